"""Hints to XLA's CPU compiler, for the banded problems of whole gathers."""

import functools
from typing import Any, TypeVar

import jax
import numpy as np

Tree = TypeVar("Tree")

_CPU_OPTIONS: dict[str, Any] = {
    "xla_cpu_enable_fast_math": True,
    "xla_cpu_fast_math_honor_nans": True,
    "xla_cpu_fast_math_honor_infs": True,
    "xla_cpu_fast_math_honor_division": True,
    "xla_cpu_fast_math_honor_functions": True,
    "xla_cpu_prefer_vector_width": 512,
    # The first would undo `materialise`. The second would split tiny loops among threads.
    "xla_disable_hlo_passes": "cse_barrier_expander,cpu-parallel-task-assigner",
}


def materialise(values: Tree) -> Tree:
    """Have these computed and stored. Left alone, XLA computes them again inside each user."""
    return jax.lax.optimization_barrier(values)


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
