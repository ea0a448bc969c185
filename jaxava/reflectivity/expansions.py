"""Expansions of the coefficients in small contrasts, or small angles."""

import jax.numpy as jnp
from jax import Array

from jaxava.reflectivity.media import Ratios, poisson_ratio
from jaxava.reflectivity.terms import Geometry, Reflectivities, approximation, weighted


@approximation("mean")
def aki_richards(ratios: Ratios, r: Reflectivities, at: Geometry) -> Array:
    """First order in the contrasts (Zhu eq. 7, Shuey eq. 1)."""
    return weighted(at.aki_richards(), r)


@approximation("mean")
def aki_richards_ps(ratios: Ratios, r: Reflectivities, at: Geometry) -> Array:
    """The converted PS coefficient, to first order in the contrasts."""
    coupling = at.g * at.cos * at.shear_cos - at.shear
    found = -at.sin / at.shear_cos * (r.rho + 2 * coupling * r.rigidity)
    return jnp.where(ratios.vs1_vp1 == 0, 0, found)


@approximation("mean")
def wang(ratios: Ratios, r: Reflectivities, at: Geometry) -> Array:
    """Aki-Richards plus the leading second-order term (Wang 1999; Zhu eq. 8)."""
    return weighted(at.aki_richards(), r) + 4 * at.g * at.shear * at.cos * r.rigidity**2


@approximation("mean")
def second_order(ratios: Ratios, r: Reflectivities, at: Geometry) -> Array:
    """The complete expansion to second order in the contrasts; its error is of third order."""
    rigidity = 4 * at.g**2 * (at.cos**2 - at.shear) * r.rigidity**2
    density = (4 * at.shear * r.rigidity - r.rho) * r.rho
    second = at.g * at.sin2 / (at.cos * at.shear_cos) * (rigidity + density)
    return weighted(at.aki_richards(), r) + second


def _poisson(ratios: Ratios) -> tuple[Array, Array]:
    """The mean Poisson's ratio, and its contrast over (1 - mean)²."""
    upper, lower = poisson_ratio(ratios.vs1_vp1), poisson_ratio(ratios.vs2_vp1 / ratios.vp2_vp1)
    mean = (upper + lower) / 2
    return mean, (lower - upper) / (1 - mean) ** 2


def shuey_background(intercept: Array, vp: Array, poisson: Array) -> Array:
    """The gradient across no contrast in Poisson's ratio: A0 R0 (Shuey eq. 12)."""
    return vp - 2 * (intercept + vp) * (1 - 2 * poisson) / (1 - poisson)


def _shuey_line(ratios: Ratios, r: Reflectivities, x: Array) -> Array:
    intercept, (mean, contrast) = r.vp + r.rho, _poisson(ratios)
    return intercept + (shuey_background(intercept, r.vp, mean) + contrast) * x


@approximation("mean")
def shuey(ratios: Ratios, r: Reflectivities, at: Geometry) -> Array:
    """Shuey's three terms, in Poisson's ratio (eq. 14)."""
    return _shuey_line(ratios, r, at.sin2) + r.vp * (at.tan2 - at.sin2)


@approximation("incidence")
def shuey_two_term(ratios: Ratios, r: Reflectivities, at: Geometry) -> Array:
    """The first two terms of Shuey's eq. 14, for angles under 30°."""
    return _shuey_line(ratios, r, at.sin2)


@approximation("incidence")
def shuey_parabolic(ratios: Ratios, r: Reflectivities, at: Geometry) -> Array:
    """Those two terms, with the angle in radians for its sine (Shuey eq. 18)."""
    return _shuey_line(ratios, r, jnp.arcsin(at.sin) ** 2)


@approximation("mean")
def shuey_fluid(ratios: Ratios, r: Reflectivities, at: Geometry) -> Array:
    """First order between two fluids; it ignores Vs (Shuey eq. 15)."""
    return r.vp + r.rho + r.vp * at.tan2


