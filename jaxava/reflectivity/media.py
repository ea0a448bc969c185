"""Elastic media, and the dimensionless descriptions of an interface between two."""

import warnings
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import Numeric, as_floats, is_traced


class Medium(NamedTuple):
    """An isotropic elastic medium, or a batch of them. Fields broadcast against each other.

    Any units serve, as long as both sides of an interface use the same.

    Attributes:
        vp: P velocity.
        vs: S velocity; 0 is a fluid.
        rho: Density.
    """

    vp: Numeric
    vs: Numeric
    rho: Numeric


class Contrasts(NamedTuple):
    """An interface as relative contrasts: lower minus upper, over the mean (Zhu eqs 11, 12).

    Attributes:
        dvp_vp: Contrast in P velocity.
        dvs_vs: Contrast in S velocity; 0 between two fluids.
        vs_vp: Mean S velocity over mean P velocity.
        drho_rho: Contrast in density.
    """

    dvp_vp: Numeric
    dvs_vs: Numeric
    vs_vp: Numeric
    drho_rho: Numeric


class Ratios(NamedTuple):
    """The four numbers that fix an interface's coefficients (Zhu eq. 4). 1 is above, 2 below.

    >>> seal, sand = Medium(vp=5720, vs=2930, rho=2860), Medium(2870, 1610, 2140)
    >>> [round(float(ratio), 3) for ratio in Ratios.between(seal, sand)]
    [0.502, 0.512, 0.281, 0.748]

    Attributes:
        vp2_vp1: Lower P velocity over upper P velocity.
        vs1_vp1: Upper S velocity over upper P velocity.
        vs2_vp1: Lower S velocity over *upper* P velocity.
        rho2_rho1: Lower density over upper density.
    """

    vp2_vp1: Numeric
    vs1_vp1: Numeric
    vs2_vp1: Numeric
    rho2_rho1: Numeric

    @classmethod
    def between(cls, upper: Medium, lower: Medium) -> "Ratios":
        """The interface between two media; every field has their broadcast shape.

        If most of the interfaces have Vs above Vp, or velocities in different units, it raises
        `ValueError`. If only some do, it warns.
        """
        vp1, vs1, rho1, vp2, vs2, rho2 = jnp.broadcast_arrays(*as_floats(*upper, *lower))
        ratios = cls(_over(vp2, vp1), _over(vs1, vp1), _over(vs2, vp1), _over(rho2, rho1))
        if not is_traced(ratios):
            _check_units(*map(np.asarray, ratios))
        return ratios

    @classmethod
    def along(cls, layers: Medium) -> "Ratios":
        """The n - 1 interfaces of n layers, which lie top first along the last axis."""
        logs = jnp.broadcast_arrays(*as_floats(*layers))
        upper, lower = [log[..., :-1] for log in logs], [log[..., 1:] for log in logs]
        return cls.between(Medium(*upper), Medium(*lower))

    @classmethod
    def from_contrasts(cls, contrasts: Contrasts) -> "Ratios":
        """The inverse of `contrasts`."""
        dvp, dvs, vs_vp, drho = jnp.broadcast_arrays(*as_floats(*contrasts))
        return cls(
            (2 + dvp) / (2 - dvp),
            vs_vp * (2 - dvs) / (2 - dvp),
            vs_vp * (2 + dvs) / (2 - dvp),
            (2 + drho) / (2 - drho),
        )

    def contrasts(self) -> Contrasts:
        """The same interface as relative contrasts."""
        r1, r2, r3, r4 = jnp.broadcast_arrays(*as_floats(*self))
        shear = r2 + r3
        return Contrasts(
            2 * (r1 - 1) / (r1 + 1),
            2 * (r3 - r2) / jnp.where(shear == 0, 1, shear),
            shear / (1 + r1),
            2 * (r4 - 1) / (r4 + 1),
        )

    def media(self, vp: Numeric, rho: Numeric) -> tuple[Medium, Medium]:
        """The upper and lower media, given the upper one's P velocity and density.

        Amplitudes alone cannot give those two; the results are in their units.
        """
        r1, r2, r3, r4, vp, rho = jnp.broadcast_arrays(*as_floats(*self, vp, rho))
        return Medium(vp, r2 * vp, rho), Medium(r1 * vp, r3 * vp, r4 * rho)


# What a kernel is fed in place of an interface that has no coefficient.
STAND_IN = Ratios(1.0, 0.5, 0.5, 1.0)


def _check_units(r1: np.ndarray, r2: np.ndarray, r3: np.ndarray, r4: np.ndarray) -> None:
    """Refuse ratios that no two media have, and warn of those that hardly any do."""

    def too_slow(vs: np.ndarray, vp: np.ndarray | int) -> np.ndarray:
        return (vs > 5e-5 * vp) & (vs < 1e-3 * vp)  # Anything slower stands for a fluid.

    above, below, known = too_slow(r2, 1), too_slow(r3, r1), np.count_nonzero(~np.isnan(r1))
    swapped = (r2 > 1) | ((r3 > r1) & (r1 > 0))
    far_apart = (r1 > 100) | ((r1 < 0.01) & (r1 > 0))
    like_air = (r4 > 300) | ((r4 < 1 / 300) & (r4 > 1e-4))
    one_unit = "both are in one unit"
    faults = [  # Where each holds, whether it is certainly a fault, what it is, and what to check.
        (swapped, True, "Vs above Vp", "Medium(vp, vs, rho) is in order"),
        (far_apart, True, "Vp over 100 times the other", one_unit),
        (above & below, True, "Vs under 0.1% of Vp", one_unit),
        (above | below, False, "Vs under 0.1% of Vp", one_unit),
        (like_air, False, "density over 300 times the other", one_unit),
    ]
    for holds, is_certain, fault, advice in faults:
        if count := np.count_nonzero(holds):
            where = f"{count:,} of {known:,} interfaces have" if known > 1 else "the interface has"
            message = f"{where} a {fault}; check that {advice}"
            if is_certain and 2 * count > known:
                raise ValueError(message)
            warnings.warn(message, stacklevel=3)
            return


@jax.jit
def _over(top: Array, bottom: Array) -> Array:
    """A quotient in which a gap on either side adds nothing to the other side's gradient."""
    gap = jnp.isnan(top) | jnp.isnan(bottom) | (bottom == 0)
    return jnp.where(gap, jnp.nan, jnp.where(gap, 0, top) / jnp.where(gap, 1, bottom))


def poisson_ratio(vs_vp: Numeric) -> Numeric:
    """Poisson's ratio of a medium with this Vs/Vp (Shuey eq. 8, inverted)."""
    return (1 - 2 * vs_vp**2) / (2 - 2 * vs_vp**2)
