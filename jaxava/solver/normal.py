"""The normal equations, summed without ever storing the Jacobian J.

All distinct entries of [J r]ᵀ[J r] come from one variadic reduction. Given separate sums, XLA's
CPU back end evaluates the model again for each.
"""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxava.solver.linalg import once, sums, total
from jaxava.solver.problem import Problem, Residuals
from jaxava.solver.region import Entries
from jaxava.solver.rows import over_rows

Column = Sequence[Array]


def in_box(residuals: Residuals, problem: Problem) -> Callable[[Entries], Column]:
    """One problem's residuals as a function of x."""
    return lambda x: residuals(problem.region.decode(x), problem.data)


def partials(function: Callable[[Entries], Any], x: Entries) -> list[Any]:
    """The columns of `jax.jacfwd`, one at a time, which spares the arithmetic on zero tangents."""

    def along(k: int) -> Any:
        def varied(entry: Array) -> Any:
            return function([*x[:k], entry, *x[k + 1 :]])

        return jax.jvp(varied, (x[k],), (jnp.ones_like(x[k]),))[1]

    return [along(k) for k in range(len(x))]


def gram(residuals: Residuals, problems: Problem, x: Array) -> Array:
    """[J r]ᵀ[J r], (n + 1, n + 1, rows), at x (n, rows)."""
    size = range(len(x) + 1)
    triangle = [(i, j) for i in size for j in size[: i + 1]]

    def entries(x: Entries, problem: Problem) -> list[Array]:
        function = in_box(residuals, problem)
        columns = [*partials(function, x), function(x)]
        return _inner_products([(columns[i], columns[j]) for i, j in triangle])

    found = dict(zip(triangle, over_rows(entries)(list(x), problems)))
    square = jnp.stack([found[max(i, j), min(i, j)] for i in size for j in size])
    return once(square.reshape(len(size), len(size), -1))


def bend(residuals: Residuals, problems: Problem, x: Array, velocity: Array) -> Array:
    """Jᵀ times the second derivative of the residuals along `velocity`; all are (n, rows)."""

    def entries(x: Entries, velocity: Entries, problem: Problem) -> list[Array]:
        function = in_box(residuals, problem)

        def slope(at: Entries) -> Column:
            return jax.jvp(function, (at,), (velocity,))[1]

        second = jax.jvp(slope, (x,), (velocity,))[1]
        return _inner_products([(column, second) for column in partials(function, x)])

    return jnp.stack(over_rows(entries)(list(x), list(velocity), problems))


def _inner_products(pairs: Sequence[tuple[Column, Column]]) -> list[Array]:
    """The product of each pair of columns. Pieces of one length share a reduction."""
    pieces = pairs[0][0]
    parts = []
    for shape in dict.fromkeys(piece.shape for piece in pieces):
        terms = [total(a * b for a, b in zip(*pair) if a.shape == shape) for pair in pairs]
        parts.append(sums(terms))
    return [total(entry) for entry in zip(*parts)]
