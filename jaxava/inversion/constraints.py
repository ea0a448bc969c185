"""The answers that an inversion may give."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from jaxava._arrays import Numeric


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
