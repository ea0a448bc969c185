"""Batch shapes: any leading axes are made into one axis of rows, and restored in the results."""

import math
from collections.abc import Mapping

import jax
import numpy as np
from jax import Array

from jaxava._arrays import PyTree, is_traced, namespace


def flatten_batch(
    arrays: PyTree, data: str, core_ndim: Mapping[str, int]
) -> tuple[PyTree, tuple[int, ...]]:
    """The arrays with one leading axis of rows, and the batch shape that they broadcast to.

    Args:
        arrays: Named tuples and dicts of arrays. One that the whole batch shares keeps one row.
        data: The name of the arrays that get every row even so.
        core_ndim: By name, how many trailing axes belong to one row, where that is not 1.
    """
    named, structure = jax.tree.flatten_with_path(arrays)
    names = [jax.tree_util.keystr(path, simple=True, separator=" ") for path, _ in named]
    splits = [array.ndim - core_ndim.get(name, 1) for name, (_, array) in zip(names, named)]
    shape = broadcast({name: a.shape[:split] for name, (_, a), split in zip(names, named, splits)})

    def in_rows(name: str, array: Array, split: int) -> Array:
        batch, core = array.shape[:split], array.shape[split:]
        if math.prod(batch) == 1 and not name.startswith(data):
            return array.reshape(1, *core)
        return namespace(array).broadcast_to(array, shape + core).reshape(math.prod(shape), *core)

    leaves = map(in_rows, names, jax.tree.leaves(arrays), splits)
    return jax.tree.unflatten(structure, leaves), shape


def unflatten_batch(results: PyTree, shape: tuple[int, ...]) -> PyTree:
    """Results in rows, as JAX arrays with the batch shape."""
    results = jax.tree.map(lambda leaf: leaf.reshape(shape + leaf.shape[1:]), results)
    return results if is_traced(results) else jax.device_put(results)


def broadcast(shapes: dict[str, tuple[int, ...]]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(f"these shapes do not broadcast: {listed}") from None
