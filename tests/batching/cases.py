"""A function of one row, run over many by the compiler and by XLA."""

import jax
import jax.numpy as jnp
from jax import lax

from jaxava import use_backend
from jaxava.batching.rows import map_rows, vmap_rows


def _call(function, *row):
    return function(*row)


def mapped(function, *arrays, backend="fused"):
    with use_backend(backend):
        return map_rows(_call, function, *arrays)


def under_xla(function, *arrays):
    """The oracle: plain `vmap`, with none of the package's queues or chunks."""
    return jax.device_get(jax.jit(vmap_rows(function))(*arrays))


def uneven(x, weights):
    """Rows take from 0 to some 40 turns of a loop, and then one of two branches."""

    def turn(state):
        value, turns = state
        return 0.8 * value + 1e-4 * jnp.sin(value * x * weights).sum(), turns + 1

    value, turns = lax.while_loop(lambda s: jnp.abs(s[0]) > 0.1, turn, (x.sum() ** 3, jnp.int8(0)))
    curve = lax.cond(value > 0, lambda: jnp.exp(x) * value, lambda: x - value)
    return value, turns, curve, curve > 0
