"""Positive definite block-tridiagonal systems, at a cost in proportion to their length."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax


def _times(left: Array, right: Array) -> Array:
    return jnp.matmul(left, right, precision="highest")


class Banded(NamedTuple):
    """The block LDLᵀ factors of a matrix: D⁻¹, and the blocks of Lᵀ above its diagonal."""

    inverses: Array  # (n, b, b)
    couplings: Array  # (n, b, b)

    @classmethod
    def factorise(cls, diagonal: Array, upper: Array) -> "Banded":
        """From blocks (n, b, b): `upper[k]` joins block k to block k + 1, and the last is unused."""

        def eliminate(owed: Array, blocks: tuple[Array, Array]) -> tuple[Array, Banded]:
            own, above = blocks
            root = lax.linalg.cholesky(own - owed, symmetrize_input=False)
            unit = jnp.eye(len(own), dtype=own.dtype)
            half = lax.linalg.triangular_solve(root, unit, left_side=True, lower=True)
            inverse = _times(half.T, half)
            coupling = _times(inverse, above)
            return _times(above.T, coupling), cls(inverse, coupling)

        return lax.scan(eliminate, jnp.zeros_like(diagonal[0]), (diagonal, upper))[1]

    def solve(self, target: Array) -> Array:
        """The matrix's inverse times `target` (n, b)."""

        def down(owed: Array, step: tuple[Array, Banded]) -> tuple[Array, Array]:
            left = step[0] - owed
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
