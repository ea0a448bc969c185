"""The answers that an inversion may give."""

from collections.abc import Mapping
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import Numeric
from jaxava.solver.region import Region

# Derivatives are unbounded at a critical angle, so fits stop just short of one.
SHORT_OF_CRITICAL = 0.9999
_STABLE_VS_VP = 0.866  # Below sqrt(3)/2, the bulk modulus is positive.
_FLOORS = np.array([0.05, 1e-3, 1e-3, 0.05])
_LEAST = np.array([1e-6, 0, 0, 1e-6])  # How far the floors give way to a low upper bound.
_CEILINGS = np.array([20, _STABLE_VS_VP, 20, 20])

# Zhu et al.'s eq. 6: a slower lower medium, and a positive Poisson's ratio above.
PAPER_CEILINGS = np.array([SHORT_OF_CRITICAL, 0.707, np.inf, np.inf])


class Constraints(NamedTuple):
    """Limits of your own. They add to the physical ones, which always hold for `Ratios`.

    Physically, both sides keep a positive bulk modulus, and real picks stay short of every
    critical angle. Each value here is a number, or an array with the batch's shape.

    >>> Constraints(bounds={"rho2_rho1": (0.8, None)}, fixed={"vs1_vp1": 0.5}).paper
    False

    Attributes:
        bounds: The least and greatest value of named parameters; None leaves a side open.
        fixed: The values at which named parameters are held. A shear ratio of 0 is a fluid.
        paper: Whether to add Zhu et al.'s eq. 6: a slower lower medium, and vs1/vp1 ≤ 0.707.
    """

    bounds: Mapping[str, tuple[Numeric, Numeric]] | None = None
    fixed: Mapping[str, Numeric] | None = None
    paper: bool = False

    def limits(self, names: list[str]) -> tuple[list[Numeric], list[Numeric]]:
        """The lower and the upper bound of each parameter."""
        fixed = {name: (value, value) for name, value in (self.fixed or {}).items()}
        limits = {str(name): pair for name, pair in {**(self.bounds or {}), **fixed}.items()}
        for name, pair in limits.items():
            if name not in names:
                raise ValueError(f"cannot constrain {name!r}: the parameters are {names}")
            is_pair = isinstance(pair, tuple | list) and len(pair) == 2
            if not is_pair or (all(isinstance(b, float | int) for b in pair) and pair[0] > pair[1]):
                raise ValueError(f"the bounds of {name} must be (lower, upper); got {pair!r}")
        pairs = [limits.get(name, (None, None)) for name in names]
        return (
            [-np.inf if lower is None else lower for lower, _ in pairs],
            [np.inf if upper is None else upper for _, upper in pairs],
        )


def physical_region(lower: Array, upper: Array, reach: Mapping[str, Array]) -> Region:
    """Bounds on `Ratios`, narrowed to stable media with no critical angle within the `reach`."""
    least, usual, ceilings = np.array([_LEAST, _FLOORS, _CEILINGS], lower.dtype)
    floors = jnp.clip(upper, least, usual)
    l1, l2, l3, l4 = jnp.where(lower > floors, lower, floors)
    u1, u2, u3, u4 = jnp.where(upper < ceilings, upper, ceilings)

    def fastest(wave: str) -> Array:
        """The greatest velocity over the incident wave's that leaves no critical angle."""
        return SHORT_OF_CRITICAL / jnp.maximum(jnp.sin(jnp.radians(reach[wave])), 1e-3)

    ties = {(2, 0): jnp.asarray(_STABLE_VS_VP, lower.dtype)}
    l1 = jnp.maximum(l1, l3 / _STABLE_VS_VP)
    if "p" in reach:
        u1 = jnp.minimum(u1, fastest("p"))
    if "s" in reach:
        ties[0, 1] = fastest("s")
        l2 = jnp.maximum(l2, jnp.maximum(l1, 1) / fastest("s"))
    lower, upper = jnp.stack([l1, l2, l3, l4]), jnp.stack([u1, u2, u3, u4])
    return Region(lower, upper, jnp.ones_like(lower), ties, reciprocal=(3,))
