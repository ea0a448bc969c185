"""Figures of many interfaces."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from jaxava._arrays import Numeric
from jaxava.inversion.fit import Fit, parameter_names
from jaxava.inversion.reporting.status import Status
from jaxava.plot import style
from jaxava.plot.maps import attribute_map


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
    if ids is not None and len(x):
        ticks = np.unique(np.linspace(0, len(x) - 1, 6).round().astype(int))
        ax.set_xticks(ticks, [style.plain(ids[k])[:14] for k in ticks])
    return ax


def fit_estimates(fit: Fit, *, figure: FigureBase | None = None) -> FigureBase:
    """Every parameter of a fit, with its deviation; crosses mark what has not converged.

    A grid of interfaces is drawn as maps, and any other batch along a line.

    Args:
        fit: Its labels, if it has any, name the axes.
        figure: The figure or subfigure to fill; by default a new one.
    """
    dataset, names = fit.to_xarray(), parameter_names(fit.params)
    first, doubtful = dataset[names[0]], dataset["status"] != Status.CONVERGED
    is_grid = first.ndim == 2 and min(first.shape) > 1
    columns = 2 if is_grid or len(names) > 3 else 1
    layout = len(names) if is_grid else -(-len(names) // columns), columns
    if figure is None:
        from matplotlib import pyplot  # Only here, so that the command needs no display.

        figure = pyplot.figure(figsize=(10, 0.6 + 2.4 * layout[0]), layout="constrained")
    count = f"{int(doubtful.sum()):,} of {doubtful.size:,}"
    figure.suptitle(f"Estimates and standard deviations; × marks the {count} that did not converge")
    doubtful, panels = (
        doubtful.broadcast_like(first),
        iter(figure.subplots(*layout, squeeze=False).flat),
    )
    for name in names:
        values, std = dataset[name], dataset[f"{name}_std"]
        if is_grid:
            _grid(values, doubtful, style.label(name), next(panels))
            _grid(std, doubtful, "Standard deviation", next(panels))
            continue
        ids = list(first[first.dims[0]].values) if first.ndim == 1 else None
        ax = estimates(values, std, name, ids=ids, doubtful=doubtful, ax=next(panels))
        ax.set_xlabel(style.plain(first.dims[0]) if first.ndim == 1 else "Interface")
    for unused in panels:
        unused.remove()
    return figure


def _grid(values: Numeric, doubtful: Numeric, name: str, ax: Axes) -> None:
    """A map of a two-dimensional DataArray. Labels that are not numbers are counted."""
    y, x = (
        along if (along := values[dim].values).dtype.kind in "iuf" else np.arange(len(along))
        for dim in values.dims
    )
    x, y = np.meshgrid(x, y)
    across, up = map(style.plain, values.dims[::-1])
    attribute_map(x.ravel(), y.ravel(), values.values.ravel(), name, labels=(across, up), ax=ax)
    ax.plot(x[doubtful.values], y[doubtful.values], "x", color=style.COLOURS[1], markersize=3)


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
