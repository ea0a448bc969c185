"""The VTI solid that thin layers are to a long wave (Backus 1962)."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np

from jaxava._arrays import Numeric, as_floats, is_traced
from jaxava.reflectivity.anisotropic.parameters import (
    ISOTROPIC,
    Stiffness,
    Thomsen,
    check_thomsen,
    vti_stiffness,
)
from jaxava.reflectivity.anisotropic.solids import Solid, as_matrix
from jaxava.reflectivity.anisotropic.vti import is_possible
from jaxava.reflectivity.media import Medium, Ratios

_STAND_IN = 1.0, 0.5, 1.0, 0.0, 0.0, 0.0


def backus(layers: Medium, thickness: Numeric = 1.0, thomsen: Thomsen = ISOTROPIC) -> Solid:
    """The Backus average of isotropic or VTI layers that are much thinner than a wavelength.

    Its `medium()` has the vertical velocities, and its `thomsen()` the anisotropy. If any layer is
    a fluid, the layers slide on it: Vs is 0 and γ is infinite.

    >>> layers = Medium(vp=[3000, 4200], vs=[1400, 2500], rho=[2350, 2550])
    >>> [round(float(value), 3) for value in backus(layers, thickness=[2, 1]).thomsen()]
    [0.066, -0.054, 0.194]

    Args:
        layers: Their vertical velocities and densities, each field (..., n_layers).
        thickness: Of each, (..., n_layers), in any unit; by default they are equally thick.
        thomsen: Each layer's own anisotropy, with fields that are numbers or (..., n_layers).

    Returns:
        Solids (...). A layer with a NaN is left out, and adds nothing to a gradient. The solid is
        NaN if no layer is left, or if one is impossible.
    """
    thickness, *values = checked_layers(layers, thickness, thomsen)
    if not is_traced(thickness) and (least := np.fmin.reduce(thickness, None, initial=0)) < 0:
        raise ValueError(f"`thickness` must not be negative; got {least:g}")
    is_used = ~jnp.isnan(sum(values) + thickness) & (thickness != 0)
    is_sound = is_used & is_rock(*values) & (thickness > 0)
    known = is_used.any(axis=-1) & (is_used == is_sound).all(axis=-1)
    weight = jnp.where(known[..., None], jnp.where(is_used, thickness, 0), 1)
    weight /= weight.sum(axis=-1, keepdims=True)
    parts = terms(*(jnp.where(is_sound, *pair) for pair in zip(values, _STAND_IN)))
    c, rho = from_means([(weight * part).sum(axis=-1) for part in parts])
    return Solid(as_matrix(c, known), jnp.where(known, rho, jnp.nan))


def checked_layers(layers: Medium, extra: Numeric, thomsen: Thomsen) -> list[Numeric]:
    """`extra`, the three fields of the layers and Thomsen's three, all of one shape (..., n)."""
    if not isinstance(layers, Medium):
        got = type(layers).__name__
        raise TypeError(f"expected a Medium(vp, vs, rho), with a value for each layer; got {got}")
    check_thomsen(thomsen, "thomsen")
    values = as_floats(extra, *layers, *thomsen)
    try:
        broadcast = jnp.broadcast_arrays(*map(jnp.atleast_1d, values))
    except ValueError:
        shapes = [value.shape for value in values]
        raise ValueError(
            f"the layers' vp, vs and rho {shapes[1:4]}, their thickness or depth {shapes[0]} and "
            f"`thomsen` {shapes[4:]} must have the same number of layers, along the last axis"
        ) from None
    Ratios.between(layers, layers)  # It checks their order and units.
    return list(broadcast)


def is_rock(vp: Numeric, vs: Numeric, rho: Numeric, *thomsen: Numeric) -> Numeric:
    """Whether these are finite and possible values, of a solid or a fluid."""
    is_finite = abs(vp + vs + rho + sum(thomsen)) < np.inf
    is_positive = (vp > 0) & (vs >= 0) & (rho > 0) & (thomsen[2] > -0.5)
    return is_finite & is_positive & is_possible(vp, vs, *thomsen[:2])


def terms(vp: Numeric, vs: Numeric, rho: Numeric, *thomsen: Numeric) -> list[Numeric]:
    """What is averaged over thickness. The last marks fluids, whose compliance is infinite."""
    c, is_fluid = vti_stiffness(rho * vp**2, rho * vs**2, thomsen), vs == 0
    ratio, compliance = c[13] / c[33], 1 / (c[55] + is_fluid * c[33])
    return [1 / c[33], ratio, c[11] - ratio * c[13], compliance, c[66], rho, is_fluid]


def from_means(means: Sequence[Numeric]) -> tuple[Stiffness, Numeric]:
    """The stiffnesses and density, from the means of `terms`."""
    p_compliance, ratio, plate, s_compliance, c66, rho, fluid = means
    c33, c55 = 1 / p_compliance, (fluid == 0) / s_compliance
    c13 = ratio * c33
    c11 = plate + ratio * c13
    normal = {11: c11, 22: c11, 33: c33, 12: c11 - 2 * c66, 13: c13, 23: c13}
    return normal | {44: c55, 55: c55, 66: c66}, rho
