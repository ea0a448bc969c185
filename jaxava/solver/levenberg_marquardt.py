"""Levenberg-Marquardt in a box, with geodesic acceleration for the fits that turn out slow.

Each step judges the trial point that the last one proposed, then proposes another.
"""

import dataclasses
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxava.solver.linalg import diagonal, dot, identity, sweep, symmetric
from jaxava.solver.normal import cross_gradient, gram
from jaxava.solver.problem import Problem, Residuals

_PLAIN_STEPS = 12  # Nearly all easy fits end within these, and never pay for acceleration.
_FASTEST_RELEASE = 10  # The most that one step divides the damping by.
_WORST_SHORTFALL = 3  # A step that misses its predicted fall by more than this tells no more.
_LARGEST_BEND = 0.75  # Acceleration over velocity, beyond which the expansion is not believed.


class State(NamedTuple):
    x: Array  # the best point so far
    gram: Array  # the normal equations there
    steps: Array  # -1 until the start has been judged
    converged: Array
    trial: Array  # the point to judge next
    predicted_fall: Array  # in the cost there, by the damped model
    curvature: Array  # the damped model's curvature on the way to it
    damping: Array


@dataclasses.dataclass(frozen=True)
class LevenbergMarquardt:
    residuals: Residuals
    tolerance: float

    def init(self, start: Array) -> State:
        unknown = jnp.full((len(start) + 1,) * 2, jnp.inf, start.dtype)
        zero = jnp.zeros((), start.dtype)
        return State(start, unknown, jnp.int32(-1), jnp.bool(False), start, zero, zero, zero)

    def restart(self, state: State, start: Array) -> State:
        return state._replace(trial=start, steps=jnp.int32(-1))

    def step(self, state: State, problem: Problem) -> State:
        found = gram(self.residuals, problem, state.trial)
        bare = problem._replace(data=None)
        state, move, inverse = _advance(state, found, bare, self.tolerance)

        def curved() -> Array:
            """The trial that keeps to the floor of a curved valley (Transtrum & Sethna)."""
            linear = dot(symmetric(state.gram)[:-1], jnp.append(move, 1))
            bend = cross_gradient(self.residuals, problem, state.x, state.trial) - linear
            acceleration = -2 * dot(inverse, bend)
            modest = dot(acceleration, acceleration) < _LARGEST_BEND**2 * dot(move, move)
            bent = jnp.clip(state.trial + acceleration / 2, *problem.region.box())
            return jnp.where(modest, bent, state.trial)

        slow = state.steps >= _PLAIN_STEPS
        return state._replace(trial=lax.cond(slow, curved, lambda: state.trial))


@jax.jit(static_argnums=3)
def _advance(
    state: State, found: Array, problem: Problem, tolerance: float
) -> tuple[State, Array, Array]:
    """The next state, the move to its trial, and the inverse of the damped normal matrix."""
    state, damping_was_needed = _judge(state, found, problem.damping)
    x, gradient, cost = state.x, state.gram[-1, :-1], state.gram[-1, -1]
    lower, upper = problem.region.box()
    held = ((x <= lower) & (gradient >= 0)) | ((x >= upper) & (gradient <= 0))
    damped = symmetric(state.gram) + jnp.where(identity(state.gram), state.damping, 0)
    solved = -sweep(damped, held)
    inverse, unbounded = solved[:-1, :-1], solved[-1, :-1]

    # Damping alone can make a step look pointless. That counts only if it was needed.
    settled = -dot(gradient, unbounded) <= problem.negligible(cost, tolerance)
    slight = state.damping * diagonal(inverse).sum() < 1 / 4
    trusted = damping_was_needed | slight | (cost <= problem.rounding)

    trial, inverse = _project(x + unbounded, inverse, lower, upper)
    move = trial - x
    quadratic = dot(move, dot(damped[:-1, :-1], move))
    proposed = state._replace(
        converged=settled & trusted,
        trial=trial,
        predicted_fall=-2 * dot(gradient, move) - quadratic,
        curvature=quadratic / (dot(move, move) + jnp.finfo(x.dtype).tiny),
    )
    return proposed, move, inverse


def _judge(state: State, found: Array, first_damping: Array) -> tuple[State, Array]:
    """Keep the trial if it is better, and adjust the damping. Also: was less damping too little?"""
    first = state.steps < 0
    fall = state.gram[-1, -1] - found[-1, -1]
    better = first | (fall > 0)

    # The shortfall from the prediction measures the curvature that the model lacked along the step.
    shortfall = 1 - fall / state.predicted_fall
    telling = (state.predicted_fall > 0) & (shortfall < _WORST_SHORTFALL)
    damping = state.damping + jnp.where(telling, shortfall, _WORST_SHORTFALL) * state.curvature
    damping = jnp.maximum(damping, state.damping * (1 / _FASTEST_RELEASE))
    judged = state._replace(
        x=jnp.where(better, state.trial, state.x),
        gram=jnp.where(better, found, state.gram),
        damping=jnp.where(first, first_damping * diagonal(found)[:-1].sum(), damping),
        steps=state.steps + 1,
    )
    tested = state.curvature < 10 * state.damping  # A step that it hardly shortened is no test.
    return judged, ~first & tested & (damping > state.damping / 2)


def _project(target: Array, inverse: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Stop the variable that overshoots most on its bound, and let the others adapt to that.

    Returns the point reached, and the inverse normal matrix with that variable held.
    """
    clipped = jnp.clip(target, lower, upper)
    excess, order = jnp.abs(target - clipped), np.arange(len(target), dtype="int32")
    stopped = order == jnp.where((excess > 0) & (excess == excess.max()), order, -1).max()

    def of_stopped(values: Array) -> Array:
        return jnp.where(stopped, values, 0).sum(axis=-1)

    column = of_stopped(inverse)
    response = column * (1 / (of_stopped(column) + jnp.finfo(target.dtype).tiny))
    adapted = jnp.clip(target + response * of_stopped(clipped - target), lower, upper)
    return jnp.where(stopped, clipped, adapted), inverse - response * column[:, None]
