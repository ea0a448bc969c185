"""Fractures in plan view, as ticks along their strike."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from jaxava._arrays import Numeric
from jaxava.inversion.fit import Fit
from jaxava.inversion.reporting.status import Status, has_failed
from jaxava.plot.maps import map_axes

if TYPE_CHECKING:
    import xarray as xr

_LENGTH = 0.85  # Of a tick, in cells.
_GREY = "#9a9a9a"
_COLOURS = ListedColormap(colormaps["plasma_r"](np.linspace(0.15, 1, 256)))  # None is pale.
_NOT_A_MAP = "The axes are not compass directions: ticks are drawn with north up."


class _Places(NamedTuple):
    points: np.ndarray  # (n, 2): across and up.
    labels: tuple[str, str]
    is_map: bool  # Whether they are east and north.


def fracture_map(
    results: "Fit | xr.Dataset",
    x: Numeric = None,
    y: Numeric = None,
    *,
    colour: str = "tangential_weakness",
    across: int = 36,
    ax: Axes | None = None,
) -> Axes:
    """Ticks along the strike of fractures, which is at right angles to their `axis`.

    A solid tick has converged. A grey cross is ambiguous: either arm may be the strike. A thin,
    broken tick has another status that keeps an estimate, and a failed fit is left blank.

    Azimuths are clockwise from north, so ticks point truly on axes of x and y. Without those, the
    places are drawn by inline and crossline, or in their order, and the title says so.

    Args:
        results: A fit of a `FractureModel`, or a dataset with `axis` in degrees and `status`.
        x, y: East and north, broadcastable to the results' shape; by default, their coordinates.
        colour: The estimate that colours the ticks.
        across: The most ticks along the longer side. A larger survey shows the place nearest to
            the middle of each cell, so no direction is ever averaged.
        ax: The axes to draw on; by default new ones.
    """
    values, coords, dims = _contents(results)
    if lacking := [name for name in ("axis", "status", colour) if name not in values]:
        raise ValueError(f"these are not fractures with {lacking[0]!r}; they have {[*values]}")
    if (x is None) != (y is None) or across < 1:
        raise ValueError("give both `x` and `y` or neither, and an `across` of at least 1")
    shape = np.shape(values["axis"])
    places = _places(coords if x is None else {"x": x, "y": y}, dims, shape)
    steps = _steps(places)
    shown, cell = _thinned(places.points / steps, across)
    axis, status, shade = (np.ravel(values[name])[shown] for name in ("axis", "status", colour))
    points, half = places.points[shown], _LENGTH / 2 * cell * steps

    ax = map_axes(ax, places.labels)
    ticks = _draw(ax, points, half, axis + 90, status, shade)
    ax.figure.colorbar(ticks, ax=ax, label=colour.replace("_", " ").capitalize())
    ax.update_datalim(np.vstack([points - 2 * half, points + 2 * half]))
    ax.autoscale_view()
    ax.set_aspect(steps[0] / steps[1], adjustable="datalim")
    for each, along in zip((ax.xaxis, ax.yaxis), points.T):
        each.set_major_locator(MaxNLocator(5, integer=not places.is_map, min_n_ticks=1))
        if not places.is_map and not np.ptp(along):
            each.set_ticks(along[:1] if each.get_label_text() else [])
    total = int(np.isfinite(places.points).all(axis=1).sum())
    title = "Fracture strike" + f", at {len(shown):,} of {total:,} places" * (len(shown) < total)
    ax.set_title(title if places.is_map else f"{title}\n{_NOT_A_MAP}", fontsize="medium")
    return ax


def _contents(results: "Fit | xr.Dataset") -> tuple[Mapping, dict[str, np.ndarray], tuple]:
    """The estimates and status, the coordinates with their shape, and the dimensions."""
    values: Any = results
    if isinstance(results, Fit):
        params: Any = results.params
        named = params if isinstance(params, Mapping) else getattr(params, "_asdict", dict)()
        values, like = {**named, "status": results.status}, results.labels
    elif (like := results.get("axis")) is not None:
        values = {n: v.set_dims(like.sizes) for n, v in results.variables.items() if _on(v, like)}
    if like is None:
        return values, {}, ()
    known = {str(name): each.variable for name, each in like.coords.items()}
    known |= {name: values[name] for name in ("x", "y", "inline", "crossline") if name in values}
    numbers = {n: v.set_dims(like.sizes).values for n, v in known.items() if v.dtype.kind in "fiu"}
    return values, numbers, like.dims


def _on(variable: "xr.Variable", like: "xr.DataArray") -> bool:
    return set(variable.dims) <= set(like.dims)


def _places(coords: Mapping[str, Numeric], dims: tuple, shape: tuple[int, ...]) -> _Places:
    """By x and y, by lines, or else by the dimensions: the first that tells places apart."""
    count = math.prod(shape)
    for pair in [("x", "y"), ("crossline", "inline")] if "time" not in dims else []:
        if set(pair) <= set(coords):
            points = np.column_stack([np.broadcast_to(coords[n], shape).ravel() for n in pair])
            known = points[np.isfinite(points).all(axis=1)]
            if len(known) and (count == 1 or np.ptp(known, axis=0).any()):
                return _Places(points.astype(float), pair, pair == ("x", "y"))
    long = [k for k, size in enumerate(shape) if size > 1]
    if len(long) > 2:
        raise ValueError(f"results of shape {shape} make no map; select one time or interface")
    counts, labels = np.indices(shape), ["Interface", ""] if len(long) < 2 else ["Column", "Row"]
    points = np.zeros((count, 2))
    for side, k in enumerate(reversed(long)):
        points[:, side] = np.ravel(coords.get(dims[k], counts[k]) if dims else counts[k])
        labels[side] = str(dims[k]) if dims else labels[side]
    return _Places(points, (labels[0], labels[1]), False)


def _steps(places: _Places) -> np.ndarray:
    """The distances across and up that are drawn equally long."""
    if places.is_map:
        return np.ones(2)
    gaps = [np.diff(np.unique(each[np.isfinite(each)])) for each in places.points.T]
    return np.array([np.median(each) if each.size else 1.0 for each in gaps])


def _thinned(points: np.ndarray, across: int) -> tuple[np.ndarray, float]:
    """The places to draw, and the width of the cell that each stands for."""
    from scipy.spatial import KDTree  # It is slow to import.

    placed = np.flatnonzero(np.isfinite(points).all(axis=1))
    points = points[placed] - points[placed].min(axis=0)
    distinct = np.unique(points @ [1, 1j])
    if len(distinct) < 2:
        return placed[:1], 1.0
    tree = KDTree(np.column_stack([distinct.real, distinct.imag]), balanced_tree=False)
    spacing = np.median(tree.query(tree.data[:: len(distinct) // 1000 + 1], k=2)[0][:, 1])
    finest = points.max() / across
    if len(points) <= across**2 and (spacing >= finest or len(points) <= 4 * across):
        return placed, float(np.clip(spacing, finest, max(points.max() / 8, finest)))
    cell = spacing * math.ceil(finest / spacing)
    nodes = np.rint(points / cell)
    order = np.argsort(np.hypot(*(points / cell - nodes).T), kind="stable")
    return placed[order[np.unique(nodes[order] @ [1, 1j], return_index=True)[1]]], cell


def _draw(
    ax: Axes,
    points: np.ndarray,
    half: np.ndarray,
    strike: np.ndarray,
    status: np.ndarray,
    shade: np.ndarray,
) -> LineCollection:
    """The ticks of each kind, with a legend. Those that converged are returned."""

    def segments(at: np.ndarray, turn: float = 0) -> list[np.ndarray]:
        bearing = np.radians(strike[at] + turn)
        arms = half * np.column_stack([np.sin(bearing), np.cos(bearing)])
        return list(np.stack([points[at] - arms, points[at] + arms], axis=1))

    is_kept = np.isfinite(strike) & ~has_failed(status)
    is_sure, is_crossed = (is_kept & (status == s) for s in (Status.CONVERGED, Status.AMBIGUOUS))
    is_other = is_kept & ~is_sure & ~is_crossed
    known = shade[(is_sure | is_other) & np.isfinite(shade)]
    low, high = np.percentile(known, [1, 99]) if known.size else (0, 1)
    colours: dict = {"cmap": _COLOURS, "norm": Normalize(min(low, 0), max(high, 0) or 1)}
    crosses = segments(is_crossed) + segments(is_crossed, 90)
    kinds: dict[str, tuple[list, dict, dict]] = {
        "Converged": (segments(is_sure), {"lw": 1.8}, colours | {"array": shade[is_sure]}),
        "Ambiguous: either arm": (crosses, {"lw": 0.7, "color": _GREY}, {}),
        "Another status": (
            segments(is_other),
            {"lw": 1.0, "ls": (0, (1.5, 1))},
            colours | {"array": shade[is_other]},
        ),
    }
    drawn, keys = [], []
    for name, (lines, look, shading) in kinds.items():
        drawn.append(LineCollection(lines, label=name, **look, **shading))
        ax.add_collection(drawn[-1], autolim=False)
        key: dict = {"marker": "+", "ms": 10, "ls": ""} if lines is crosses else {"color": "k"}
        keys += [Line2D([], [], label=name, **look | key)] * bool(lines)
    if keys:
        below: dict = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.12), "frameon": False}
        ax.legend(handles=keys, ncols=3, columnspacing=1, **below)
    return drawn[0]
