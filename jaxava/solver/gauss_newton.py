"""The Gauss-Newton method of Zhu, McMechan & Gong (2014), eq. 13, with step halving."""

import dataclasses

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxava.solver.factors import shortest_solution
from jaxava.solver.normal import gram
from jaxava.solver.problem import Problem, Residuals, Solution
from jaxava.solver.rows import over_rows

_SHORTEST_STEP = 2.0**-40


@dataclasses.dataclass(frozen=True)
class GaussNewton:
    residuals: Residuals
    tolerance: float

    def init(self, start: Array) -> Solution:
        n, lanes = start.shape
        unknown = jnp.full((n + 1, n + 1, lanes), jnp.inf, start.dtype)
        return Solution(start, unknown, jnp.full(lanes, -1, "int32"), jnp.zeros(lanes, bool))

    def reset(self, state: Solution, lanes: Array, start: Array) -> Solution:
        x, steps = jnp.where(lanes, start, state.x), jnp.where(lanes, -1, state.steps)
        return state._replace(x=x, steps=steps)

    def step(self, state: Solution, problems: Problem) -> Solution:
        moved, settled = over_rows(self._move)(state.x.T, problems)
        x = jnp.where((state.steps < 0) | settled, state.x, moved.T)
        steps = jnp.where(settled & (state.steps >= 0), state.steps, state.steps + 1)
        return Solution(x, gram(self.residuals, problems, x), steps, settled)

    def _move(self, x: Array, problem: Problem) -> tuple[Array, Array]:
        """One problem's next x, and whether the step is not worth taking."""
        region = problem.region

        def residuals(params: Array) -> Array:
            return jnp.concatenate(self.residuals(list(params), problem.data))

        params = jnp.stack(region.decode(x))
        misfit, free = residuals(params), region.upper > region.lower
        jacobian = jax.jacfwd(residuals)(params) * jnp.where(free, region.scale, 0)
        shortest = shortest_solution(jacobian, -misfit)
        cost = jnp.sum(misfit**2)
        promise = jnp.sum(jnp.sum(jacobian * shortest, axis=1) ** 2)
        settled = promise <= problem.negligible(cost, self.tolerance)

        def at(length: Array) -> Array:
            return jnp.stack(region.clip(params + length * shortest * region.scale))

        # The verdict is carried, not taken in the loop's condition. Under `vmap` that is computed
        # twice, and if rounding makes the two differ, the loop never ends.
        def halve(carry: tuple[Array, Array]) -> tuple[Array, Array]:
            length = carry[0] / 2
            helps = jnp.sum(residuals(at(length)) ** 2) < cost
            return length, helps | (length <= _SHORTEST_STEP)

        length, _ = lax.while_loop(
            lambda carry: ~carry[1], halve, (jnp.full_like(cost, 2), settled)
        )
        return region.encode(at(length)), settled | (length <= _SHORTEST_STEP)
