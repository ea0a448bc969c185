"""What makes one interface's correlated residuals independent, whichever picks are missing."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxava.solver.factors import large_whitener, whitener
from jaxava.solver.linalg import diagonal, dot, identity

LARGEST_FUSED = 12  # The fused code for a matrix grows with the cube of its size.


class Markov(NamedTuple):
    """For exponential correlation, under which a pick tells all that those before it could.

    Attributes:
        present: (m,): where there is a pick. The angles are in order.
        links: (m,): each pick's correlation with the one before it.
        gains: (m,): 1 over the deviation that the one before leaves.
    """

    present: Array
    links: Array
    gains: Array

    @classmethod
    def at(cls, degrees: Array, present: Array, correlation: Array) -> "Markov":
        linked = present & _previous(present, present) & (correlation != 0)
        apart = jnp.abs(jnp.where(linked, degrees - _previous(degrees, present), 1))
        links = jnp.where(linked, jnp.exp(-apart / jnp.where(linked, correlation, 1)), 0)
        return cls(present, links, lax.rsqrt(1 - links * links))

    def whiten(self, residuals: Array) -> Array:
        return self.gains * (residuals - self.links * _previous(residuals, self.present))


def _previous(values: Array, present: Array) -> Array:
    """At each angle, the value of the last pick before it; 0 if there is none."""

    def step(last: Array, item: tuple[Array, Array]) -> tuple[Array, Array]:
        return jnp.where(item[1], item[0], last), last

    return lax.scan(step, jnp.zeros((), values.dtype), (values, present))[1]


class Dense(NamedTuple):
    """For any correlations: the triangular `matrix` (m, m) that undoes them."""

    matrix: Array

    @classmethod
    def at(cls, coefficients: Array, present: Array) -> "Dense":
        kept = jnp.where(present & present[:, None], coefficients, identity(present))
        return cls((whitener if len(kept) <= LARGEST_FUSED else large_whitener)(kept))

    @property
    def gains(self) -> Array:
        return diagonal(self.matrix)

    def whiten(self, residuals: Array) -> Array:
        return dot(self.matrix, residuals)


Whitener = Markov | Dense
