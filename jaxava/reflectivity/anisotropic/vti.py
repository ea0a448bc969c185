"""Exact coefficients between two media that are symmetric about the vertical."""

import functools
from collections.abc import Sequence
from typing import Literal

import jax
import jax.numpy as jnp
from jax import Array

from jaxava._arrays import Numeric
from jaxava.reflectivity.anisotropic.parameters import ISOTROPIC, Thomsen, check_thomsen
from jaxava.reflectivity.anisotropic.vti_kernel import Layer, scattered
from jaxava.reflectivity.checks import at_angles
from jaxava.reflectivity.kernels import Ray, decaying_root
from jaxava.reflectivity.media import STAND_IN, Ratios

VtiMode = Literal["pp", "ps"]

_STAND_IN = *STAND_IN, *[0.0] * 4


def vti(
    ratios: Ratios,
    angles: Numeric,
    mode: VtiMode = "pp",
    upper: Thomsen = ISOTROPIC,
    lower: Thomsen = ISOTROPIC,
) -> Array:
    """The exact reflection coefficient of VTI over VTI (Daley & Hron 1977; Graebner 1992).

    It is a ratio of displacements, with Aki & Richards' signs; with no anisotropy, `zoeppritz`.

    >>> ratios, shale = Ratios(1.15, 0.5, 0.7, 1.05), Thomsen(epsilon=0.2, delta=0.1)
    >>> [round(float(r), 4) for r in vti(ratios, [0, 30], upper=shale)]
    [0.094, -0.0156]

    Args:
        ratios: Of vertical velocities and densities, each field (...). A Vs of 0 is a fluid.
        angles: Phase angles of the incident P wave in degrees, (n_angles,) or (..., n_angles); or
            `Stacks`, for the mean over each. For angles from ray tracing, see `phase_angle`.
        mode: "pp", or "ps" for the reflected SV wave.
        upper, lower: The anisotropy of each side, each field a number or (...).

    Returns:
        Real coefficients (..., n_angles). They are NaN past a critical angle, where an input is
        NaN, and where δ is below its limit of -(1 - Vs²/Vp²)/2. A NaN adds nothing to a gradient.
    """
    return _exact(ratios, angles, mode, upper, lower, transmitted=False, real=True)


def vti_complex(
    ratios: Ratios,
    angles: Numeric,
    mode: VtiMode = "pp",
    upper: Thomsen = ISOTROPIC,
    lower: Thomsen = ISOTROPIC,
) -> Array:
    """Like `vti`, but complex, and so valid past a critical angle too. Time enters as exp(-iωt)."""
    return _exact(ratios, angles, mode, upper, lower, transmitted=False, real=False)


def vti_transmission(
    ratios: Ratios,
    angles: Numeric,
    mode: VtiMode = "pp",
    upper: Thomsen = ISOTROPIC,
    lower: Thomsen = ISOTROPIC,
) -> Array:
    """Like `vti`, for the wave transmitted into the lower medium."""
    return _exact(ratios, angles, mode, upper, lower, transmitted=True, real=True)


def vti_transmission_complex(
    ratios: Ratios,
    angles: Numeric,
    mode: VtiMode = "pp",
    upper: Thomsen = ISOTROPIC,
    lower: Thomsen = ISOTROPIC,
) -> Array:
    """Like `vti_complex`, for the wave transmitted into the lower medium.

    An evanescent wave's polarisation (e1, e3) is complex, and is scaled so that e1² + e3² = 1.
    """
    return _exact(ratios, angles, mode, upper, lower, transmitted=True, real=False)


def check_vti_mode(mode: str) -> None:
    if mode not in ("pp", "ps"):
        raise ValueError(f"between VTI media, mode must be pp or ps; got {mode!r}")


def checked_sides(mode: str, upper: Thomsen, lower: Thomsen) -> tuple[Numeric, ...]:
    """ε and δ above and then below, if they and the mode are right."""
    check_vti_mode(mode)
    check_thomsen(upper, "upper")
    check_thomsen(lower, "lower")
    return *upper[:2], *lower[:2]


def _exact(
    ratios: Ratios, angles: Numeric, mode: VtiMode, upper: Thomsen, lower: Thomsen, **kind: bool
) -> Array:
    extras = checked_sides(mode, upper, lower)
    kernel = functools.partial(_guarded, mode=mode, **kind)
    kinks = (lambda *_: ()) if kind["real"] else _critical_angles
    return at_angles(kernel, ratios, angles, kinks, extras)


def is_possible(vp: Numeric, vs: Numeric, epsilon: Numeric, delta: Numeric) -> Array:
    """Whether a medium with these parameters has real stiffnesses."""
    gap = vp * vp - vs * vs
    return (gap > 0) & (gap + 2 * delta * vp * vp > 0) & (epsilon > -0.5)


@functools.partial(jax.jit, static_argnames=("mode", "transmitted", "real"))
def _guarded(
    ratios: Ratios, degrees: Array, *thomsen: Array, mode: VtiMode, transmitted: bool, real: bool
) -> Array:
    """The kernel, fed harmless inputs wherever the answer is NaN, so that gradients stay finite."""
    given = *ratios, *thomsen
    known = jnp.isfinite(sum(given)) & is_possible(1, ratios[1], *thomsen[:2])
    known &= is_possible(ratios[0], ratios[2], *thomsen[2:])
    values = [jnp.where(known, *pair) for pair in zip(given, _STAND_IN)]
    undefined = [~known, jnp.isnan(degrees)]

    def real_root(radicand: Array) -> Array:
        undefined.append(radicand < 0)
        return jnp.sqrt(jnp.where(radicand < 0, 1, radicand))

    ray, root = Ray.at(jnp.where(undefined[1], 0, degrees)), real_root if real else decaying_root
    found = scattered(Ratios(*values[:4]), values[4:6], values[6:], ray, transmitted, root)[mode]
    gap = jnp.nan if real else complex(jnp.nan, jnp.nan)
    return jnp.where(functools.reduce(jnp.logical_or, undefined), gap, found)


def _critical_angles(ratios: Ratios, *thomsen: Array) -> Sequence[Array]:
    """The phase angles at which the lower P and S waves run level; NaN where there is none."""
    layer = Layer.of(1, ratios.vs1_vp1, 1, thomsen[:2])

    def angle(speed: Array) -> Array:
        p2 = 1 / speed**2
        product, total = (1 - layer.a11 * p2) * (1 - layer.vs**2 * p2), layer.sums(p2)[1]
        q2 = 2 * product / (total + jnp.sqrt(total**2 - 4 * layer.vs**2 * product))
        return jnp.where(layer.a11 * p2 < 1, jnp.degrees(jnp.arctan(jnp.sqrt(p2 / q2))), jnp.nan)

    level = ratios.vp2_vp1 * jnp.sqrt(1 + 2 * thomsen[2]), ratios.vs2_vp1
    return [angle(speed) for speed in jax.lax.stop_gradient(level)]
