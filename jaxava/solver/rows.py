"""Batches of problems, held as pytrees whose leaves have one row for each problem.

A leaf with a single row is shared by the whole batch, and is never copied out to its size.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import jax

Tree = TypeVar("Tree")


def is_shared(leaf: Any) -> bool:
    return len(leaf) == 1


def count_rows(tree: Any) -> int:
    return next((len(leaf) for leaf in jax.tree.leaves(tree) if not is_shared(leaf)), 1)


def take_rows(tree: Tree, rows: Any) -> Tree:
    return jax.tree.map(lambda leaf: leaf if is_shared(leaf) else leaf[rows], tree)


def over_rows(function: Callable[..., Tree]) -> Callable[..., Tree]:
    """Like `jax.vmap`, for arguments that may hold shared leaves."""

    def mapped(*args: Any) -> Tree:
        axes = jax.tree.map(lambda leaf: None if is_shared(leaf) else 0, args)
        squeezed = jax.tree.map(lambda leaf: leaf[0] if is_shared(leaf) else leaf, args)
        return jax.vmap(function, axes, axis_size=count_rows(args))(*squeezed)

    return mapped
