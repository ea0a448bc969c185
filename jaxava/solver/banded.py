"""Positive definite block-tridiagonal systems, at a cost in proportion to their length."""

import functools
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxava.solver import linalg
from jaxava.solver.hints import materialise

_times = functools.partial(jnp.matmul, precision="highest")


def _invert(matrix: Array) -> Array:
    """As `linalg.inverse` does, in a loop. LAPACK's own threads would fight ours for the cores."""

    def sweep(k: Array, matrix: Array) -> Array:
        pivot = jnp.where(matrix[k, k] > 0, matrix[k, k], jnp.nan)
        return linalg.eliminate(matrix, k, 1 / pivot, materialise)

    return -lax.fori_loop(0, len(matrix), sweep, (matrix + matrix.T) / 2)


class Banded(NamedTuple):
    """The block LDLᵀ factors of a matrix: D⁻¹, and the blocks of Lᵀ above its diagonal."""

    inverses: Array  # (n, b, b)
    couplings: Array  # (n, b, b)

    @classmethod
    def factorise(cls, diagonal: Array, upper: Array) -> "Banded":
        """From blocks (n, b, b): `upper[k]` joins block k to block k + 1; the last is unused."""

        def eliminate(update: Array, blocks: tuple[Array, Array]) -> tuple[Array, Banded]:
            own, above = blocks
            inverse = _invert(own - update)
            coupling = _times(inverse, above)
            return _times(above.T, coupling), cls(inverse, coupling)

        return lax.scan(eliminate, jnp.zeros_like(diagonal[0]), (diagonal, upper))[1]

    def solve(self, target: Array) -> Array:
        """The matrix's inverse times `target` (n, b)."""

        def down(update: Array, step: tuple[Array, Banded]) -> tuple[Array, Array]:
            left = step[0] - update
            return _times(left, step[1].couplings), _times(left, step[1].inverses)

        def up(later: Array, step: tuple[Array, Array]) -> tuple[Array, Array]:
            found = step[0] - _times(step[1], later)
            return found, found

        nothing = jnp.zeros_like(target[0])
        scaled = lax.scan(down, nothing, (target, self))[1]
        return lax.scan(up, nothing, (scaled, self.couplings), reverse=True)[1]

    def inverse_diagonal(self) -> Array:
        """The diagonal blocks (n, b, b) of the matrix's inverse (Takahashi's recursion)."""

        def up(later: Array, step: Banded) -> tuple[Array, Array]:
            found = step.inverses + _times(_times(step.couplings, later), step.couplings.T)
            return found, found

        return lax.scan(up, jnp.zeros_like(self.inverses[0]), self, reverse=True)[1]
