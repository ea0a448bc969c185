"""One gather's posterior with Vs/Vp free: its cost, its gradient and its banded curvature.

The unknown x (3, n_times) is the logarithm of Vp, Vs and density over the background's. The
wavelet is one for all times, and the noise is white.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava.inversion.prestack.anchored import prior_precision
from jaxava.inversion.prestack.model import (
    Gather,
    Scheme,
    Sides,
    below,
    coefficients,
    mixed,
    sides_of,
)
from jaxava.seismic.synthetics import convolve
from jaxava.solver.banded import Banded
from jaxava.solver.hints import materialise
from jaxava.solver.linalg import inverse, total
from jaxava.solver.normal import partials


class Evaluation(NamedTuple):
    cost: Array
    gradient: Array  # half that of the cost
    residuals: Array
    slopes: Array | None  # (6, n_angles, n_times): by the layer above, then by the one below


def _coefficients(
    scheme: Scheme, problem: Gather, upper: Array, lower: Array, sides: Sides | None
) -> Callable[..., Array]:
    """The coefficients (n_angles, n_times), as a function of relative changes in both layers."""

    def changed(changes: list[Array]) -> Array:
        vp1, vs1, rho1, vp2, vs2, rho2 = (v * (1 + c) for v, c in zip([*upper, *lower], changes))
        ratios = materialise([vp2 / vp1, vs1 / vp1, vs2 / vp1, rho2 / rho1])
        return coefficients(scheme, problem.degrees, ratios, sides)

    return changed


def slopes_at(scheme: Scheme, problem: Gather, x: Array) -> Array:
    """The `Evaluation.slopes` at x. Buland & Omre's are those across no contrast."""
    upper = materialise(problem.background * jnp.exp(x))
    lower, sides = materialise(below(upper)), sides_of(problem)
    if scheme.method == "linear":
        upper = lower = (upper + lower) / 2
        sides = sides and ((sides[0] + sides[1]) / 2,) * 2
    changed = _coefficients(scheme, problem, upper, lower, sides)
    return materialise(jnp.stack(materialise(partials(changed, [jnp.zeros((), x.dtype)] * 6))))


def _of_anisotropy(scheme: Scheme, problem: Gather) -> Array:
    """What the contrasts in ε and δ reflect, to first order (Rüger 1997)."""
    rock, known = ((logs + below(logs)) / 2 for logs in (problem.background, problem.thomsen))

    def reflected(lower: Array) -> Array:
        return _coefficients(scheme, problem, rock, rock, (known, lower))([0] * 6)

    return jax.jvp(reflected, (known,), (below(problem.thomsen) - problem.thomsen,))[1]


def _series(scheme: Scheme, problem: Gather, slopes: Array, x: Array) -> Array:
    """The reflection coefficients (n_angles, n_times) at x."""
    if scheme.method == "linear":
        logs = jnp.log(jnp.where(problem.background > 0, problem.background, 1)) + x
        solid = problem.background * below(problem.background) > 0
        series = total(slopes[3:] * materialise(jnp.where(solid, below(logs) - logs, 0))[:, None])
        return series + _of_anisotropy(scheme, problem) if scheme.is_vti else series
    upper = materialise(problem.background * jnp.exp(x))
    lower = materialise(below(upper))
    return _coefficients(scheme, problem, upper, lower, sides_of(problem))([0] * 6)


def _both(change: Array) -> Array:
    return jnp.concatenate([change, below(change)])


def _time_precision(lag_correlation: Array, n_times: int) -> tuple[Array, Array]:
    """The diagonal, and the entry beside it, of the inverse of an exponential correlation."""
    samples, unexplained = np.arange(n_times), 1 - lag_correlation**2
    interior = (samples > 0) & (samples < n_times - 1)
    return (1 + interior * lag_correlation**2) / unexplained, -lag_correlation / unexplained


def _prior_gradient(problem: Gather, x: Array) -> Array:
    """The prior's precision times x."""
    return mixed(_precision(problem), prior_precision(problem.lag_correlation, x))


def _precision(problem: Gather) -> Array:
    covariance = mixed(problem.factor, problem.factor.T)
    return materialise(inverse(covariance, jnp.zeros(3, bool)))


def evaluate(scheme: Scheme, problem: Gather, x: Array, slopes: Array | None) -> Evaluation:
    """The posterior at x. Given `slopes`, they stand in for those at x in the gradient."""
    used = slopes_at(scheme, problem, x) if slopes is None else slopes
    series = materialise(_series(scheme, problem, used, x))
    residuals = materialise(
        problem.weights * (convolve(series, problem.wavelets[0]) - problem.traces)
    )
    by_series = materialise(convolve(problem.weights * residuals, problem.wavelets[0, :, ::-1]))
    by_layers = materialise(total(used[:, k] * row for k, row in enumerate(by_series)))
    of_prior, chi_square = materialise(_prior_gradient(problem, x)), jnp.sum(residuals**2)
    gradient = jax.linear_transpose(_both, x)(by_layers)[0] + of_prior
    cost = chi_square + jnp.sum(x * of_prior)
    return Evaluation(cost, gradient, residuals, used if slopes is None else None)


