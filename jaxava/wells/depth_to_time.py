"""The two-way time of a well's logs."""

import warnings

import numpy as np
import xarray as xr

from jaxava.wells.logs import minimum_curvature, sonic_time


def two_way_time(
    well: xr.Dataset,
    *,
    checkshots: xr.Dataset | None = None,
    deviation: xr.Dataset | None = None,
    anchor: tuple[float, float] | None = None,
) -> xr.DataArray:
    """The two-way time (ms) of each of the well's depths; see `io.two_way_time`."""
    if (checkshots is None) == (anchor is None):
        raise ValueError("depth to time needs one of `checkshots` and `anchor=(DEPTH, TIME)`")
    depth = well["depth"].to_numpy()
    is_vertical = well["depth"].attrs.get("kind") == "vertical"
    vertical = depth if is_vertical else _vertical(depth, deviation)
    sonic = sonic_time(vertical, well["vp"].to_numpy())
    if checkshots is not None:
        shots = checkshots["depth"].to_numpy()
        if checkshots["depth"].attrs.get("kind") != "vertical":
            shots = _vertical(shots, deviation)
        elif deviation is None and not is_vertical:
            _warn("the checkshots are in vertical depth; if the well is deviated, pass `deviation`")
        twt = _between_shots(vertical, sonic, shots, checkshots["twt"].to_numpy())
    elif anchor is not None:
        if not (depth[0] - 1 <= anchor[0] <= depth[-1] + 1 and np.isfinite(anchor[1])):
            needs = f"a depth within the logs, {depth[0]:g} to {depth[-1]:g} m, and its time"
            raise ValueError(f"`anchor` needs {needs}; got {anchor[0]:g},{anchor[1]:g}")
        twt = anchor[1] + sonic - np.interp(anchor[0], depth, sonic)
    return xr.DataArray(twt, {"depth": well["depth"]}, "depth", "twt", {"units": "ms"})


def _vertical(depth: np.ndarray, survey: xr.Dataset | None) -> np.ndarray:
    if survey is None:
        return depth
    stations, dip, azimuth = (survey[n].to_numpy() for n in ("depth", "inclination", "azimuth"))
    if depth.max() > stations[-1] + 100:
        _warn(f"the deviation survey ends at {stations[-1]:g} m; below, the hole is held straight")
    return minimum_curvature(stations, dip, azimuth, depth)


def _between_shots(
    vertical: np.ndarray, sonic: np.ndarray, shots: np.ndarray, times: np.ndarray
) -> np.ndarray:
    """Times interpolated between the shots, and following the `sonic` times beyond them."""
    covered = np.flatnonzero((vertical >= shots[0]) & (vertical <= shots[-1]))
    if not len(covered):
        timed, logged = (f"{depths[0]:g} to {depths[-1]:g} m" for depths in (shots, vertical))
        fix = "check their units, or use `anchor=(DEPTH, TIME)`"
        raise ValueError(f"the checkshots, {timed}, miss the logs, {logged}; {fix}")
    nearest = np.clip(np.arange(len(vertical)), covered[0], covered[-1])
    twt = np.interp(vertical[nearest], shots, times)
    by_shots, by_sonic = np.ptp(twt), np.ptp(sonic[nearest])
    if by_sonic > 20 and not 0.7 < by_shots / by_sonic < 1.4:
        spans = f"the logs span {by_shots:.0f} ms by the checkshots but {by_sonic:.0f} by the sonic"
        _warn(f"{spans}; check for one-way times or feet, or for a missing `deviation`")
    return twt + sonic - sonic[nearest]


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=3)
