"""Small symmetric systems in plain arithmetic, which batches far better than LAPACK calls."""

import functools
import operator
from collections.abc import Callable, Iterable

import jax.numpy as jnp
import numpy as np
from jax import Array


def total(terms: Iterable[Array]) -> Array:
    """The sum of separate arrays."""
    return functools.reduce(operator.add, terms)


def dot(left: Array, right: Array) -> Array:
    """Vector or matrix times vector, in full precision on every device."""
    return (left * right).sum(axis=-1)


def identity(matrix: Array) -> np.ndarray:
    """Where the diagonal lies."""
    return np.eye(len(matrix), dtype=bool)


def diagonal(matrix: Array) -> Array:
    return jnp.where(identity(matrix), matrix, 0).sum(axis=1)


def symmetric(matrix: Array) -> Array:
    """The matrix that the lower triangle stands for."""
    return jnp.where(np.tri(len(matrix), dtype=bool), matrix, matrix.T)


def sweep(matrix: Array, held: Array) -> Array:
    """Gauss-Jordan elimination of the first len(held) variables (Beaton's sweep operator).

    It turns [[A, b], [bᵀ, c]] into [[-A⁻¹, A⁻¹b], [bᵀA⁻¹, c - bᵀA⁻¹b]] for a positive definite A.
    A variable that is held, or whose pivot is lost in rounding, gets a row and column of zeros.
    """
    floors = jnp.finfo(matrix.dtype).eps * jnp.abs(diagonal(matrix))
    for k, is_held in enumerate(held):
        pivot = jnp.where(~is_held & (matrix[k, k] > floors[k]), matrix[k, k], jnp.inf)
        matrix = symmetric(eliminate(matrix, k, 1 / pivot, jnp.asarray))
    return matrix


def eliminate(matrix: Array, k: Array | int, reciprocal: Array, keep: Callable) -> Array:
    """One step of a `sweep`, given 1 over its pivot. Reused vectors pass through `keep`."""
    unit = np.arange(len(matrix)) == k
    column = keep(jnp.where(unit, -1, matrix[k]))
    return jnp.where(unit | unit[:, None], 0, matrix) - keep(column * reciprocal) * column[:, None]


def inverse(matrix: Array, held: Array) -> Array:
    """The inverse among the variables that are not held, and zero for the others."""
    return -sweep(matrix, held)
