"""Factorisations of one small matrix, in arithmetic that `vmap` batches with no LAPACK calls."""

import itertools

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

_SWEEPS = 8  # Convergence is quadratic; four or five suffice for a few columns.


def cholesky(matrix: Array, right: Array) -> tuple[Array, Array]:
    """The upper triangular U with UᵀU the matrix, and U⁻ᵀ `right`; NaN unless it is definite."""
    roots, solved = [], []
    for k, filled in enumerate(np.tri(len(matrix), dtype=bool).T):
        scale = lax.rsqrt(matrix[k, k])
        roots.append(jnp.where(filled, matrix[k] * scale, 0))
        solved.append(right[k] * scale)
        matrix = matrix - roots[k][:, None] * roots[k]
        right = right - roots[k][:, None] * solved[k]
    return jnp.stack(roots), jnp.stack(solved)


def whitener(covariance: Array) -> Array:
    """The lower triangular W with WᵀW the inverse of `covariance`; NaN unless that is definite."""
    return cholesky(covariance, jnp.eye(len(covariance), dtype=covariance.dtype))[1]


def large_whitener(covariance: Array) -> Array:
    """The same as a loop, whose code does not grow with the matrix."""

    def eliminate(rows: Array, k: Array) -> tuple[Array, Array]:
        row = rows[k] * lax.rsqrt(rows[k, k])
        return rows - row[: len(rows), None] * row, row[len(rows) :]

    augmented = jnp.hstack([covariance, jnp.eye(len(covariance), dtype=covariance.dtype)])
    return lax.scan(eliminate, augmented, jnp.arange(len(covariance)))[1]


def svd(matrix: Array) -> tuple[Array, Array, Array]:
    """For `matrix` (m, n): U times S, the singular values S in no order, and V (Hestenes)."""
    m, n = matrix.shape
    pairs = np.array(list(itertools.combinations(range(n), 2)) * _SWEEPS, int).reshape(-1, 2)

    def rotate(columns: Array, pair: Array) -> tuple[Array, None]:
        left, right = columns[pair[0]], columns[pair[1]]
        overlap, excess = jnp.sum(left[:m] * right[:m]), jnp.sum(right[:m] ** 2 - left[:m] ** 2)
        reach = jnp.abs(excess) + jnp.hypot(excess, 2 * overlap) + (overlap == 0)
        tangent = jnp.where(excess < 0, -2, 2) * overlap / reach
        turned = jnp.stack([left - tangent * right, right + tangent * left])
        return columns.at[pair].set(turned * lax.rsqrt(1 + tangent**2)), None

    augmented = jnp.concatenate([matrix, jnp.eye(n, dtype=matrix.dtype)])
    columns, _ = lax.scan(rotate, augmented.T, jnp.asarray(pairs))
    scaled, directions = columns[:, :m].T, columns[:, m:].T
    return scaled, jnp.linalg.norm(scaled, axis=0), directions


def shortest_solution(matrix: Array, target: Array) -> Array:
    """The least-squares solution of least norm."""
    scaled, values, directions = svd(matrix)
    seen = values > len(matrix) * jnp.finfo(matrix.dtype).eps * values.max()
    amounts = jnp.sum(scaled * target[:, None], axis=0) / jnp.where(seen, values**2, jnp.inf)
    return jnp.sum(directions * amounts, axis=1)
