"""Losses, each written as the residual whose square it is, so that one solver serves them all."""

from collections.abc import Callable
from typing import Literal

import jax.numpy as jnp
from jax import Array

Loss = Literal["squared", "huber", "cauchy"]

# In units of the noise. Each keeps 95% of the efficiency of least squares under Gaussian noise.
_HUBER_KNEE = 1.345
_CAUCHY_WIDTH = 2.385


def _huber(residual: Array) -> Array:
    size = jnp.maximum(jnp.abs(residual), _HUBER_KNEE)
    tamed = jnp.sign(residual) * jnp.sqrt(_HUBER_KNEE * (2 * size - _HUBER_KNEE))
    return jnp.where(jnp.abs(residual) < _HUBER_KNEE, residual, tamed)


def _cauchy(residual: Array) -> Array:
    z = (residual / _CAUCHY_WIDTH) ** 2 + 1e-9  # The offset keeps log1p(z) / z from 0 / 0.
    return residual * jnp.sqrt(jnp.log1p(z) / z)


LOSSES: dict[str, Callable[[Array], Array]] = {
    "squared": lambda residual: residual,
    "huber": _huber,
    "cauchy": _cauchy,
}
