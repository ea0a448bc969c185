"""The fit of one interface: measure, pose, solve, conclude."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxava.inversion import reduction
from jaxava.inversion.batch import Batch, Plan
from jaxava.inversion.concluding import Outcome, conclude
from jaxava.inversion.measurements import Measurements, measure, without_condemned
from jaxava.inversion.posing import pose
from jaxava.inversion.starts import first_guess
from jaxava.solver.implicit import at_minimum
from jaxava.solver.normal import gram
from jaxava.solver.problem import NEAR_DAMPING, Problem, Solution
from jaxava.solver.search import solve

_LARGEST_ERROR = 3e-4  # Of the reduced picks' polynomial, in units of the residuals.


def fit(plan: Plan, row: Batch) -> tuple[Outcome, Array]:
    """The outcome, and the solution in the solver's own coordinates."""
    measured = measure(plan, row)
    problem, verdict = pose(plan, row, measured, first_guess(plan, row, measured))
    if reduction.applies(plan, problem.data):
        problem, solution = _solve_reduced(plan, measured, problem)
    else:
        solution = solve(plan.residuals, plan.solver, problem)
    return conclude(plan, row, measured, problem, solution, verdict), solution.x


def refit(plan: Plan, row: Batch, x: Array) -> tuple[Outcome, Array]:
    """The same from a known solution x, in a form that has derivatives."""
    measured = without_condemned(measure(plan, row))
    problem, verdict = pose(plan, row, measured, first_guess(plan, row, measured))
    x = at_minimum(plan.residuals, problem, x)
    solution = Solution(x, gram(plan.residuals, problem, x), jnp.int32(0), jnp.bool(True))
    return conclude(plan, row, measured, problem, solution, verdict), x


def _solve_reduced(
    plan: Plan, measured: Measurements, problem: Problem
) -> tuple[Problem, Solution]:
    """Fit the reduced picks. Only if they turn out to stand poorly for all, go on with all."""
    reduced = reduction.reduce(plan, measured, problem)
    limit = jnp.where(reduced.usable, problem.max_steps, -1)
    first = solve(plan.residuals, plan.solver, reduced.problem._replace(max_steps=limit))

    chi_square = first.gram[-1, -1] + reduced.problem.offset
    allowed = min(_LARGEST_ERROR, plan.solver.stopping_tolerance**0.5)
    error = reduction.error(plan, problem.data, reduced, problem.region.decode(first.x))
    found = jnp.isfinite(chi_square)
    accurate = found & (error <= allowed**2 * jnp.minimum(chi_square, problem.number))

    rest = problem._replace(
        start=jnp.where(found, first.x, problem.start),
        damping=jnp.where(found, NEAR_DAMPING, problem.damping),
        max_steps=jnp.where(accurate, -1, problem.max_steps - first.steps),
    )
    second = solve(plan.residuals, plan.solver, rest)
    second = second._replace(steps=first.steps + second.steps)
    solution = jax.tree.map(lambda a, b: jnp.where(accurate, a, b), first, second)
    return problem._replace(offset=jnp.where(accurate, reduced.problem.offset, 0)), solution
