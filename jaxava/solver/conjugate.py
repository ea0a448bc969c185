"""Preconditioned iterations, for one large and mildly nonlinear least-squares problem."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
from jax import Array, lax


class Local(Protocol):
    """A problem as seen from one point. It is a pytree."""

    @property
    def cost(self) -> Array: ...

    @property
    def gradient(self) -> Array: ...


class Descent(NamedTuple):
    x: Array
    local: Any
    direction: Array
    promise: Array  # the gradient times its preconditioned self: the fall in cost left to gain
    caution: Array  # the share of the Gauss-Newton step length to take
    steps: Array
    converged: Array


def minimise(
    look: Callable[[Array], Local],
    curvature: Callable[[Any, Array], Array],
    precondition: Callable[[Array], Array],
    start: Array,
    tolerance: Array,
    max_steps: Array,
) -> Descent:
    """Polak & Ribière's method, with Gauss-Newton step lengths that are halved until they help.

    Args:
        look: The sum of squares at a point, and half its gradient.
        curvature: From what `look` gave and a direction p, the squared norm of J p.
        precondition: Multiplies by an approximation to the inverse of JᵀJ.
    """

    def step(now: Descent) -> Descent:
        slope = jnp.sum(now.local.gradient * now.direction)
        x = now.x - now.caution * slope / curvature(now.local, now.direction) * now.direction
        local = look(x)
        eased = precondition(local.gradient)
        promise = jnp.sum(local.gradient * eased)
        memory = jnp.maximum(promise - jnp.sum(now.local.gradient * eased), 0) / now.promise
        caution, steps = jnp.minimum(2 * now.caution, 1), now.steps + 1
        taken = Descent(
            x,
            local,
            memory * now.direction - eased,
            promise,
            caution,
            steps,
            _settled(promise, local.cost, tolerance),
        )
        return _better(local.cost < now.local.cost, taken, now)

    local = look(start)
    eased = precondition(local.gradient)
    promise = jnp.sum(local.gradient * eased)
    first = Descent(
        start,
        local,
        -eased,
        promise,
        jnp.ones_like(promise),
        jnp.int32(0),
        _settled(promise, local.cost, tolerance),
    )
    return _iterate(step, first, max_steps)


def balance(
    look: Callable[[Array], Local],
    precondition: Callable[[Array], Array],
    start: Array,
    tolerance: Array,
    max_steps: Array,
) -> Descent:
    """Where the `gradient` vanishes, though it need be that of no cost: the chord method."""

    def at(x: Array, caution: Array, steps: Array) -> Descent:
        local = look(x)
        eased = precondition(local.gradient)
        promise = jnp.sum(local.gradient * eased)
        return Descent(
            x, local, -eased, promise, caution, steps, _settled(promise, local.cost, tolerance)
        )

    def step(now: Descent) -> Descent:
        taken = at(now.x + now.caution * now.direction, now.caution, now.steps + 1)
        slow = taken.promise > now.promise / 2  # Most likely it overshoots, to and fro.
        taken = taken._replace(caution=jnp.where(slow, jnp.minimum(now.caution, 0.7), now.caution))
        return _better(taken.promise < now.promise, taken, now)

    return _iterate(step, at(start, jnp.ones_like(tolerance), jnp.int32(0)), max_steps)


def _settled(promise: Array, cost: Array, tolerance: Array) -> Array:
    return promise <= tolerance + 30 * jnp.finfo(cost.dtype).eps * cost


def _better(helps: Array, taken: Descent, now: Descent) -> Descent:
    refused = now._replace(caution=now.caution / 2, steps=taken.steps)
    return jax.tree.map(lambda a, b: jnp.where(helps, a, b), taken, refused)


def _iterate(step: Callable[[Descent], Descent], first: Descent, max_steps: Array) -> Descent:
    def going(now: Descent) -> Array:
        return ~now.converged & (now.steps < max_steps) & (now.caution > 1e-4)

    return lax.while_loop(going, step, first)
