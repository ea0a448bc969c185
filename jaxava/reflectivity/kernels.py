"""The exact plane-wave coefficients, as bare arithmetic on arrays that already broadcast.

These are eqs 1-3 of Zhu, McMechan & Gong (2014), multiplied through so that they stay regular at
normal incidence and in fluids, with the signs of Aki & Richards. Velocities are in units of the
upper P velocity, so r1 to r4 are the `Ratios` and s is the horizontal slowness.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxava.reflectivity.media import Ratios


class Ray(NamedTuple):
    """The sine and cosine of the incident wave's angle."""

    sin: Array
    cos: Array

    @classmethod
    def at(cls, degrees: Array) -> "Ray":
        # Without the barrier, XLA takes the sine again for every interface that shares the angle.
        radians = jnp.radians(degrees)
        return cls(*lax.optimization_barrier((jnp.sin(radians), jnp.cos(radians))))


def decaying_root(radicand: Array) -> Array:
    """A cosine that turns +i times a positive number past critical, as exp(-iωt) requires."""
    size = jnp.sqrt(jnp.abs(radicand))
    evanescent = radicand < 0
    return lax.complex(jnp.where(evanescent, 0, size), jnp.where(evanescent, size, 0))


@jax.custom_jvp
def reciprocal(x: Array) -> Array:
    return 1 / x


@reciprocal.defjvp
def _reciprocal_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    """Unlike JAX's own rule, this needs no second division."""
    y = reciprocal(*primals)
    return y, tangents[0] * -(y * y)


def slowness(ratios: Ratios, ray: Ray, mode: str) -> Array:
    """The horizontal slowness s, which all six waves share."""
    return ray.sin if mode[0] == "p" else ray.sin / ratios.vs1_vp1


def coefficient(
    ratios: Ratios,
    ray: Ray,
    mode: str,
    *,
    transmitted: bool = False,
    root: Callable[[Array], Array] = jnp.sqrt,
) -> Array:
    """The scattered wave's displacement over the incident wave's; `root` forms the cosines."""
    return scattered(ratios, ray, mode[0], transmitted, root)[mode]


def scattered(
    ratios: Ratios, ray: Ray, wave: str, transmitted: bool, root: Callable[[Array], Array]
) -> dict[str, Array]:
    """The coefficients, by mode, of both waves that an incident "p" or "s" `wave` gives rise to."""
    r1, r2, r3, r4 = ratios
    s = slowness(ratios, ray, wave)
    s2 = s * s
    c0 = ray.cos if wave == "p" else root(1 - s2)
    c2 = ray.cos if wave == "s" else root(1 - r2 * r2 * s2)
    c1, c3 = root(1 - r1 * r1 * s2), root(1 - r3 * r3 * s2)

    # Every term carries one factor w2 or w3. Between two fluids only their ratio is left.
    fluids = r2 + r3 == 0
    w2, w3 = r2 + fluids, r3 + fluids
    q = 2 * (r4 * r3 * r3 - r2 * r2)
    a, b, c = r4 - 1 - q * s2, r4 - q * s2, 1 + q * s2

    # The denominator is u + v; its six terms are grouped so that derivatives share their products.
    both, lower = c1 * c3, r1 * w3
    t1, t3, t5, t6 = q**2 * s2 * both, b**2 * lower, c**2 * w2 * both, a**2 * s2 * (lower * r2)
    t2, t4 = r4 * r1 * w2 * c3, r4 * w3 * c1
    u, v = c0 * ((t1 + t3) * c2 + t2), t4 * c2 + t5 + t6
    over_d = reciprocal(u + v)
    n = q * c * both + a * b * lower

    match wave, transmitted:
        case "p", False:
            p, shear = u - v, jnp.where(r2 == 0, 0, -2 * s * c0) * n
        case "s", False:
            p, shear = -2 * s * r2 * c2 * n, c0 * t2 + t5 + t6 - (c0 * (t1 + t3) + t4) * c2
        case "p", True:
            p = 2 * c0 * (b * c2 * w3 + c * c3 * w2)
            shear = jnp.where(r3 == 0, 0, 2 * s * c0) * (a * r1 * w2 - q * c1 * c2)
        case _:
            p = -2 * s * r2 * c2 * (a * w3 - q * c0 * c3)
            shear = jnp.where(r3 == 0, 0, 2 * c2 * w2) * (b * c0 * r1 + c * c1)
    return {f"{wave}p": p * over_d, f"{wave}s": shear * over_d}