@approximation("incidence")
def hilterman(ratios: Ratios, r: Reflectivities, at: Geometry) -> Array:
    """Normal-incidence and Poisson reflectivity: Shuey's two terms if Vp/Vs is near 2."""
    normal_incidence = _contrast(ratios.vp2_vp1 * ratios.rho2_rho1, 1)
    return normal_incidence * at.cos**2 + _poisson(ratios)[1] * at.sin2


def _contrast(lower: Array, upper: Array | float) -> Array:
    return (lower - upper) / jnp.where(lower + upper == 0, 1, lower + upper)


def _gradient(r: Reflectivities, at: Geometry) -> Array:
    return r.vp - 4 * at.g**2 * r.rigidity


@approximation("incidence")
def intercept_gradient(ratios: Ratios, r: Reflectivities, at: Geometry) -> Array:
    """The first two terms of Aki-Richards in sin² (Davolio & Santos eq. 5)."""
    return r.vp + r.rho + _gradient(r, at) * at.sin2


@approximation("incidence")
def bortfeld(ratios: Ratios, r: Reflectivities, at: Geometry) -> Array:
    """Aki-Richards arranged as intercept, gradient and curvature, as bruges has it.

    Bortfeld's logarithmic form is the inverse hyperbolic tangent of `reflection_impedance`.
    """
    return r.vp + r.rho + (_gradient(r, at) + r.vp * at.tan2) * at.sin2


@approximation("mean")
def fatti(ratios: Ratios, r: Reflectivities, at: Geometry) -> Array:
    """Two terms, in P and S impedance."""
    return weighted(at.fatti(), r.impedances)


@approximation("incidence")
def fatti_three_term(ratios: Ratios, r: Reflectivities, at: Geometry) -> Array:
    """Fatti's form with its density term, and exact impedance contrasts, as bruges has it."""
    r1, r2, r3, r4 = ratios
    impedances = _contrast(r1 * r4, 1), _contrast(r3 * r4, r2)
    return weighted(at.fatti(), impedances) + (4 * at.shear - at.tan2) * r.rho


@approximation("mean")
def smith_gidlow(ratios: Ratios, r: Reflectivities, at: Geometry) -> Array:
    """Two terms, in Vp and Vs; it ignores density, for which it assumes Gardner's relation."""
    return weighted(at.smith_gidlow(), (r.vp, r.vs))


@approximation("mean")
def ursenbach_linear(ratios: Ratios, r: Reflectivities, at: Geometry) -> Array:
    """Fatti's two terms, corrected by Gardner's relation (Ursenbach eq. 4)."""
    return weighted(at.ursenbach(), r.impedances)


@approximation("mean")
def ursenbach_quadratic(ratios: Ratios, r: Reflectivities, at: Geometry) -> Array:
    """Fatti's two terms, and the square of the shear reflectivity (Ursenbach eq. 5)."""
    ri, rj = r.impedances
    return weighted(at.fatti(), (ri, rj + 2 * at.h * rj**2))


@approximation("incidence", only=True)
def small_offset(ratios: Ratios, r: Reflectivities, at: Geometry) -> Array:
    """Second order in the slowness, for any contrast (Davolio & Santos eq. 2)."""
    r1, r2, r3, r4 = ratios
    zp, zs, dmu = 1 + r4 * r1, r2 + r4 * r3, r4 * r3**2 - r2**2
    w = 4 * dmu**2 - 4 * r4 * r1 * (r2 + r3) * dmu - r4 * r1**2 * r2 * r3 * (r4 - 1) ** 2
    curvature = (r4 * r1 * (r1**2 - 1) + 2 * w / jnp.where(zs == 0, 1, zs)) / zp**2
    return (r4 * r1 - 1) / zp + curvature * at.sin2


@approximation("incidence", only=True)
def weak_contrast_small_offset(ratios: Ratios, r: Reflectivities, at: Geometry) -> Array:
    """First order in the contrasts and fourth in the slowness (Davolio & Santos eq. 3)."""
    x = at.sin2 * ((1 + ratios.vp2_vp1) / 2) ** 2
    return r.vp + r.rho + (_gradient(r, at) + r.vp * x) * x
