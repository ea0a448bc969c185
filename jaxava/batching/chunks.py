"""Run a jitted kernel over any number of rows, in chunks of one shape, on every core or device."""

import functools
import threading
from collections.abc import Callable, Mapping
from typing import Any

import jax
import numpy as np

from jaxava.batching.threads import aligned_empty, cores, run_together

_making = threading.Lock()


def devices() -> tuple[Any, ...]:
    """Every local device, unless the caller has chosen one."""
    chosen = jax.default_device.value
    if chosen is None or isinstance(chosen, str):
        return tuple(jax.local_devices(backend=chosen))
    return (chosen,)


def platform() -> str:
    return devices()[0].platform


@functools.cache
def compiled(
    kernel: Callable[..., Any], devices: tuple[Any, ...], options: tuple[tuple[str, Any], ...]
) -> Callable[..., Any]:
    """The kernel, taking one length for each device. Devices split the rows, and never talk."""

    def on_one(static: Any, own: Any, shared: Any, lengths: Any) -> Any:
        return kernel(static, own, shared, lengths[0])

    def on_each(static: Any, *args: Any) -> Any:
        mesh = jax.sharding.Mesh(devices, ("rows",), axis_types=(jax.sharding.AxisType.Auto,))
        split = jax.P("rows")
        specs: dict[str, Any] = {"in_specs": (split, jax.P(), split), "out_specs": split}
        function = functools.partial(on_one, static)
        return jax.shard_map(function, mesh=mesh, check_vma=False, **specs)(*args)

    function = on_each if len(devices) > 1 else on_one
    return jax.jit(function, static_argnums=0, compiler_options=dict(options))


def in_chunks(
    kernel: Callable[..., Any],
    static: Any,
    own: Any,
    shared: Any,
    capacity: int,
    options: Mapping[str, Any] | None = None,
) -> Any:
    """The results of `kernel(static, own, shared, length)` for all rows, as NumPy arrays.

    Every leaf of `own` and of the result has rows along its first axis.

    Args:
        capacity: The rows that each device gets in a call. Only the first `length` count.
        options: For XLA's compiler.
    """
    among, rows = devices(), len(jax.tree.leaves(own)[0])
    size = capacity * len(among)
    results: list[Any] = []
    with _making:  # Threads that each made their own would each compile it.
        function = compiled(kernel, among, tuple((options or {}).items()))

    # Rows too few to fill a chunk for each core are still shared among the cores.
    fair = rows // (cores() if len(among) == 1 and among[0].platform == "cpu" else 1)
    step = min(size, max(fair + 1, size // 4))

    def run_chunk(first: int) -> None:
        length = min(step, rows - first)
        padded = slice(first, first + size) if length == size else first + np.arange(size) % length
        lengths = np.clip(length - np.arange(0, size, capacity), 0, capacity).astype("int32")
        chunk = jax.tree.map(lambda leaf: leaf[padded], own)
        found = jax.device_get(function(static, chunk, shared, lengths))
        with _making:
            if not results:
                results.append(
                    jax.tree.map(lambda x: aligned_empty((rows, *x.shape[1:]), x.dtype), found)
                )
        for whole, part in zip(jax.tree.leaves(results), jax.tree.leaves(found)):
            whole[first : first + length] = part[:length]

    run_together([functools.partial(run_chunk, first) for first in range(0, rows, step)])
    return results[0]
