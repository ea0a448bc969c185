"""Weighted least squares on a few columns for one interface, which every estimator is made of."""

import inspect
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jaxava._arrays import as_array
from jaxava.batching.rows import map_rows
from jaxava.inversion.checks import (
    check_for_zero_mutes,
    checked_angles,
    checked_picks,
    checked_sigma,
)
from jaxava.inversion.fit import Fit
from jaxava.inversion.propagation import covariance_of, deviation
from jaxava.inversion.reporting.labels import labels_for, take_labels
from jaxava.inversion.reporting.status import Status, first_status
from jaxava.inversion.shapes import flatten_batch, unflatten_batch
from jaxava.reflectivity.kernels import Ray
from jaxava.reflectivity.terms import Geometry
from jaxava.solver.linalg import dot, total
from jaxava.solver.normal import partials

_DEFAULTS: dict[str, ArrayLike] = {"vs_vp": 0.5, "vp2_vp1": 1.0, "poisson": 1 / 3, "b": 0.8}

Kernel = Callable[..., Fit]


class Amplitudes(NamedTuple):
    """PP picks (m,) in which a missing one has an angle, a value and a weight of 0."""

    ray: Ray
    values: Array
    weights: Array
    failure: Array
    noise_is_known: bool

    def geometry(self, vs_vp: Array, vp2_vp1: Array) -> Geometry:
        return Geometry.at(self.ray, vs_vp, vp2_vp1, "mean")

    def farthest(self, vs_vp: Array, vp2_vp1: Array) -> Geometry:
        ray = Ray(jnp.abs(self.ray.sin).max(), self.ray.cos.min())
        return Geometry.at(ray, vs_vp, vp2_vp1, "mean")


class Estimator(Protocol):
    def __call__(
        self, angles: ArrayLike, pp: ArrayLike, *, sigma: ArrayLike | None = None, **rest: ArrayLike
    ) -> Fit: ...


def estimator(kernel: Kernel) -> Estimator:
    """Make `kernel(picks, *background)`, the fit of one interface, into a public function.

    That takes `(angles, pp, *, sigma)`, and each of the kernel's background values by its name.
    """
    defaults = {name: _DEFAULTS[name] for name in list(inspect.signature(kernel).parameters)[1:]}

    def public(
        angles: ArrayLike, pp: ArrayLike, *, sigma: ArrayLike | None = None, **background: ArrayLike
    ) -> Fit:
        if unknown := sorted(set(background) - set(defaults)):
            raise TypeError(f"{kernel.__name__}() has no argument {unknown[0]!r}")
        return _estimate(kernel, angles, pp, sigma, defaults | background)

    signature = inspect.signature(public)
    *common, sigma, _ = signature.parameters.values()
    own = [sigma.replace(name=n, default=d, annotation=ArrayLike) for n, d in defaults.items()]
    vars(public)["__signature__"] = signature.replace(parameters=[*common, sigma, *own])
    for name in ("__name__", "__qualname__", "__module__", "__doc__"):
        setattr(public, name, getattr(kernel, name))
    return public


def _estimate(
    kernel: Kernel, angles: ArrayLike, pp: ArrayLike, sigma: ArrayLike | None, background: dict
) -> Fit:
    """Check the arguments, and run the kernel for each interface."""
    picks, labels = take_labels({"pp": pp}, angles)
    values = checked_picks(picks)["pp"]
    check_for_zero_mutes({"pp": values})
    if jnp.iscomplexobj(values):
        raise ValueError("these estimators need real picks; complex ones go to invert")
    arrays = {
        "pp": values,
        "angles": checked_angles(angles, {"pp": values}, values.dtype)[0],
        "sigma": None if sigma is None else checked_sigma(sigma, values, values.dtype),
    } | {name: as_array(value, values.dtype) for name, value in background.items()}
    rows, shape = flatten_batch(arrays, "pp", dict.fromkeys(background, 0))
    fit = unflatten_batch(map_rows(_of_row, kernel, *(rows[name] for name in arrays)), shape)
    return fit._replace(labels=None if labels is None else labels_for(shape, labels))


def _of_row(
    kernel: Kernel, values: Array, degrees: Array, sigma: Array | None, *background: Array
) -> Fit:
    """Turn one interface's gaps into weights of 0, and run the kernel."""
    noise = jnp.ones((), values.dtype) if sigma is None else sigma
    wanted, sound = ~jnp.isnan(degrees) & (noise < jnp.inf), noise > 0
    usable = wanted & sound & jnp.isfinite(values)
    unsound = (wanted & ~jnp.isnan(values) & ~usable).any()
    ray = Ray.at(jnp.where(wanted, degrees, 0))
    picks = Amplitudes(
        ray=Ray(jnp.where(usable, ray.sin, 0), jnp.where(usable, ray.cos, 1)),
        values=jnp.where(usable, values, 0),
        weights=jnp.where(usable, 1 / jnp.where(wanted & sound, noise, 1), 0),
        failure=first_status([(unsound, Status.NOT_FINITE)]),
        noise_is_known=sigma is not None,
    )
    return kernel(picks, *background)


