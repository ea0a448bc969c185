"""Work on every core, and memory for its results."""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import jax
import numpy as np
from numpy.typing import DTypeLike

Result = TypeVar("Result")

_HUGE_PAGE = 2**21


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_together(
    tasks: Sequence[Callable[[], Result]], cancel: Callable[[], None] = lambda: None
) -> list[Result]:
    """Run tasks in threads, with the caller's precision and device but outside any trace.

    The caller only waits, so it can be interrupted. `cancel` then asks running tasks to end.
    """
    x64, device = jax.enable_x64.value, jax.default_device.value

    def as_caller(task: Callable[[], Result]) -> Result:
        with jax.enable_x64(x64), jax.default_device(device):
            return task()

    pool = ThreadPoolExecutor(cores() + 1)  # The extra one prepares while the others compute.
    try:
        return list(pool.map(as_caller, tasks))
    finally:
        cancel()
        pool.shutdown(cancel_futures=True)


def aligned_empty(shape: Sequence[int], dtype: DTypeLike) -> np.ndarray:
    """An array aligned to 64 bytes, which JAX adopts without a copy."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    # On whole huge pages, a large one is filled in a third of the time. The margins stay untouched.
    alignment = _HUGE_PAGE if size >= _HUGE_PAGE // 2 else 64
    raw = np.empty(size + 2 * alignment, np.uint8)
    first = -raw.ctypes.data % alignment
    return raw[first : first + size].view(dtype).reshape(shape)
