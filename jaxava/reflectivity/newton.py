"""Roots of equations inside a coefficient, in a form that is safe to differentiate."""

from collections.abc import Callable

from jax import lax

from jaxava._arrays import PyTree

_LIVE_STEPS = 2  # At the root, one of Newton's steps has its exact slope, and two its curvature.


def refined(step: Callable[..., PyTree], start: PyTree, *given: PyTree, steps: int) -> PyTree:
    """The result of so many Newton `step(x, *given)`. Only the last two are differentiated."""
    x, frozen = lax.stop_gradient((start, given))
    for k in range(steps):
        x = step(x, *(frozen if k < steps - _LIVE_STEPS else given))
    return x
