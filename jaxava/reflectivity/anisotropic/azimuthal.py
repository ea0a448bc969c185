"""Exact coefficients between HTI and orthorhombic solids, at any azimuth."""

import warnings
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import Numeric, as_array, as_floats, is_traced
from jaxava.reflectivity.anisotropic.azimuthal_kernel import dot, scattered, times, turned
from jaxava.reflectivity.anisotropic.parameters import Stiffness, vti_stiffness
from jaxava.reflectivity.anisotropic.solids import Solid, constants
from jaxava.reflectivity.checks import check_angles
from jaxava.reflectivity.kernels import Ray
from jaxava.reflectivity.media import Ratios

_TILTED = 14, 15, 24, 25, 34, 35, 46, 56  # A horizontal mirror plane makes these zero.
_NEGLIGIBLE = 1e-6  # As a share of c33.
_CHECKED = 1000  # So many solids of a batch show whether a call is wrong.


class Waves(NamedTuple):
    """What an incident P wave of unit displacement gives rise to.

    Attributes:
        pp: (..., n): the reflected P wave's complex displacement.
        shear: (..., n, 3): that of both reflected S waves together, as (radial, transverse, down).
            Under an isotropic or VTI solid the transverse part is the SH wave, and the rest SV.
        transmitted_energy: (..., n): the share of the incident energy that goes on down.
    """

    pp: Array
    shear: Array
    transmitted_energy: Array


def azimuthal(upper: Solid, lower: Solid, angles: Numeric, azimuths: Numeric) -> Array:
    """The exact PP reflection coefficient at any azimuth (Schoenberg & Protázio 1992).

    It is a ratio of displacements, with Aki & Richards' signs. Its derivatives hold where the two
    shear waves coincide, as they do with no fractures.

    >>> from jaxava import Medium
    >>> from jaxava.anisotropy import Weaknesses
    >>> shale = Solid.vti(Medium(3300, 1700, 2350))
    >>> sand = Solid.vti(Medium(3800, 2300, 2490)).fractured(Weaknesses(0.02, 0.1), axis=30)
    >>> [round(float(r), 4) for r in azimuthal(shale, sand, 35, [30, 120])]
    [0.0129, 0.0034]

    Args:
        upper, lower: The solids, with batch shape (...). Their axes need not be the same.
        angles: Phase angles of the incident P wave in degrees, (n,) or (..., n).
        azimuths: One for each angle: the direction from source to receiver in degrees, counted
            as the solids' `axis` is. Either of the two may be one number for all the points.

    Returns:
        Real coefficients (..., n). They are NaN past a critical angle, where an input is NaN, and
        where a side is a fluid or is tilted. A NaN adds nothing to a gradient.
    """
    return _pp(*paired(upper, lower, angles, azimuths), real=True)


def azimuthal_complex(upper: Solid, lower: Solid, angles: Numeric, azimuths: Numeric) -> Array:
    """Like `azimuthal`, but complex, so valid past a critical angle. Time enters as exp(-iωt)."""
    return _pp(*paired(upper, lower, angles, azimuths), real=False)


def azimuthal_waves(upper: Solid, lower: Solid, angles: Numeric, azimuths: Numeric) -> Waves:
    """Like `azimuthal_complex`, with the reflected shear waves and the transmitted energy too."""
    return _waves(*paired(upper, lower, angles, azimuths), real=False)


def paired(
    upper: Solid, lower: Solid, angles: Numeric, azimuths: Numeric
) -> tuple[Solid, Solid, Array, Array]:
    """The checked arguments in one precision, with an axis in the solids for the points."""
    for name, solid in {"upper": upper, "lower": lower}.items():
        if not isinstance(solid, Solid):
            got = type(solid).__name__
            raise TypeError(f"`{name}` must be a Solid, such as Solid.vti(medium); got {got}")
    check_angles(angles)
    check_azimuths(azimuths)
    *fields, degrees, bearings = as_floats(*upper, *lower, angles, azimuths)
    solids = [Solid(*fields[:3]), Solid(*fields[3:])]
    for name, solid in zip(("upper", "lower"), solids):
        _check_stiffness(name, solid.stiffness)
    batches = [shape for s in solids for shape in (s[0].shape[:-2], s[1].shape, s[2].shape)]
    try:
        points = jnp.broadcast_shapes(degrees.shape, bearings.shape)
        jnp.broadcast_shapes(*batches, points[:-1])
    except ValueError:
        raise ValueError(
            f"angles {degrees.shape} and azimuths {bearings.shape} must be paired, each (n,) or "
            f"(..., n), and broadcast with the solids' fields, of batch shapes {batches}"
        ) from None
    if not is_traced(solids):
        Ratios.between(*(solid.medium() for solid in solids))  # It checks their units.
    if points:
        solids = [Solid(c[..., None, :, :], rho[..., None], a[..., None]) for c, rho, a in solids]
    return solids[0], solids[1], degrees, bearings


