"""The plane waves that stand for a point source, their weights, and the sum over them."""

import functools
import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import Numeric
from jaxava._assumptions import assume
from jaxava.reflectivity.checks import checked_ratios
from jaxava.reflectivity.media import STAND_IN, Ratios
from jaxava.reflectivity.spherical import sommerfeld, spectra
from jaxava.reflectivity.spherical.sources import Source, checked_rays, checked_source

_CHUNK = 100_000  # Pairs of a frequency and a plane wave at a time, to bound the memory.


class Quadrature(NamedTuple):
    """Plane waves at complex angles, and their weights at each angle of the survey.

    Attributes:
        sin: The sines, (n_nodes,).
        cos: The cosines.
        matrix: The weights, (n_angles, n_nodes). A row sums to 1, or is NaN if its angle is.
    """

    sin: np.ndarray
    cos: np.ndarray
    matrix: np.ndarray


def weights(
    angles: Numeric,
    depth: float,
    velocity: float,
    frequency: float | None = None,
    wavelet: Numeric = "ricker",
    dt: float | None = None,
) -> Quadrature:
    """The quadrature that gives a point source's PP coefficient to 1e-3, whatever the rocks.

    With kZ = 4π frequency depth / velocity, the mean of kZ over the spectrum must be 5 or more.
    At the top of the spectrum, kZ over the cosine of the largest angle may be 200,000 for one
    frequency, or 50,000 for a wavelet. Single precision keeps that accuracy, but for air over rock.

    Args:
        angles: Degrees of the rays, (n_angles,), 80 at most. Their sign plays no part.
        depth: The height of source and receivers above the interface, in m.
        velocity: The P velocity of the upper medium, in m/s.
        frequency: The one frequency, or the Ricker's peak, in Hz.
        wavelet: "ricker", "mono" for one frequency, or samples (n,). Of those only the amplitude
            spectrum counts. Below kZ = 1 it is made to fall as frequency squared, as a Ricker's
            does, because the P wave's near field would otherwise have no finite mean.
        dt: The interval between the samples, in s.
    """
    rays = checked_rays(angles)
    known = ~np.isnan(rays)
    distinct, rows = np.unique(rays[known], return_inverse=True)
    source = checked_source(distinct[-1], depth, velocity, frequency, wavelet, dt)
    built, lost = _build(tuple(distinct), source)
    if lost > 2e-3:
        assume(
            f"{lost:.1%} of the spectrum of `wavelet` is left out, since it lies too near 0 Hz to "
            "be a wave at this `depth`; remove the wavelet's mean, or filter it"
        )
    matrix = np.full((len(rays), len(built.sin)), complex(np.nan, np.nan))
    matrix[known] = built.matrix[rows]
    return Quadrature(built.sin.copy(), built.cos.copy(), matrix)


@functools.lru_cache(maxsize=8)
def _build(rays: tuple[float, ...], source: Source) -> tuple[Quadrature, float]:
    """The quadrature for rising rays, and the share of the spectrum that it leaves out."""
    spectrum = source.spectrum()
    if spectrum is None:
        top, lost = source.kz, 0.0
        rules = [(np.array([top]), np.ones(1))] * len(rays)
    else:
        top = spectrum.mean_and_top()[1]
        parts, lost = spectra.octaves(spectrum, top, rays[-1])
        rules = [spectra.rule(parts, ray) for ray in rays]
    angles, steps = sommerfeld.contour(rays[-1], min(kz.min() for kz, _ in rules), top)
    sin, cos = np.sin(angles), np.cos(angles)

    def row(ray: float, kz: np.ndarray, shares: np.ndarray) -> np.ndarray:
        count = math.ceil(len(kz) * len(sin) / _CHUNK)
        chunks = zip(np.array_split(sin, count), np.array_split(cos, count))
        return steps * np.concatenate([sommerfeld.kernel(ray, kz, shares, *c) for c in chunks])

    return Quadrature(sin, cos, np.array([row(ray, *r) for ray, r in zip(rays, rules)])), lost


def coefficient(ratios: Ratios, sin: Numeric, cos: Numeric, matrix: Numeric) -> Array:
    """The complex coefficients (..., n_angles) of interfaces (...), in their precision.

    They are NaN where a ratio or an angle is, and a NaN adds nothing to a gradient.
    """
    ratios, _ = checked_ratios(ratios)
    dtype = jnp.promote_types(ratios[0].dtype, jnp.complex64)
    return _summed(ratios, *(jnp.asarray(part, dtype) for part in (sin, cos, matrix)))


@jax.jit
def _summed(ratios: Ratios, sin: Array, cos: Array, matrix: Array) -> Array:
    no_interface = ~jnp.isfinite(sum(ratios))
    no_angle = jnp.isnan(matrix[:, 0].real)
    ratios = Ratios(*(jnp.where(no_interface, *pair)[..., None] for pair in zip(STAND_IN, ratios)))
    planes = plane_wave(ratios, sin, cos)
    value = jnp.matmul(planes, jnp.where(no_angle[:, None], 0, matrix).T, precision="highest")
    return jnp.where(no_interface[..., None] | no_angle, complex(jnp.nan, jnp.nan), value)


def plane_wave(ratios: Ratios, s: Array, c0: Array) -> Array:
    """The PP coefficient at a complex angle, in Aki & Richards' factors (their eq. 5.39).

    Low frequencies reach sines in the thousands, where the terms of `kernels.scattered` cancel to
    one part in s⁴. Here nothing cancels: d is what is left of a cosine less its asymptote, i r s.
    """
    r1, r2, r3, r4 = ratios
    s2, i_s = s * s, 1j * s
    c1, c2, c3 = (jnp.sqrt(1 - r * r * s2) for r in (r1, r2, r3))
    d0, d1, d2, d3 = (1 / (c + r * i_s) for c, r in ((c0, 1), (c1, r1), (c2, r2), (c3, r3)))
    fluids = r2 + r3 == 0
    w2, w3 = r2 + fluids, r3 + fluids
    q = 2 * (r4 * r3 * r3 - r2 * r2)
    e = r4 * r1 * c0 + c1 - q * s2 * (r1 * d0 - d1)
    f = r4 * w3 * c2 + w2 * c3 - q * s2 * (w3 * d2 - w2 * d3)
    g = (r4 - 1) * w3 - q * (d0 * c3 + i_s * d3)
    h = (r4 - 1) * r1 * r2 - q * (d1 * c2 + r1 * i_s * d2)
    return 2 * c0 * (r1 * (r4 - q * s2) * f - q * c3 * h * s2) / (e * f + g * h * s2) - 1
