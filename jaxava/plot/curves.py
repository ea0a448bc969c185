"""Figures of one interface."""

import functools
from collections.abc import Callable, Mapping

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from jaxava._arrays import Numeric, PyTree
from jaxava.inversion.fit import Fit, parameter_names
from jaxava.inversion.models import ExactModel, Model, predict
from jaxava.inversion.propagation import Estimate, propagate
from jaxava.plot import style
from jaxava.reflectivity.checks import Mode
from jaxava.reflectivity.exact import zoeppritz, zoeppritz_complex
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
    model: Model | None = None,
) -> Axes:
    """One interface's picks, by mode, with the curves of its fit and their 95% bands.

    Args:
        fit: With no `model`, a fit of anything but `Ratios` has no curves.
        angles: Degrees, or a mapping by mode.
        picks: Each (..., n_angles). Complex ones are drawn as a real and an imaginary part.
        index: Selects the interface from a batch.
        ax: The axes to draw on; by default new ones.
        model: The one that was fitted, with this interface's settings. A `Fit` does not hold it,
            so without it the curves are those of isotropic plane waves.
    """
    ax = style.axes(ax, style.ANGLE, "Reflection coefficient")
    one = jax.tree.map(lambda leaf: np.asarray(leaf)[index], fit)
    if model is not None and not isinstance(model, ExactModel):
        model = functools.partial(model)  # It may have changed since, so it is traced afresh.
    for mode, values in picks.items():
        degrees = angles[mode] if isinstance(angles, Mapping) else angles
        x, y = (array[index] for array in np.broadcast_arrays(degrees, values))
        colour, is_complex = style.MODE_COLOURS[mode], np.iscomplexobj(y)
        ax.plot(x, y.real, ".", color=colour, label=mode.upper() + ", real" * is_complex)
        if is_complex:
            ax.plot(x, y.imag, "x", color=colour, ms=4, label=f"{mode.upper()}, imaginary")
        if model is None and not isinstance(fit.params, Ratios):
            continue
        # A point source has weights for its own angles alone.
        at = getattr(model, "angles", np.linspace(0, x[np.isfinite(x + y)].max(initial=1), 60))
        order, parts = np.argsort(at), map(np.asarray, _band(one, at, mode, model, is_complex))
        for curve, std, line in zip(*(part[:, order] for part in parts), style.LINES):
            ax.plot(at[order], curve, color=colour, ls=line)
            low, high = curve - 1.96 * std, curve + 1.96 * std
            ax.fill_between(at[order], low, high, color=colour, alpha=0.2, lw=0)
    ax.legend()
    return ax


@jax.jit(static_argnums=(2, 3, 4))
def _band(fit: Fit, angles: Numeric, mode: Mode, model: Model | None, is_complex: bool) -> Estimate:
    """The real part of a curve and any imaginary one, (1 or 2, n_angles)."""

    def parts(params: PyTree) -> Array:
        exact = zoeppritz_complex if is_complex else zoeppritz
        curve = predict(exact if model is None else model, params, angles, mode)
        return jnp.stack([curve.real, curve.imag][: 1 + is_complex])

    return propagate(parts, fit)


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
