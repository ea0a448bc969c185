"""Figures of many interfaces."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from jaxava._arrays import Numeric
from jaxava.plot import style


def estimates(
    values: Numeric,
    std: Numeric,
    name: str,
    *,
    ids: Sequence[str] | None = None,
    doubtful: Numeric = False,
    ax: Axes | None = None,
) -> Axes:
    """One quantity along a batch, with error bars of one deviation; crosses where `doubtful`."""
    ax = style.axes(ax, "Interface", style.label(name))
    values, std, doubtful = (np.ravel(a) for a in np.broadcast_arrays(values, std, doubtful))
    x = np.arange(len(values))
    for chosen, marker, colour in zip((~doubtful, doubtful), ".x", style.COLOURS):
        ax.plot(x[chosen], values[chosen], marker, color=colour, markersize=5)

    # The estimates and the typical bar set the range; a huge bar runs off the top and bottom.
    low, high = ax.get_ylim()
    finite = std[np.isfinite(std)]
    margin = min(1.5 * np.median(finite), 2 * (high - low) + 0.2) if finite.size else 0
    bars = np.fmin(std, 10 * (high - low + margin))
    ax.vlines(x, values - bars, values + bars, color=style.COLOURS[0], alpha=0.35, lw=1)
    ax.set_ylim(low - margin, high + margin)
    if ids is not None:
        ticks = np.unique(np.linspace(0, len(x) - 1, 6).round().astype(int))
        ax.set_xticks(ticks, [style.plain(ids[k])[:14] for k in ticks])
    return ax


def crossplot(
    x: Numeric,
    y: Numeric,
    *,
    labels: tuple[str, str] = ("Intercept", "Gradient"),
    colour: Numeric = None,
    name: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Two attributes against each other. `name` titles the colour bar, or else the series."""
    ax = style.axes(ax, *map(style.label, labels))
    x, y = np.ravel(x), np.ravel(y)
    if colour is not None:
        points = ax.scatter(x, y, s=8, c=np.ravel(colour), cmap="cividis", lw=0)
        ax.figure.colorbar(points, ax=ax, label=style.label(name or ""))
        return ax
    count = len(ax.collections)
    look = {"color": style.series(count)["color"], "marker": "os^Dv"[count % 5], "lw": 0}
    ax.scatter(x, y, s=10, alpha=0.7, label=name and style.plain(name), **look)
    if name:
        ax.legend()
    return ax
