"""Attributes in plan view."""

import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from jaxava._arrays import Numeric
from jaxava.plot import style

_MOST_CELLS = 4_000_000
_CLASS_COLOURS = ("#BBBBBB", *(style.COLOURS[k] for k in (0, 2, 1, 3, 4, 5, 6)))
_CLASS_COLOURS += ("#7570B3", "#F0E442", "#A6761D")
_HATCHES = {"//": (1, 1, 1, 0.75), "\\\\": (0, 0, 0, 0.4)}  # One of them shows on any colour.
_CYCLIC = "twilight_shifted"
_PRIOR = "Mostly the prior's: the data removed less than half of its variance"


class Panel(NamedTuple):
    """What one map shows. Each array has a value for each place.

    Attributes:
        where: Its angle, horizon or window, for the title.
        std: Drawn on a map beside it.
        hatched: Where the value is mostly the prior's.
        classes: The name of each value, if they are classes.
        is_signed: Whether zero is white. Such panels of one name share their colours.
        is_direction: Whether the values are degrees that come round again at 180.
    """

    name: str
    values: np.ndarray
    where: str = ""
    std: np.ndarray | None = None
    hatched: np.ndarray | None = None
    classes: Mapping[int, str] | None = None
    is_signed: bool = False
    is_direction: bool = False


def attribute_map(
    x: Numeric,
    y: Numeric,
    values: Numeric,
    name: str,
    *,
    labels: tuple[str, str] = ("x", "y"),
    cmap: str = "viridis",
    limits: tuple[float, float] | None = None,
    hatched: Numeric = False,
    ax: Axes | None = None,
) -> Axes:
    """Values at points: as cells if the points lie on a grid, else as dots. Gaps stay blank.

    Args:
        x, y, values: Of any one shape.
        name: The title of the colour bar.
        labels: Those of the axes.
        cmap: The name of a Matplotlib colour map.
        limits: The values at the ends of the colours; by default the 1st and 99th percentiles.
        hatched: Which points to hatch, as where a value is mostly the prior's.
        ax: The axes to draw on; by default new ones.
    """
    x, y, values, hatched = map(np.ravel, np.broadcast_arrays(x, y, values, hatched))
    known = values[np.isfinite(values)].astype(float)
    low, high = limits or (np.percentile(known, [1, 99]) if known.size else (0, 1))
    ax = map_axes(ax, labels)
    drawn = _draw(ax, x, y, values, hatched, cmap=cmap, vmin=low, vmax=high)
    ax.figure.colorbar(drawn, ax=ax, label=style.label(name))
    return ax


def map_page(
    positions: Mapping[str, np.ndarray],
    panels: Sequence[Panel],
    lead: Callable[..., object] | None = None,
) -> Figure:
    """Maps against two named positions. A panel with a deviation has a row to itself.

    `lead` draws on the `ax` that it is given, which spans the top of the page.
    """
    (across, x), (up, y) = positions.items()
    paired = [panel for panel in panels if panel.std is not None]
    single = [panel for panel in panels if panel.std is None]
    count = 2 * len(paired) + len(single)
    above = 2 if lead else 0
    rows, columns = above + math.ceil(count / 2), min(count, 2)
    figure = Figure(figsize=(2 + 4.5 * columns, 0.8 + 3.3 * rows), layout="constrained")
    cells = figure.add_gridspec(rows, columns)
    if lead:
        lead(ax=figure.add_subfigure(cells[:above, :]).add_subplot())
    grid = iter([figure.add_subplot(cells[above * columns + k]) for k in range(count)])
    for panel in [*paired, *single]:
        ax, labels = next(grid), (across, up)
        lines = [style.label(panel.name), *map(style.plain, textwrap.wrap(panel.where, 45))]
        ax.set_title("\n".join(lines), fontsize="medium")
        if panel.classes:
            _class_map(map_axes(ax, labels), x, y, panel.values, panel.classes)
            continue
        look: dict = {"hatched": False if panel.hatched is None else panel.hatched}
        if panel.is_signed:
            alike = np.abs([other.values for other in panels if other.name == panel.name])
            limit = np.percentile(alike[np.isfinite(alike)], 99) if np.isfinite(alike).any() else 1
            look |= {"cmap": "RdBu", "limits": (-limit or -1, limit or 1)}
        if panel.is_direction:
            look |= {"cmap": _CYCLIC, "limits": (0, 180)}
            panel = panel._replace(values=panel.values % 180)
        attribute_map(x, y, panel.values, panel.name, labels=labels, ax=ax, **look)
        if panel.std is not None:
            beside, name = next(grid), "Standard deviation"
            attribute_map(x, y, panel.std, name, labels=labels, cmap="cividis", ax=beside)
    if any(panel.hatched is not None for panel in panels):
        key = tuple(Patch(fill=False, hatch=2 * h, ec=c, lw=0) for h, c in _HATCHES.items())
        handles: list = [(Patch(fc="#21918c"), *key)]  # A tuple's patches are drawn as one.
        figure.legend(handles, [_PRIOR], loc="outside lower center", handleheight=1.5)
    return figure


