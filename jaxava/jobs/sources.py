"""The input of a job."""

import dataclasses
import threading
import uuid
from collections.abc import Callable, Sequence
from pathlib import Path

import xarray as xr

_opened: dict[str, xr.Dataset] = {}  # Each process opens a job's source once.
_opening = threading.Lock()


@dataclasses.dataclass(frozen=True)
class Source:
    """A lazy dataset that any process can open for itself.

    Attributes:
        opener: Opens it. It must pickle, and name its files by absolute paths.
        paths: Every file that the result depends on.
        options: Whatever else decides what is read.
        in_memory: Whether opening it reads it all, as with a table.
    """

    opener: Callable[[], xr.Dataset]
    paths: Sequence[Path]
    options: str = ""
    in_memory: bool = False
    token: str = dataclasses.field(default_factory=lambda: uuid.uuid4().hex)

    def open(self) -> xr.Dataset:
        with _opening:
            if self.token not in _opened:
                _opened.clear()
                _opened[self.token] = self.opener()
            return _opened[self.token]
