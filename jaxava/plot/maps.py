"""Attributes in plan view."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection

from jaxava._arrays import Numeric
from jaxava.plot import style

_MOST_CELLS = 4_000_000


def attribute_map(
    x: Numeric,
    y: Numeric,
    values: Numeric,
    name: str,
    *,
    labels: tuple[str, str] = ("x", "y"),
    cmap: str = "viridis",
    ax: Axes | None = None,
) -> Axes:
    """Values at points: as cells if the points lie on a grid, else as dots. Gaps stay blank.

    The colours span the 1st to the 99th percentile.
    """
    ax = style.axes(ax, *map(style.label, labels))
    ax.grid(False)
    x, y, values = (np.ravel(a).astype(float) for a in np.broadcast_arrays(x, y, values))
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, [1, 99]) if known.size else (0, 1)
    colours: dict = {"cmap": cmap, "vmin": low, "vmax": high, "rasterized": True}
    (columns, i), (rows, j) = (np.unique(a, return_inverse=True) for a in (x, y))
    is_dense = len(columns) * len(rows) <= min(8 * len(x), _MOST_CELLS)
    if is_dense and min(len(columns), len(rows)) > 1:
        cells = np.full((len(rows), len(columns)), np.nan)
        cells[j, i] = values
        drawn: Collection = ax.pcolormesh(columns, rows, cells, **colours)
    else:
        size = float(np.clip(40_000 / len(x), 1, 60))
        drawn = ax.scatter(x, y, s=size, c=values, marker="s", lw=0, **colours)
    ax.figure.colorbar(drawn, ax=ax, label=style.label(name))
    ax.ticklabel_format(useOffset=False, style="plain")
    return ax
