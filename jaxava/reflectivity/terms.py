"""The few quantities in which every approximation is written, and what wraps a formula in them."""

import functools
from collections.abc import Callable
from typing import Literal, NamedTuple, Protocol, get_args

import jax
import jax.numpy as jnp
from jax import Array

from jaxava._arrays import Numeric
from jaxava.reflectivity.checks import at_angles
from jaxava.reflectivity.kernels import Ray
from jaxava.reflectivity.media import Ratios

Angle = Literal["mean", "incidence"]


class Geometry(NamedTuple):
    """An angle, by its sine, in a background whose mean Vs over mean Vp is g."""

    sin: Array
    g: Array

    @classmethod
    def at(cls, ray: Ray, vs_vp: Array, vp2_vp1: Array, angle: Angle) -> "Geometry":
        """At the angle of incidence, or at the mean of it and the angle of transmission."""
        if angle == "incidence":
            return cls(ray.sin, vs_vp)
        transmitted = vp2_vp1 * ray.sin
        sin, cos = ray.sin + transmitted, ray.cos + jnp.sqrt(1 - transmitted**2)
        return cls(sin * jax.lax.rsqrt(sin**2 + cos**2), vs_vp)  # The two rays' bisector.

    @property
    def sin2(self) -> Array:
        return self.sin**2

    @property
    def cos(self) -> Array:
        return jnp.sqrt(1 - self.sin2)

    @property
    def tan2(self) -> Array:
        return self.sin2 / (1 - self.sin2)

    @property
    def shear(self) -> Array:
        """K sin², where K = g²: the squared sine of the S wave's angle."""
        return self.g**2 * self.sin2

    @property
    def shear_cos(self) -> Array:
        return jnp.sqrt(1 - self.shear)

    @property
    def h(self) -> Array:
        """The weight of a squared shear contrast, over that of the contrast (Ursenbach eq. 6)."""
        return self.g * (self.shear - self.cos**2) / (self.cos * self.shear_cos)

    def aki_richards(self) -> tuple[Array, Array, Array]:
        """The weights of the reflectivities of Vp, Vs and density."""
        return 1 + self.tan2, -8 * self.shear, 1 - 4 * self.shear

    def fatti(self) -> tuple[Array, Array]:
        """The weights of the reflectivities of P and S impedance, with no density term."""
        return self.aki_richards()[:2]

    def smith_gidlow(self) -> tuple[Array, Array]:
        """The weights of the reflectivities of Vp and Vs, if density follows Gardner."""
        vp, vs, rho = self.aki_richards()
        return vp + rho / 4, vs

    def ursenbach(self) -> tuple[Array, Array]:
        """Those of P and S impedance, if density follows Gardner (Ursenbach eq. 4)."""
        ip, shear = self.fatti()
        return ip + (4 * self.shear - self.tan2) / 5, shear


class Reflectivities(NamedTuple):
    """Half the relative contrasts in Vp, Vs and density: the papers' Ra, Rb and Rr."""

    vp: Array
    vs: Array
    rho: Array

    @property
    def impedances(self) -> tuple[Array, Array]:
        """RI and RJ."""
        return self.vp + self.rho, self.vs + self.rho

    @property
    def rigidity(self) -> Array:
        """Rm."""
        return 2 * self.vs + self.rho


Formula = Callable[[Ratios, Reflectivities, Geometry], Array]


class Approximation(Protocol):
    def __call__(self, ratios: Ratios, angles: Numeric, *, angle: Angle = ...) -> Array: ...


def approximation(default: Angle, *, only: bool = False) -> Callable[[Formula], Approximation]:
    """Make a formula into a function with the shapes, checks and NaN rules of `zoeppritz`.

    Args:
        default: The angle that the formula is evaluated at, unless the caller says otherwise.
        only: Whether it has no meaning at the other.
    """
    allowed = (default,) if only else get_args(Angle)

    def wrap(formula: Formula) -> Approximation:
        def public(ratios: Ratios, angles: Numeric, *, angle: Angle = default) -> Array:
            if angle not in allowed:
                raise ValueError(f"angle must be {' or '.join(map(repr, allowed))}; got {angle!r}")
            return at_angles(functools.partial(_evaluate, formula, angle), ratios, angles)

        for name in ("__name__", "__qualname__", "__module__", "__doc__"):
            setattr(public, name, getattr(formula, name))
        return public

    return wrap


@functools.partial(jax.jit, static_argnums=(0, 1))
def _evaluate(formula: Formula, angle: Angle, ratios: Ratios, degrees: Array) -> Array:
    no_interface = ~jnp.isfinite(sum(ratios))
    ratios = Ratios(*(jnp.where(no_interface, 0.5, ratio) for ratio in ratios))
    no_angle = jnp.isnan(degrees)
    if angle == "mean":
        no_angle |= jnp.abs(ratios.vp2_vp1 * jnp.sin(jnp.radians(degrees))) > 1
    dvp, dvs, vs_vp, drho = ratios.contrasts()
    geometry = Geometry.at(Ray.at(jnp.where(no_angle, 0, degrees)), vs_vp, ratios.vp2_vp1, angle)
    value = formula(ratios, Reflectivities(dvp / 2, dvs / 2, drho / 2), geometry)
    return jnp.where(no_interface | no_angle, jnp.nan, value)


def weighted(weights: tuple[Array, ...], values: tuple[Array, ...]) -> Array:
    return functools.reduce(jnp.add, map(jnp.multiply, weights, values))
