"""Options of the subcommands that read a well."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import xarray as xr

from jaxava import io
from jaxava.cli.options.common import Tables
from jaxava.cli.options.groups import option
from jaxava.cli.options.parsing import assignments, pair
from jaxava.cli.terminal import complain
from jaxava.io.text.tables import TableOptions

_well = functools.partial(option, panel="The well")
_log = functools.partial(_well, metavar="depth|vp|vs|rho=...")

well = _well("The logs of a well to calibrate the amplitudes to.")
block = functools.partial(_well, "Average the logs over layers this many metres thick.")
tops = _well("A table of formation tops, to make layers between.")
top = _well("The horizon's depth in the well, in m.")


@dataclass(frozen=True)
class Logs:
    curve: Annotated[list[str] | None, _log("The curve of a log, as in vp=DTCO.")] = None
    unit: Annotated[list[str] | None, _log("The unit of a log, as in vp=us/ft.")] = None
    mudrock: Annotated[bool, _well("With no shear log, use the mudrock line.", "--mudrock")] = False

    def read(self, path: Path, options: TableOptions) -> xr.Dataset:
        curves, units = assignments(self.curve, "--curve"), assignments(self.unit, "--unit")
        logs = io.read_well(path, curves=curves, units=units, mudrock=self.mudrock, options=options)
        if dropped := [f"{log.dropped} of {name}" for name, log in logs.items() if log.dropped]:
            complain(f"warning: {path}: samples dropped as impossible: {', '.join(dropped)}")
        return logs


@dataclass(frozen=True)
class Placement:
    """Where a well lies in the survey, and in time."""

    at: Annotated[str | None, _well("The well's place: INLINE,CROSSLINE or X,Y.")] = None
    checkshots: Annotated[Path | None, _well("A table of the well's depths and times.")] = None
    deviation: Annotated[Path | None, _well("A table of md, inclination and azimuth.")] = None
    anchor: Annotated[str | None, _well("A known DEPTH,TIME in the well (m, two-way ms).")] = None

    @property
    def position(self) -> tuple[float, float] | None:
        return pair(self.at, "--at")

    @property
    def paths(self) -> list[Path]:
        return [path for path in (self.checkshots, self.deviation) if path]

    def two_way_time(self, logs: xr.Dataset, tables: Tables) -> xr.DataArray:
        return io.two_way_time(
            logs,
            checkshots=self.checkshots and tables.secondary(io.read_checkshots, self.checkshots),
            deviation=self.deviation and tables.secondary(io.read_deviation, self.deviation),
            anchor=pair(self.anchor, "--anchor"),
        )
