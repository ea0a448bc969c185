"""Ursenbach's estimates of `ip_reflectivity` and `is_reflectivity`, his RI and RJ."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxava.inversion.fit import Fit
from jaxava.inversion.linear import regression
from jaxava.inversion.linear.lines import Impedances, kappa, line
from jaxava.inversion.linear.regression import Amplitudes, derive, estimator, finished
from jaxava.inversion.reporting.status import Status
from jaxava.solver.linalg import dot


@estimator
def ursenbach_linear(picks: Amplitudes, vs_vp: Array, vp2_vp1: Array) -> Fit:
    """Fatti's fit, corrected for a density that follows Gardner's relation (eq. 4)."""
    return finished(
        regression.fit_linear(picks, Impedances, picks.geometry(vs_vp, vp2_vp1).ursenbach())
    )


@estimator
def ursenbach_quadratic(picks: Amplitudes, vs_vp: Array, vp2_vp1: Array) -> Fit:
    """The fit with a term in RJ² (eq. 5), through its cubic (eqs 7, 8), then corrected by eq. 3."""
    at = picks.geometry(vs_vp, vp2_vp1)
    p, b1 = at.fatti()
    b2 = 2 * at.h * b1
    pw = picks.weights * p

    def along_p(vector: Array) -> Array:
        return dot(pw, picks.weights * vector) / (dot(pw, pw) + (dot(pw, pw) == 0))

    u, v, d = (picks.weights * x - along_p(x) * pw for x in (b1, b2, picks.values))
    rj = smallest_root(2 * dot(v, v), 3 * dot(u, v), dot(u, u) - 2 * dot(v, d), -dot(u, d))
    ri = along_p(picks.values - b1 * rj - b2 * rj**2)
    fit = regression.fit_at(picks, Impedances(ri, rj), lambda i, j: p * i + b1 * j + b2 * j**2)
    gardner = (1 - kappa(picks.farthest(vs_vp, vp2_vp1))) / 10
    return finished(derive(fit, lambda i, j: Impedances(i, j + gardner * i)))


def smallest_root(c3: Array, c2: Array, c1: Array, c0: Array) -> Array:
    """The real root of c3 y³ + c2 y² + c1 y + c0 that is nearest to zero."""
    size = jax.lax.stop_gradient(jnp.abs(c3) + jnp.abs(c2) + jnp.abs(c1) + (c3 == 0))
    c3, c2, c1, c0 = c3 / size, c2 / size, c1 / size, c0 / size

    # With y = -c0/z it is the largest root z, which the closed forms give without cancellation.
    a, b, c = jax.lax.stop_gradient((-c1, c2 * c0, -c3 * c0**2))
    q, r = (a**2 - 3 * b) / 9, (2 * a**3 - 9 * a * b + 27 * c) / 54
    third = jnp.arccos(jnp.clip(r / jnp.sqrt(q**3), -1, 1)) / 3
    low, high = (-2 * jnp.sqrt(q) * jnp.cos(third + k * 2 * jnp.pi / 3) - a / 3 for k in (0, 1))
    cardano = -jnp.copysign(jnp.cbrt(jnp.abs(r) + jnp.sqrt(r**2 - q**3)), r)
    z = jnp.where(r**2 <= q**3, jnp.where(-low > high, low, high), cardano + q / cardano - a / 3)
    y = jax.lax.stop_gradient(jnp.where(c0 == 0, 0, -c0 / z))

    # One Newton step changes y only by rounding, but gives it the right derivatives.
    slope = (3 * c3 * y + 2 * c2) * y + c1
    return y - (((c3 * y + c2) * y + c1) * y + c0) / jnp.where(slope == 0, 1, slope)


@estimator
def shear_from_gradient(picks: Amplitudes, vs_vp: Array, vp2_vp1: Array) -> Fit:
    """From the intercept and gradient, with the term in RJ² (eqs 12, 13, corrected).

    A gradient that no real RJ explains has the status `INFEASIBLE`.
    """
    far = picks.farthest(vs_vp, vp2_vp1)

    def first_order(intercept: Array, gradient: Array) -> Array:
        return intercept * (1 + 4 * kappa(far)) / 10 - gradient / (8 * vs_vp**2)

    def impedances(intercept: Array, gradient: Array) -> Impedances:
        e = first_order(intercept, gradient)
        return Impedances(intercept, 2 * e / (1 + jnp.sqrt(jnp.abs(1 + 8 * far.h * e))))

    fit = line(picks, vp2_vp1)
    unreal = 1 + 8 * far.h * first_order(*fit.params) < 0
    return finished(derive(fit, impedances), (unreal, Status.INFEASIBLE))


@estimator
def shear_from_gradient_conventional(picks: Amplitudes, vs_vp: Array, vp2_vp1: Array) -> Fit:
    """The usual RJ = (intercept - gradient)/(8 K) (eq. 14)."""
    fit = line(picks, vp2_vp1)
    return finished(derive(fit, lambda i, g: Impedances(i, (i - g) / (8 * vs_vp**2))))
