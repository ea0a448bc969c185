"""The search for other minima than the first that a fit finds."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava.inversion.interfaces.batch import Batch, Plan
from jaxava.inversion.interfaces.diagnosis import Minimum
from jaxava.inversion.interfaces.measurements import Measurements
from jaxava.inversion.interfaces.problems import build_problem, centre_of
from jaxava.solver.normal import gram
from jaxava.solver.periodic import go_round, nearest_turn
from jaxava.solver.problem import Problem, Solution
from jaxava.solver.restarts import another_start, spread_point
from jaxava.solver.search import explore, screen
from jaxava.solver.uncertainty import RIVAL_COST, has_rival

_WIDE_SPREAD = 0.6  # How far the starts of a thorough search lie from the first.
_TWO_DEVIATIONS = 4  # In chi-square. A periodic parameter must keep to its own sector by so much.
_MOST_ROUNDS = 5  # Through a model's families of starts, while its fit stays poor.


def with_other_minima(plan: Plan, row: Batch, measured: Measurements, first: Minimum) -> Minimum:
    """The best minimum of all the picks, and any rivals that solver or model look for."""
    space, minimum = plan.parameterisation, first
    if plan.solver.starts > 1 or space.families:
        minimum = _from_other_starts(plan, build_problem(plan, row, measured)[0], measured, first)
    for k, _ in space.periods:
        problem, found = minimum.problem, minimum.solution
        centre = centre_of(row, k, jnp.zeros_like(problem.offset))
        circuit = go_round(plan.residuals, plan.solver, problem, found, k, centre)
        best, opposite = circuit.best, circuit.opposite
        is_tied = ~(opposite.gram[-1, -1] > best.gram[-1, -1] + RIVAL_COST)
        is_tied |= circuit.costs.min() < best.gram[-1, -1] + _TWO_DEVIATIONS
        is_tied |= _has_rival(plan, problem, best, circuit.ends, circuit.costs)
        minimum = minimum._replace(solution=best, opposite=opposite, is_tied=is_tied)
    return minimum


def _has_rival(plan: Plan, problem: Problem, best: Solution, ends: Array, costs: Array) -> Array:
    for k, _ in plan.parameterisation.periods:
        ends = jnp.where(np.arange(len(best.x)) == k, nearest_turn(ends, best.x[k], 1), ends)
    return has_rival(problem.region, best, ends, costs)


def _from_other_starts(
    plan: Plan, problem: Problem, measured: Measurements, first: Minimum
) -> Minimum:
    space, own = plan.parameterisation, plan.solver.starts

    def start_at(k: Array) -> Array:
        def trial(j: Array) -> Array:
            family, point = (
                (k - own) & (space.families - 1),
                spread_point(k * space.trials + j, like),
            )
            params = space.trial(measured.curves, family, point)
            return jnp.pad(params, (0, len(plan.errors)))

        like, spread = problem.start[: len(space.start)], another_start(problem, k, _WIDE_SPREAD)
        if not space.families:
            return spread
        return jnp.where(k < own, spread, screen(plan.residuals, problem, trial, space.trials))

    found = first.solution._replace(gram=gram(plan.residuals, problem, first.solution.x))
    counts = own + space.families, own + _MOST_ROUNDS * space.families
    best, ends, costs = explore(plan.residuals, plan.solver, problem, found, start_at, *counts)
    rival = _has_rival(plan, problem, best, ends, costs)
    return Minimum(problem, best, first.roughness, rival=rival)
