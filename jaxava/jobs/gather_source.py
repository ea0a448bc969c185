"""Where gathers are and how to read them: small, picklable, and free of optional imports."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from jaxava.io.segy.headers import AS_STATED, Reading
from jaxava.io.velocities.settings import VelocityFile

StackFiles = tuple[tuple[tuple[float, float], Path], ...]
SectorFiles = tuple[tuple[float, Path | StackFiles], ...]


@dataclass(frozen=True)
class GatherSource:
    """Everything that another process needs to open the same gathers."""

    files: Path | StackFiles | SectorFiles
    reading: Reading = AS_STATED
    velocity: VelocityFile | None = None
    angles: tuple[float, float] | None = None  # The lowest and highest to keep.
    step: float | None = None  # Between the angles made from offsets.
    mode: str = "pp"

    @property
    def paths(self) -> list[Path]:
        """Every input file."""
        files = *_paths(self.files), self.velocity and self.velocity.path
        return [Path(path).absolute() for path in files if path]

    def open(self, by_azimuth: bool = False) -> xr.DataArray:
        """The gathers within the range of angles, lazily indexed and without Dask.

        Several azimuth sectors are refused, unless the caller can work `by_azimuth`.
        """
        from jaxava.io.gathers import lazy_gathers, open_velocity  # Needs the seismic extra.

        files, velocity = _as_mapping(self.files), None
        if self.velocity:
            with _advice_for(self.velocity.reading):
                velocity = open_velocity(self.velocity)
        with _advice_for(self.reading):
            gathers = lazy_gathers(files, self.reading, velocity, self._from_offsets(), self.mode)
        if (count := gathers.attrs.get("sectors", 1)) > 1 and not by_azimuth:
            raise ValueError(
                f"the gathers have {count} azimuth sectors, which only jaxava pick and invert keep "
                "apart; give the files of one sector, or average those in a header with `sectors=1`"
            )
        if self.angles is None:
            return gathers
        low, high = self.angles
        held = gathers["angle"].to_numpy()
        kept = np.flatnonzero((held >= low) & (held <= high))
        if not kept.size:
            has = f"the gathers hold {held[0]:g} to {held[-1]:g} degrees"
            raise ValueError(f"`angles` from {low:g} to {high:g} keeps nothing: {has}")
        return gathers.isel(angle=slice(kept[0], kept[-1] + 1))

    def _from_offsets(self) -> np.ndarray | None:
        if self.velocity is None or self.angles is None:
            return None
        (low, high), step = self.angles, self.step or 1.0
        return (low + step * np.arange(math.floor((high - low) / step + 1e-9) + 1)).round(9)


def _paths(files: Any) -> list[Path]:
    return [p for _, each in files for p in _paths(each)] if isinstance(files, tuple) else [files]


def _as_mapping(files: Any) -> Any:
    return {key: _as_mapping(each) for key, each in files} if isinstance(files, tuple) else files


@contextlib.contextmanager
def _advice_for(reading: Reading) -> Iterator[None]:
    """A companion's options have other names than the gathers'."""
    try:
        yield
    except ValueError as error:
        if (worded := reading.worded(str(error))) == str(error):
            raise
        raise ValueError(worded) from error
