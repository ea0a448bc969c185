"""The numbers by which anisotropy is quoted, and the stiffnesses that they stand for."""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import Numeric, as_array, as_floats, is_traced
from jaxava.reflectivity.media import Medium

LARGEST = 2  # No rock has so large an ε or δ; it is more likely to be per cent.

Stiffness = dict[int, Numeric]  # By Voigt's indices, such as 13; those left out are zero.


class Thomsen(NamedTuple):
    """Thomsen's (1986) parameters, as fractions. Each is a number or (...). Zeros are isotropy.

    Attributes:
        epsilon: (c11 - c33) / (2 c33): about how much faster P is sideways than vertically.
        delta: What sets the P velocity near the vertical, and so the gradient of AVA.
        gamma: As `epsilon`, for SH waves. It plays no part in PP and PS between VTI media.
    """

    epsilon: Numeric = 0.0
    delta: Numeric = 0.0
    gamma: Numeric = 0.0


class Tsvankin(NamedTuple):
    """Tsvankin's (1997) parameters of an orthorhombic medium. Each is a number or (...).

    Attributes:
        epsilon1, delta1, gamma1: Thomsen's, in the vertical plane whose normal is x1.
        epsilon2, delta2, gamma2: The same in the plane whose normal is x2.
        delta3: δ in the horizontal plane, about x1.
    """

    epsilon1: Numeric = 0.0
    epsilon2: Numeric = 0.0
    delta1: Numeric = 0.0
    delta2: Numeric = 0.0
    delta3: Numeric = 0.0
    gamma1: Numeric = 0.0
    gamma2: Numeric = 0.0


class Weaknesses(NamedTuple):
    """The shares of a rock's stiffness that parallel vertical fractures take, from 0 to under 1.

    Attributes:
        normal: Against opening. It is near 0 if they hold liquid, and large if they hold gas.
        vertical: Against slip along their dip.
        horizontal: Against slip along their strike; by default the same as `vertical`.
    """

    normal: Numeric = 0.0
    vertical: Numeric = 0.0
    horizontal: Numeric = None


ISOTROPIC = Thomsen()


def check_thomsen(thomsen: Thomsen, name: str) -> None:
    """Raise unless these are Thomsen's parameters, and mostly ones that a rock could have."""
    if not isinstance(thomsen, Thomsen):
        raise TypeError(f"`{name}` must be a Thomsen(epsilon, delta); got {thomsen!r}")
    check_fractions(thomsen._asdict(), name, -0.5, LARGEST)


def check_fractions(fields: dict[str, Numeric], name: str, least: float, greatest: float) -> None:
    """Raise for a field that mostly lies outside these limits. A few such values are bad data."""
    for field, given in fields.items():
        if is_traced(given):
            continue
        values = as_array(given, float)
        wrong = values[(values < least) | (values >= greatest)]
        if 2 * wrong.size > np.count_nonzero(np.nan_to_num(values)):
            raise ValueError(
                f"the {field} of `{name}` must be a fraction from {least:g} to under "
                f"{greatest:g}, not per cent; got {wrong[0]:g}"
            )


def coupling(along: Numeric, shear: Numeric, delta: Numeric) -> Array:
    """The stiffness, such as c13, that has this δ, given those such as c33 and c55."""
    gap = along - shear
    return gap * jnp.sqrt(1 + 2 * delta * (along / gap)) - shear


def delta_of(along: Array, shear: Array, coupled: Array) -> Array:
    """The inverse of `coupling`."""
    gap = along - shear
    return (((coupled + shear) / gap) ** 2 - 1) * (gap / along) / 2


def vti_stiffness(c33: Numeric, c55: Numeric, thomsen: Sequence[Numeric]) -> Stiffness:
    epsilon, delta, gamma = thomsen
    c11, c66, c13 = c33 * (1 + 2 * epsilon), c55 * (1 + 2 * gamma), coupling(c33, c55, delta)
    normal = {11: c11, 22: c11, 33: c33, 12: c11 - 2 * c66, 13: c13, 23: c13}
    return normal | {44: c55, 55: c55, 66: c66}


def hti_stiffness(c33: Numeric, c44: Numeric, thomsen: Sequence[Numeric]) -> Stiffness:
    epsilon, delta, gamma = thomsen
    c55 = c44 / (1 + 2 * gamma)
    c13 = coupling(c33, c55, delta)
    normal = {11: c33 * (1 + 2 * epsilon), 22: c33, 33: c33, 12: c13, 13: c13, 23: c33 - 2 * c44}
    return normal | {44: c44, 55: c55, 66: c55}


def orthorhombic_stiffness(c33: Numeric, c55: Numeric, tsvankin: Sequence[Numeric]) -> Stiffness:
    t = Tsvankin(*tsvankin)
    c = {11: c33 * (1 + 2 * t.epsilon2), 22: c33 * (1 + 2 * t.epsilon1), 33: c33}
    c |= {55: c55, 66: c55 * (1 + 2 * t.gamma1)}
    c[44] = c[66] / (1 + 2 * t.gamma2)
    c[12], c[13] = coupling(c[11], c[66], t.delta3), coupling(c33, c55, t.delta2)
    return c | {23: coupling(c33, c[44], t.delta1)}


def with_fractures(c: Stiffness, normal: Numeric, vertical: Numeric, strike: Numeric) -> Stiffness:
    """After linear slip on planes whose normal is x1 (Schoenberg & Helbig 1997)."""
    first = {1: c[11], 2: c[12], 3: c[13]}
    pairs = [(i, j) for i in first for j in first if i <= j]
    lost = normal / c[11]
    softer = {10 * i + j: c[10 * i + j] - lost * first[i] * first[j] for i, j in pairs}
    return c | softer | {55: c[55] * (1 - vertical), 66: c[66] * (1 - strike)}


def hti_from_axis(medium: Medium, thomsen: Thomsen) -> tuple[Medium, Thomsen]:
    """An HTI medium's values about the vertical, from those about its axis of symmetry.

    Both ways of quoting it are in use, and `Solid.hti` takes the first (Rüger 1997).

    Args:
        medium: The velocities along the axis, and the density; each field a number or (...).
        thomsen: The parameters as they would be if the axis were vertical.

    Returns:
        The vertical velocities, of which Vs is the fast one; and ε⁽ⱽ⁾, δ⁽ⱽ⁾ and γ.
    """
    check_thomsen(thomsen, "thomsen")
    vp, vs, rho, epsilon, delta, gamma = jnp.broadcast_arrays(*as_floats(*medium, *thomsen))
    stretch, share = 1 + 2 * epsilon, epsilon / (1 - (vs / vp) ** 2)
    vertical = (delta - 2 * epsilon * (1 + share)) / (stretch * (1 + 2 * share))
    upright = Medium(vp * jnp.sqrt(stretch), vs * jnp.sqrt(1 + 2 * gamma), rho)
    return upright, Thomsen(-epsilon / stretch, vertical, gamma)
