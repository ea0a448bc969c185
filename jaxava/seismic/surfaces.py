"""Places in a survey: which point of a surface, or which well, lies at which gather."""

from typing import TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

Located = TypeVar("Located", xr.Dataset, xr.DataArray)

_LINES, _MAP = ("inline", "crossline"), ("x", "y")


def horizon_times(gathers: xr.DataArray, horizon: xr.Dataset | float) -> np.ndarray:
    """The horizon's time at each gather; NaN where it has none."""
    if not isinstance(horizon, xr.Dataset):
        return np.full(gathers.sizes["gather"], float(horizon))
    picked = horizon.isel(point=np.isfinite(horizon["time"].values))
    rows = matching_points(gathers, picked)
    if (rows < 0).all():
        problem = f"the horizon ({_extent(horizon)}) meets no gather ({_extent(gathers)})"
        raise ValueError(f"{problem}; check `headers`, or the horizon's `columns`")
    return np.where(rows >= 0, picked["time"].values[rows], np.nan)


def matching_points(gathers: xr.DataArray, points: xr.Dataset) -> np.ndarray:
    """For each gather, the index of the point on its lines, or else in its bin; -1 if none."""
    for names, match in [(_LINES, _same_lines), (_MAP, _nearest)]:
        if all(name in points.variables and name in gathers.coords for name in names):
            theirs, ours = _positions(points, names), _positions(gathers, names)
            distinct = len(ours) == 1 or np.ptp(ours, axis=0).any()
            if distinct and ((rows := match(theirs, ours)) >= 0).any():
                return rows
    return np.full(gathers.sizes["gather"], -1)


def gather_at(data: Located, at: tuple[float, float] | None) -> Located:
    """The one gather at an inline and crossline, or failing that, at an x and y."""
    if at is None:
        if data.sizes["gather"] > 1:
            raise ValueError("say where the well is, with `at=(INLINE, CROSSLINE)` or `at=(X, Y)`")
        return data.compute()
    if (exact := np.flatnonzero((_positions(data, _LINES) == at).all(axis=1))).size:
        return data.isel(gather=exact[:1]).compute()
    places = _positions(data, _MAP)
    closest = np.hypot(*(places - at).T).argmin()
    if _nearest(np.array([at]), places)[closest] < 0 or not places.any():
        raise ValueError(f"no gather lies at {at[0]:.10g}, {at[1]:.10g} ({_extent(data)})")
    return data.isel(gather=[closest]).compute()


def _positions(data: xr.Dataset | xr.DataArray, names: tuple[str, str]) -> np.ndarray:
    return np.column_stack([data[name] for name in names])


def _extent(data: xr.Dataset | xr.DataArray) -> str:
    found = {name: data[name].values for name in (*_LINES, *_MAP) if name in data.coords}
    return ", ".join(f"{name} {v.min():.10g} to {v.max():.10g}" for name, v in found.items())


def _same_lines(theirs: np.ndarray, ours: np.ndarray) -> np.ndarray:
    keys = pd.Index(theirs @ [1, 1j])
    rows = np.flatnonzero(~keys.duplicated())
    return np.append(rows, -1)[keys[rows].get_indexer(ours @ [1, 1j])]


def _nearest(theirs: np.ndarray, ours: np.ndarray) -> np.ndarray:
    """The nearest point, if it lies within the gather's own bin."""
    spaced = ours if len(ours) > 1 else theirs
    gaps = KDTree(spaced).query(spaced[:: len(spaced) // 1000 + 1], k=2)[0][:, 1]
    distances, rows = KDTree(theirs).query(ours)
    return np.where(distances <= 0.71 * np.median(gaps), rows, -1)
