"""Solve a batch of problems, and differentiate the solutions by the implicit function theorem."""

import dataclasses
import functools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava.solver.gauss_newton import GaussNewton
from jaxava.solver.levenberg_marquardt import LevenbergMarquardt
from jaxava.solver.linalg import inverse, multiply, once
from jaxava.solver.normal import in_box
from jaxava.solver.problem import Problem, Residuals, Solution, Solver
from jaxava.solver.queue import drain
from jaxava.solver.restarts import Restarting
from jaxava.solver.rows import over_rows


@dataclasses.dataclass(frozen=True)
class Search:
    """Everything about a search that is fixed when it is compiled.

    Attributes:
        lanes: How many problems are stepped at once.
        tolerance: The solver's, or a default.
        accelerate: Whether slow fits get geodesic acceleration.
        starts_near: Whether starts are good enough for a bold first step.
    """

    residuals: Residuals
    solver: Solver
    lanes: int
    tolerance: float
    accelerate: bool = True
    starts_near: bool = False


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def solve(search: Search, problems: Problem, length: Array, limit: Array) -> Solution:
    """The solutions of the first `length` problems, after at most `limit` steps each."""
    residuals, solver = search.residuals, search.solver
    if solver.method == "gauss-newton":
        single = dataclasses.replace(solver, restarts=0)
        method = Restarting(GaussNewton(residuals, search.tolerance), single, limit)
    else:
        damped = LevenbergMarquardt(
            residuals, search.tolerance, search.accelerate, search.starts_near
        )
        method = Restarting(damped, solver, limit)
    return drain(method, problems, length, search.lanes)


@solve.defjvp
def _solve_jvp(search: Search, primals: Any, tangents: Any) -> tuple[Solution, Solution]:
    """A variable on a bound follows the bound; the others move to keep their gradient zero."""
    problems, change = primals[0], tangents[0]
    solution = solve(search, *primals)
    x = solution.x

    def residuals(x: Array, problem: Problem) -> Array:
        return once(jnp.concatenate(in_box(search.residuals, problem)(list(x))))

    def slope(x: Array, problem: Problem) -> Array:
        return jax.grad(lambda x: jnp.sum(residuals(x, problem) ** 2))(x)

    def gram(x: Array, problem: Problem) -> Array:
        # Slower than `normal.gram`, but its derivative compiles many times faster.
        columns = jnp.column_stack([jax.jacfwd(residuals)(x, problem), residuals(x, problem)])
        return jnp.matmul(columns.T, columns, precision="highest")

    (lower, upper), (lower_change, upper_change) = jax.jvp(Problem.boxes, (problems,), (change,))
    carried = jnp.where(x <= lower, lower_change, jnp.where(x >= upper, upper_change, 0))
    _, imbalance = jax.jvp(over_rows(slope), (x.T, problems), (carried.T, change))
    hessian = over_rows(jax.jacfwd(slope))(x.T, problems).T
    x_change = carried - multiply(inverse(hessian, (x <= lower) | (x >= upper)), imbalance.T)

    _, gram_change = jax.jvp(over_rows(gram), (x.T, problems), (x_change.T, change))
    constant: Any = np.zeros(solution.steps.shape, jax.dtypes.float0)
    history = jax.tree.map(jnp.zeros_like, solution.history)
    return solution, Solution(x_change, gram_change.T, constant, constant, history)
