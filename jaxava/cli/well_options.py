"""Options of the subcommands that read a well."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np

from jaxava.cli.options import assignments, number, option
from jaxava.cli.terminal import complain
from jaxava.io.text.tables import DETECT, TableOptions

if TYPE_CHECKING:
    import xarray as xr

_MOST_ANGLES = 10_000

Curves = Annotated[
    list[str] | None,
    option("The curve for depth, vp, vs or rho, as in vp=DTCO.", "--curve", metavar="LOG=NAME"),
]
Units = Annotated[
    list[str] | None,
    option("A log's unit, as in vp=us/ft or depth=ft.", "--unit", metavar="LOG=UNIT"),
]
Mudrock = Annotated[bool, option("With no shear log, use the mudrock line.", "--mudrock")]
Checkshots = Annotated[
    Path | None, option("The well's depths and times.", "--checkshots", metavar="FILE")
]
Deviation = Annotated[
    Path | None, option("The well's md, inclination and azimuth.", "--deviation", metavar="FILE")
]
Anchor = Annotated[
    str | None,
    option("Integrate the sonic from here (m, two-way ms).", "--anchor", metavar="DEPTH,TIME"),
]


def load_well(
    path: str | Path,
    curve: list[str] | None,
    unit: list[str] | None,
    mudrock: bool,
    options: TableOptions = DETECT,
) -> "xr.Dataset":
    from jaxava.io.wells.logs import read_well

    curves, units = assignments(curve, "--curve"), assignments(unit, "--unit")
    well = read_well(path, curves=curves, units=units, mudrock=mudrock, options=options)
    if dropped := [f"{log.dropped} of {name}" for name, log in well.items() if log.dropped]:
        complain(f"warning: {path}: samples dropped as impossible: {', '.join(dropped)}")
    return well


def well_time(
    well: "xr.Dataset", checkshots: Path | None, deviation: Path | None, anchor: str | None
) -> "xr.DataArray":
    from jaxava.io import two_way_time

    point = None if anchor is None else _parse_anchor(anchor)
    return two_way_time(well, checkshots=checkshots, deviation=deviation, anchor=point)


def parse_angles(text: str) -> np.ndarray:
    """Ascending degrees, from a list or from FIRST:LAST:STEP, which includes LAST.

    >>> parse_angles("0:30:10").tolist(), parse_angles("25,5").tolist()
    ([0.0, 10.0, 20.0, 30.0], [5.0, 25.0])
    """
    values = [number(part, "--angles") for part in text.split(":" if ":" in text else ",")]
    if not all(0 <= value < 90 for value in values):
        raise ValueError(f"--angles must be degrees, from 0 to below 90; got {text!r}")
    if ":" not in text:
        return np.unique(values)
    first, last, step = [*values, 1.0][:3]
    if len(values) > 3 or not 0 <= last - first < step * _MOST_ANGLES:
        raise ValueError(
            f"--angles needs FIRST:LAST:STEP, rising in under {_MOST_ANGLES:,} steps; got {text!r}"
        )
    return np.round(first + step * np.arange(int((last - first) / step + 1e-9) + 1), 9)


def _parse_anchor(text: str) -> tuple[float, float]:
    if text.count(",") != 1:
        raise ValueError(f"--anchor needs DEPTH,TIME, as in 3821.5,2646.3; got {text!r}")
    depth, time = text.split(",")
    return number(depth, "--anchor"), number(time, "--anchor")
