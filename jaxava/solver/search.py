"""Solve one bounded least-squares problem."""

from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxava._arrays import choose
from jaxava.solver import restarts
from jaxava.solver.gauss_newton import GaussNewton
from jaxava.solver.levenberg_marquardt import LevenbergMarquardt, State
from jaxava.solver.linalg import dot, symmetric, total
from jaxava.solver.normal import residuals_at
from jaxava.solver.problem import FAR_DAMPING, Problem, Residuals, Solution, Solver
from jaxava.solver.restarts import PATIENCE, Method, Progress, too_poor


def descend(residuals: Residuals, solver: Solver, problem: Problem) -> Solution:
    """The minimum that Levenberg-Marquardt finds from the problem's start, and from no other."""
    method = LevenbergMarquardt(residuals, solver.stopping_tolerance)

    def going(state: State) -> Array:
        sound = (state.steps < 0) | jnp.isfinite(state.gram[-1, -1])
        return sound & ~state.converged & (state.steps < problem.max_steps)

    end = lax.while_loop(going, lambda s: method.step(s, problem), method.init(problem.start))
    return Solution(end.x, symmetric(end.gram), jnp.maximum(end.steps, 0), end.converged)


def solve(residuals: Residuals, solver: Solver, problem: Problem) -> Solution:
    """The least sum of squared `residuals`. For its derivatives, see `implicit.at_minimum`."""
    method: Method = LevenbergMarquardt(residuals, solver.stopping_tolerance)
    tries = solver.restarts
    if solver.method == "gauss-newton":
        method, tries = GaussNewton(residuals, solver.stopping_tolerance), 0

    def step(carry: tuple[Progress, Array | None]) -> tuple[Progress, Array | None]:
        progress, history = restarts.advance(method, tries, carry[0], problem), carry[1]
        if history is not None:
            best = progress.best
            ahead = np.arange(len(history), dtype="int32")[:, None] >= best.steps
            history = jnp.where(ahead, jnp.append(best.x, best.gram[-1, -1]), history)
        return progress, history

    shape = solver.max_steps + 1, len(problem.start) + 1
    history = jnp.zeros(shape, problem.start.dtype) if solver.history else None
    first = restarts.begin(method, problem), history
    progress, history = lax.while_loop(lambda carry: ~carry[0].finished, step, first)
    return progress.best._replace(gram=symmetric(progress.best.gram), history=history)


def explore(
    residuals: Residuals,
    solver: Solver,
    problem: Problem,
    found: Solution,
    start_at: Callable[[Array], Array],
    starts: int,
    most: int,
) -> tuple[Solution, Array, Array]:
    """The best of a solution that was `found`, and of those from `start_at(k)`, for 0 < k < starts.

    While the best fit is poor, it goes on to as many as `most` starts. It also returns where each
    search ended, (most, n), and its cost, (most,).
    """
    limit = jnp.minimum(problem.max_steps, PATIENCE)

    def going(carry: tuple[Solution, Array, Array, Array]) -> Array:
        best, k = carry[0], carry[3]
        is_poor = too_poor(best.gram[-1, -1], problem.n_data) & (limit >= 0)
        return (k < starts) | (is_poor & (k < most))

    def search(carry: tuple[Solution, Array, Array, Array]) -> tuple[Solution, Array, Array, Array]:
        best, ends, costs, k = carry
        start = start_at(k)
        damping = jnp.full_like(problem.damping, FAR_DAMPING)
        end = descend(
            residuals, solver, problem._replace(start=start, damping=damping, max_steps=limit)
        )
        cost, record = end.gram[-1, -1], best.gram[-1, -1]
        leads = cost < record - problem.negligible(record, 100 * solver.stopping_tolerance)
        best = choose(leads, end, best)._replace(steps=best.steps + end.steps)
        this = np.arange(most, dtype="int32") == k
        return best, jnp.where(this[:, None], end.x, ends), jnp.where(this, cost, costs), k + 1

    ends = jnp.broadcast_to(found.x, (most, len(found.x)))
    first = found, ends, jnp.full(most, found.gram[-1, -1]), jnp.int32(1)
    return lax.while_loop(going, search, first)[:3]


def screen(
    residuals: Residuals, problem: Problem, trial: Callable[[Array], Array], count: int
) -> Array:
    """The x with the least cost, among the parameters `trial(k)` for k under `count`."""

    def better(k: Array, best: tuple[Array, Array]) -> tuple[Array, Array]:
        x = problem.region.encode(trial(k))
        cost = total(dot(piece, piece) for piece in residuals_at(residuals, problem, x))
        return choose(cost < best[1], (x, cost), best)

    first = problem.start, jnp.full_like(problem.offset, jnp.inf)
    return lax.fori_loop(np.int32(0), np.int32(count), better, first)[0]
