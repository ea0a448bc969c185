"""Small symmetric systems in plain arithmetic: far cheaper than a LAPACK call for each.

A vector has shape (n, ...) and a matrix (n, n, ...). The batch comes last, so that the arithmetic
vectorises across it.
"""

import functools
import operator
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

Tree = TypeVar("Tree")


def once(values: Tree) -> Tree:
    """Have these computed and stored. Left alone, XLA computes them again inside each user."""
    return lax.optimization_barrier(values)


def total(terms: Iterable[Any]) -> Any:
    """A sum written out term by term, which XLA fuses with its neighbours as it would no `sum`."""
    return functools.reduce(operator.add, terms)


def sums(terms: Sequence[Array]) -> list[Array]:
    """Sum arrays of one shape along their last axis, in one loop that shares their arithmetic."""
    zeros = [jnp.zeros((), term.dtype) for term in terms]
    add = functools.partial(jax.tree.map, lax.add)
    return lax.reduce(list(terms), zeros, add, (terms[0].ndim - 1,))


def dot(left: Array, right: Array) -> Array:
    return total(left * right)


def multiply(matrix: Array, vector: Array) -> Array:
    return total(matrix[:, k] * entry for k, entry in enumerate(vector))


def diagonal(matrix: Array) -> Array:
    return once(jnp.stack([matrix[k, k] for k in range(len(matrix))]))


def trace(matrix: Array) -> Array:
    return total(matrix[k, k] for k in range(len(matrix)))


def identity(matrix: Array) -> np.ndarray:
    """Where the diagonal of `matrix` lies, as a mask that broadcasts against it."""
    return np.eye(len(matrix), dtype=bool).reshape(matrix.shape[:2] + (1,) * (matrix.ndim - 2))


def sweep(matrix: Array, held: Array) -> Array:
    """Gauss-Jordan elimination of the first len(held) variables (Beaton's sweep operator).

    It turns [[A, b], [bᵀ, c]] into [[-A⁻¹, A⁻¹b], [bᵀA⁻¹, c - bᵀA⁻¹b]] for a positive definite A.
    A variable that is held, or whose pivot is lost in rounding, gets a row and column of zeros.
    """
    floors = [jnp.finfo(matrix.dtype).eps * jnp.abs(matrix[k, k]) for k in range(len(held))]
    for k, (unit, hold, floor) in enumerate(zip(identity(matrix), held, floors)):
        usable = ~hold & (matrix[k, k] > floor)
        reciprocal = once(1 / jnp.where(usable, matrix[k, k], jnp.inf))
        column = jnp.where(unit, -1, matrix[k])
        rest = jnp.where(unit | unit[:, None], 0, matrix)
        matrix = once(rest - column * reciprocal * column[:, None])
    return matrix


def inverse(matrix: Array, held: Array) -> Array:
    """The inverse among the variables that are not held, and zero for the others."""
    return -sweep(matrix, held)
