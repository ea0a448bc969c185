"""The fit of one interface: weigh its picks, build its problem, solve it, and report."""

import dataclasses

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxava._arrays import choose
from jaxava.inversion.interfaces import measurements, reduction
from jaxava.inversion.interfaces.batch import Batch, Plan
from jaxava.inversion.interfaces.diagnosis import Minimum, Roughness
from jaxava.inversion.interfaces.measurements import Measurements, measure, sizes_of
from jaxava.inversion.interfaces.minima import with_other_minima
from jaxava.inversion.interfaces.problems import build_problem, data_of
from jaxava.inversion.interfaces.reduction import Reduction
from jaxava.inversion.interfaces.results import Outcome, build_fit
from jaxava.solver.implicit import at_minimum
from jaxava.solver.normal import gram
from jaxava.solver.problem import NEAR_DAMPING, Solution
from jaxava.solver.restarts import PATIENCE
from jaxava.solver.search import descend, solve


def fit(plan: Plan, row: Batch) -> tuple[Outcome, Array]:
    """The outcome, and the solution in the solver's own coordinates."""
    measured = measure(plan, row, sizes_of(row))
    if reduction.applies(plan, row):
        reduced, failure = _reduced_problem(plan, row)
        minimum = _solve_reduced(plan, row, measured, reduced)
    else:
        problem, failure = build_problem(plan, row, measured)
        restarts = 0 if plan.parameterisation.families else plan.solver.restarts  # Those follow.
        solver = dataclasses.replace(plan.solver, restarts=restarts)
        minimum = Minimum(problem, solve(plan.residuals, solver, problem))
    minimum = with_other_minima(plan, row, measured, minimum)
    return build_fit(plan, row, measured, minimum, failure), minimum.solution.x


def refit(plan: Plan, row: Batch, x: Array) -> tuple[Outcome, Array]:
    """The same from a known solution x, in a form that has derivatives."""
    measured = measurements.measure_smoothly(plan, row)
    problem, failure = build_problem(plan, row, measured)
    x = at_minimum(plan.residuals, problem, x)
    solution = Solution(x, gram(plan.residuals, problem, x), jnp.int32(0), jnp.bool(True))
    return build_fit(plan, row, measured, Minimum(problem, solution), failure), x


def _reduced_problem(plan: Plan, row: Batch) -> tuple[Reduction, Array]:
    """Complete rows have the same weights. Told so, the compiler does most of their work once."""

    @jax.jit
    def reduced(sizes: dict[str, Array]) -> tuple[Reduction, Array]:
        measured = measure(plan, row, sizes)
        problem, failure = build_problem(plan, row, measured)
        return reduction.reduce(plan, measured, problem), failure

    return lax.cond(
        measurements.is_complete(plan, row),
        lambda: reduced(jax.tree.map(jnp.zeros_like, sizes_of(row))),
        lambda: reduced(sizes_of(row)),
    )


def _solve_reduced(plan: Plan, row: Batch, measured: Measurements, reduced: Reduction) -> Minimum:
    """Fit the reduced picks. Only if that leaves some doubt, go on with all of them."""
    small = reduced.problem
    data = data_of(plan, row, measured, small.data.prior)
    usable = reduction.may_begin(plan, reduced, data)
    limit = jnp.where(usable, jnp.minimum(small.max_steps, PATIENCE), -1)
    first = descend(plan.residuals, plan.solver, small._replace(max_steps=limit))
    final, near = reduction.judge(plan, reduced, first)

    whole = small._replace(
        data=data,
        offset=jnp.zeros_like(small.offset),
        start=jnp.where(near, first.x, small.start),
        damping=jnp.where(near, NEAR_DAMPING, small.damping),
        max_steps=jnp.where(final, -1, small.max_steps - first.steps),
    )
    second = solve(plan.residuals, plan.solver, whole)
    second = second._replace(steps=first.steps + second.steps)
    whole = whole._replace(offset=jnp.where(final, small.offset, 0))
    rough = (jnp.where(reduced.usable, part, 0) for part in (small.offset, reduced.left_out))
    return Minimum(whole, choose(final, first, second), Roughness(*rough), (small, near))
