"""How a fit ended, and what to try next."""

import enum
import functools

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jaxava._arrays import Numeric


class Status(enum.IntEnum):
    """How one fit ended. `advice` says what to try next.

    From `TOO_FEW_PICKS` to `INFEASIBLE` there is no estimate. Every other status keeps one, but
    only `CONVERGED` vouches for it and for its deviations.
    """

    CONVERGED = 0
    AT_BOUND = 1
    STEP_LIMIT = 2
    PRECISION = 3
    TOO_FEW_PICKS = 4
    NOT_FINITE = 5
    IMPOSSIBLE = 6
    INFEASIBLE = 7
    POOR_FIT = 8
    PRIOR_CONFLICT = 9
    AMBIGUOUS = 10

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
    Status.POOR_FIT: (
        "The residuals are too large or too smooth for the noise. Drop picks that are muted or "
        "past critical, or allow more noise, or noise that is correlated between angles."
    ),
    Status.PRIOR_CONFLICT: (
        "The picks and the prior disagree. Check the scale and polarity, or make a prior for "
        "these rocks."
    ),
    Status.AMBIGUOUS: (
        "Quite other rocks may fit as well, so the deviations mean little. Add a prior or another "
        "mode, or search from several starts."
    ),
}


def has_failed(status: Numeric) -> Numeric:
    """Where a status leaves no estimate."""
    return (status >= Status.TOO_FEW_PICKS) & (status <= Status.INFEASIBLE)


def first_status(cases: list[tuple[Array, Array | Status]]) -> Array:
    """The status of the first case that holds; `CONVERGED` where none does."""
    return functools.reduce(
        lambda later, case: jnp.where(case[0], jnp.asarray(case[1], "int8"), later),
        reversed(cases),
        jnp.zeros((), "int8"),
    )


def count_statuses(status: ArrayLike) -> np.ndarray:
    """How many fits have each status."""
    return np.bincount(np.ravel(np.asarray(status)), minlength=len(Status))


def tally(counts: np.ndarray) -> list[str]:
    """A line for the converged fits, and one with advice for each other status that occurs."""
    lines = [f"{counts[Status.CONVERGED]:,} of {counts.sum():,} converged"]
    others = [status for status in Status if status and counts[status]]
    return lines + [f"{counts[status]:,} {status.word}: {status.advice}" for status in others]


def status_flags() -> dict[str, str | list[int]]:
    """The attributes of a variable of statuses, by the CF conventions."""
    words = " ".join(status.word for status in Status)
    return {"flag_values": list(map(int, Status)), "flag_meanings": words}
