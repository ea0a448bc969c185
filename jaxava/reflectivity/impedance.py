"""Angle-dependent impedances: as approximate coefficients, and as transforms of logs.

Each predicts the ratio F of lower to upper impedance, and R = (F - 1)/(F + 1) = tanh(ln F / 2).
All need solids.
"""

import jax.numpy as jnp
from jax import Array

from jaxava._arrays import Numeric, as_floats
from jaxava.reflectivity.checks import check_angles
from jaxava.reflectivity.media import Medium, Ratios
from jaxava.reflectivity.terms import Geometry, Reflectivities, approximation, weighted


@approximation("incidence")
def elastic_impedance(ratios: Ratios, r: Reflectivities, at: Geometry) -> Array:
    """From Connolly's elastic impedance on both sides (Davolio & Santos eq. 9)."""
    r1, r2, r3, r4 = ratios
    return jnp.tanh(weighted(at.aki_richards(), (jnp.log(r1), jnp.log(r3 / r2), jnp.log(r4))) / 2)


@approximation("incidence", only=True)
def reflection_impedance(ratios: Ratios, r: Reflectivities, at: Geometry) -> Array:
    """From the reflection impedance on both sides (Davolio & Santos eqs 14, 15)."""
    r1, r2, r3, r4 = ratios

    # The density exponent is infinite across no contrast in Vs, but this product is not.
    z = 2 * jnp.log(r3 / r2)
    tiny = jnp.abs(z) < 1e-5
    growth = jnp.where(tiny, 1 + z / 2 + z**2 / 6, jnp.expm1(z) / jnp.where(tiny, 1, z))
    shear = -4 * r2**2 * growth * (z + jnp.log(r4))

    past_critical = r1**2 * at.sin2 > 1
    cosines = (1 - at.sin2) / jnp.where(past_critical, 1, 1 - r1**2 * at.sin2)
    log_ratio = jnp.log(r1 * r4) + shear * at.sin2 + jnp.log(cosines) / 2
    return jnp.where(past_critical, jnp.nan, jnp.tanh(log_ratio / 2))


def elastic_impedance_log(
    logs: Medium, angles: Numeric, *, k: Numeric = None, reference: Medium | None = None
) -> Array:
    """Connolly's elastic impedance, (..., n_angles), of logs (...) at angles of incidence.

    Args:
        k: The constant (Vs/Vp)²; by default its mean over the logs.
        reference: If given, the result is normalised to this medium, as by Whitcombe, and has the
            units of acoustic impedance at every angle. The mean of the logs is a usual choice.
    """
    check_angles(angles)
    logs, degrees, k = _against(logs, angles, k)
    exponents = Geometry(jnp.sin(jnp.radians(degrees)), jnp.sqrt(k)).aki_richards()
    return _powers(logs, exponents, reference or Medium(1, 1, 1))


def extended_elastic_impedance_log(
    logs: Medium, chi: Numeric, *, k: Numeric = None, reference: Medium | None = None
) -> Array:
    """Whitcombe's extended elastic impedance, (..., n_chi), at rotations `chi` of ±90°.

    Its contrast is intercept times cos χ plus gradient times sin χ. `k` and `reference` default to
    means over the logs.
    """
    logs, degrees, k = _against(logs, chi, k)
    sin, cos = jnp.sin(jnp.radians(degrees)), jnp.cos(jnp.radians(degrees))
    exponents = cos + sin, -8 * k * sin, cos - 4 * k * sin
    return _powers(logs, exponents, reference or Medium(*map(jnp.nanmean, logs)))


def reflection_impedance_log(logs: Medium, slowness: Numeric, *, gamma: Numeric = 0.25) -> Array:
    """The reflection impedance (..., n_slownesses) of logs (...) (Davolio & Santos eq. 10).

    Args:
        slowness: Horizontal slowness, in the reciprocal of the logs' unit of velocity. Where it
            exceeds 1/Vp the result is NaN.
        gamma: The exponent of the assumed law that density goes as Vs to this power.
    """
    (vp, vs, rho), p, _ = _against(logs, slowness, 0)
    return rho * vp * jnp.exp(-2 * (2 + gamma) * (vs * p) ** 2) / jnp.sqrt(1 - (vp * p) ** 2)


def _against(logs: Medium, values: Numeric, k: Numeric) -> tuple[Medium, Array, Array]:
    """Logs with an axis for `values`, unless that is one number, and the constant k."""
    vp, vs, rho, values = as_floats(*logs, values)
    k = jnp.nanmean((vs / vp) ** 2) if k is None else jnp.asarray(k, vp.dtype)
    return Medium(*(log[..., None] if values.ndim else log for log in (vp, vs, rho))), values, k


def _powers(logs: Medium, exponents: tuple[Array, ...], reference: Medium) -> Array:
    relative = tuple(jnp.log(log / unit) for log, unit in zip(logs, reference))
    return reference.vp * reference.rho * jnp.exp(weighted(exponents, relative))