class Regression(NamedTuple):
    coefficients: list[Array]
    covariance: Array  # (k, k)
    full_rank: Array


def regress(columns: Sequence[Array], values: Array, weights: Array) -> Regression:
    """By modified Gram-Schmidt, which unlike the normal equations is accurate in float32."""
    basis: list[tuple] = []  # Each unit vector, and its recipe from the columns.
    full_rank, remainder = jnp.asarray(True), weights * values
    solution = jnp.zeros((), weights.dtype)
    for column, recipe in zip(columns, np.eye(len(columns), dtype=weights.dtype)):
        vector = weights * column
        floor = (100 * jnp.finfo(vector.dtype).eps) ** 2 * dot(vector, vector)
        for unit, made_of in basis:
            overlap = dot(unit, vector)
            vector, recipe = vector - overlap * unit, recipe - overlap * made_of
        independent = dot(vector, vector) > floor
        scale = jax.lax.rsqrt(jnp.where(independent, dot(vector, vector), 1))
        basis.append((vector * scale, recipe * scale))
        amount = dot(basis[-1][0], remainder)
        remainder, solution = remainder - amount * basis[-1][0], solution + amount * basis[-1][1]
        full_rank &= independent
    covariance = total(recipe[:, None] * recipe for _, recipe in basis)
    return Regression(list(solution), covariance, full_rank)


def fit_linear(picks: Amplitudes, kind: type, columns: Sequence[Array]) -> Fit:
    """The named tuple `kind` of the columns' coefficients."""
    found = regress(columns, picks.values, picks.weights)
    predicted = total(x * column for x, column in zip(found.coefficients, columns))
    return _as_fit(picks, kind(*found.coefficients), predicted, found)


def fit_at(picks: Amplitudes, params: tuple[Array, ...], model: Callable[..., Array]) -> Fit:
    """The fit whose estimates are `params`, a named tuple of the arguments of `model`."""
    found = regress(partials(lambda x: model(*x), params), picks.values, picks.weights)
    return _as_fit(picks, params, model(*params), found)


def _as_fit(
    picks: Amplitudes, params: tuple[Array, ...], predicted: Array, found: Regression
) -> Fit:
    """Add the misfit and status. Unknown noise is estimated from the residuals."""
    count = (picks.weights > 0).sum(dtype=picks.weights.dtype)
    squares = jnp.sum((picks.weights * (predicted - picks.values)) ** 2)
    covariance, sigma = found.covariance, None
    if not picks.noise_is_known:
        spare = count - len(params)
        floor = jnp.finfo(squares.dtype).tiny ** 0.5
        variance = jnp.maximum(squares / jnp.maximum(spare, 1), floor)
        unknown = (spare < 1) & np.eye(len(params), dtype=bool)
        covariance = jnp.where(unknown, jnp.inf, covariance * variance)
        sigma = {"pp": jnp.where(spare < 1, jnp.nan, jnp.sqrt(variance))}
        squares /= variance
    status = first_status(
        [
            (picks.failure > 0, picks.failure),
            (~jnp.isfinite(squares), Status.NOT_FINITE),
            (~found.full_rank, Status.TOO_FEW_PICKS),
        ]
    )
    misfit, steps = deviation(squares / jnp.maximum(count, 1)), jnp.ones_like(status, "int32")
    return Fit(params, None, covariance, misfit, steps, status, sigma=sigma)


def derive(fit: Fit, function: Callable[..., tuple[Array, ...]]) -> Fit:
    """The fit of `function(*fit.params)`, a named tuple, with its covariance to first order."""
    slopes = jnp.array(partials(lambda x: function(*x), fit.params)).T
    covariance = covariance_of(slopes[:, None], fit.covariance, slopes)
    return fit._replace(params=function(*fit.params), covariance=covariance)


def finished(fit: Fit, *cases: tuple[Array, Status]) -> Fit:
    """The fit with its deviations, and with no estimates where it failed. `cases` add statuses."""
    lost = ~jnp.isfinite(total(fit.params))
    status = first_status([(fit.status > 0, fit.status), *cases, (lost, Status.NOT_FINITE)])
    failed, kind = status >= Status.TOO_FEW_PICKS, type(fit.params)
    blank = np.diag(np.full(len(fit.params), np.inf, fit.covariance.dtype))
    covariance = jnp.where(failed, blank, fit.covariance)
    return fit._replace(
        params=kind(*(jnp.where(failed, jnp.nan, param) for param in fit.params)),
        std=kind(*(deviation(covariance[k, k]) for k in range(len(fit.params)))),
        covariance=covariance,
        misfit=jnp.where(failed, jnp.nan, fit.misfit),
        status=status,
    )
