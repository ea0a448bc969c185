"""A parameter that is periodic, such as an azimuth, and so often has several minima."""

import dataclasses
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxava._arrays import Numeric, choose
from jaxava.solver.problem import Problem, Residuals, Solution, Solver
from jaxava.solver.restarts import PATIENCE
from jaxava.solver.search import descend

# The middles of the other sixths of the circle, in turns from the best fit. The first three make
# up the opposite half, where a better minimum most often lies.
_SECTORS = np.array([3, 2, 4, 1, 5]) / 6
_OPPOSITE, _FREE, _MOST_SEARCHES = 3, -1, 24


class Circuit(NamedTuple):
    """The best minimum, and the best fit in each other sector of a periodic parameter's circle.

    Attributes:
        opposite: The best of those in the half that faces it.
        ends: (sectors, n), and their `costs`, which are infinite where the bounds allow no fit.
        sector: The one to search next.
    """

    best: Solution
    opposite: Solution
    ends: Array
    costs: Array
    sector: Array
    searches: Array


def nearest_turn(value: Array, centre: Numeric, period: Numeric) -> Array:
    """The value, moved by whole periods to within half of one from `centre`."""
    return value - period * jnp.floor((value - centre) / period + 0.5)


def go_round(
    residuals: Residuals, solver: Solver, problem: Problem, found: Solution, k: int, centre: Array
) -> Circuit:
    """Fit again with a parameter held within each sector but that of the solution `found`.

    A sector that fits better is freed and takes the lead, and the others are searched anew.

    Args:
        k: The periodic parameter, whose scale in the region is its period.
        centre: The value near which it is best kept, as that of a prior.
    """
    region, this = problem.region, np.arange(len(found.x)) == k
    period, numbers = region.scale[k], np.arange(len(_SECTORS), dtype="int32")

    def search(last: Circuit) -> Circuit:
        is_free, chosen = last.sector == _FREE, numbers == last.sector
        turns = jnp.where(chosen, _SECTORS.astype(found.x.dtype), 0).sum()
        middle = nearest_turn(last.best.x[k] + turns, centre / period, 1)
        half = jnp.where(this & ~is_free, period / (2 * len(_SECTORS) + 2), jnp.inf)
        lower = jnp.maximum(region.lower, middle * period - half)
        upper = jnp.minimum(region.upper, middle * period + half)
        within = dataclasses.replace(region, lower=lower, upper=upper)
        start = jnp.where(is_free, last.opposite.x, jnp.where(this, middle, problem.start))
        limit = jnp.where(upper[k] > lower[k], jnp.minimum(problem.max_steps, PATIENCE), -1)
        part = problem._replace(region=within, start=start.clip(*within.box()), max_steps=limit)
        end = descend(residuals, solver, part)

        cost, record = end.gram[-1, -1], last.best.gram[-1, -1]
        margin = problem.negligible(record, 100 * solver.stopping_tolerance)
        leads = ~is_free & (cost < record - margin)
        improves = (last.sector < _OPPOSITE) & (cost < last.opposite.gram[-1, -1])
        return Circuit(
            best=choose(is_free, end, last.best)._replace(steps=last.best.steps + end.steps),
            opposite=choose(leads | improves | (last.sector == 0), end, last.opposite),
            ends=jnp.where(chosen[:, None], end.x, last.ends),
            costs=jnp.where(chosen, cost, last.costs),
            sector=jnp.where(leads, _FREE, last.sector + 1),
            searches=last.searches + 1,
        )

    def going(last: Circuit) -> Array:
        return (last.sector < len(_SECTORS)) & (last.searches < _MOST_SEARCHES)

    ends, zero = jnp.broadcast_to(found.x, (len(_SECTORS), len(found.x))), jnp.int32(0)
    costs = jnp.full(len(_SECTORS), found.gram[-1, -1])
    return lax.while_loop(going, search, Circuit(found, found, ends, costs, zero, zero))
