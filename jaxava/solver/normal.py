"""The normal equations of one problem, from its residuals r and their Jacobian J."""

from collections.abc import Callable, Sequence

import jax
import jax.numpy as jnp
from jax import Array

from jaxava._arrays import PyTree
from jaxava.solver.linalg import total
from jaxava.solver.problem import Problem, Residuals
from jaxava.solver.region import Entries, Region


def partials(function: Callable[[Entries], PyTree], x: Entries) -> list[PyTree]:
    """The columns of `jax.jacfwd`, one at a time, which spares the arithmetic on zero tangents."""
    entries = list(x)

    def along(k: int) -> PyTree:
        def varied(entry: Array) -> PyTree:
            return function([*entries[:k], entry, *entries[k + 1 :]])

        return jax.jvp(varied, (entries[k],), (jnp.ones_like(entries[k]),))[1]

    return [along(k) for k in range(len(entries))]


@jax.jit(static_argnums=0)
def _evaluate(residuals: Residuals, params: Entries, data: PyTree) -> Sequence[Array]:
    return residuals(params, data)  # Under `jit`, so that it is traced only once.


def residuals_at(residuals: Residuals, problem: Problem, x: Entries) -> Sequence[Array]:
    """The pieces of r, at the region's coordinates x."""
    return _evaluate(residuals, problem.region.decode(x), problem.data)


@jax.jit(static_argnums=0)
def _columns(residuals: Residuals, params: Entries, data: PyTree) -> list[Array]:
    """[J r]ᵀ as (n + 1, m) for each piece of r, where J is the Jacobian in the parameters."""
    slopes = partials(lambda at: _evaluate(residuals, at, data), params)
    return [jnp.stack(piece) for piece in zip(*slopes, _evaluate(residuals, params, data))]


def gram(residuals: Residuals, problem: Problem, x: Array) -> Array:
    """[J r]ᵀ[J r], (n + 1, n + 1): the normal matrix in x, half the gradient, and the cost."""
    columns = _columns(residuals, problem.region.decode(x), problem.data)
    matrix = _sum_all([piece[:, None] * piece for piece in columns])
    return chain(problem.region, x, chain(problem.region, x, matrix).T)


def _sum_all(terms: list[Array]) -> Array:
    """Over all terms and their last axis. Terms of one length share one running sum."""
    shapes = dict.fromkeys(term.shape for term in terms)
    return total(total(t for t in terms if t.shape == shape).sum(axis=-1) for shape in shapes)


@jax.jit
def chain(region: Region, x: Array, matrix: Array) -> Array:
    """The chain rule, from rows for the parameters to rows for x. It is cheaper after the sums."""
    *rows, last = matrix
    spread = [jnp.full_like(last, entry) for entry in x]
    return jnp.stack([*jax.vjp(region.decode, spread)[1](rows)[0], last])


def cross_gradient(residuals: Residuals, problem: Problem, x: Array, elsewhere: Array) -> Array:
    """Jᵀ r, with J taken at x and r `elsewhere`."""
    columns = _columns(residuals, problem.region.decode(x), problem.data)
    pieces = residuals_at(residuals, problem, elsewhere)
    return chain(problem.region, x, _sum_all(list(map(jnp.multiply, columns, pieces))))[:-1]
