"""The Gauss-Newton method of Zhu, McMechan & Gong (2014), eq. 13, with step halving."""

import dataclasses

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxava.solver.factors import shortest_solution
from jaxava.solver.normal import gram
from jaxava.solver.problem import Problem, Residuals, Solution

_SHORTEST_STEP = 2.0**-40


@dataclasses.dataclass(frozen=True)
class GaussNewton:
    residuals: Residuals
    tolerance: float

    def init(self, start: Array) -> Solution:
        unknown = jnp.full((len(start) + 1,) * 2, jnp.inf, start.dtype)
        return Solution(start, unknown, jnp.int32(-1), jnp.bool(False))

    def restart(self, state: Solution, start: Array) -> Solution:
        return self.init(start)

    def step(self, state: Solution, problem: Problem) -> Solution:
        moved, settled = self._move(state.x, problem)
        x = jnp.where((state.steps < 0) | settled, state.x, moved)
        steps = jnp.where(settled & (state.steps >= 0), state.steps, state.steps + 1)
        return Solution(x, gram(self.residuals, problem, x), steps, settled)

    def _move(self, x: Array, problem: Problem) -> tuple[Array, Array]:
        """The next x, and whether the step is not worth taking."""
        region = problem.region

        def residuals(params: Array) -> Array:
            return jnp.concatenate(self.residuals(list(params), problem.data))

        params = jnp.stack(region.decode(x))
        residual, free = residuals(params), region.upper > region.lower
        jacobian = jax.jacfwd(residuals)(params) * jnp.where(free, region.scale, 0)
        shortest = shortest_solution(jacobian, -residual)
        cost = jnp.sum(residual**2)
        predicted_fall = jnp.sum(jnp.sum(jacobian * shortest, axis=1) ** 2)
        settled = predicted_fall <= problem.negligible(cost, self.tolerance)

        def at(length: Array) -> Array:
            return jnp.stack(region.clip(params + length * shortest * region.scale))

        # The verdict is carried, not taken in the loop's condition. Under `vmap` that is computed
        # twice, and if rounding makes the two differ, the loop never ends.
        def halve(carry: tuple[Array, Array]) -> tuple[Array, Array]:
            length = carry[0] / 2
            helps = jnp.sum(residuals(at(length)) ** 2) < cost
            return length, helps | (length <= _SHORTEST_STEP)

        first = jnp.full_like(cost, 2), settled
        length, _ = lax.while_loop(lambda carry: ~carry[1], halve, first)
        return region.encode(at(length)), settled | (length <= _SHORTEST_STEP)
