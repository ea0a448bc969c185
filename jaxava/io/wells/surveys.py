"""Checkshots and deviation surveys, and a well's times from files of them."""

import warnings
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from jaxava.io.text.aligned import read_plain
from jaxava.io.text.tables import DETECT, Table, TableOptions
from jaxava.io.text.units import ANGLES, TIMES, to_standard
from jaxava.io.wells import curves
from jaxava.io.wells.curves import MEASURED_DEPTHS, VERTICAL_DEPTHS, matching
from jaxava.wells import depth_to_time

_TWO_WAY = ["twt", "twtt", "two_way_time", "twoway_time", "twt_picked", "time_twt"]
_ONE_WAY = ["owt", "one_way_time", "oneway_time"]
SHOT_TIMES = [*_TWO_WAY, *_ONE_WAY, "time"]
_SHOT_DEPTHS = [*(n for n in MEASURED_DEPTHS if n != "depth"), *VERTICAL_DEPTHS, "depth"]
INCLINATIONS = ["inclination", "incl", "inc", "devi", "dev", "deviation"]
_AZIMUTHS = ["azimuth", "azim", "azi", "az", "hazi", "azim_gn", "azim_tn"]
_AVERAGE_VELOCITY = (1000, 7500)


def read_checkshots(path: str | Path, options: TableOptions = DETECT) -> xr.Dataset:
    """`twt` (ms) along `depth` (m), whose attribute `kind` is "measured" or "vertical"."""
    find = partial(_columns, [_SHOT_DEPTHS, SHOT_TIMES])
    expected = "md or tvd (both from the logs' datum, so not tvdss), and twt or owt"
    table, has_header = read_plain(Path(path), find, options, ["md", "twt"], expected)
    depths, times = find(table.names)
    if not has_header or matching([times], ["time"]):
        fix = "a header such as 'md,twt' or 'tvd,owt' says so"
        warnings.warn(f"{path}: times are taken as two-way; {fix}", stacklevel=2)
    depth = curves.metres(table, depths)
    twt = curves.measurements(table, times) * (2 if matching([times], _ONE_WAY) else 1)
    rows = _ordered_rows(table, depths, depth, twt)
    twt = _milliseconds(table, times, depth[rows], twt[rows])
    if (falls := rows[1:][np.diff(twt) < 0]).size:
        raise table.error(times, falls[0], "is earlier than the shot above; mend it")
    kind = "vertical" if matching([depths], VERTICAL_DEPTHS) else "measured"
    coords = {"depth": ("depth", depth[rows], {"units": "m", "kind": kind})}
    return xr.Dataset({"twt": ("depth", twt, {"units": "ms"})}, coords)


def read_deviation(path: str | Path, options: TableOptions = DETECT) -> xr.Dataset:
    """`inclination` and `azimuth` (degrees) along measured `depth` (m)."""
    find = partial(_columns, [MEASURED_DEPTHS, INCLINATIONS, _AZIMUTHS])
    bare = ["md", "inclination", "azimuth"]
    table, _ = read_plain(Path(path), find, options, bare, "md, inclination and azimuth")
    depths, dips, bearings = find(table.names)
    depth = curves.metres(table, depths)
    dip, azimuth = _degrees(table, dips), _degrees(table, bearings)
    order = "the columns must be md, inclination and azimuth"
    table.refuse(dips, (dip < 0) | (dip > 150), f"is no well's inclination; {order}")
    table.refuse(bearings, abs(azimuth) > 360, f"is not an azimuth; {order}")
    azimuth = np.where(dip == 0, np.nan_to_num(azimuth), azimuth)  # A vertical hole has none.
    rows = _ordered_rows(table, depths, depth, dip, azimuth)
    angles = {"inclination": dip[rows], "azimuth": azimuth[rows]}
    variables = {name: ("depth", values, {"units": "degree"}) for name, values in angles.items()}
    return xr.Dataset(variables, {"depth": ("depth", depth[rows], {"units": "m"})})


def two_way_time(
    well: xr.Dataset,
    *,
    checkshots: xr.Dataset | str | Path | None = None,
    deviation: xr.Dataset | str | Path | None = None,
    anchor: tuple[float, float] | None = None,
) -> xr.DataArray:
    """The two-way time (ms) of each of the well's depths.

    Times are interpolated between `checkshots` and follow the sonic beyond them. Without
    checkshots the sonic is integrated from `anchor`, a measured depth (m) and its time (ms).
    Without a `deviation` survey the well is taken as vertical.
    """
    survey = read_deviation(deviation) if isinstance(deviation, str | Path) else deviation
    shots = read_checkshots(checkshots) if isinstance(checkshots, str | Path) else checkshots
    if matching([well["depth"].attrs.get("curve", "").lower()], VERTICAL_DEPTHS):
        well = well.assign_coords(depth=well["depth"].assign_attrs(kind="vertical"))
    return depth_to_time.two_way_time(well, checkshots=shots, deviation=survey, anchor=anchor)


def _columns(wanted: list[list[str]], columns: list[str]) -> list[str]:
    """The preferred column for each list of names; none unless every list has one."""
    found = [matching(columns, names) for names in wanted]
    return [matches[0] for matches in found] if all(found) else []


def _degrees(table: Table, column: str) -> np.ndarray:
    unit = curves.stated_unit(table, column, ANGLES) or "deg"
    return to_standard(curves.measurements(table, column), unit)


def _ordered_rows(table: Table, column: str, depth: np.ndarray, *others: np.ndarray) -> np.ndarray:
    """The complete rows by increasing depth, without repeats."""
    values = np.column_stack([depth, *others])
    rows = np.flatnonzero(np.isfinite(values).all(axis=1))
    rows = rows[np.unique(values[rows], axis=0, return_index=True)[1]]
    if len(rows) < 2 or depth[rows[-1]] <= 0:
        raise ValueError(f"{table.path} needs two or more complete rows, with depth positive down")
    if (repeats := np.diff(depth[rows]) == 0).any():
        raise table.error(column, rows[repeats.argmax()], "repeats with other values; keep one")
    return rows


def _milliseconds(table: Table, column: str, depth: np.ndarray, twt: np.ndarray) -> np.ndarray:
    """Seconds and milliseconds are told apart by the velocity down to the last shot."""
    stated = curves.stated_unit(table, column, TIMES)
    low, high = _AVERAGE_VELOCITY
    for unit in [stated] if stated else TIMES:
        times = to_standard(twt, unit)
        if low * times[-1] <= 2000 * depth[-1] <= high * times[-1]:
            return times
    time = f"a two-way time of {twt[-1]:g} {stated or 's or ms'} at {depth[-1]:g} m"
    fix = "head the columns with their units, as in 'md (ft),twt (ms)'"
    raise ValueError(f"{table.path}: {time} is no rock's velocity; {fix}")
