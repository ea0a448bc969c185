"""Weighted least squares on a few columns for one interface, which every estimator is made of."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import Numeric, as_array, is_traced
from jaxava.batching.rows import in_rows, map_rows
from jaxava.inversion.checks import broadcast, checked_angles, checked_picks, checked_sigma
from jaxava.inversion.fit import Fit, Status, first_status
from jaxava.inversion.propagation import covariance_of, deviation
from jaxava.reflectivity.kernels import Ray
from jaxava.reflectivity.terms import Geometry
from jaxava.solver.linalg import dot, total
from jaxava.solver.normal import partials


class Picks(NamedTuple):
    """PP picks (m,) in which a missing one has an angle, a value and a weight of 0."""

    ray: Ray
    values: Array
    weights: Array
    verdict: Array
    noise_is_known: bool

    def geometry(self, vs_vp: Array, vp2_vp1: Array) -> Geometry:
        return Geometry.at(self.ray, vs_vp, vp2_vp1, "mean")

    def farthest(self, vs_vp: Array, vp2_vp1: Array) -> Geometry:
        ray = Ray(jnp.abs(self.ray.sin).max(), self.ray.cos.min())
        return Geometry.at(ray, vs_vp, vp2_vp1, "mean")


def estimate(
    kernel: Callable[..., Fit], angles: Numeric, pp: Numeric, sigma: Numeric, *background: Numeric
) -> Fit:
    """Check the arguments, and run `kernel(picks, *background)` for each interface."""
    values = checked_picks({"pp": pp})["pp"]
    if jnp.iscomplexobj(values):
        raise ValueError("these estimators need real picks; complex ones go to invert")
    degrees, _ = checked_angles(angles, {"pp": values}, values.dtype)
    sigma = None if sigma is None else checked_sigma(sigma, values, values.dtype)
    extras = [as_array(value, values.dtype) for value in background]
    shapes = {"pp": values.shape[:-1], "angles": degrees.shape[:-1], "sigma": np.shape(sigma)[:-1]}
    shape = broadcast(shapes | {f"background {k}": e.shape for k, e in enumerate(extras, 1)})

    curves = jax.tree.map(lambda array: in_rows(array, shape, 1), (degrees, sigma))
    values = in_rows(values, shape, 1, share=False)
    fit = map_rows(_of_row, kernel, values, *curves, *(in_rows(e, shape, 0) for e in extras))
    fit = jax.tree.map(lambda leaf: leaf.reshape(shape + leaf.shape[1:]), fit)
    return fit if is_traced(fit) else jax.device_put(fit)


def _of_row(
    kernel: Callable[..., Fit], values: Array, degrees: Array, sigma: Any, *background: Array
) -> Fit:
    noise = jnp.ones((), values.dtype) if sigma is None else sigma
    wanted, sound = ~jnp.isnan(degrees) & (noise < jnp.inf), noise > 0
    usable = wanted & sound & jnp.isfinite(values)
    unsound = (wanted & ~jnp.isnan(values) & ~usable).any()
    ray = Ray.at(jnp.where(wanted, degrees, 0))
    picks = Picks(
        ray=Ray(jnp.where(usable, ray.sin, 0), jnp.where(usable, ray.cos, 1)),
        values=jnp.where(usable, values, 0),
        weights=jnp.where(usable, 1 / jnp.where(wanted & sound, noise, 1), 0),
        verdict=first_status([(unsound, Status.NOT_FINITE)]),
        noise_is_known=sigma is not None,
    )
    return kernel(picks, *background)


class Regression(NamedTuple):
    coefficients: list[Array]
    covariance: Array  # (k, k)
    full_rank: Array


def regress(columns: Sequence[Array], values: Array, weights: Array) -> Regression:
    """By modified Gram-Schmidt, which unlike the normal equations is accurate in float32."""
    basis: list[tuple[Array, Any]] = []  # Each unit vector, and its recipe from the columns.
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


def fit_linear(picks: Picks, kind: Any, columns: Sequence[Array]) -> Fit:
    """The named tuple `kind` of the columns' coefficients."""
    found = regress(columns, picks.values, picks.weights)
    predicted = total(x * column for x, column in zip(found.coefficients, columns))
    return _as_fit(picks, kind(*found.coefficients), predicted, found)


def fit_at(picks: Picks, params: Any, model: Callable[..., Array]) -> Fit:
    """The fit whose estimates are `params`, a named tuple of the arguments of `model`."""
    found = regress(partials(lambda x: model(*x), params), picks.values, picks.weights)
    return _as_fit(picks, params, model(*params), found)


def _as_fit(picks: Picks, params: Any, predicted: Array, found: Regression) -> Fit:
    count = (picks.weights > 0).sum(dtype=picks.weights.dtype)
    squares = jnp.sum((picks.weights * (predicted - picks.values)) ** 2)
    covariance, sigma = found.covariance, None
    if not picks.noise_is_known:
        spare = count - len(params)
        variance = jnp.maximum(
            squares / jnp.maximum(spare, 1), jnp.finfo(squares.dtype).tiny ** 0.5
        )
        unknown = (spare < 1) & np.eye(len(params), dtype=bool)
        covariance = jnp.where(unknown, jnp.inf, covariance * variance)
        sigma, squares = (
            {"pp": jnp.where(spare < 1, jnp.nan, jnp.sqrt(variance))},
            squares / variance,
        )
    status = first_status(
        [
            (picks.verdict > 0, picks.verdict),
            (~jnp.isfinite(squares), Status.NOT_FINITE),
            (~found.full_rank, Status.TOO_FEW_PICKS),
        ]
    )
    misfit = deviation(squares / jnp.maximum(count, 1))
    return Fit(
        params, None, covariance, misfit, jnp.ones_like(status, "int32"), status, None, sigma
    )


def derive(fit: Fit, function: Callable[..., Any]) -> Fit:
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
