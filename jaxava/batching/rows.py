"""Map a function of one row over a batch."""

import functools
import threading
from collections.abc import Callable, Hashable
from typing import TypeVar

import jax
import numpy as np
from jax import Array
from jax.tree_util import PyTreeDef

from jaxava._arrays import PyTree, is_traced
from jaxava.batching import backends, primitive, xla
from jaxava.batching.chunks import platform
from jaxava.batching.program import Own, Program

Result = TypeVar("Result")

_tracing = threading.RLock()


def map_rows(
    function: Callable, static: Hashable, data: PyTree, *settings: PyTree, unfused: str = ""
) -> PyTree:
    """`function(static, row of data, *rows of settings)` for each row, stacked.

    A row's result does not depend on the other rows, or on their number. Rows that leave an
    outermost `while_loop` early make room for others.

    Args:
        function: Plain JAX, which closes over nothing that changes.
        static: What is fixed when it is compiled.
        data: A pytree whose leaves have rows along their first axis.
        settings: The same, but a leaf with a single row is shared by all.
        unfused: A reason to use XLA without trying to fuse.

    Returns:
        NumPy arrays, unless some argument is traced.
    """
    leaves, tree = jax.tree.flatten((data, *settings))
    rows, count = leaves[0].shape[0], len(jax.tree.leaves(data))
    own = tuple(k < count or not is_shared(leaf) for k, leaf in enumerate(leaves))
    if any(mine and leaf.shape[0] != rows for mine, leaf in zip(own, leaves)):
        raise ValueError(f"arrays must have {rows} rows, or one; got {[len(x) for x in leaves]}")
    if any(map(_is_distributed, leaves)):
        backends.record_xla("the arrays' types say how they are sharded")
        return vmap_rows(functools.partial(function, static))(data, *settings)
    args = [leaf if mine else leaf[0] for leaf, mine in zip(leaves, own)]
    types = tuple((x.shape[1:], jax.dtypes.canonicalize_dtype(x.dtype)) for x in leaves)
    with _tracing:
        context = jax.enable_x64.value, jax.sharding.get_abstract_mesh()
        program, structure = _trace(function, static, tree, types, context)
    return structure.unflatten(_run(program, own, rows, args, unfused))


def _is_distributed(leaf: Array) -> bool:
    """Whether it is traced on an explicit mesh, or varies in a `shard_map` that checks that."""
    if not is_traced(leaf):
        return False
    kind = jax.typeof(leaf)
    varying = kind.mat.varying if hasattr(kind, "mat") else kind.vma
    return bool(varying) or any(kind.sharding.spec)


@functools.lru_cache(maxsize=64)
def _trace(
    function: Callable, static: Hashable, tree: PyTreeDef, types: tuple, _context: Hashable
) -> tuple[Program, PyTreeDef]:
    structures = []

    def flat(*row: Array) -> list[Array]:
        leaves, structure = jax.tree.flatten(function(static, *tree.unflatten(row)))
        structures.append(structure)
        return leaves

    return Program(flat, [jax.ShapeDtypeStruct(*kind) for kind in types]), structures[0]


def _run(program: Program, own: Own, rows: int, args: list[Array], unfused: str) -> list:
    """The results from the fused kernel if it can give them, and from XLA otherwise."""
    results = program.jaxpr.out_avals
    if rows == 0:
        return [np.zeros((0, *aval.shape), aval.dtype) for aval in results]
    if backends.chosen.value == "xla":
        unfused = "it was chosen"
    elif platform() != "cpu":
        unfused = f"the device is a {platform()}"
    if unfused:
        backends.record_xla(unfused)
    elif primitive.can_fuse(program, own):
        launch = primitive.Launch(program, own, rows, tuple(range(len(results))))
        return (primitive.bind if is_traced(args) else primitive.run)(*args, launch=launch)
    return (xla.traced if is_traced(args) else xla.run)(program, own, rows, args)


def is_shared(leaf: Array) -> bool:
    return leaf.shape[0] == 1


def vmap_rows(function: Callable[..., Result]) -> Callable[..., Result]:
    """Like `jax.vmap`, but a leaf with a single row is shared. For use inside larger programs."""

    def mapped(*args: PyTree) -> Result:
        rows = next((len(leaf) for leaf in jax.tree.leaves(args) if not is_shared(leaf)), 1)
        axes = jax.tree.map(lambda leaf: None if is_shared(leaf) else 0, args)
        squeezed = jax.tree.map(lambda leaf: leaf[0] if is_shared(leaf) else leaf, args)
        return jax.vmap(function, axes, axis_size=rows)(*squeezed)

    return mapped
