"""Exact coefficients between two VTI media, as bare arithmetic on arrays that already broadcast.

This is the problem of Daley & Hron (1977) and Graebner (1992). At the interface a wave has two
state vectors, x = (u1, traction 3) and y = (traction 1, u3), and any downgoing field has y = W x.
The transmitted field is then X = 2 (W1 + W2)⁻¹ y of the incident wave, and each wave's share of it
is y·X / y·x. All is multiplied through, so that it stays regular in fluids and at normal incidence.

Velocities are in units of the upper vertical P velocity, and p is the horizontal slowness.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxava._arrays import Numeric
from jaxava.reflectivity.anisotropic.parameters import coupling
from jaxava.reflectivity.kernels import Ray, reciprocal
from jaxava.reflectivity.media import Ratios

Root = Callable[[Array], Array]


class Layer(NamedTuple):
    """A VTI medium: its stiffnesses over its density, its vertical S velocity, and its density."""

    a11: Numeric
    a13: Numeric
    a33: Numeric
    vs: Numeric
    rho: Numeric

    @classmethod
    def of(cls, vp: Numeric, vs: Numeric, rho: Numeric, thomsen: Sequence[Numeric]) -> "Layer":
        a33 = vp * vp
        return cls(a33 * (1 + 2 * thomsen[0]), coupling(a33, vs * vs, thomsen[1]), a33, vs, rho)

    def squared_velocity(self, sin2: Array, cos2: Array) -> Array:
        """Of the P wave, given the squared sine and cosine of its phase angle."""
        a55 = self.vs * self.vs
        a, b = self.a11 * sin2 + a55 * cos2, a55 * sin2 + self.a33 * cos2
        return (a + b + jnp.sqrt((a - b) ** 2 + 4 * (self.a13 + a55) ** 2 * (sin2 * cos2))) * 0.5

    def sums(self, p2: Array) -> tuple[Array, Array]:
        """The plate modulus's term b in W, and vs² (qP² + qS²) for the vertical slownesses q."""
        over = 1 / self.a33
        b = 1 - p2 * (self.a11 - self.a13 * self.a13 * over)
        return b, b + self.vs * self.vs * over * (1 + 2 * self.a13 * p2)


class _Impedance(NamedTuple):
    """The entries of the symmetric W and its determinant, each times `scale`."""

    w11: Array
    w12: Array
    w22: Array
    determinant: Array
    scale: Array


class _Wave(NamedTuple):
    """A downgoing wave: y to within a factor, y·x, and its displacement's squared length."""

    y1: Array
    y2: Array
    flux: Array
    squared_length: Array


def scattered(
    ratios: Ratios,
    upper: Sequence[Numeric],
    lower: Sequence[Numeric],
    ray: Ray,
    transmitted: bool = False,
    root: Root = jnp.sqrt,
) -> dict[str, Array]:
    """The coefficients "pp" and "ps", given (ε, δ) on each side and the incident phase angle."""
    r1, r2, r3, r4 = ratios
    above, below = Layer.of(1, r2, 1, upper), Layer.of(r1, r3, r4, lower)
    slowness = lax.rsqrt(above.squared_velocity(ray.sin * ray.sin, ray.cos * ray.cos))
    p, q = ray.sin * slowness, ray.cos * slowness
    p2, fluids = p * p, r2 + r3 == 0

    # The shear waves' vertical slownesses are held as vs q, which a fluid leaves finite.
    shear = jnp.sqrt(above.sums(p2)[1] - (r2 * q) ** 2)
    first = _impedance(above, p, q * shear, 1 - r2 * r2 * p2, r2 * q + shear, fluids)
    g, h = root((1 - below.a11 * p2) * (1 / below.a33)), root(1 - r3 * r3 * p2)
    squares, product = below.sums(p2)[1], 2 * r3 * g * h
    total = _upper_root(squares + product, root)
    second = _impedance(below, p, g, h, total, fluids)

    incident = _p_wave(above, p, q)
    x1, x2, determinant = _solve(first, second, incident)

    def share(wave: _Wave) -> Array:
        return 2 * q * (wave.y1 * x1 + wave.y2 * x2) * reciprocal(wave.flux * determinant)

    def amplitude(wave: _Wave) -> Array:
        return share(wave) * jnp.sqrt(wave.squared_length * reciprocal(incident.squared_length))

    if not transmitted:
        converted = amplitude(_s_wave(above, p, shear))
        return {"pp": share(incident) - 1, "ps": jnp.where(r2 == 0, 0, converted)}
    shear = (total + jnp.conj(_upper_root(jnp.conj(squares - product), root))) / 2
    converted = amplitude(_s_wave(below, p, shear))
    return {
        "pp": amplitude(_p_wave(below, p, g * h / shear)),
        "ps": jnp.where(r3 == 0, 0, converted),
    }


