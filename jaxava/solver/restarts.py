"""Run a method from one start, and from others only where its answer looks like a trap."""

import dataclasses
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava.solver.linalg import once
from jaxava.solver.problem import Problem, Solution, Solver

_PATIENCE = 150  # Steps from one start, when there are others to try.
_SPREAD = 0.25  # How far other starts lie from the first, in units of the parameters' scale.
_TOO_GOOD = 1e-3  # A mean squared residual below this means that the noise is not what limits it.
_AGREEMENT = 1e-3  # Two attempts that end this close in chi-square have found the same minimum.


class Method(Protocol):
    """An iteration whose state has the x, gram, steps and converged of a `Solution`."""

    def init(self, start: Array) -> Any: ...

    def reset(self, state: Any, lanes: Array, start: Array) -> Any:
        """Begin again from `start` in the lanes marked."""

    def step(self, state: Any, problems: Problem) -> Any: ...


class Progress(NamedTuple):
    attempt: Any  # the method's state
    best: Solution  # with the steps of all attempts
    record: Array  # the least cost at which an attempt has ended
    spent: Array  # the steps of the attempts that have ended
    tries: Array
    finished: Array


@dataclasses.dataclass(frozen=True)
class Restarting:
    method: Method
    solver: Solver
    limit: Array

    def init(self, start: Array) -> Progress:
        attempt = self.method.init(start)
        best = Solution(attempt.x, attempt.gram, attempt.steps, attempt.converged)
        none = jnp.zeros_like(attempt.steps)
        return Progress(attempt, best, attempt.gram[-1, -1], none, none, none == 0)

    def reset(self, progress: Progress, lanes: Array, start: Array) -> Progress:
        return progress._replace(
            attempt=self.method.reset(progress.attempt, lanes, start),
            record=jnp.where(lanes, jnp.inf, progress.record),
            spent=jnp.where(lanes, 0, progress.spent),
            tries=jnp.where(lanes, 0, progress.tries),
        )

    def step(self, progress: Progress, problems: Problem) -> Progress:
        attempt = self.method.step(progress.attempt, problems)
        cost, steps = attempt.gram[-1, -1], progress.spent + attempt.steps
        latest = Solution(attempt.x, attempt.gram, steps, attempt.converged)
        exhausted = steps >= self.limit
        ended = attempt.converged | exhausted | ~jnp.isfinite(cost)
        if not self.solver.restarts:
            return progress._replace(attempt=attempt, best=latest, finished=ended)

        margin = problems.negligible(cost, _AGREEMENT)
        agrees = attempt.converged & (jnp.abs(cost - progress.record) <= margin)
        leads = (cost < progress.record - margin) | (agrees & ~progress.best.converged)
        leads = once(leads | (progress.tries == 0))
        best = jax.tree.map(lambda new, old: jnp.where(leads, new, old), latest, progress.best)
        best = once(best._replace(steps=steps))

        more = (progress.tries < self.solver.restarts) & ~exhausted
        ended |= more & (attempt.steps >= _PATIENCE)
        again = once(ended & more & _looks_stuck(best, problems, agrees))
        return Progress(
            attempt=self.method.reset(attempt, again, _another_start(problems, progress.tries)),
            best=best,
            record=jnp.where(again, jnp.fmin(progress.record, cost), progress.record),
            spent=jnp.where(again, steps + 1, progress.spent),
            tries=progress.tries + again,
            finished=once(ended & ~again),
        )


def _looks_stuck(best: Solution, problems: Problem, confirmed: Array) -> Array:
    """Whether a fit is unfinished, or has a misfit that neither noise nor rounding explains.

    A poor misfit that two starts confirm is put down to understated noise.
    """
    chi_square, count = best.gram[-1, -1] + problems.offset, problems.number
    too_poor = ~(chi_square < count + 5 * jnp.sqrt(2 * count) + 10)
    too_good = (chi_square < _TOO_GOOD * count) & (chi_square > 100 * problems.rounding)
    return ~best.converged | (too_poor & ~confirmed) | too_good


def _another_start(problems: Problem, tries: Array) -> Array:
    """Points of a low-discrepancy sequence around the first start, kept off the bounds."""
    start, (lower, upper) = problems.start.T, problems.boxes()
    strides = np.sqrt(_primes(len(start)))[:, None].astype(start.dtype)
    turns = strides * (tries + 1).astype(start.dtype)
    inset = jnp.minimum(upper - lower, 1) / 20
    low = jnp.maximum(start - _SPREAD, lower + inset)
    high = jnp.minimum(start + _SPREAD, upper - inset)
    return low + (turns - jnp.floor(turns)) * (high - low)


def _primes(count: int) -> list[int]:
    return [p for p in range(2, count**2 + 3) if all(p % d for d in range(2, p))][:count]