def check_azimuths(azimuths: Numeric) -> None:
    """Raise for azimuths that are whole degrees in radians. Others are too like small angles."""
    if is_traced(azimuths):
        return
    values = np.ravel(as_array(azimuths, float))
    values = values[np.isfinite(values)][:_CHECKED]
    degrees = np.degrees(values)
    if 0.1 < np.abs(values).max(initial=0) < 6.3 and np.allclose(
        2 * degrees, (2 * degrees).round(), 0, 1e-3
    ):
        largest = f"{np.abs(values).max():.4g}, which looks like {np.abs(degrees).max():.4g}°"
        raise ValueError(f"azimuths must be in degrees, but the largest is {largest} in radians")


def _check_stiffness(name: str, stiffness: Array) -> None:
    """Raise if most solids are of a kind that is not covered. A few are bad data, and give NaN."""
    if stiffness.shape[-2:] != (6, 6):
        raise ValueError(f"the stiffness of `{name}` must be (..., 6, 6); got {stiffness.shape}")
    if is_traced(stiffness):
        return
    c = np.asarray(stiffness).reshape(-1, 6, 6)
    c = c[:: len(c) // _CHECKED + 1]
    c = c[np.isfinite(c).all(axis=(1, 2))]
    small = _NEGLIGIBLE * np.abs(c[:, 2, 2])
    tilt = np.abs([c[:, k // 10 - 1, k % 10 - 1] for k in _TILTED]).max(axis=0)
    faults = {
        "is not symmetric": np.abs(c - c.swapaxes(1, 2)).max(axis=(1, 2)) > 100 * small,
        "has no horizontal mirror plane: tilted symmetry is not covered": tilt > small,
        "is that of a fluid, which only the isotropic and VTI functions cover": c[:, 4, 4] == 0,
    }
    for fault, holds in faults.items():
        if 2 * holds.sum() > len(c):
            raise ValueError(f"the stiffness of `{name}` {fault}")
    if 2 * (np.linalg.eigvalsh(c)[:, 0] < 0).sum() > len(c):
        warnings.warn(f"the stiffness of `{name}` is not positive definite", stacklevel=4)


@jax.jit(static_argnames="real")
def _pp(upper: Solid, lower: Solid, degrees: Array, azimuths: Array, real: bool) -> Array:
    return _waves(upper, lower, degrees, azimuths, real).pp


@jax.jit(static_argnames="real")
def _waves(upper: Solid, lower: Solid, degrees: Array, azimuths: Array, real: bool) -> Waves:
    """The kernel, fed harmless inputs wherever the answer is NaN, so that gradients stay finite."""
    (above, rho1, known1), (below, rho2, known2) = map(harmless, (upper, lower))
    known = known1 & known2
    rho, unit = jnp.where(known, rho2 / rho1, 1), 1 / above[33]
    below = {k: jnp.where(known, below[k], above[k]) for k in below}
    sides = []
    for c, solid in zip((above, below), (upper, lower)):
        turn = azimuths - solid.axis
        known &= jnp.isfinite(turn)
        scaled = {k: value * unit for k, value in c.items()}
        sides.append(turned(scaled, Ray.at(jnp.where(jnp.isfinite(turn), turn, 0))))
    ray = Ray.at(jnp.where(jnp.isnan(degrees), 0, degrees))
    field = scattered(sides[0], sides[1], rho, ray, real)
    known &= ~jnp.isnan(degrees) & ~(real & field.evanescent)

    rest = [whole - (1 + field.pp) * x for whole, x in zip(field.transmitted, field.x)]
    shear = jnp.stack(jnp.broadcast_arrays(*rest[:2], -times(field.above, rest)[2]), axis=-1)
    flux = dot([entry.conj() for entry in field.transmitted], times(field.below, field.transmitted))
    gap = jnp.nan if real else complex(jnp.nan, jnp.nan)
    return Waves(
        jnp.where(known, field.pp, gap),
        jnp.where(known[..., None], shear, gap),
        jnp.where(known, flux.real / dot(field.x, field.y), jnp.nan),
    )


def harmless(solid: Solid) -> tuple[Stiffness, Array, Array]:
    """The stiffnesses and density, or a stand-in if they are not covered; and where they are."""
    c, stand_in = constants(solid), vti_stiffness(1.0, 0.25, (0, 0, 0))
    known = jnp.isfinite(sum(c.values()) + solid.rho) & (solid.rho > 0)
    known &= sum(abs(c[k]) for k in _TILTED) <= len(_TILTED) * _NEGLIGIBLE * c[33]
    for k in 11, 22, 33, 44, 55, 66:
        known &= c[k] > 0
    c = {k: jnp.where(known, c[k], stand_in.get(k, 0)) for k in c if k not in _TILTED}
    return c, jnp.where(known, solid.rho, 1), known
