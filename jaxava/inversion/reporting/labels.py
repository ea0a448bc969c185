"""The labels of a batch, which picks from pandas or xarray bring with them.

They are held as a DataArray with the batch's dimensions and coordinates, and no values of note.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from jaxava._arrays import Numeric, as_array, comes_from, is_traced
from jaxava.reflectivity.stacks import Stacks

if TYPE_CHECKING:
    import xarray as xr

ROW = "interface"


def take_labels(
    picks: Mapping[str, Numeric], angles: Numeric
) -> tuple[dict[str, Numeric], "xr.DataArray | None"]:
    """Each mode's picks with their axes in one order, angles last; and the batch's labels."""
    arranged = dict(picks)
    labels: xr.DataArray | None = None
    for mode, values in picks.items():
        if comes_from(values, "xarray"):
            angle = next((d for d in values.dims if str(d).lower() == "angle"), values.dims[-1])
            shared = [] if labels is None else [dim for dim in labels.dims if dim in values.dims]
            arranged[mode] = values.transpose(..., *shared, angle)
            own = _blank(arranged[mode].shape[:-1], arranged[mode].dims[:-1])
            own = own.assign_coords(arranged[mode].drop_vars(_along(values, angle)).coords)
        elif comes_from(values, "pandas") and values.ndim == 2:
            own = _of_index(values.index)
        else:
            continue
        _check_angles(
            arranged[mode], angles.get(mode) if isinstance(angles, Mapping) else angles, mode
        )
        if labels is not None:
            _check_order(labels, own, mode)
        labels = own if labels is None or own.ndim > labels.ndim else labels
    return arranged, labels


def _check_angles(values: Numeric, angles: Numeric, mode: str) -> None:
    """Refuse picks whose own labels are these angles in another order."""
    own = values.columns if comes_from(values, "pandas") else values[values.dims[-1]]
    if is_traced(angles) or isinstance(angles, Stacks) or np.shape(angles) != own.shape:
        return
    try:
        own, given = as_array(own, float), as_array(angles, float)
    except (TypeError, ValueError):  # They are words.
        return
    is_counted = np.array_equal(own, np.arange(len(own)))
    if not is_counted and np.allclose(np.sort(own), np.sort(given)) and not np.allclose(own, given):
        raise ValueError(f"{mode} is labelled with the angles in another order: {own.tolist()}")


def _along(values: "xr.DataArray", dim: object) -> list:
    return [name for name, coordinate in values.coords.items() if dim in coordinate.dims]


def _blank(shape: tuple[int, ...], dims: tuple) -> "xr.DataArray":
    import xarray as xr  # It is slow to import, and only labels need it.

    return xr.DataArray(np.broadcast_to(False, shape), dims=dims)


def _of_index(index: Numeric) -> "xr.DataArray":
    import xarray as xr

    if index.nlevels > 1:
        levels = xr.Coordinates.from_pandas_multiindex(index, ROW)
        return _blank((len(index),), (ROW,)).assign_coords(levels)
    dim = ROW if index.name is None else str(index.name)
    return _blank((len(index),), (dim,)).assign_coords({dim: index.to_numpy()})


def _check_order(labels: "xr.DataArray", other: "xr.DataArray", mode: str) -> None:
    """Modes are paired by position, which is wrong if their labels say that rows have moved."""
    for ours, theirs in zip(labels.dims[::-1], other.dims[::-1]):
        a, b = labels.indexes.get(ours), other.indexes.get(theirs)
        if a is None or b is None or len(a) != len(b) or a.equals(b):
            continue
        if (moved := np.flatnonzero(b.isin(a) & (a != b))).size:
            raise ValueError(
                f"the modes differ in their order along {ours}: {mode} has {b[moved[0]]!r} where "
                f"the first has {a[moved[0]]!r}; align them first"
            )


def labels_for(shape: tuple[int, ...], labels: "xr.DataArray | None") -> "xr.DataArray":
    """Labels for a batch of this shape. Axes that the given ones do not cover are numbered."""
    names = [ROW] if len(shape) == 1 else [f"{ROW}_{k}" for k in range(len(shape))]
    if labels is None:
        return _blank(shape, tuple(names))
    added = len(shape) - labels.ndim
    stretched = {
        dim: 0 for dim, size in zip(labels.dims, shape[added:]) if labels.sizes[dim] != size
    }
    dims = (*names[:added], *labels.dims)
    return _blank(shape, dims).assign_coords(labels.isel(stretched, drop=True).coords)


def select(labels: "xr.DataArray", rows: object, named: Mapping[str, object]) -> "xr.DataArray":
    """The chosen interfaces' labels, with their positions in the flattened batch as values."""
    numbered = {dim: np.arange(n) for dim, n in labels.sizes.items() if dim not in labels.coords}
    positions = labels.copy(data=np.arange(labels.size).reshape(labels.shape))
    positions = positions.assign_coords(numbered)
    for name in named:
        if name in positions.coords and name not in positions.xindexes:
            positions = positions.set_xindex(name)
    positions = positions.sel(named)
    rows = _aligned(rows, positions)
    parts = [
        np.asarray(part, None if np.size(part) else int) if np.ndim(part) else part
        for part in (rows if isinstance(rows, tuple) else (rows,))
    ]
    arrays = [part for part in parts if np.ndim(part)]
    if not arrays or (len(parts) == 1 and arrays[0].ndim == 1):
        return positions[tuple(parts)]

    # As in NumPy, a mask or several arrays pick single interfaces, not whole lines of them.
    chosen = np.arange(positions.size).reshape(positions.shape)[tuple(parts)]
    positions = positions.rename({dim: f"input_{dim}" for dim in positions.dims if ROW in str(dim)})
    points = labels_for(chosen.shape, None)
    places = np.unravel_index(chosen, positions.shape)
    return positions.isel({dim: points.copy(data=k) for dim, k in zip(positions.dims, places)})


def _aligned(rows: Numeric, labels: "xr.DataArray") -> Numeric:
    """A mask from pandas or xarray in the order of the labels. Any other index is left as it is."""
    is_table = comes_from(rows, "pandas") and hasattr(rows, "reindex_like")
    if not (is_table or comes_from(rows, "xarray")) or rows.dtype.kind != "b" or not rows.ndim:
        return rows
    if is_table:
        wanted = labels.to_series().index
        moved = rows if rows.index.equals(wanted) else rows.reindex(wanted)
    else:
        moved = rows.reindex_like(labels).broadcast_like(labels).transpose(*labels.dims, ...)
    if moved.size != labels.size or moved.isnull().any():
        raise ValueError("the mask's labels are not the fit's; to go by position, give its values")
    return moved.to_numpy().astype(bool).reshape(labels.shape)
