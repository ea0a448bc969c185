"""Run a method from one start, and from others only where its answer looks like a trap."""

from typing import NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import PyTree, choose
from jaxava.solver.problem import Problem, Solution

PATIENCE = 150  # Steps from one start, when there are others to try.
_SPREAD = 0.25  # How far other starts lie from the first, in units of the parameters' scale.
_AGREEMENT = 1e-3  # Two attempts that end this close in chi-square have found the same minimum.
TOO_GOOD = 1e-3  # A mean squared residual below this means that the noise is not what limits it.


class Method(Protocol):
    """An iteration whose state has the x, gram, steps and converged of a `Solution`."""

    def init(self, start: Array) -> PyTree: ...

    def restart(self, state: PyTree, start: Array) -> PyTree: ...

    def step(self, state: PyTree, problem: Problem) -> PyTree: ...


class Progress(NamedTuple):
    attempt: PyTree  # the method's state
    best: Solution  # with the steps of all attempts
    record: Array  # the least cost at which an attempt has ended
    spent: Array  # the steps of the attempts that have ended
    tries: Array
    finished: Array


def begin(method: Method, problem: Problem) -> Progress:
    attempt, none = method.init(problem.start), jnp.int32(0)
    best = Solution(attempt.x, attempt.gram, none, attempt.converged)
    return Progress(attempt, best, attempt.gram[-1, -1], none, none, problem.max_steps < 0)


def advance(method: Method, restarts: int, progress: Progress, problem: Problem) -> Progress:
    """Take a step. If that ends an attempt, finish or begin another, of up to `restarts`."""
    attempt = method.step(progress.attempt, problem)
    bare = problem._replace(data=None)
    progress, again, start = _review(progress._replace(attempt=attempt), bare, restarts)
    if not restarts:
        return progress
    return progress._replace(attempt=choose(again, method.restart(attempt, start), attempt))


@jax.jit(static_argnums=2)
def _review(progress: Progress, problem: Problem, restarts: int) -> tuple[Progress, Array, Array]:
    """The progress after a step, whether to start again, and where."""
    attempt = progress.attempt
    cost, steps = attempt.gram[-1, -1], progress.spent + attempt.steps
    margin = problem.negligible(cost, _AGREEMENT)
    agrees = attempt.converged & (jnp.abs(cost - progress.record) <= margin)
    leads = (cost < progress.record - margin) | (agrees & ~progress.best.converged)
    latest = Solution(attempt.x, attempt.gram, steps, attempt.converged)
    best = choose(leads | (progress.tries == 0), latest, progress.best)._replace(steps=steps)

    exhausted = steps >= problem.max_steps
    more = (progress.tries < restarts) & ~exhausted
    ended = attempt.converged | exhausted | ~jnp.isfinite(cost)
    ended |= more & (attempt.steps >= PATIENCE)
    again = ended & more & _looks_stuck(best, problem, agrees)
    reviewed = progress._replace(
        best=best,
        record=jnp.where(again & (cost < progress.record), cost, progress.record),
        spent=jnp.where(again, steps + 1, progress.spent),
        tries=progress.tries + again,
        finished=ended & ~again,
    )
    return reviewed, again, another_start(problem, progress.tries, _SPREAD)


def _looks_stuck(best: Solution, problem: Problem, confirmed: Array) -> Array:
    """Whether a fit is unfinished, or has a misfit that neither noise nor rounding explains.

    A poor misfit that two starts confirm is put down to understated noise.
    """
    chi_square, count = best.gram[-1, -1] + problem.offset, problem.n_data
    too_good = (chi_square < TOO_GOOD * count) & (chi_square > 100 * problem.rounding)
    return ~best.converged | (too_poor(chi_square, count) & ~confirmed) | too_good


def too_poor(chi_square: Array, count: Array) -> Array:
    """Whether noise in `count` measurements would hardly ever leave so much."""
    return ~(chi_square < count + 5 * jnp.sqrt(2 * count) + 10)


def another_start(problem: Problem, tries: Array, spread: float) -> Array:
    """Points of a low-discrepancy sequence around the first start, kept off the bounds."""
    start, (lower, upper) = problem.start, problem.region.box()
    inset = jnp.minimum(upper - lower, 1) / 20
    low = jnp.maximum(start - spread, lower + inset)
    high = jnp.minimum(start + spread, upper - inset)
    return low + spread_point(tries, start) * (high - low)


def spread_point(k: Array, like: Array) -> Array:
    """The k-th of a sequence of points (n,) that fill the unit cube evenly."""
    turns = np.sqrt(_primes(len(like))).astype(like.dtype) * (k + 1).astype(like.dtype)
    return turns - jnp.floor(turns)


def _primes(count: int) -> list[int]:
    return [p for p in range(2, count**2 + 3) if all(p % d for d in range(2, p))][:count]
