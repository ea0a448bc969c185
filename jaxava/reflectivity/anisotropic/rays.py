"""The P wave in a VTI medium: its velocity, and its phase and ray angles."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array

from jaxava._arrays import Numeric, as_floats
from jaxava.reflectivity.anisotropic.parameters import Thomsen, check_thomsen
from jaxava.reflectivity.anisotropic.vti import is_possible
from jaxava.reflectivity.anisotropic.vti_kernel import Layer
from jaxava.reflectivity.checks import check_angles
from jaxava.reflectivity.kernels import Ray
from jaxava.reflectivity.newton import refined

_STEPS = 6


def phase_velocity(angles: Numeric, thomsen: Thomsen, vs_vp: Numeric = 0.5) -> Array:
    """The exact P velocity over its vertical value, (..., n_angles) (Thomsen 1986, eq. 10).

    Args:
        angles: Phase angles from the vertical in degrees, (n_angles,) or (..., n_angles).
        thomsen: The medium's anisotropy, each field a number or (...).
        vs_vp: The ratio of its vertical velocities, a number or (...). It matters little.
    """
    return _along(_velocity, angles, thomsen, vs_vp)


def ray_angle(angles: Numeric, thomsen: Thomsen, vs_vp: Numeric = 0.5) -> Array:
    """The angle in degrees along which a P wave's energy travels: θ + atan(V′(θ) / V).

    >>> round(float(ray_angle(30, Thomsen(epsilon=0.2, delta=0.1))), 1)
    37.4

    Args:
        angles: Phase angles θ in degrees, (n_angles,) or (..., n_angles).
        thomsen, vs_vp: As for `phase_velocity`.
    """
    return _along(_ray_angle, angles, thomsen, vs_vp)


def phase_angle(angles: Numeric, thomsen: Thomsen, vs_vp: Numeric = 0.5) -> Array:
    """The inverse of `ray_angle`. Coefficients take phase angles, but ray tracing gives the other.

    Args:
        angles: Ray angles in degrees, (n_angles,) or (..., n_angles).
        thomsen, vs_vp: As for `phase_velocity`.
    """
    return _along(_phase_angle, angles, thomsen, vs_vp)


def _along(
    function: Callable[[Layer, Ray], Array], angles: Numeric, thomsen: Thomsen, vs_vp: Numeric
) -> Array:
    check_angles(angles)
    check_thomsen(thomsen, "thomsen")
    degrees, *medium = as_floats(angles, vs_vp, *thomsen[:2])
    return _guarded(function, degrees, *(v[..., None] if degrees.ndim else v for v in medium))


@jax.jit(static_argnums=0)
def _guarded(function: Callable[[Layer, Ray], Array], degrees: Array, *medium: Array) -> Array:
    known = is_possible(1, *medium) & ~jnp.isnan(degrees)
    degrees, vs, *thomsen = (jnp.where(known, value, 0) for value in (degrees, *medium))
    return jnp.where(known, function(Layer.of(1, vs, 1, thomsen), Ray.at(degrees)), jnp.nan)


def _velocity(layer: Layer, ray: Ray) -> Array:
    return jnp.sqrt(layer.squared_velocity(ray.sin**2, ray.cos**2))


def _ray_angle(layer: Layer, phase: Ray) -> Array:
    steepening = _steepening(layer, phase.sin**2, phase.cos**2)
    return jnp.degrees(jnp.arctan2(phase.sin, steepening * phase.cos))


def _phase_angle(layer: Layer, ray: Ray) -> Array:
    return jnp.degrees(jnp.arctan2(*wavefront_normal(layer, ray)))


def _steepening(layer: Layer, sin2: Array, cos2: Array) -> Array:
    """The tangent of the phase angle over that of the ray, the slowness sheet's normal."""
    a55 = layer.vs * layer.vs
    squared, coupled = layer.squared_velocity(sin2, cos2), (layer.a13 + a55) ** 2
    a, b = squared - layer.a11 * sin2 - a55 * cos2, squared - a55 * sin2 - layer.a33 * cos2
    return (a55 * b + layer.a33 * a + coupled * sin2) / (layer.a11 * b + a55 * a + coupled * cos2)


def wavefront_normal(layer: Layer, ray: Ray) -> Ray:
    """The phase direction of the P wave that travels along `ray`; NaN if it is not found."""

    def step(ratio: Array, layer: Layer, ray: Ray) -> Array:
        def wanted(ratio: Array) -> Array:
            return _steepening(layer, (ratio * ray.sin) ** 2, ray.cos**2)

        value, slope = jax.jvp(wanted, (ratio,), (jnp.ones_like(ratio),))
        return ratio + (value - ratio) / (1 - slope)

    start = _steepening(layer, ray.sin**2, ray.cos**2)
    ratio = refined(step, start, layer, ray, steps=_STEPS)
    sin = ratio * ray.sin
    error = jnp.abs(_steepening(layer, sin**2, ray.cos**2) - ratio)
    found = error < jnp.finfo(ratio.dtype).eps ** 0.5 * ratio
    length = jax.lax.rsqrt(sin * sin + ray.cos * ray.cos)
    return Ray(*(jnp.where(found, side * length, jnp.nan) for side in (sin, ray.cos)))
