"""Run a jitted kernel over any number of rows, in chunks of one shape, on every core or device."""

import functools
import threading
from collections.abc import Callable, Hashable, Mapping

import jax
import numpy as np
from jax import Array

from jaxava._arrays import PyTree
from jaxava.batching.threads import aligned_empty, cores, run_together

_making = threading.Lock()


def devices() -> tuple[jax.Device, ...]:
    """Every local device, unless the caller has chosen one."""
    chosen = jax.default_device.value
    if chosen is None or isinstance(chosen, str):
        return tuple(jax.local_devices(backend=chosen))
    return (chosen,)


def platform() -> str:
    return devices()[0].platform


@functools.cache
def compiled(
    kernel: Callable[..., PyTree],
    devices: tuple[jax.Device, ...],
    options: tuple[tuple[str, object], ...],
) -> Callable[..., PyTree]:
    """The kernel, taking one length for each device. Devices split the rows, and never talk."""

    def on_one(static: Hashable, own: PyTree, shared: PyTree, lengths: Array) -> PyTree:
        return kernel(static, own, shared, lengths[0])

    def on_each(static: Hashable, *args: PyTree) -> PyTree:
        mesh = jax.sharding.Mesh(devices, ("rows",), axis_types=(jax.sharding.AxisType.Auto,))
        split = jax.P("rows")
        specs = split, jax.P(), split
        shard = jax.shard_map(mesh=mesh, in_specs=specs, out_specs=split, check_vma=False)
        return shard(functools.partial(on_one, static))(*args)

    function = on_each if len(devices) > 1 else on_one
    return jax.jit(function, static_argnums=0, compiler_options=dict(options))


def in_chunks(
    kernel: Callable[..., PyTree],
    static: Hashable,
    own: PyTree,
    shared: PyTree,
    capacity: int,
    options: Mapping[str, object] | None = None,
) -> PyTree:
    """The results of `kernel(static, own, shared, length)` for all rows, as NumPy arrays.

    Every leaf of `own` and of the result has rows along its first axis.

    Args:
        capacity: The rows that each device gets in a call. Only the first `length` count.
        options: For XLA's compiler.
    """
    among, rows = devices(), len(jax.tree.leaves(own)[0])
    size = capacity * len(among)
    results: list[PyTree] = []
    with _making:  # Threads that each made their own would each compile it.
        function = compiled(kernel, among, tuple((options or {}).items()))

    # Rows too few to fill a chunk for each core are still shared among the cores.
    fair = rows // (cores() if len(among) == 1 and among[0].platform == "cpu" else 1)
    step = min(size, max(fair + 1, size // 4))

    def for_all_rows(part: np.ndarray) -> np.ndarray:
        return aligned_empty((rows, *part.shape[1:]), part.dtype)

    def run_chunk(first: int) -> None:
        length = min(step, rows - first)
        padded = slice(first, first + size) if length == size else first + np.arange(size) % length
        lengths = np.clip(length - np.arange(0, size, capacity), 0, capacity).astype("int32")
        chunk = jax.tree.map(lambda leaf: leaf[padded], own)
        found = jax.device_get(function(static, chunk, shared, lengths))
        with _making:
            if not results:
                results.append(jax.tree.map(for_all_rows, found))
        for whole, part in zip(jax.tree.leaves(results), jax.tree.leaves(found)):
            whole[first : first + length] = part[:length]

    run_together([functools.partial(run_chunk, first) for first in range(0, rows, step)])
    return results[0]
