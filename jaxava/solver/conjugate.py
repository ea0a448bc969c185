"""Preconditioned iterations, for one large and mildly nonlinear least-squares problem."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxava._arrays import PyTree, choose

# From x to a pytree with the sum of squares there as `cost`, and half its gradient as `gradient`.
Evaluate = Callable[[Array], PyTree]
# Multiplies by an approximation to the inverse of JᵀJ.
Precondition = Callable[[Array], Array]


class Descent(NamedTuple):
    x: Array
    local: PyTree  # what was evaluated at x
    direction: Array
    decrement: Array  # the gradient times its preconditioned self: the fall in cost left to gain
    relaxation: Array  # the share of the Gauss-Newton step length to take
    steps: Array
    converged: Array


def conjugate_gradients(
    evaluate: Evaluate,
    curvature: Callable[[PyTree, Array], Array],
    precondition: Precondition,
    start: Array,
    tolerance: Array,
    max_steps: Array,
) -> Descent:
    """Polak & Ribière's method, with Gauss-Newton step lengths that are halved until they help.

    From what was evaluated and a direction p, `curvature` gives the squared norm of J p.
    """

    def step(now: Descent) -> Descent:
        slope = jnp.sum(now.local.gradient * now.direction)
        x = now.x - now.relaxation * slope / curvature(now.local, now.direction) * now.direction
        new = _steepest(evaluate, precondition, x, tolerance)
        beta = jnp.maximum(new.decrement + jnp.sum(now.local.gradient * new.direction), 0)
        direction = new.direction + beta / now.decrement * now.direction
        new = new._replace(direction=direction, relaxation=jnp.minimum(2 * now.relaxation, 1))
        return _accept(new.local.cost < now.local.cost, new, now)

    return _iterate(step, _steepest(evaluate, precondition, start, tolerance), max_steps)


def chord_method(
    evaluate: Evaluate, precondition: Precondition, start: Array, tolerance: Array, max_steps: Array
) -> Descent:
    """Where the `gradient` vanishes, though it need not be the gradient of any cost."""

    def step(now: Descent) -> Descent:
        new = _steepest(evaluate, precondition, now.x + now.relaxation * now.direction, tolerance)
        slow = new.decrement > now.decrement / 2  # Most likely it overshoots, to and fro.
        new = new._replace(relaxation=jnp.minimum(now.relaxation, jnp.where(slow, 0.7, 1)))
        return _accept(new.decrement < now.decrement, new, now)

    return _iterate(step, _steepest(evaluate, precondition, start, tolerance), max_steps)


def _steepest(
    evaluate: Evaluate, precondition: Precondition, x: Array, tolerance: Array
) -> Descent:
    """The state at x, facing down the preconditioned gradient."""
    local = evaluate(x)
    uphill = precondition(local.gradient)
    decrement = jnp.sum(local.gradient * uphill)
    converged = decrement <= tolerance + 30 * jnp.finfo(x.dtype).eps * local.cost
    return Descent(x, local, -uphill, decrement, jnp.ones_like(decrement), jnp.int32(0), converged)


def _accept(helps: Array, new: Descent, now: Descent) -> Descent:
    refused = now._replace(relaxation=now.relaxation / 2)
    return choose(helps, new, refused)._replace(steps=now.steps + 1)


def _iterate(step: Callable[[Descent], Descent], first: Descent, max_steps: Array) -> Descent:
    def going(now: Descent) -> Array:
        return ~now.converged & (now.steps < max_steps) & (now.relaxation > 1e-4)

    return lax.while_loop(going, step, first)