def curvature(problem: Gather, local: Evaluation, direction: Array) -> Array:
    assert local.slopes is not None
    series = materialise(total(local.slopes * materialise(_both(direction))[:, None]))
    change = materialise(problem.weights * convolve(series, problem.wavelets[0]))
    return jnp.sum(change**2) + jnp.sum(direction * _prior_gradient(problem, direction))


def factorise(scheme: Scheme, problem: Gather, slopes: Array) -> Banded:
    """The factors of JᵀJ plus the prior's precision, in blocks of one wavelet's length.

    A block of data then sees two blocks of layers, so only that much of J is ever formed.
    """
    reach, (n_angles, n_times) = scheme.reach, problem.weights.shape
    size = 2 * reach + 1
    count = -(-(n_times - reach) // size) + 1

    def padded(values: Array, before: int, blocks: int) -> Array:
        after = blocks * size - before - n_times
        return jnp.pad(values, [(0, 0)] * (values.ndim - 1) + [(before, after)])

    # Row t of a data block is centred on layer t + reach of its two blocks.
    centre = problem.wavelets.shape[-1] // 2
    lags = np.arange(size)[:, None] + reach - np.arange(-1, 2 * size)
    taps = problem.wavelets[0][:, centre + lags.clip(-reach, reach)] * (np.abs(lags) <= reach)
    by_top, by_base = padded(slopes[:3], size, count + 1), padded(slopes[3:], size + 1, count + 1)
    weights = padded(problem.weights, size - reach, count)

    def of_block(k: Array) -> Array:
        near = (jax.lax.dynamic_slice_in_dim(s, k * size, 2 * size, 2) for s in (by_top, by_base))
        top, base = (materialise(part.transpose(1, 0, 2))[:, None] for part in near)
        rows = taps[:, :, None, 1:] * top + taps[:, :, None, :-1] * base
        rows *= jax.lax.dynamic_slice_in_dim(weights, k * size, size, 1)[:, :, None, None]
        jacobian = materialise(rows.reshape(n_angles * size, 6 * size))
        return jnp.matmul(jacobian.T, jacobian, precision="highest")

    normal = jax.lax.map(of_block, jnp.arange(count)).reshape(count, 3, 2, size, 3, 2, size)
    later = jnp.concatenate([normal[1:], jnp.zeros_like(normal[:1])])
    diagonal, upper = normal[:, :, 1, :, :, 1] + later[:, :, 0, :, :, 0], later[:, :, 0, :, :, 1]

    own, beside = _time_precision(problem.lag_correlation, n_times)
    own = jnp.pad(own, (0, count * size - n_times), constant_values=1).reshape(count, size)
    links = jnp.where(np.arange(count * size) < n_times - 1, beside, 0).reshape(count, size, 1)
    forward = links * np.eye(size, k=1, dtype=own.dtype)
    within = own[..., None] * np.eye(size, dtype=own.dtype) + forward + forward.mT
    between = links * np.eye(size, k=1 - size, dtype=own.dtype)

    def with_prior(blocks: Array, along_time: Array) -> Array:
        prior = _precision(problem)[:, None, :, None] * along_time[:, None, :, None, :]
        return (blocks + prior).reshape(count, 3 * size, 3 * size)

    return Banded.factorise(with_prior(diagonal, within), with_prior(upper, between))


def precondition(factors: Banded, gradient: Array) -> Array:
    """The factored matrix's inverse times `gradient` (3, n_times)."""
    (count, width, _), n_times = factors.inverses.shape, gradient.shape[1]
    blocks = jnp.pad(gradient, [(0, 0), (0, count * width // 3 - n_times)]).reshape(3, count, -1)
    solved = factors.solve(blocks.swapaxes(0, 1).reshape(count, width))
    return solved.reshape(count, 3, -1).swapaxes(0, 1).reshape(3, -1)[:, :n_times]


def covariances(factors: Banded, n_times: int) -> Array:
    """The covariance (n_times, 3, 3) of x at each sample."""
    count, width, _ = factors.inverses.shape
    blocks = factors.inverse_diagonal().reshape(count, 3, width // 3, 3, width // 3)
    return jnp.moveaxis(jnp.diagonal(blocks, axis1=2, axis2=4), 3, 1).reshape(-1, 3, 3)[:n_times]
