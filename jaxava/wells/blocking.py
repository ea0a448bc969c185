"""From logs to layers, in depth or in time, and to their interfaces."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from jaxava.reflectivity.media import Medium, Ratios
from jaxava.wells.logs import LEAST_LOGGED, backus, centred_layers, sample_bases

Tops: TypeAlias = pd.Series | Mapping[str, float] | Sequence[float] | np.ndarray


def block(
    well: xr.Dataset, thickness: float | None = None, *, tops: Tops | None = None
) -> xr.Dataset:
    """Backus averages over layers `thickness` metres thick, or between `tops`; see `io.block`."""
    if thickness and tops is not None:
        raise ValueError("block by `thickness` or by `tops`, not both")
    depth, logs = well["depth"].to_numpy(), _logs(well)
    bases, is_whole = sample_bases(depth), np.isfinite(logs).all(axis=0)
    first, last = depth[is_whole][0], bases[is_whole][-1]
    coords: dict[str, tuple[str, list[str]]] = {}
    if tops is not None:
        edges, names = _between_tops(tops, first, last)
        coords = {"name": ("depth", names)} if any(names) else {}
    elif thickness:
        edges = _regular_edges(first, last, thickness, float(np.median(np.diff(depth))))
    else:
        edges = np.union1d(depth, bases)
    averages, logged = backus(depth, bases, logs, edges)
    ends = {"depth": edges[:-1], "base": edges[1:]}
    layers = _dataset(well, "depth", averages, logged).assign_coords(coords)
    return layers.assign_coords({n: ("depth", z, {"units": "m"}) for n, z in ends.items()})


def interfaces(layers: xr.Dataset) -> Ratios:
    """The n - 1 interfaces of n layers; NaN only beside a gap."""
    return Ratios.along(Medium(*(layers[name].to_numpy() for name in Medium._fields)))


def in_time(well: xr.Dataset, twt: ArrayLike, times: ArrayLike) -> xr.Dataset:
    """Backus averages over windows one sample wide, centred on the regular `times` (ms).

    `twt` is the two-way time (ms) of each depth. A log is NaN in a window that it mostly misses.
    """
    depth, times = well["depth"].to_numpy(), np.asarray(times, float)
    edges, inside = windows_in_depth(depth, twt, times)
    logs = _logs(well)
    averages, logged = backus(*centred_layers(depth), logs, edges)
    averaged = _dataset(well, "time", averages, logged * inside)
    return averaged.assign_coords(time=("time", times, {"units": "ms"}))


def windows_in_depth(
    depth: np.ndarray, twt: ArrayLike, times: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """The depths (n + 1,) between windows at `times` (n,), and the share of each that is timed."""
    twt, times = np.asarray(twt, float), np.asarray(times, float)
    steps = np.diff(times.ravel())
    if times.ndim != 1 or not len(steps) or steps[0] <= 0 or not np.allclose(steps, steps[0], 1e-3):
        raise ValueError(f"times must be two or more, rising evenly; got {times.ravel()[:4]} ...")
    if twt.shape != depth.shape:
        raise ValueError(f"twt needs a time for each of {len(depth)} depths; got {twt.shape}")
    is_timed = np.isfinite(twt)
    twt, timed_depth = twt[is_timed], depth[is_timed]
    if len(twt) < 2 or (np.diff(twt) < 0).any():
        raise ValueError("two-way time must rise with depth; cut the logs where the well climbs")
    windows = np.append(times - steps[0] / 2, times[-1] + steps[0] / 2)
    inside = np.diff(np.clip(windows, twt[0], twt[-1])) / steps[0]
    return np.interp(windows, twt, timed_depth), inside


def _logs(well: xr.Dataset) -> np.ndarray:
    logs = np.array([well[name].to_numpy() for name in Medium._fields], dtype=float)
    if logs.shape[1] < 2 or not (np.diff(well["depth"]) > 0).all():
        raise ValueError("a well needs two or more depths, increasing; use well.sortby('depth')")
    if not np.isfinite(logs).all(axis=0).any():
        raise ValueError("Vp, Vs and density share no depth; choose other logs with `curves`")
    return logs


def _dataset(well: xr.Dataset, dim: str, averages: np.ndarray, logged: np.ndarray) -> xr.Dataset:
    averages = np.where(logged >= LEAST_LOGGED, averages, np.nan)
    logs = {name: (dim, values, well[name].attrs) for name, values in zip(Medium._fields, averages)}
    return xr.Dataset(logs, attrs=well.attrs)


def _regular_edges(first: float, last: float, thickness: float, step: float) -> np.ndarray:
    if not 0.99 * step <= thickness < np.inf:
        least = f"at least the logs' step of {step:.4g} m, or 0 to keep every sample"
        raise ValueError(f"`thickness` must be {least}; got {thickness:g}")
    count = max(1, int((last - first) / thickness + 0.5))
    return np.minimum(first + thickness * np.arange(count + 1), last)


def _between_tops(tops: Tops, first: float, last: float) -> tuple[np.ndarray, list[str]]:
    """The edges and names of layers. Of tops at one depth, only the last has any thickness."""
    blank = None if isinstance(tops, pd.Series | Mapping) else [""] * len(tops)
    tops = pd.Series(tops, blank, dtype=float)
    tops = tops.sort_values(kind="stable").drop_duplicates(keep="last")
    above, inside = tops[tops <= first], tops[(tops > first) & (tops < last)]
    if inside.empty:
        fix = "check the depths and units in `tops`"
        raise ValueError(f"no top lies within the logs, {first:g} to {last:g} m; {fix}")
    names = [above.index[-1] if len(above) else "", *inside.index]
    return np.array([first, *inside, last]), [str(name) for name in names]
