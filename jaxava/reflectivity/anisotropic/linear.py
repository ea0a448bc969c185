"""Rüger's (1997, 1998, 2002) coefficients, to first order in the contrasts and the anisotropy."""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxava._arrays import Numeric, as_floats
from jaxava.reflectivity.anisotropic.azimuthal import harmless, paired
from jaxava.reflectivity.anisotropic.parameters import (
    ISOTROPIC,
    Stiffness,
    Thomsen,
    Weaknesses,
    check_fractions,
    delta_of,
)
from jaxava.reflectivity.anisotropic.solids import Solid
from jaxava.reflectivity.anisotropic.vti import VtiMode, checked_sides
from jaxava.reflectivity.checks import at_angles
from jaxava.reflectivity.expansions import aki_richards_ps
from jaxava.reflectivity.kernels import Ray
from jaxava.reflectivity.media import Ratios
from jaxava.reflectivity.terms import Geometry


class _Side(NamedTuple):
    """A medium, and its anisotropy in the plane of incidence.

    `splitting` is about how much slower than `vs` the S wave polarised in that plane is.
    """

    vp: Numeric
    vs: Numeric
    rho: Numeric
    epsilon: Numeric
    delta: Numeric
    splitting: Numeric = 0.0


def ruger_vti(
    ratios: Ratios,
    angles: Numeric,
    mode: VtiMode = "pp",
    upper: Thomsen = ISOTROPIC,
    lower: Thomsen = ISOTROPIC,
) -> Array:
    """The linear form of `vti`, whose error falls as the square of contrast and anisotropy.

    With Δ for lower minus upper, and the means of Z = ρ Vp, μ = ρ Vs² and K = (Vs/Vp)²,

        2 Rpp = ΔZ/Z + (ΔVp/Vp - 4K Δμ/μ + Δδ) sin²θ + (ΔVp/Vp + Δε) sin²θ tan²θ.

    >>> ratios, shale = Ratios(1.15, 0.5, 0.7, 1.05), Thomsen(epsilon=0.2, delta=0.1)
    >>> [round(float(r), 3) for r in ruger_vti(ratios, [0, 30], upper=shale)]
    [0.094, -0.011]

    Args:
        ratios: Of the vertical velocities and the densities, each field (...).
        angles: Phase angles of incidence θ in degrees, (n_angles,) or (..., n_angles); or `Stacks`.
        mode: "pp", or "ps" for the reflected SV wave.
        upper, lower: The anisotropy of each side, each field a number or (...).

    Returns:
        Coefficients (..., n_angles), NaN where an input is. They show no critical angle.
    """
    extras = checked_sides(mode, upper, lower)
    kernel = functools.partial(_vti, mode=mode)
    return at_angles(kernel, ratios, angles, extras=extras)


def ruger(upper: Solid, lower: Solid, angles: Numeric, azimuths: Numeric) -> Array:
    """The linear form of `azimuthal`, for VTI, HTI and orthorhombic solids.

    Rüger wrote it for solids that share their axes. To first order each solid's anisotropy adds
    its own term, so here each is taken at the azimuth from its own axis, and the two may differ.

    Args:
        upper, lower: The solids, with batch shape (...).
        angles: Phase angles of incidence in degrees, (n,) or (..., n).
        azimuths: One for each angle in degrees, counted as the solids' `axis` is.

    Returns:
        PP coefficients (..., n), NaN where an input is. They show no critical angle.
    """
    return _azimuthal(*paired(upper, lower, angles, azimuths))


def fracture_thomsen(weaknesses: Weaknesses, vs_vp: Numeric) -> Thomsen:
    """ε⁽ⱽ⁾, δ⁽ⱽ⁾ and γ of fractures in an isotropic host, to first order (Bakulin et al. 2000).

    For the exact ones, take `Solid.vti(medium).fractured(weaknesses).thomsen()`.

    >>> [round(float(v), 3) for v in fracture_thomsen(Weaknesses(0.08, 0.1), vs_vp=0.5)]
    [-0.03, -0.07, 0.05]

    Args:
        weaknesses: Each a number or (...). The horizontal one plays no part.
        vs_vp: The host's Vs over its Vp, a number or (...).
    """
    if not isinstance(weaknesses, Weaknesses):
        raise TypeError(f"`weaknesses` must be a Weaknesses; got {weaknesses!r}")
    used = {"normal": weaknesses.normal, "vertical": weaknesses.vertical}
    check_fractions(used, "weaknesses", -0.01, 1)
    check_fractions({"value": vs_vp}, "vs_vp", 0, 1)
    normal, tangential, ratio = jnp.broadcast_arrays(*as_floats(*used.values(), vs_vp))
    k = ratio**2
    delta = -2 * k * ((1 - 2 * k) * normal + tangential)
    return Thomsen(-2 * k * (1 - k) * normal, delta, tangential / 2)


