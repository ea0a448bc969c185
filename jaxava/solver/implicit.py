"""The derivative of a solution, by the implicit function theorem."""

import functools

import jax
import jax.numpy as jnp
from jax import Array

from jaxava._arrays import jvp_of_moving
from jaxava.solver.linalg import dot, inverse, total
from jaxava.solver.normal import partials, residuals_at
from jaxava.solver.problem import Problem, Residuals
from jaxava.solver.region import Entries


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def at_minimum(residuals: Residuals, problem: Problem, x: Array) -> Array:
    """The solution x of a problem, unchanged, but moving with the problem as a solution does."""
    return x


@functools.partial(at_minimum.defjvp, symbolic_zeros=True)
def _follow(
    residuals: Residuals, primals: tuple[Problem, Array], tangents: tuple[Problem, Array]
) -> tuple[Array, Array]:
    """A variable on a bound follows the bound; the others move to keep their gradient zero."""
    problem, x = primals[0], at_minimum(residuals, *primals)

    def gradient(problem: Problem, x: Entries) -> Array:
        def cost(at: Entries) -> Array:
            return total(dot(piece, piece) for piece in residuals_at(residuals, problem, at))

        return jnp.stack(jax.grad(cost)(list(x)))

    lower, upper = problem.region.box()
    changes = jvp_of_moving(lambda problem: problem.region.box(), problem, tangents[0])
    carried = jnp.where(x <= lower, changes[0], jnp.where(x >= upper, changes[1], 0))
    hessian = jnp.stack(partials(functools.partial(gradient, problem), x))
    forcing = jvp_of_moving(lambda problem: gradient(problem, x), problem, tangents[0])
    held = (x <= lower) | (x >= upper)
    return x, carried - dot(inverse(hessian, held), forcing + dot(hessian, carried))
