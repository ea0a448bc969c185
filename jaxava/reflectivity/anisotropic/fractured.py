"""PP at an interface between VTI media, one of which has a set of vertical fractures.

`params` are the four ratios without the fractures, then their normal and tangential weakness, and
the azimuth of their normal in degrees. `thomsen` are ε, δ and γ above, and then below.
"""

from collections.abc import Sequence
from typing import Literal

import jax
import jax.numpy as jnp
from jax import Array

from jaxava.reflectivity.anisotropic.azimuthal_kernel import scattered, turned
from jaxava.reflectivity.anisotropic.parameters import (
    Stiffness,
    delta_of,
    vti_stiffness,
    with_fractures,
)
from jaxava.reflectivity.anisotropic.vti import is_possible
from jaxava.reflectivity.kernels import Ray
from jaxava.reflectivity.media import STAND_IN

Side = Literal["lower", "upper"]

_STAND_IN = *STAND_IN, *[0.0] * 9


def _sides(params: Sequence[Array], thomsen: Sequence, side: Side) -> dict[str, Stiffness]:
    r1, r2, r3, r4, normal, tangential, _ = params
    above = vti_stiffness(1, r2 * r2, thomsen[:3])
    sides = {"upper": above, "lower": vti_stiffness(r4 * r1 * r1, r4 * r3 * r3, thomsen[3:])}
    return sides | {side: with_fractures(sides[side], normal, tangential, tangential)}


def coefficient(
    params: Sequence[Array], thomsen: Sequence[Array], ray: Ray, azimuth: Ray, side: Side
) -> tuple[Array, Array]:
    """The real coefficient, and where it means nothing because a critical angle is passed."""
    axis = jnp.radians(params[6])
    sin, cos = jnp.sin(axis), jnp.cos(axis)
    from_axis = Ray(azimuth.sin * cos - azimuth.cos * sin, azimuth.cos * cos + azimuth.sin * sin)
    sides = _sides(params, thomsen, side)
    # A VTI medium is the same at every azimuth.
    above, below = (
        turned(c, from_axis) if name == side else c | dict.fromkeys([16, 36, 45], 0)
        for name, c in sides.items()
    )
    field = scattered(above, below, params[3], ray, real=True)
    return field.pp, field.evanescent


@jax.jit(static_argnums=4)
def guarded(
    params: Sequence[Array], thomsen: Sequence[Array], degrees: Array, azimuths: Array, side: Side
) -> Array:
    """The same at angles in degrees; NaN where there is none, which adds nothing to a gradient."""
    given, (r1, r2, r3, r4) = [*params, *thomsen], params[:4]
    known = jnp.isfinite(sum(given)) & (r2 > 0) & (r3 > 0) & (r4 > 0)
    known &= is_possible(1, r2, *thomsen[:2]) & is_possible(r1, r3, *thomsen[3:5])
    known &= (params[4] < 1) & (params[5] < 1)
    values = [jnp.where(known, *pair) for pair in zip(given, _STAND_IN)]
    rays = (Ray.at(jnp.where(jnp.isfinite(a), a, 0)) for a in (degrees, azimuths))
    pp, evanescent = coefficient(values[:7], values[7:], *rays, side)  # type: ignore[call-arg, arg-type]
    return jnp.where(known & jnp.isfinite(degrees + azimuths) & ~evanescent, pp, jnp.nan)


def gradient(params: Sequence[Array], side: Side) -> Array:
    """Rüger's anisotropic gradient, (Δδ⁽ⱽ⁾ + 8 (Vs/Vp)² Δγ) / 2, between isotropic hosts."""
    sides, densities = _sides(params, [0] * 6, side), (1, params[3])
    vp, vs = (sum(jnp.sqrt(c[k] / d) for c, d in zip(sides.values(), densities)) for k in (33, 44))
    c = sides[side]
    own = delta_of(c[33], c[55], c[13]) / 2 + 2 * (vs / vp) ** 2 * (c[44] / c[55] - 1)
    return own if side == "lower" else -own