def _pp(upper: _Side, lower: _Side, sin: Array) -> Array:
    def contrast(above: Array, below: Array) -> Array:
        return 2 * (below - above) / jnp.where(below + above == 0, 1, below + above)

    at = Geometry(sin, (upper.vs + lower.vs) / (upper.vp + lower.vp))
    change = _Side(*(below - above for above, below in zip(upper, lower)))
    vp, impedance = contrast(upper.vp, lower.vp), contrast(*(s.rho * s.vp for s in (upper, lower)))
    rigidity = contrast(*(s.rho * s.vs**2 for s in (upper, lower))) - 2 * change.splitting
    gradient = vp - 4 * at.g**2 * rigidity + change.delta
    return (impedance + (gradient + (vp + change.epsilon) * at.tan2) * at.sin2) / 2


@functools.partial(jax.jit, static_argnames="mode")
def _vti(ratios: Ratios, degrees: Array, *thomsen: Array, mode: VtiMode) -> Array:
    known = jnp.isfinite(sum((*ratios, *thomsen))) & ~jnp.isnan(degrees)
    ratios = Ratios(*(jnp.where(known, ratio, 0.5) for ratio in ratios))
    degrees, *rest = (jnp.where(known, value, 0) for value in (degrees, *thomsen))
    above, below = ratios.media(1, 1)
    upper, lower, sin = _Side(*above, *rest[:2]), _Side(*below, *rest[2:]), Ray.at(degrees).sin
    if mode == "pp":
        return jnp.where(known, _pp(upper, lower, sin), jnp.nan)
    at = Geometry(sin, ratios.contrasts().vs_vp)
    epsilon, delta = lower.epsilon - upper.epsilon, lower.delta - upper.delta
    weight = jnp.where(upper.vs == 0, 0, sin * (at.shear_cos - at.g * at.cos) / (1 - at.g**2))
    isotropic = aki_richards_ps(ratios, degrees[..., None], angle="incidence")[..., 0]
    return jnp.where(known, isotropic + weight * (delta / 2 + (epsilon - delta) * at.sin2), jnp.nan)


@jax.jit
def _azimuthal(upper: Solid, lower: Solid, degrees: Array, azimuths: Array) -> Array:
    known, sides = ~jnp.isnan(degrees), []
    for solid in upper, lower:
        c, rho, is_covered = harmless(solid)
        turn = azimuths - solid.axis
        known &= is_covered & jnp.isfinite(turn)
        sides.append(_in_plane(c, rho, Ray.at(jnp.where(jnp.isfinite(turn), turn, 0))))
    sin = Ray.at(jnp.where(jnp.isnan(degrees), 0, degrees)).sin
    return jnp.where(known, _pp(sides[0], sides[1], sin), jnp.nan)


def _in_plane(c: Stiffness, rho: Array, azimuth: Ray) -> _Side:
    """A solid as a wave meets it whose `azimuth` is counted from the solid's x1."""
    m2, n2, mixed = azimuth.cos**2, azimuth.sin**2, 2 * azimuth.sin * azimuth.cos
    epsilon1, epsilon2 = ((c[k] / c[33] - 1) / 2 for k in (22, 11))
    delta1, delta2 = delta_of(c[33], c[44], c[23]), delta_of(c[33], c[55], c[13])
    # This is δ3 + 2 ε2 to first order, but exactly δ⁽ⱽ⁾ for HTI and 2ε for VTI, as Rüger has them.
    chi = delta_of(c[22], c[66], c[12]) + 2 * epsilon1
    # The terms in `mixed` are zero unless the stiffness is given in other axes than its own.
    epsilon = epsilon2 * m2**2 + epsilon1 * n2**2 + chi * m2 * n2
    return _Side(
        vp=jnp.sqrt(c[33] / rho),
        vs=jnp.sqrt(c[44] / rho),
        rho=rho,
        epsilon=epsilon + mixed * (c[16] * m2 + c[26] * n2) / c[33],
        delta=delta2 * m2 + delta1 * n2 + mixed * (c[36] + 2 * c[45]) / c[33],
        splitting=((c[44] - c[55]) * m2 - mixed * c[45]) / (2 * c[55]),
    )
