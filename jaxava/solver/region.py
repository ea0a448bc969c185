"""The parameters that a fit may take, and the coordinates in which they form a box.

Clipping a step to a slanted bound stalls there. So the solver works in coordinates x where every
constraint is a bound on one variable, and a variable that presses on its bound can be held.
"""

import dataclasses
from collections.abc import Sequence

import jax
import jax.numpy as jnp
from jax import Array

Entries = Sequence[Array] | Array  # One problem's n parameters, or its x.


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Region:
    """Bounds on the n parameters of one problem.

    Attributes:
        lower: (n,), possibly -inf. A parameter whose bounds are equal is fixed.
        upper: (n,), possibly inf.
        scale: (n,), the size of a large change in each parameter.
        ties: `{(k, j): slope}` also keeps parameter k at or below slope times parameter j. Such a
            parameter needs a finite lower bound, and may depend only on ties with smaller k.
        reciprocal: Positive parameters in whose reciprocal the problem is nearer to linear.
    """

    lower: Array
    upper: Array
    scale: Array
    ties: dict[tuple[int, int], Array]
    reciprocal: tuple[int, ...] = dataclasses.field(default=(), metadata={"static": True})

    @jax.jit
    def box(self) -> tuple[Array, Array]:
        """The bounds on x. A tied parameter's x is the share of its range that it uses."""
        lower, upper = self._scaled(self.lower), self._scaled(self.upper)
        for k in self.reciprocal:
            lower[k], upper[k] = upper[k], lower[k]
        for k, _ in self.ties:
            lower[k], upper[k] = 0, self.upper[k] > self.lower[k]
        return jnp.array(lower, self.lower.dtype), jnp.array(upper, self.lower.dtype)

    def decode(self, x: Entries) -> list[Array]:
        """The parameters at x."""
        return self._decode(list(x))

    @jax.jit  # Like `box`, it is needed in many places, and so is traced only once.
    def _decode(self, x: list[Array]) -> list[Array]:
        params = [
            self.scale[k] / entry if k in self.reciprocal else self.scale[k] * entry
            for k, entry in enumerate(x)
        ]
        for k, j in sorted(self.ties):
            params[k] = self.lower[k] + x[k] * self._room(k, j, params)
        return params

    def extended(self, count: int, scale: float) -> "Region":
        """With `count` more parameters, which have no bounds."""
        lower, upper, scales = (
            jnp.append(values, jnp.full(count, more, values.dtype))
            for values, more in [(self.lower, -jnp.inf), (self.upper, jnp.inf), (self.scale, scale)]
        )
        return dataclasses.replace(self, lower=lower, upper=upper, scale=scales)

    def clip(self, params: Entries) -> list[Array]:
        """Parameters moved inside the region."""
        inside = [jnp.clip(p, self.lower[k], self.upper[k]) for k, p in enumerate(params)]
        for k, j in sorted(self.ties):
            inside[k] = jnp.minimum(inside[k], self.lower[k] + self._room(k, j, inside).clip(0))
        return inside

    def encode(self, params: Entries) -> Array:
        """The x of parameters, once they are moved inside the region."""
        inside = self.clip(params)
        x = self._scaled(inside)
        for k, j in self.ties:
            room = self._room(k, j, inside)
            share = (inside[k] - self.lower[k]) / jnp.where(room > 0, room, jnp.inf)
            x[k] = jnp.where((room > 0) & (params[k] >= self.lower[k] + room), 1, share)
        return jnp.stack(x)

    def _scaled(self, params: Entries) -> list:
        return [
            self.scale[k] / p if k in self.reciprocal else p / self.scale[k]
            for k, p in enumerate(params)
        ]

    def _room(self, k: int, j: int, params: Entries) -> Array:
        ceiling = self.ties[k, j] * params[j]
        return jnp.where(ceiling < self.upper[k], ceiling, self.upper[k]) - self.lower[k]
