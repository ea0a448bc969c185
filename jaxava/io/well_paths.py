"""Checkshots and deviation surveys, and the two-way time of a well's logs."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from jaxava.io import curves
from jaxava.io._plain import read_plain
from jaxava.io.curves import MEASURED_DEPTHS, VERTICAL_DEPTHS, matching, warn
from jaxava.io.tables import DETECT, Table, TableOptions
from jaxava.seismic.logs import minimum_curvature, sonic_time

Source = str | Path | xr.Dataset

_TWO_WAY = ["twt", "twtt", "two_way_time", "twoway_time", "twt_picked", "time_twt"]
_ONE_WAY = ["owt", "one_way_time", "oneway_time"]
_TIMES = [*_TWO_WAY, *_ONE_WAY, "time"]
_SHOT_DEPTHS = [*(n for n in MEASURED_DEPTHS if n != "depth"), *VERTICAL_DEPTHS, "depth"]
_INCLINATIONS = ["inclination", "incl", "inc", "devi", "dev", "deviation"]
_AZIMUTHS = ["azimuth", "azim", "azi", "az", "hazi", "azim_gn", "azim_tn"]
_AVERAGE_VELOCITY = (1000, 7500)


def read_checkshots(path: str | Path, options: TableOptions = DETECT) -> xr.Dataset:
    """`twt` (ms) along `depth` (m), whose attribute `kind` is "measured" or "vertical"."""

    def is_header(names: Sequence[str]) -> bool:
        return bool(matching(names, _SHOT_DEPTHS) and matching(names, _TIMES))

    expected = "md or tvd (both from the logs' datum, so not tvdss), and twt or owt"
    table, has_header = read_plain(Path(path), is_header, options, ["md", "twt"], expected)
    depths, times = (matching(table.names, names)[0] for names in (_SHOT_DEPTHS, _TIMES))
    if not has_header or matching([times], ["time"]):
        warn(f"{path}: times are taken as two-way; a header such as 'md,twt' or 'tvd,owt' says so")
    depth = curves.metres(table, depths)
    twt = curves.measurements(table, times) * (2 if matching([times], _ONE_WAY) else 1)
    rows = _ordered_rows(table, depths, depth, twt)
    twt = _milliseconds(table, times, depth[rows], twt[rows])
    if (falls := np.diff(twt) < 0).any():
        raise table.error(
            times, rows[falls.argmax() + 1], "is earlier than the shot above; mend it"
        )
    attrs = {
        "units": "m",
        "kind": "vertical" if matching([depths], VERTICAL_DEPTHS) else "measured",
    }
    return xr.Dataset(
        {"twt": ("depth", twt, {"units": "ms"})}, {"depth": ("depth", depth[rows], attrs)}
    )


def read_deviation(path: str | Path, options: TableOptions = DETECT) -> xr.Dataset:
    """`inclination` and `azimuth` (degrees) along measured `depth` (m)."""
    wanted = (MEASURED_DEPTHS, _INCLINATIONS, _AZIMUTHS)

    def is_header(names: Sequence[str]) -> bool:
        return all(matching(names, each) for each in wanted)

    bare = ["md", "inclination", "azimuth"]
    table, _ = read_plain(Path(path), is_header, options, bare, "md, inclination and azimuth")
    depths, dips, bearings = (matching(table.names, each)[0] for each in wanted)
    depth, dip, azimuth = curves.metres(table, depths), *_degrees(table, dips, bearings)
    order = "the columns must be md, inclination and azimuth"
    table.refuse(dips, (dip < 0) | (dip > 150), f"is no well's inclination; {order}")
    table.refuse(bearings, abs(azimuth) > 360, f"is not an azimuth; {order}")
    azimuth = np.where(dip == 0, np.nan_to_num(azimuth), azimuth)  # A vertical hole has none.
    rows = _ordered_rows(table, depths, depth, dip, azimuth)
    angles = {"inclination": dip[rows], "azimuth": azimuth[rows]}
    return xr.Dataset(
        {name: ("depth", values, {"units": "degree"}) for name, values in angles.items()},
        {"depth": ("depth", depth[rows], {"units": "m"})},
    )


def two_way_time(
    well: xr.Dataset,
    *,
    checkshots: Source | None = None,
    deviation: Source | None = None,
    anchor: tuple[float, float] | None = None,
) -> xr.DataArray:
    """The two-way time (ms) of each of the well's depths.

    Times are interpolated between `checkshots` and follow the sonic beyond them. Without
    checkshots the sonic is integrated from `anchor`, a measured depth (m) and its time (ms).
    Without a `deviation` survey the well is taken as vertical.
    """
    if (checkshots is None) == (anchor is None):
        raise ValueError("depth to time needs one of --checkshots FILE and --anchor DEPTH,TIME")
    survey = read_deviation(deviation) if isinstance(deviation, str | Path) else deviation
    shots = read_checkshots(checkshots) if isinstance(checkshots, str | Path) else checkshots
    depth = well["depth"].to_numpy()
    is_vertical = bool(matching([well["depth"].attrs.get("curve", "").lower()], VERTICAL_DEPTHS))
    vertical = depth if is_vertical else _vertical(depth, survey)
    sonic = sonic_time(vertical, well["vp"].to_numpy())
    if shots is not None:
        if shots["depth"].attrs.get("kind") != "vertical":
            shots = shots.assign_coords(depth=_vertical(shots["depth"].to_numpy(), survey))
        elif survey is None and not is_vertical:
            warn("the checkshots are in vertical depth; if the well is deviated, pass --deviation")
        twt = _between_shots(vertical, sonic, shots["depth"].to_numpy(), shots["twt"].to_numpy())
    elif anchor is not None:
        if not (depth[0] - 1 <= anchor[0] <= depth[-1] + 1 and np.isfinite(anchor[1])):
            raise ValueError(
                f"--anchor needs a depth within the logs, {depth[0]:g} to {depth[-1]:g} m, and its "
                f"time; got {anchor[0]:g},{anchor[1]:g}"
            )
        twt = anchor[1] + sonic - np.interp(anchor[0], depth, sonic)
    return xr.DataArray(twt, {"depth": well["depth"]}, "depth", "twt", {"units": "ms"})


def _vertical(depth: np.ndarray, survey: xr.Dataset | None) -> np.ndarray:
    if survey is None:
        return depth
    stations, dip, azimuth = (survey[n].to_numpy() for n in ("depth", "inclination", "azimuth"))
    if depth.max() > stations[-1] + 100:
        warn(f"the --deviation survey ends at {stations[-1]:g} m; below, the hole is held straight")
    return minimum_curvature(stations, dip, azimuth, depth)


def _between_shots(
    vertical: np.ndarray, sonic: np.ndarray, shots: np.ndarray, times: np.ndarray
) -> np.ndarray:
    covered = np.flatnonzero((vertical >= shots[0]) & (vertical <= shots[-1]))
    if not len(covered):
        raise ValueError(
            f"the checkshots, {shots[0]:g} to {shots[-1]:g} m, miss the logs, {vertical[0]:g} to "
            f"{vertical[-1]:g} m; check their units, or use --anchor DEPTH,TIME"
        )
    nearest = np.clip(np.arange(len(vertical)), covered[0], covered[-1])
    twt = np.interp(vertical[nearest], shots, times)
    by_shots, by_sonic = np.ptp(twt), np.ptp(sonic[nearest])
    if by_sonic > 20 and not 0.7 < by_shots / by_sonic < 1.4:
        warn(
            f"the logs span {by_shots:.0f} ms by the checkshots but {by_sonic:.0f} ms by the "
            "sonic; check for one-way times, feet, or a missing --deviation"
        )
    return twt + sonic - sonic[nearest]


def _degrees(table: Table, *columns: str) -> list[np.ndarray]:
    units = (curves.stated_unit(table, c, curves.ANGLES, "correct the header") for c in columns)
    return [
        curves.to_standard(curves.measurements(table, column), unit or "deg")
        for column, unit in zip(columns, units)
    ]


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
    stated = curves.stated_unit(table, column, curves.TIMES, "correct the header")
    low, high = _AVERAGE_VELOCITY
    for unit in [stated] if stated else curves.TIMES:
        times = curves.to_standard(twt, unit)
        if low * times[-1] <= 2000 * depth[-1] <= high * times[-1]:
            return times
    raise ValueError(
        f"{table.path}: a two-way time of {twt[-1]:g} {stated or 's or ms'} at {depth[-1]:g} m is "
        "no rock's velocity; head the columns with their units, as in 'md (ft),twt (ms)'"
    )
