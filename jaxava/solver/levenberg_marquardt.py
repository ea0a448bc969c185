"""Levenberg-Marquardt in a box, with geodesic acceleration for the fits that turn out slow.

Each step judges the trial point proposed by the last one, then proposes another. Arrays have the
problems along their last axis, so that the arithmetic vectorises across them.
"""

import dataclasses
import functools
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxava.solver.linalg import dot, identity, multiply, once, sweep, total, trace
from jaxava.solver.normal import bend, gram
from jaxava.solver.problem import Problem, Residuals

_PLAIN_STEPS = 12  # Nearly all easy fits end within these, and never pay for acceleration.
_FAR_DAMPING, _NEAR_DAMPING = 1e-3, 3e-6  # At first, as a share of the normal matrix's trace.
_FASTEST_RELEASE = 10  # The most that one step divides the damping by.
_WORST_SHORTFALL = 3  # A step that falls shorter of its promise than this tells no more.
_LARGEST_BEND = 0.75  # Acceleration over velocity, beyond which the expansion is not believed.


class State(NamedTuple):
    x: Array  # (n, lanes): the best point so far
    gram: Array  # the normal equations there
    steps: Array  # -1 until the start has been judged
    converged: Array
    trial: Array  # (n, lanes): the point to judge next
    promise: Array  # the fall in cost that the damped model predicts for it
    stiffness: Array  # the damped model's curvature on the way to it
    damping: Array


@dataclasses.dataclass(frozen=True)
class LevenbergMarquardt:
    residuals: Residuals
    tolerance: float
    accelerate: bool
    starts_near: bool

    def init(self, start: Array) -> State:
        n, lanes = start.shape
        zero, unjudged = jnp.zeros(lanes, start.dtype), jnp.full(lanes, -1, "int32")
        unknown = jnp.full((n + 1, n + 1, lanes), jnp.inf, start.dtype)
        return State(start, unknown, unjudged, zero > 0, start, zero, zero, zero)

    def reset(self, state: State, lanes: Array, start: Array) -> State:
        trial, steps = jnp.where(lanes, start, state.trial), jnp.where(lanes, -1, state.steps)
        return state._replace(trial=trial, steps=steps)

    def step(self, state: State, problems: Problem) -> State:
        share = _NEAR_DAMPING if self.starts_near else _FAR_DAMPING
        found = gram(self.residuals, problems, state.trial)
        state, damping_was_needed = once(_judge(state, found, share))
        x, gradient, cost = state.x, state.gram[-1, :-1], state.gram[-1, -1]
        lower, upper = problems.boxes()
        held = once(((x <= lower) & (gradient >= 0)) | ((x >= upper) & (gradient <= 0)))
        damped = state.gram + jnp.where(identity(state.gram), state.damping, 0)
        solved = -sweep(damped, held)
        compliance, ideal = solved[:-1, :-1], solved[-1, :-1]

        # Damping alone can make a step look pointless. That counts only if it was needed.
        settled = -dot(gradient, ideal) <= problems.negligible(cost, self.tolerance)
        slight = state.damping * trace(compliance) < 1 / 4
        trusted = damping_was_needed | slight | (cost <= problems.rounding)

        trial, compliance = _land(x + ideal, compliance, lower, upper)
        move = trial - x
        strain = once(dot(move, multiply(damped[:-1, :-1], move)))
        if self.accelerate:
            slow = state.steps >= _PLAIN_STEPS

            def curved() -> Array:
                """The trial that keeps to the floor of a curved valley (Transtrum & Sethna)."""
                acceleration = -multiply(compliance, bend(self.residuals, problems, x, move))
                modest = dot(acceleration, acceleration) < _LARGEST_BEND**2 * dot(move, move)
                bent = jnp.clip(trial + acceleration / 2, lower, upper)
                return jnp.where(slow & modest, bent, trial)

            trial = lax.cond(slow.any(), curved, lambda: trial)
        return state._replace(
            converged=once(settled & trusted),
            trial=trial,
            promise=-2 * dot(gradient, move) - strain,
            stiffness=strain / (dot(move, move) + jnp.finfo(x.dtype).tiny),
        )


def _judge(state: State, found: Array, share: float) -> tuple[State, Array]:
    """Keep the trial if it is better, and adjust the damping. Also: was less damping too little?"""
    first = state.steps < 0
    fall = state.gram[-1, -1] - found[-1, -1]
    better = first | (fall > 0)

    # The shortfall from the promise measures the curvature that the model lacked along the step.
    shortfall = 1 - fall / state.promise
    telling = (state.promise > 0) & (shortfall < _WORST_SHORTFALL)
    damping = state.damping + jnp.where(telling, shortfall, _WORST_SHORTFALL) * state.stiffness
    damping = jnp.maximum(damping, state.damping / _FASTEST_RELEASE)
    judged = state._replace(
        x=jnp.where(better, state.trial, state.x),
        gram=jnp.where(better, found, state.gram),
        damping=jnp.where(first, share * trace(found[:-1, :-1]), damping),
        steps=state.steps + 1,
    )
    return judged, ~first & (damping > state.damping / 2)


def _land(target: Array, compliance: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Stop the variable that overshoots most on its bound, and let the others adapt to that.

    Returns the point reached, and the inverse normal matrix with that variable held.
    """
    clipped = jnp.clip(target, lower, upper)
    excess = once(jnp.abs(target - clipped))
    order = np.arange(len(target), dtype="int32")[:, None]
    worst = jnp.where((excess > 0) & (excess == functools.reduce(jnp.maximum, excess)), order, -1)
    stopped = order == once(functools.reduce(jnp.maximum, worst))

    def of_stopped(values: Array) -> Array:
        return total(jnp.where(stop, value, 0) for stop, value in zip(stopped, values))

    column = once(of_stopped(compliance))
    response = column / (of_stopped(column) + jnp.finfo(target.dtype).tiny)
    adapted = jnp.clip(target + response * of_stopped(clipped - target), lower, upper)
    return once(jnp.where(stopped, clipped, adapted)), compliance - response * column[:, None]
