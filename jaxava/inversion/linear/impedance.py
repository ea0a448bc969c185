"""Davolio & Santos's inversions of ln F, where F = (1 + R)/(1 - R) is a ratio of impedances."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava.inversion.fit import Fit
from jaxava.inversion.linear.regression import Amplitudes, estimator, finished, fit_at, fit_linear
from jaxava.inversion.reporting.status import Status
from jaxava.solver.linalg import dot

_NEAREST_TO_CRITICAL = 10.0  # The largest -ln(1 - B2 sin²θmax) that is tried.
_GRID, _HALVINGS = 16, 36


class ElasticImpedance(NamedTuple):
    """Eq. 13: a1 = ln(r1 r4), and a2 = ln r1 - 4 K ln(r4 r3²/r2²), for ratios r1 to r4."""

    a1: Array
    a2: Array


class ReflectionImpedance(NamedTuple):
    """Eq. 15: b1 is the ratio of P impedances, b2 the squared ratio of Vp, b3 the shear term."""

    b1: Array
    b2: Array
    b3: Array


def _logarithmic(picks: Amplitudes) -> Amplitudes:
    """The picks as ln F. Its noise is scaled by one factor a row, so relative weights are kept."""
    impossible = (jnp.abs(picks.values) >= 1).any()
    values = jnp.where(impossible, 0, picks.values)
    count = jnp.maximum((picks.weights > 0).sum(dtype=values.dtype), 1)
    factor = (1 - dot(values, values) / count) / 2
    return picks._replace(
        values=2 * jnp.arctanh(values),
        weights=picks.weights * (factor if picks.noise_is_known else 0.5),
        failure=jnp.where(impossible, np.int8(Status.IMPOSSIBLE), picks.failure),
    )


@estimator
def elastic_impedance(picks: Amplitudes) -> Fit:
    """The line ln F = `a1` + `a2` sin²θ (eq. 13, corrected). Give it angles up to 30°."""
    sin2 = picks.ray.sin**2
    return finished(fit_linear(_logarithmic(picks), ElasticImpedance, [jnp.ones_like(sin2), sin2]))


@estimator
def reflection_impedance(picks: Amplitudes) -> Fit:
    """F = `b1` cos θ exp(`b3` sin²θ) / sqrt(1 - `b2` sin²θ) (eqs 14, 15). It needs wide angles.

    Then vp2/vp1 = sqrt(b2) and rho2/rho1 = b1/sqrt(b2). A b2 at an end of its range is `AT_BOUND`.
    """
    picks = _logarithmic(picks)
    w, sin2 = picks.weights, picks.ray.sin**2
    reach = jnp.maximum(sin2.max(), 1e-12)

    def share(vector: Array, of: Array) -> Array:
        return dot(of, vector) / (dot(of, of) + (dot(of, of) == 0))

    centre = share(w * sin2, w)
    slope_column = w * (sin2 - centre)

    def line_for(v: Array) -> tuple[Array, Array, Array]:
        """The best ln b1 and b3 given v = -ln(1 - b2 sin²θmax), and the residuals."""
        y = w * (picks.values + (jnp.log1p(jnp.expm1(-v) / reach * sin2) - jnp.log1p(-sin2)) / 2)
        mean, b3 = share(y, w), share(y, slope_column)
        return mean - b3 * centre, b3, y - mean * w - b3 * slope_column

    def cost(v: Array) -> Array:
        return jnp.sum(line_for(v)[2] ** 2)

    def slope(v: Array) -> Array:
        return jax.jvp(cost, (v,), (jnp.ones_like(v),))[1]

    def halve(_: int, ends: tuple[Array, Array]) -> tuple[Array, Array]:
        middle = (ends[0] + ends[1]) / 2
        rising = slope(middle) > 0
        return jnp.where(rising, ends[0], middle), jnp.where(rising, middle, ends[1])

    def grid(k: Array) -> Array:
        return _NEAREST_TO_CRITICAL * (jnp.clip(k, 0, _GRID - 1) / (_GRID - 1)) ** 3

    def scan(k: Array, best: tuple[Array, Array]) -> tuple[Array, Array]:
        found = cost(grid(k.astype(w.dtype)))
        return jnp.minimum(found, best[0]), jnp.where(found < best[0], k.astype(w.dtype), best[1])

    _, best = jax.lax.fori_loop(0, _GRID, scan, (reach * jnp.inf, reach * 0))
    bracket = jax.lax.stop_gradient((grid(best - 1), grid(best + 1)))
    low, high = jax.lax.stop_gradient(jax.lax.fori_loop(0, _HALVINGS, halve, bracket))
    at_bound = (low == 0) | (high == grid(jnp.full_like(high, _GRID)))

    # A Newton step of no length gives the minimum its derivatives.
    gradient, curvature = jax.jvp(slope, (low,), (jnp.ones_like(low),))
    curvature = jnp.where(at_bound | (curvature <= 0), jnp.inf, curvature)
    v = low - (gradient - jax.lax.stop_gradient(gradient)) / curvature

    def log_ratio(b1: Array, b2: Array, b3: Array) -> Array:
        return jnp.log(b1) + b3 * sin2 + (jnp.log1p(-sin2) - jnp.log1p(-b2 * sin2)) / 2

    log_b1, b3, _ = line_for(v)
    params = ReflectionImpedance(jnp.exp(log_b1), -jnp.expm1(-v) / reach, b3)
    fit = fit_at(picks, params, log_ratio)
    return finished(fit, (at_bound, Status.AT_BOUND))
