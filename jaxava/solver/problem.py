"""What the solver is given, and what it returns."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, get_args

import jax.numpy as jnp
from jax import Array

from jaxava._arrays import PyTree
from jaxava.solver.region import Entries, Region

MethodName = Literal["levenberg-marquardt", "gauss-newton"]

# The first damping, as a share of the normal matrix's trace, by how good the start is.
FAR_DAMPING, NEAR_DAMPING = 1e-3, 2e-5
_TOLERANCE = 1e-5
_MOST_STARTS = 100

# One problem's parameters and data -> its residuals, as 1-D arrays in units of the noise.
Residuals = Callable[[Entries, PyTree], Sequence[Array]]


@dataclasses.dataclass(frozen=True)
class Solver:
    """How a fit is searched for.

    Attributes:
        method: "levenberg-marquardt", or "gauss-newton" for the method of Zhu et al.: minimum-norm
            steps, clipped to the constraints and halved until they help.
        max_steps: The most steps for one fit, over all its starts.
        tolerance: A fit stops when a further step would lower chi-square by less than this, which
            leaves it about sqrt(tolerance) standard deviations from the minimum. Data that are
            fitted better than their noise are followed further in proportion. By default it is
            1e-5.
        restarts: How many other starts Levenberg-Marquardt may try, where a fit looks stuck.
        history: Whether to keep the best parameters and misfit after every step.
        starts: From how many starts to search every interface. With more than one, the best
            minimum is returned, and is `AMBIGUOUS` if a distant one fits about as well. Each
            further start may take up to 150 steps of its own. Eight are usually enough.
    """

    method: MethodName = "levenberg-marquardt"
    max_steps: int = 600
    tolerance: float | None = None
    restarts: int = 6
    history: bool = False
    starts: int = 1

    def __post_init__(self) -> None:
        if self.method not in get_args(MethodName):
            raise ValueError(f"method must be one of {get_args(MethodName)}; got {self.method!r}")
        for name in ("max_steps", "tolerance", "restarts"):
            if not (getattr(self, name) or 0) >= 0:
                raise ValueError(f"{name} must not be negative; got {getattr(self, name)}")
        if not isinstance(self.starts, int) or not 1 <= self.starts <= _MOST_STARTS:
            raise ValueError(f"`starts` must be from 1 to {_MOST_STARTS}; got {self.starts!r}")
        if self.starts > 1 and (self.history or self.method != "levenberg-marquardt"):
            raise ValueError("several starts need Levenberg-Marquardt, and keep no history")

    @property
    def stopping_tolerance(self) -> float:
        return _TOLERANCE if self.tolerance is None else self.tolerance


class Problem(NamedTuple):
    """A bounded least-squares problem.

    Attributes:
        data: Whatever the residual function needs.
        region: The parameters allowed.
        start: (n,), in the region's coordinates x.
        n_data: The number of measurements; at least 1.
        offset: The part of chi-square that no parameter can change, left out of the residuals.
        rounding: The chi-square that rounding alone leaves.
        damping: `FAR_DAMPING` or `NEAR_DAMPING`.
        max_steps: If it is negative, not even the start is looked at.
    """

    data: PyTree
    region: Region
    start: Array
    n_data: Array
    offset: Array
    rounding: Array
    damping: Array
    max_steps: Array

    def negligible(self, cost: Array, tolerance: float) -> Array:
        """A fall in the sum of squares `cost` that is too small to want, or to detect."""
        share = 1 / self.n_data
        jitter = 4 * jnp.sqrt(self.rounding * cost * share) + self.rounding * share
        return tolerance * jnp.minimum(1, (cost + self.offset) * share) + jitter


class Solution(NamedTuple):
    """Where a search ended.

    Attributes:
        x: (n,), in the coordinates of the problem's region.
        gram: (n + 1, n + 1): [J r]ᵀ[J r] at x, for the residuals r and their Jacobian J.
        steps: The steps taken.
        converged: Whether no step was left worth taking.
        history: (max_steps + 1, n + 1): x and the sum of squares after each step, if wanted.
    """

    x: Array
    gram: Array
    steps: Array
    converged: Array
    history: Array | None = None