def _class_map(
    ax: Axes, x: np.ndarray, y: np.ndarray, values: np.ndarray, classes: Mapping[int, str]
) -> None:
    """A class has its own colour whichever others occur, and the legend lists those that do."""
    colours = [_CLASS_COLOURS[k % len(_CLASS_COLOURS)] for k in classes]
    members = [values == value for value in classes]
    indices = np.select(members, np.arange(len(classes), dtype=float), np.nan)
    _draw(
        ax, x, y, indices, False, cmap=ListedColormap(colours), vmin=-0.5, vmax=len(colours) - 0.5
    )
    keys = zip(members, colours, classes.values())
    if handles := [Patch(fc=c, label=style.plain(name)) for at, c, name in keys if at.any()]:
        below: dict = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2), "frameon": False}
        ax.legend(handles=handles, ncols=3, columnspacing=1, **below)


def map_axes(ax: Axes | None, labels: tuple[str, str]) -> Axes:
    ax = style.axes(ax, *map(style.label, labels))
    ax.grid(False)
    ax.ticklabel_format(useOffset=False, style="plain")
    return ax


def _draw(
    ax: Axes, x: np.ndarray, y: np.ndarray, values: np.ndarray, hatched: Numeric, **colours: Numeric
) -> Collection:
    x, y, values = (each.astype(float) for each in (x, y, values))
    hatched = np.asarray(hatched, bool) & np.isfinite(values)
    (columns, i), (rows, j) = (_lines(each) for each in (x, y))
    for axis, lines in [(ax.xaxis, columns), (ax.yaxis, rows)]:
        axis.set_major_locator(
            MaxNLocator(5, steps=[1, 2, 5, 10], integer=not (lines % 1).any(), min_n_ticks=1)
        )
    is_dense = len(columns) * len(rows) <= min(8 * len(x), _MOST_CELLS)
    if is_dense and min(len(columns), len(rows)) > 1:
        cells, marked = (
            np.full((len(rows), len(columns)), np.nan),
            np.zeros((len(rows), len(columns)), bool),
        )
        cells[j, i], marked[j, i] = values, hatched
        mesh = ax.pcolormesh(columns, rows, cells, rasterized=True, **colours)
        for hatch, colour in _HATCHES.items() if marked.any() else ():
            outline = _outline(marked, np.asarray(mesh.get_coordinates()))
            ax.add_artist(
                PathPatch(
                    outline,
                    fill=False,
                    hatch=hatch,
                    ec=colour,
                    lw=0,
                    rasterized=True,
                    in_layout=False,
                )
            )
        return mesh
    dots: dict = {"s": np.clip(40_000 / len(x), 1, 60), "marker": "s", "lw": 0, "rasterized": True}
    drawn = ax.scatter(x, y, c=values, **dots, **colours)
    for hatch, colour in _HATCHES.items() if hatched.any() else ():
        ax.scatter(x[hatched], y[hatched], fc="none", hatch=2 * hatch, ec=colour, **dots)
    return drawn


def _lines(places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A grid's lines, and the one of each place. Lines that a regular grid lacks stay blank."""
    lines, indices = np.unique(places, return_inverse=True)
    if len(lines) > 2:
        steps = (lines - lines[0]) / (step := np.diff(lines).min())
        if steps[-1] < 8 * len(lines) and np.allclose(steps, steps.round(), rtol=0, atol=1e-6):
            return lines[0] + step * np.arange(round(steps[-1]) + 1), steps.round().astype(int)[
                indices
            ]
    return lines, indices


def _outline(marked: np.ndarray, corners: np.ndarray) -> Path:
    """A rectangle round each run of marked cells along a row."""
    changes = np.diff(marked.astype(int), prepend=0, append=0)
    (row, start), (_, stop) = np.nonzero(changes > 0), np.nonzero(changes < 0)
    boxes = corners[[row, row, row + 1, row + 1], [start, stop, stop, start]]
    return Path.make_compound_path_from_polys(boxes.swapaxes(0, 1))
