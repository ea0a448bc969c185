"""A parameter that is periodic, such as an azimuth, and so often has a second minimum."""

import dataclasses

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxava._arrays import Numeric, choose
from jaxava.solver.problem import Problem, Residuals, Solution, Solver
from jaxava.solver.restarts import PATIENCE
from jaxava.solver.search import descend

_MOST_SEARCHES = 5


def nearest_turn(value: Array, centre: Numeric, period: Numeric) -> Array:
    """The value, moved by whole periods to within half of one from `centre`."""
    return value - period * jnp.floor((value - centre) / period + 0.5)


def with_opposite(
    residuals: Residuals, solver: Solver, problem: Problem, found: Solution, k: int, centre: Array
) -> tuple[Solution, Solution]:
    """The best minimum, and the best fit in the half of parameter k's circle that is opposite it.

    Where the opposite half is better than the solution that was `found`, its fit is freed and
    takes the lead, and the half opposite that is searched in turn. Where the bounds leave none of
    that half, its cost is infinite.

    Args:
        k: The periodic parameter, whose scale in the region is its period.
        centre: The value near which it is best kept, as that of a prior.
    """
    region, this = problem.region, np.arange(len(found.x)) == k
    period, middle = region.scale[k], centre / region.scale[k]

    def search(carry: tuple[Solution, Solution, Array, Array]) -> tuple:
        best, rival, count, _ = carry
        is_free = (count & 1) == 1
        opposite = nearest_turn(best.x[k] + 0.5, middle, 1)
        half = jnp.where(this & ~is_free, period / 4, jnp.inf)
        lower = jnp.maximum(region.lower, opposite * period - half)
        upper = jnp.minimum(region.upper, opposite * period + half)
        within = dataclasses.replace(region, lower=lower, upper=upper)
        start = jnp.where(is_free, rival.x, jnp.where(this, opposite, problem.start))
        exists = upper[k] > lower[k]
        limit = jnp.where(exists, jnp.minimum(problem.max_steps, PATIENCE), -1)
        part = problem._replace(region=within, start=start.clip(*within.box()), max_steps=limit)
        end = descend(residuals, solver, part)
        record = best.gram[-1, -1]
        leads = end.gram[-1, -1] < record - problem.negligible(
            record, 100 * solver.stopping_tolerance
        )
        best = choose(is_free, end, best)._replace(steps=best.steps + end.steps)
        return best, end, count + 1, (is_free | leads) & (count + 1 < _MOST_SEARCHES)

    first = found, found, jnp.int32(0), jnp.bool(True)
    return lax.while_loop(lambda carry: carry[3], search, first)[:2]
