"""Exact reflection and transmission coefficients, and the angles at which they turn complex."""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxava._arrays import Numeric
from jaxava.reflectivity.checks import Mode, at_angles, check_mode, checked_ratios
from jaxava.reflectivity.kernels import Ray, coefficient, decaying_root, slowness
from jaxava.reflectivity.media import STAND_IN, Ratios


def zoeppritz(ratios: Ratios, angles: Numeric, mode: Mode = "pp") -> Array:
    """The exact reflection coefficient: a ratio of displacements, with Aki & Richards' signs.

    >>> from jaxava import Medium
    >>> ratios = Ratios.between(Medium(2500, 1200, 2300), Medium(3000, 1600, 2400))
    >>> [round(float(r), 4) for r in zoeppritz(ratios, [0, 20, 70])]
    [0.112, 0.088, nan]

    Args:
        ratios: The interfaces, each field of shape (...). Either side may be a fluid.
        angles: Degrees of the incident wave, (n_angles,) or (..., n_angles); or `Stacks`, for
            the mean over each.
        mode: The incident wave, then the reflected one.

    Returns:
        Real coefficients (..., n_angles). They are NaN past a critical angle, where an input is
        NaN, and for an S wave incident in a fluid. A NaN adds nothing to a gradient.
    """
    return _exact(ratios, angles, mode, transmitted=False, real=True)


def zoeppritz_complex(ratios: Ratios, angles: Numeric, mode: Mode = "pp") -> Array:
    """Like `zoeppritz`, but complex, and so valid past a critical angle too.

    Time enters as exp(-iωt). Conjugate the result to multiply a spectrum made by a forward FFT.
    """
    return _exact(ratios, angles, mode, transmitted=False, real=False)


def transmission(ratios: Ratios, angles: Numeric, mode: Mode = "pp") -> Array:
    """Like `zoeppritz`, for the wave transmitted into the lower medium."""
    return _exact(ratios, angles, mode, transmitted=True, real=True)


def transmission_complex(ratios: Ratios, angles: Numeric, mode: Mode = "pp") -> Array:
    """Like `zoeppritz_complex`, for the wave transmitted into the lower medium."""
    return _exact(ratios, angles, mode, transmitted=True, real=False)


def _exact(ratios: Ratios, angles: Numeric, mode: Mode, **kind: bool) -> Array:
    def kinks(ratios: Ratios) -> tuple[Array, ...]:
        return () if kind["real"] else critical_angles(ratios, mode)

    kernel = functools.partial(_guarded, mode=check_mode(mode), **kind)
    return at_angles(kernel, ratios, angles, kinks)


@functools.partial(jax.jit, static_argnames=("mode", "transmitted", "real"))
def _guarded(ratios: Ratios, degrees: Array, mode: Mode, transmitted: bool, real: bool) -> Array:
    """The kernel, fed harmless inputs wherever the answer is NaN, so that gradients stay finite."""
    r1, r2, r3, r4 = ratios
    no_interface = ~jnp.isfinite(r1 + r2 + r3 + r4) | ((r2 == 0) & (mode[0] == "s"))
    ratios = Ratios(*(jnp.where(no_interface, *pair) for pair in zip(STAND_IN, ratios)))
    ray = Ray.at(jnp.where(jnp.isnan(degrees), 0, degrees))
    undefined = no_interface | jnp.isnan(degrees)
    if real:
        fastest = jnp.maximum(1, functools.reduce(jnp.maximum, ratios[:3]))
        undefined |= fastest * jnp.abs(slowness(ratios, ray, mode)) > 1
    root = functools.partial(_real_root, unused=undefined) if real else decaying_root
    value = coefficient(ratios, ray, mode, transmitted=transmitted, root=root)
    return jnp.where(undefined, jnp.nan if real else complex(jnp.nan, jnp.nan), value)


def _real_root(radicand: Array, unused: Array) -> Array:
    # An unused radicand may be 0, where the slope is infinite; a used one may round below 0.
    return jnp.sqrt(jnp.where(unused, 1, jnp.abs(radicand)))


class CriticalAngles(NamedTuple):
    """The incident angles, in degrees, at which each wave turns evanescent; NaN if it never does.

    Attributes:
        reflected_p: Exists only for an incident S wave.
        transmitted_p: Exists where the lower P velocity exceeds the incident wave's.
        transmitted_s: Exists where the lower S velocity does.
    """

    reflected_p: Array
    transmitted_p: Array
    transmitted_s: Array


def critical_angles(ratios: Ratios, mode: Mode = "pp") -> CriticalAngles:
    """Every critical angle of the wave that is incident in `mode`, each of shape (...)."""
    check_mode(mode)
    r1, r2, r3, _ = jnp.broadcast_arrays(*checked_ratios(ratios)[0])
    incident = jnp.ones_like(r2) if mode[0] == "p" else r2

    def angle(velocity: Numeric) -> Array:
        exists = (velocity > incident) & (incident > 0)
        sine = jnp.where(exists, incident, 0) / jnp.where(exists, velocity, 1)
        return jnp.where(exists, jnp.degrees(jnp.arcsin(sine)), jnp.nan)

    return CriticalAngles(angle(1), angle(r1), angle(r3))


def critical_angle(ratios: Ratios, mode: Mode = "pp") -> Array:
    """The first critical angle in degrees, (...), past which `zoeppritz` is NaN; NaN if none."""
    return functools.reduce(jnp.fmin, critical_angles(ratios, mode))