def _upper_root(radicand: Array, root: Root) -> Array:
    """The root of a number in the upper half-plane, whichever sign a zero has there."""
    if not jnp.iscomplexobj(radicand):
        return root(radicand)
    x, y = radicand.real, radicand.imag
    large = jnp.sqrt((jnp.sqrt(x * x + y * y) + jnp.abs(x)) * 0.5)
    small = 0.5 * y / large
    return lax.complex(jnp.where(x < 0, small, large), jnp.where(x < 0, large, small))


def _impedance(
    layer: Layer, p: Array, g: Array, h: Array, total: Array, fluids: Array
) -> _Impedance:
    """From total = vs (qP + qS), and g / h, the ratio of √((1 - a11 p²) / a33) to √(1 - vs² p²)."""
    vs, over = layer.vs, 1 / layer.a33
    stiff = vs + fluids  # Between two fluids, any stiffness against slip gives the same answer.
    return _Impedance(
        w11=layer.rho * stiff * (layer.sums(p * p)[0] * h + vs * g),
        w12=vs * p * (vs * g - layer.a13 * over * h),
        w22=(vs * over * h + g) * (1 / layer.rho),
        determinant=stiff * g * total,
        scale=total * h,
    )


def _solve(a: _Impedance, b: _Impedance, wave: _Wave) -> tuple[Array, Array, Array]:
    """(W1 + W2)⁻¹ y, as two numerators and their denominator."""
    w11, w12, w22 = (one * b.scale + two * a.scale for one, two in zip(a[:3], b[:3]))
    mixed = a.w11 * b.w22 + a.w22 * b.w11 - 2 * a.w12 * b.w12
    determinant = a.determinant * b.scale + b.determinant * a.scale + mixed
    return w22 * wave.y1 - w12 * wave.y2, w11 * wave.y2 - w12 * wave.y1, determinant


def _p_wave(layer: Layer, p: Array, q: Array) -> _Wave:
    """Its displacement is (p e1, q e3), and y is given over q."""
    a11, a13, a33, vs, rho = layer
    a55, p2, q2 = vs * vs, p * p, q * q
    e1 = 1 - a55 * p2 + (a13 + a55 - a33) * q2
    e3 = 1 - a55 * q2 + (a13 + a55 - a11) * p2
    y1, u1, u3 = rho * a55 * p * (e1 + e3), p * e1, q2 * e3
    flux = y1 * u1 + rho * e3 * (a13 * p * u1 + a33 * u3)
    return _Wave(y1, e3, flux, u1 * u1 + u3 * e3)


def _s_wave(layer: Layer, p: Array, shear: Array) -> _Wave:
    """From vs times its vertical slowness. Its displacement is (e1, vs e3); y is given over vs."""
    a11, a13, a33, vs, rho = layer
    a55, p2, q2 = vs * vs, p * p, shear * shear
    e1 = shear * (a33 * q2 + a55 * ((a13 + 2 * a55) * p2 - 1))
    e3 = -p * ((a13 + 2 * a55) * q2 + a55 * (a11 * p2 - 1))
    y1 = rho * (shear * e1 + a55 * p * e3)
    flux = y1 * e1 + rho * e3 * (a13 * p * e1 + a33 * shear * e3)
    return _Wave(y1, e3, flux, e1 * e1 + a55 * e3 * e3)
