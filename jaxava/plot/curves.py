"""Figures of one interface."""

from collections.abc import Callable, Mapping

import jax
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from jaxava._arrays import Numeric, PyTree
from jaxava.inversion.fit import Fit, parameter_names
from jaxava.inversion.propagation import Estimate, propagate
from jaxava.plot import style
from jaxava.reflectivity.checks import Mode
from jaxava.reflectivity.exact import zoeppritz
from jaxava.reflectivity.media import Ratios

Index = int | tuple[int, ...]


def ava_curves(
    ratios: Ratios,
    angles: Numeric,
    models: Mapping[str, Callable[[Ratios, Numeric], Numeric]] | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """The coefficient against angle under each named model; by default the exact PP and PS."""
    ax = style.axes(ax, style.ANGLE, "Reflection coefficient")
    models = models or {"PP": zoeppritz, "PS": lambda r, a: zoeppritz(r, a, "ps")}
    for index, (name, model) in enumerate(models.items()):
        ax.plot(angles, model(ratios, angles), label=style.plain(name), **style.series(index))
    ax.legend()
    return ax


def fitted_curves(
    fit: Fit,
    angles: Numeric,
    picks: Mapping[str, Numeric],
    *,
    index: Index = (),
    ax: Axes | None = None,
) -> Axes:
    """One interface's picks, by mode, with the exact curves of its fit and their 95% bands.

    `index` selects the interface from a batch; `angles` may be a mapping by mode. A fit of
    anything but `Ratios` has no curves.
    """
    ax = style.axes(ax, style.ANGLE, "Reflection coefficient")
    one = jax.tree.map(lambda leaf: np.asarray(leaf)[index], fit)
    for mode, values in picks.items():
        degrees = angles[mode] if isinstance(angles, Mapping) else angles
        x, y = (array[index] for array in np.broadcast_arrays(degrees, values))
        colour, picked = style.MODE_COLOURS[mode], x[np.isfinite(x + y)]
        ax.plot(x, y, ".", color=colour, label=mode.upper())
        if not isinstance(fit.params, Ratios):
            continue
        dense = np.linspace(0, picked.max(initial=1), 60)
        curve, std = map(np.asarray, _band(one, dense, mode))
        ax.plot(dense, curve, color=colour)
        low, high = curve - 1.96 * std, curve + 1.96 * std
        ax.fill_between(dense, low, high, color=colour, alpha=0.2, lw=0)
    ax.legend()
    return ax


@jax.jit(static_argnums=2)
def _band(fit: Fit, angles: Numeric, mode: Mode) -> Estimate:
    return propagate(lambda ratios: zoeppritz(ratios, angles, mode), fit)


def sensitivities(
    ratios: Ratios, angles: Numeric, mode: Mode = "pp", *, ax: Axes | None = None
) -> Axes:
    """The Fréchet derivatives of one coefficient with respect to the four ratios."""
    ax = style.axes(ax, style.ANGLE, f"Derivative of the {mode.upper()} coefficient")
    slopes = jax.jacfwd(zoeppritz)(Ratios(*map(float, ratios)), angles, mode)
    for index, (name, slope) in enumerate(slopes._asdict().items()):
        ax.plot(angles, slope, label=style.label(name), **style.series(index))
    ax.legend()
    return ax


def convergence(
    fit: Fit, truth: PyTree = None, *, index: Index = (), ax: Axes | None = None
) -> Axes:
    """One fit's misfit at each step; or given the `truth`, the error in each parameter."""
    if fit.history is None:
        raise ValueError("this fit has no history; invert with solver=Solver(history=True)")
    last = int(np.asarray(fit.steps)[index])
    history = jax.tree.map(lambda leaf: np.asarray(leaf)[index][: last + 1], fit.history)
    if truth is None:
        ax = style.axes(ax, "Step", "RMS misfit / noise")
        ax.semilogy(history.misfit, marker=".", **style.series(0))
    else:
        ax = style.axes(ax, "Step", "Error (%)")
        paths = zip(parameter_names(truth), jax.tree.leaves(history.params), jax.tree.leaves(truth))
        for k, (name, path, true) in enumerate(paths):
            error = 100 * (path / float(true) - 1)
            ax.plot(error, marker=".", label=style.label(name), **style.series(k))
        ax.legend()
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return ax
