"""The normal equations of one problem, from its residuals r and their Jacobian J."""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxava.solver.linalg import dot, total
from jaxava.solver.problem import Problem, Residuals
from jaxava.solver.region import Entries


def partials(function: Callable[[Entries], Any], x: Entries) -> list[Any]:
    """The columns of `jax.jacfwd`, one at a time, which spares the arithmetic on zero tangents."""
    entries = list(x)

    def along(k: int) -> Any:
        def varied(entry: Array) -> Any:
            return function([*entries[:k], entry, *entries[k + 1 :]])

        return jax.jvp(varied, (entries[k],), (jnp.ones_like(entries[k]),))[1]

    return [along(k) for k in range(len(entries))]


@jax.jit(static_argnums=0)
def residuals_at(residuals: Residuals, problem: Problem, x: Entries) -> Sequence[Array]:
    """The pieces of r, at the region's coordinates x."""
    return residuals(problem.region.decode(x), problem.data)


@jax.jit(static_argnums=0)
def _columns(residuals: Residuals, problem: Problem, x: Array) -> list[Array]:
    """[J r]ᵀ, as (n + 1, m) for each piece of r."""
    slopes = partials(lambda at: residuals_at(residuals, problem, at), x)
    return [jnp.stack(piece) for piece in zip(*slopes, residuals_at(residuals, problem, list(x)))]


def gram(residuals: Residuals, problem: Problem, x: Array) -> Array:
    """[J r]ᵀ[J r], (n + 1, n + 1): the normal matrix, half the gradient, and the cost."""
    return total(dot(piece[:, None], piece) for piece in _columns(residuals, problem, x))


def bend(residuals: Residuals, problem: Problem, x: Array, velocity: Array) -> Array:
    """Jᵀ times the second derivative of r along `velocity`."""

    def slope(at: Entries) -> Sequence[Array]:
        return jax.jvp(lambda x: residuals_at(residuals, problem, x), (at,), (list(velocity),))[1]

    second = jax.jvp(slope, (list(x),), (list(velocity),))[1]
    return total(dot(piece[:-1], r) for piece, r in zip(_columns(residuals, problem, x), second))
