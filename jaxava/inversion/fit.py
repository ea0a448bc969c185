"""What an inversion returns."""

import enum
import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jaxava._arrays import PyTree, is_traced


class Status(enum.IntEnum):
    """How one fit ended. `advice` says what to try next."""

    CONVERGED = 0
    AT_BOUND = 1
    STEP_LIMIT = 2
    PRECISION = 3
    TOO_FEW_PICKS = 4
    NOT_FINITE = 5
    IMPOSSIBLE = 6
    INFEASIBLE = 7

    @property
    def word(self) -> str:
        """The status as result tables write it."""
        return self.name.lower()

    @property
    def advice(self) -> str:
        return _ADVICE[self]


_ADVICE = {
    Status.CONVERGED: "A minimum inside the constraints. Read the deviations before trusting it.",
    Status.AT_BOUND: "The best fit lies on a constraint. Add a prior or another mode.",
    Status.STEP_LIMIT: "Still improving. Allow more steps, add a prior, or start nearer.",
    Status.PRECISION: "float32 cannot resolve this fit. Use float64, a prior or another mode.",
    Status.TOO_FEW_PICKS: "Fewer picks than unknowns. Add a prior, or fix some parameters.",
    Status.NOT_FINITE: "Look for an infinite pick, a zero sigma, or NaN in the prior or model.",
    Status.IMPOSSIBLE: "No reflection coefficient is this large. Scale the amplitudes.",
    Status.INFEASIBLE: "No answer meets all the constraints at these angles. Loosen them.",
}


class History(NamedTuple):
    """The best point after each step, from the start at index 0; constant after `Fit.steps`.

    Attributes:
        params: Each field (..., max_steps + 1).
        misfit: (..., max_steps + 1). Unlike `Fit.misfit`, it includes the prior's penalty.
    """

    params: PyTree
    misfit: Array


class Fit(NamedTuple):
    """Estimates for a batch of shape (...), and how far each can be trusted.

    Where the data could not be fitted at all, `params` and `misfit` are NaN and `std` is infinite.

    Attributes:
        params: The estimates: a `Ratios`, or the parameters of your own model. Each field (...).
        std: Their standard deviations. Infinite where neither data nor prior can resolve one.
        covariance: (..., n, n), in the order of the fields.
        misfit: The RMS residual in units of the noise: about 1 for a fit to the noise level.
        steps: The steps taken.
        status: Values of `Status`.
        data_share: Like `params`: the share of the prior variance that the data removed, from 0
            (the estimate is the prior's) to 1. With no prior, 1 for whatever is resolved.
        sigma: The noise of each mode, (...), if it was estimated.
        history: The way to the answer, if the solver was asked to keep it.
    """

    params: PyTree
    std: PyTree
    covariance: Array
    misfit: Array
    steps: Array
    status: Array
    data_share: PyTree = None
    sigma: dict[str, Array] | None = None
    history: History | None = None

    @property
    def converged(self) -> Array:
        """Where the status is `CONVERGED`."""
        if is_traced(self.status):
            return self.status == Status.CONVERGED
        return jax.device_put(np.asarray(self.status) == Status.CONVERGED)

    def __repr__(self) -> str:
        if is_traced(self) or not isinstance(self.status, Array | np.ndarray):
            return f"Fit(params={self.params!r}, status={self.status!r}, ...)"
        status = np.asarray(self.status)
        lines = [f"Fit of shape {status.shape}; medians:" if status.ndim else "Fit:"]
        estimates = zip(parameter_names(self.params), *map(jax.tree.leaves, self[:2]))
        lines += [f"  {name:<11}{_median(p):.5g} ± {_median(s):.2g}" for name, p, s in estimates]
        lines.append(f"  misfit {_median(self.misfit):.3g} after {_median(self.steps):g} steps")
        return "\n".join(lines + [f"  {line}" for line in tally(count_statuses(status))])


def parameter_names(params: PyTree) -> list[str]:
    """The name of each leaf: its field, key or index."""
    paths = (path for path, _ in jax.tree.leaves_with_path(params))
    return [jax.tree_util.keystr(path, simple=True, separator=".") for path in paths]


def count_statuses(status: ArrayLike) -> np.ndarray:
    """How many fits have each status."""
    return np.bincount(np.ravel(np.asarray(status)), minlength=len(Status))


def tally(counts: np.ndarray) -> list[str]:
    """A line for the converged fits, and one with advice for each other status that occurs."""
    lines = [f"{counts[Status.CONVERGED]:,} of {counts.sum():,} converged"]
    others = [status for status in Status if status and counts[status]]
    return lines + [f"{counts[status]:,} {status.word}: {status.advice}" for status in others]


def _median(values: ArrayLike) -> float:
    values = np.asarray(values)
    known = values[~np.isnan(values)]
    return float(np.quantile(known, 0.5, method="lower")) if known.size else np.nan


def first_status(cases: list[tuple[Array, Array | Status]]) -> Array:
    """The status of the first case that holds; `CONVERGED` where none does."""
    return functools.reduce(
        lambda later, case: jnp.where(case[0], jnp.asarray(case[1], "int8"), later),
        reversed(cases),
        jnp.zeros((), "int8"),
    )
