"""Run a compiled kernel over any number of rows, in chunks of a few fixed shapes, on every core."""

import contextlib
import functools
import math
import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

import jax
import numpy as np

from jaxava.solver.rows import is_shared, take_rows

Item = TypeVar("Item")
Result = TypeVar("Result")

# These let the sums over angles vectorise, without changing what NaN and infinity mean.
# The one exception is a product with a literal 0, which becomes 0.
_CPU_OPTIONS: dict[str, Any] = {
    "xla_cpu_enable_fast_math": True,
    "xla_cpu_fast_math_honor_nans": True,
    "xla_cpu_fast_math_honor_infs": True,
    "xla_cpu_fast_math_honor_division": True,
    "xla_cpu_fast_math_honor_functions": True,
    "xla_cpu_prefer_vector_width": 512,
    # The first would undo `linalg.once`. The second would split tiny loops among threads.
    "xla_disable_hlo_passes": "cse_barrier_expander,cpu-parallel-task-assigner",
}


class Blocking(NamedTuple):
    """The rows in one call of a kernel, and how many of them are stepped at once."""

    capacity: int
    lanes: int


def devices() -> tuple[Any, ...]:
    """Every local device, unless the caller has chosen one."""
    chosen = jax.default_device.value
    if chosen is None or isinstance(chosen, str):
        return tuple(jax.local_devices(backend=chosen))
    return (chosen,)


def platform() -> str:
    return devices()[0].platform


def blocking(rows: int, platform: str) -> Blocking:
    """One of two shapes, so that a new batch size seldom compiles anything.

    A CPU wants its lanes in the cache. An accelerator wants as many as it has threads.
    """
    small, large = (
        (Blocking(1024, 32), Blocking(8400, 256))
        if platform == "cpu"
        else (Blocking(4096, 4096), Blocking(2**20, 2**17))
    )
    return small if rows <= 8 * small.capacity else large


@functools.cache
def compiler_options(platform: str) -> dict[str, Any] | None:
    """Options for an outermost `jit`, if this release of XLA knows them all."""
    if platform != "cpu":
        return None
    try:
        jax.jit(lambda x: x).lower(np.float32(0)).compile(_CPU_OPTIONS)
    except jax.errors.JaxRuntimeError:
        return None
    return _CPU_OPTIONS


@functools.cache
def compiled(kernel: Callable[..., Any], devices: tuple[Any, ...]) -> Callable[..., Any]:
    """The kernel, taking one length for each device. Devices split the rows, and never talk."""

    def on_one(static: Any, batch: Any, lengths: Any, *shared: Any) -> Any:
        return kernel(static, batch, lengths[0], *shared)

    def on_each(static: Any, batch: Any, lengths: Any, *shared: Any) -> Any:
        mesh = jax.sharding.Mesh(devices, ("rows",), axis_types=(jax.sharding.AxisType.Auto,))
        split, whole = jax.P("rows"), jax.P()
        leaves = jax.tree.map(lambda leaf: whole if is_shared(leaf) else split, batch)
        specs: dict[str, Any] = {
            "in_specs": (leaves, split, *[whole] * len(shared)),
            "out_specs": split,
        }
        sharded = jax.shard_map(
            functools.partial(on_one, static), mesh=mesh, check_vma=False, **specs
        )
        return sharded(batch, lengths, *shared)

    options = compiler_options(devices[0].platform)
    return jax.jit(
        on_each if len(devices) > 1 else on_one, static_argnums=0, compiler_options=options
    )


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Map over the cores, with the caller's precision and device, outside any trace of theirs."""
    x64, device = jax.enable_x64.value, jax.default_device.value

    def as_caller(item: Item) -> Result:
        with jax.enable_x64(x64), jax.default_device(device):
            return function(item)

    with contextlib.ExitStack() as stack:
        pool = ThreadPoolExecutor(_cores() + 1)  # The extra one prepares while the others compute.
        stack.callback(pool.shutdown, cancel_futures=True)
        return list(pool.map(as_caller, items))


class Collector:
    """Calls `kernel(static, batch, length, *shared)` on chunks, and assembles what it returns.

    Every leaf of the batch and of the result has rows along its first axis. Only the first
    `length` rows of a chunk count. A row that is run again replaces its earlier result.
    """

    def __init__(self, batch: Any, rows: int) -> None:
        self.batch, self.rows = batch, rows
        self.result: Any = None
        self._lock = threading.Lock()

    def run(
        self,
        kernel: Callable[..., Any],
        static: Any,
        capacity: int,
        groups: Iterable[tuple[np.ndarray, tuple[Any, ...]]],
    ) -> None:
        """Run groups of rows: each is their ascending indices and the arguments they share."""
        among = devices()
        size = capacity * len(among)
        # Made here, since threads that each made their own would each compile it.
        (function,) = in_threads(functools.partial(compiled, kernel), [among])

        def run_chunk(chunk: tuple[np.ndarray, tuple[Any, ...]]) -> None:
            rows, shared = chunk
            padded = rows if len(rows) == size else np.resize(rows, size)
            batch = take_rows(self.batch, _as_slice(rows) if padded is rows else padded)
            lengths = np.clip(len(rows) - np.arange(0, size, capacity), 0, capacity).astype("int32")
            found = function(static, batch, lengths, *shared)
            self._store(_as_slice(rows), len(rows), jax.device_get(found))

        # Rows too few to fill a chunk for each core are still shared among the cores.
        busy = [(rows, jax.device_put(shared)) for rows, shared in groups if len(rows)]
        alone_on_cpu = len(among) == 1 and among[0].platform == "cpu"
        fair = sum(len(rows) for rows, _ in busy) // (_cores() if alone_on_cpu else 1)
        step = min(size, max(fair + 1, size // 4))
        chunks = [
            (rows[k : k + step], shared) for rows, shared in busy for k in range(0, len(rows), step)
        ]
        in_threads(run_chunk, chunks)

    def _store(self, rows: Any, length: int, found: Any) -> None:
        with self._lock:
            if self.result is None:
                self.result = jax.tree.map(lambda leaf: _blank(self.rows, leaf), found)
        for whole, part in zip(jax.tree.leaves(self.result), jax.tree.leaves(found)):
            whole[rows] = part[:length]


def _as_slice(rows: np.ndarray) -> Any:
    return slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] == len(rows) - 1 else rows


def _blank(rows: int, like: np.ndarray) -> np.ndarray:
    """An array aligned to 64 bytes, which JAX adopts without a copy. Flags start as False."""
    shape = (rows, *like.shape[1:])
    size = math.prod(shape) * like.itemsize
    raw = (np.zeros if like.dtype == bool else np.empty)(size + 64, np.uint8)
    first = -raw.ctypes.data % 64
    return raw[first : first + size].view(like.dtype).reshape(shape)
