"""Map a dataset of any size from files to a file, resumably."""

import dataclasses
import functools
import json
import math
import os
import threading
import uuid
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from jaxava.inversion.fit import count_statuses
from jaxava.io.datasets import open_dataset, write_dataset
from jaxava.io.output import check_output, whole
from jaxava.io.provenance import check_storable
from jaxava.jobs.blocks import Grid, Mapper
from jaxava.jobs.clusters import Cluster
from jaxava.jobs.store import Store, check_same_job, fingerprint, sole_writer

_opened: dict[str, xr.Dataset] = {}  # Each process opens a job's source once.
_opening = threading.Lock()


@dataclasses.dataclass(frozen=True)
class Source:
    """A lazy dataset that any process can open for itself.

    Attributes:
        opener: Opens it. It must pickle, and name its files by absolute paths.
        paths: Every file that the result depends on.
        options: Whatever else decides what is read.
    """

    opener: Callable[[], xr.Dataset]
    paths: Sequence[Path]
    options: str = ""
    token: str = dataclasses.field(default_factory=lambda: uuid.uuid4().hex)

    def open(self) -> xr.Dataset:
        with _opening:
            if self.token not in _opened:
                _opened.clear()
                _opened[self.token] = self.opener()
            return _opened[self.token]


@dataclasses.dataclass(frozen=True)
class Run:
    """How a job is run.

    Attributes:
        restart: Whether to discard what an earlier job left at the output.
        advance: Hears how many points each block held, as it is finished.
    """

    cluster: Cluster = dataclasses.field(default_factory=Cluster)
    restart: bool = False
    advance: Callable[[int], None] = lambda points: None


class Report(NamedTuple):
    """How many points there are, how many an earlier run had done, and the count of each status."""

    points: int
    skipped: int
    statuses: np.ndarray


def stream(
    source: Source, work: Mapper, output: Path, run: Run, export: Callable[..., None] | None = None
) -> Report:
    """Write the result of `work` to `output`.

    Args:
        export: Writes the finished dataset to `output`, if that is not of a kind known here.
    """
    output, grid = Path(os.path.realpath(output)), work.grid
    check_output(output, source.paths)
    template = work.template(source.open())
    if export is None:
        check_storable(output, math.prod(template.sizes.values()))
    job = {
        "input": fingerprint(source.paths),
        "settings": [source.options, template.attrs["jaxava_settings"]],
        "blocks": list(grid.block),
        "format": template.attrs["jaxava_format"],
    }
    template.attrs["jaxava_job"] = json.dumps(job)
    in_place = output.suffix.lower() == ".zarr"

    with sole_writer(output):
        store = Store.for_job(output, job, run.restart)
        if in_place and not store.is_begun and not run.restart and _is_finished(output, job):
            store.discard()
            return Report(math.prod(grid.shape), math.prod(grid.shape), _statuses(output, grid))
        if not store.is_begun:
            store.begin(template, job)
        done = store.done()
        skipped = sum(map(grid.points, done))
        run.advance(skipped)
        pending = [index for index in range(len(grid)) if index not in done]
        run.cluster.run(functools.partial(_do_block, source, work, store), pending, run.advance)

        if fingerprint(source.paths) != job["input"]:
            raise ValueError(
                "the input changed while it was being read; pass --restart to start over"
            )
        report = Report(math.prod(grid.shape), skipped, _statuses(store.result, grid))
        if in_place:
            with whole(output) as draft:
                store.result.rename(draft)
        else:
            (export or write_dataset)(open_dataset(store.result, chunks={}), output)
        store.discard()
    return report


def _statuses(path: Path, grid: Grid) -> np.ndarray:
    status = open_dataset(path).get("status")
    if status is None:
        return count_statuses(np.zeros(0, int))
    return np.sum([count_statuses(status.isel(grid.region(k))) for k in range(len(grid))], axis=0)


def _is_finished(output: Path, job: dict[str, Any]) -> bool:
    """Whether the output is this very job's. Anything else that is there is refused."""
    if not output.exists() or (output.is_dir() and not any(output.iterdir())):
        return False
    check_same_job(output, json.loads(open_dataset(output).attrs.get("jaxava_job", "{}")), job)
    return True


def _do_block(source: Source, work: Mapper, store: Store, index: int) -> int:
    region = work.grid.region(index)
    block = source.open().isel(region).compute(scheduler="synchronous")
    store.write(index, region, work.function(block))
    return work.grid.points(index)
