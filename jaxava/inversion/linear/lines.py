"""Linear fits of two or three terms. A reflectivity is half a relative contrast."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxava._arrays import Numeric, as_floats
from jaxava.inversion.fit import Fit
from jaxava.inversion.linear.regression import Amplitudes, derive, estimator, finished, fit_linear
from jaxava.inversion.reporting.status import Status
from jaxava.reflectivity.expansions import shuey_background
from jaxava.reflectivity.kernels import Ray
from jaxava.reflectivity.terms import Geometry


class Line(NamedTuple):
    intercept: Array
    gradient: Array


class CurvedLine(NamedTuple):
    intercept: Array
    gradient: Array
    curvature: Array


class Elastic(NamedTuple):
    vp_reflectivity: Array
    vs_reflectivity: Array
    rho_reflectivity: Array


class Impedances(NamedTuple):
    ip_reflectivity: Array
    is_reflectivity: Array


class Velocities(NamedTuple):
    vp_reflectivity: Array
    vs_reflectivity: Array


class Poisson(NamedTuple):
    intercept: Array
    poisson_contrast: Array


class RelativePoisson(NamedTuple):
    poisson_contrast_per_intercept: Array


def line(picks: Amplitudes, vp2_vp1: Array) -> Fit:
    sin2 = picks.geometry(jnp.zeros_like(vp2_vp1), vp2_vp1).sin2
    return fit_linear(picks, Line, [jnp.ones_like(sin2), sin2])


@estimator
def intercept_gradient(picks: Amplitudes, vp2_vp1: Array) -> Fit:
    """The `intercept` and `gradient` of a line against sin²θ."""
    return finished(line(picks, vp2_vp1))


@estimator
def intercept_gradient_curvature(picks: Amplitudes, vp2_vp1: Array) -> Fit:
    """The `intercept`, `gradient` and `curvature`: the weights of 1, sin²θ and tan²θ - sin²θ."""
    at = picks.geometry(jnp.zeros_like(vp2_vp1), vp2_vp1)
    columns = [jnp.ones_like(at.sin2), at.sin2, at.sin2 * at.tan2]
    return finished(fit_linear(picks, CurvedLine, columns))


@estimator
def aki_richards(picks: Amplitudes, vs_vp: Array, vp2_vp1: Array) -> Fit:
    """`vp_reflectivity`, `vs_reflectivity` and `rho_reflectivity`. It needs wide angles."""
    return finished(fit_linear(picks, Elastic, picks.geometry(vs_vp, vp2_vp1).aki_richards()))


@estimator
def fatti(picks: Amplitudes, vs_vp: Array, vp2_vp1: Array) -> Fit:
    """`ip_reflectivity` and `is_reflectivity`, as if density had no contrast."""
    return finished(fit_linear(picks, Impedances, picks.geometry(vs_vp, vp2_vp1).fatti()))


@estimator
def smith_gidlow(picks: Amplitudes, vs_vp: Array, vp2_vp1: Array) -> Fit:
    """`vp_reflectivity` and `vs_reflectivity`, as if density followed Gardner's relation."""
    return finished(fit_linear(picks, Velocities, picks.geometry(vs_vp, vp2_vp1).smith_gidlow()))


def kappa(farthest: Geometry) -> Array:
    """Ursenbach's 1/(4 K cos²θmax)."""
    return 1 / (2 * farthest.g * farthest.cos) ** 2


def fatti_to_smith_gidlow(
    params: Impedances, max_angle: Numeric, *, vs_vp: Numeric = 0.5, vp2_vp1: Numeric = 1.0
) -> Velocities:
    """What `smith_gidlow` would give on the picks that gave `fatti`'s params (Ursenbach)."""
    ip, shear, *background = as_floats(*params, max_angle, vs_vp, vp2_vp1)
    return Velocities(4 * ip / 5, shear - ip * (1 + kappa(_at(*background))) / 10)


def smith_gidlow_to_fatti(
    params: Velocities, max_angle: Numeric, *, vs_vp: Numeric = 0.5, vp2_vp1: Numeric = 1.0
) -> Impedances:
    """The inverse of `fatti_to_smith_gidlow`."""
    vp, vs, *background = as_floats(*params, max_angle, vs_vp, vp2_vp1)
    return Impedances(5 * vp / 4, vs + vp * (1 + kappa(_at(*background))) / 8)


def _at(degrees: Array, vs_vp: Array, vp2_vp1: Array) -> Geometry:
    return Geometry.at(Ray.at(degrees), vs_vp, vp2_vp1, "mean")


def _poisson_contrast(intercept: Array, gradient: Array, poisson: Array, b: Array) -> Array:
    return (1 - poisson) ** 2 * (gradient - shuey_background(intercept, b * intercept, poisson))


@estimator
def shuey_poisson(picks: Amplitudes, poisson: Array, b: Array) -> Fit:
    """The `intercept` and the `poisson_contrast`, lower minus upper (Shuey eqs 11, 12).

    Args:
        poisson: The mean Poisson's ratio of the two media.
        b: The share of the intercept that is due to Vp; 0.8 under Gardner's relation.
    """
    fit = line(picks, jnp.ones_like(b))
    return finished(derive(fit, lambda i, g: Poisson(i, _poisson_contrast(i, g, poisson, b))))


@estimator
def shuey_poisson_uncalibrated(picks: Amplitudes, poisson: Array, b: Array) -> Fit:
    """Like `shuey_poisson` for amplitudes of any scale: `poisson_contrast_per_intercept`.

    Multiply it by a normal-incidence coefficient known from elsewhere.
    """

    def relative(intercept: Array, gradient: Array) -> RelativePoisson:
        contrast = _poisson_contrast(intercept, gradient, poisson, b)
        return RelativePoisson(contrast / jnp.where(intercept == 0, 1, intercept))

    fit = line(picks, jnp.ones_like(b))
    return finished(derive(fit, relative), (fit.params.intercept == 0, Status.INFEASIBLE))
