"""Anisotropic solids, by their stiffnesses."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import Numeric, as_floats, is_traced
from jaxava.reflectivity.anisotropic.parameters import (
    ISOTROPIC,
    LARGEST,
    Stiffness,
    Thomsen,
    Tsvankin,
    Weaknesses,
    check_fractions,
    check_thomsen,
    delta_of,
    hti_stiffness,
    orthorhombic_stiffness,
    vti_stiffness,
    with_fractures,
)
from jaxava.reflectivity.media import Medium

_INDICES = range(1, 7)


class Solid(NamedTuple):
    """A solid with a horizontal mirror plane, or a batch of them: VTI, HTI or orthorhombic.

    Any units serve, as long as both sides of an interface use the same.

    >>> host = Solid.vti(Medium(vp=3800, vs=2300, rho=2490))
    >>> cracked = host.fractured(Weaknesses(normal=0.25, vertical=0.1), axis=30)
    >>> round(float(cracked.tsvankin().epsilon2), 3)
    -0.118

    Attributes:
        stiffness: (..., 6, 6) in Voigt's notation, in the solid's own axes. x3 points down.
        rho: Density, a number or (...).
        axis: The azimuth of its x1 axis in degrees, from x towards y. For fractures, that is
            their normal.
    """

    stiffness: Numeric
    rho: Numeric
    axis: Numeric = 0.0

    @classmethod
    def vti(cls, medium: Medium, thomsen: Thomsen = ISOTROPIC) -> "Solid":
        """A solid that is symmetric about the vertical, as shale is; by default isotropic.

        Args:
            medium: The vertical velocities, and the density.
            thomsen: Its anisotropy. Where δ is below -(1 - Vs²/Vp²)/2, the stiffness is NaN.
        """
        check_thomsen(thomsen, "thomsen")
        return cls._of_medium(vti_stiffness, medium, thomsen, 0.0)

    @classmethod
    def hti(cls, medium: Medium, thomsen: Thomsen, axis: Numeric = 0.0) -> "Solid":
        """A solid that is symmetric about a horizontal axis.

        Args:
            medium: The vertical velocities, of which Vs is the fast one, and the density.
            thomsen: Rüger's ε⁽ⱽ⁾, δ⁽ⱽ⁾ and γ. For values about the axis, see `hti_from_axis`.
            axis: The azimuth of the axis, in degrees.
        """
        check_thomsen(thomsen, "thomsen")
        return cls._of_medium(hti_stiffness, medium, thomsen, axis)

    @classmethod
    def orthorhombic(cls, medium: Medium, tsvankin: Tsvankin, axis: Numeric = 0.0) -> "Solid":
        """A solid with three mirror planes, such as fractured shale.

        Args:
            medium: The vertical velocities, with the S wave polarised along x1, and the density.
            tsvankin: Its anisotropy.
            axis: The azimuth of x1, in degrees.
        """
        if not isinstance(tsvankin, Tsvankin):
            raise TypeError(f"`tsvankin` must be a Tsvankin; got {tsvankin!r}")
        check_fractions(tsvankin._asdict(), "tsvankin", -0.5, LARGEST)
        return cls._of_medium(orthorhombic_stiffness, medium, tsvankin, axis)

    def fractured(self, weaknesses: Weaknesses, axis: Numeric = None) -> "Solid":
        """This solid with vertical fractures whose normal is its x1 (Schoenberg & Helbig 1997).

        Args:
            weaknesses: Those of the fractures.
            axis: The azimuth of their normal in degrees; their strike is 90° from it. By default
                it is the solid's own, and only an isotropic or VTI solid may take another.
        """
        if not isinstance(weaknesses, Weaknesses):
            raise TypeError(f"`weaknesses` must be a Weaknesses; got {weaknesses!r}")
        if weaknesses.horizontal is None:
            weaknesses = weaknesses._replace(horizontal=weaknesses.vertical)
        check_fractions(weaknesses._asdict(), "weaknesses", -0.01, 1)
        _, rho, *values = as_floats(self.stiffness, self.rho, *weaknesses)
        c = constants(self)
        if axis is not None:
            _check_aligned(c, self.axis, axis)
        softer = _matrix(with_fractures, (c, *values), (dict.fromkeys(c, 1), 0, 0, 0))
        return Solid(softer, rho, self.axis if axis is None else axis)

    def medium(self) -> Medium:
        """The vertical velocities, with the S wave polarised along x1, and the density."""
        c, rho = constants(self), as_floats(self.stiffness, self.rho)[1]
        return Medium(jnp.sqrt(c[33] / rho), jnp.sqrt(c[55] / rho), rho)

    def thomsen(self) -> Thomsen:
        """Those of a VTI solid; or for an HTI one, ε⁽ⱽ⁾, δ⁽ⱽ⁾ and γ. See `tsvankin` for others."""
        c, plane = constants(self), self.tsvankin()
        # One of c44 and c66 equals c55, which one depending on the symmetry.
        return Thomsen(plane.epsilon2, plane.delta2, (c[44] + c[66]) / (2 * c[55]) - 1)

    def tsvankin(self) -> Tsvankin:
        """The parameters from which `orthorhombic` would make this solid."""
        c = constants(self)
        return Tsvankin(
            epsilon1=(c[22] / c[33] - 1) / 2,
            epsilon2=(c[11] / c[33] - 1) / 2,
            delta1=delta_of(c[33], c[44], c[23]),
            delta2=delta_of(c[33], c[55], c[13]),
            delta3=delta_of(c[11], c[66], c[12]),
            gamma1=(c[66] / c[55] - 1) / 2,
            gamma2=(c[66] / c[44] - 1) / 2,
        )

    @classmethod
    def _of_medium(cls, formula: Callable, medium: Medium, given: tuple, axis: Numeric) -> "Solid":
        vp, vs, rho, *rest = as_floats(*medium, *given)

        def of_velocities(vp: Array, vs: Array, rho: Array, rest: list[Array]) -> Stiffness:
            return formula(rho * vp**2, rho * vs**2, rest)

        stand_in = 2, 1, 1, [0] * len(rest)
        return cls(_matrix(of_velocities, (vp, vs, rho, rest), stand_in), rho, axis)


def _check_aligned(c: Stiffness, own: Numeric, axis: Numeric) -> None:
    """Raise if new fractures would turn a solid that has a direction of its own."""
    if is_traced(c, own, axis):
        return
    gaps = c[11] - c[22], c[13] - c[23], c[44] - c[55], c[11] - c[12] - 2 * c[66]
    is_directed = sum(map(abs, gaps)) > 1e-5 * c[33]
    if (is_directed & (abs(np.sin(np.radians(np.subtract(axis, own)))) > 1e-4)).any():
        raise ValueError(
            "this solid already depends on azimuth, so the fractures' `axis` must be its own; "
            "sets of fractures that cross are not covered"
        )


def _matrix(formula: Callable[..., Stiffness], given: tuple, stand_in: tuple) -> Array:
    """`formula(*given)` as (..., 6, 6). Where it is NaN, it adds nothing to a gradient."""
    known = jnp.isfinite(sum(formula(*jax.lax.stop_gradient(given)).values()))
    c = formula(*jax.tree.map(lambda value, other: jnp.where(known, value, other), given, stand_in))
    return as_matrix(c, known)


def as_matrix(c: Stiffness, known: Array) -> Array:
    """Stiffnesses (...) as (..., 6, 6); NaN where they are not `known`."""
    zero = jnp.zeros_like(c[33])
    entries = (c.get(10 * min(i, j) + max(i, j), zero) for i in _INDICES for j in _INDICES)
    flat = jnp.where(known[..., None], jnp.stack(list(entries), axis=-1), jnp.nan)
    return flat.reshape(*known.shape, 6, 6)


def constants(solid: Solid) -> Stiffness:
    """The 21 stiffnesses of a solid, each (...)."""
    (matrix,) = as_floats(solid.stiffness)
    if matrix.shape[-2:] != (6, 6):
        raise ValueError(f"a solid's stiffness must have shape (..., 6, 6); got {matrix.shape}")
    pairs = [(i, j) for i in _INDICES for j in _INDICES if i <= j]
    mean = (matrix + matrix.mT) / 2
    return {10 * i + j: mean[..., i - 1, j - 1] for i, j in pairs}
