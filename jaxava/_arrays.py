"""Array helpers that every layer shares."""

from collections.abc import Callable
from types import ModuleType
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.custom_derivatives import SymbolicZero
from numpy.typing import DTypeLike

# A field of a record, which holds whatever it was given: a number, a list or any kind of array.
Numeric = Any
# Nested tuples, lists and dicts of arrays, as `jax.tree` takes them.
PyTree = Any


def is_traced(*trees: PyTree) -> bool:
    """Whether any value is symbolic, as under `jit`, `vmap` or `grad`."""
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(trees))


def is_list(node: object) -> bool:
    """A list is the values of one parameter, not a tree of several."""
    return isinstance(node, list)


def namespace(*trees: PyTree) -> ModuleType:
    """NumPy for concrete values, since it compiles nothing for a new shape; otherwise JAX."""
    return jnp if is_traced(*trees) else np


def float_dtype(*values: Numeric) -> np.dtype:
    """The real precision of a calculation. Python numbers, lists and integers have no say."""
    values = tuple(_from_pandas(v) if comes_from(v, "pandas") else v for v in values)
    inexact = [v for v in values if hasattr(v, "dtype") and jnp.issubdtype(v.dtype, jnp.inexact)]
    strong = [v.dtype for v in inexact if not getattr(v, "weak_type", False)]
    wide = not strong or any(jnp.finfo(dtype).bits > 32 for dtype in strong)
    return np.dtype(jax.dtypes.canonicalize_dtype(np.float64 if wide else np.float32))


def as_array(value: Numeric, dtype: DTypeLike | None = None) -> Numeric:
    """`value` as an array, left on the host unless it is traced. Masked entries become NaN."""
    if isinstance(value, np.ma.MaskedArray):
        value = np.where(np.ma.getmaskarray(value), np.nan, value.data)
    elif comes_from(value, "pandas"):
        value = _from_pandas(value)
    elif isinstance(value, list | tuple) and not {*map(type, value)} <= {float, int, np.ndarray}:
        value = [as_array(item) for item in value]
    return namespace(value).asarray(value, dtype)


def comes_from(value: object, library: str) -> bool:
    """Whether it is one of a library's types. That needs no import, which would be slow."""
    return any(kind.__module__.partition(".")[0] == library for kind in type(value).__mro__)


def _from_pandas(value: Numeric) -> np.ndarray:
    """A column or table of any numeric type, with NaN for whatever is missing."""
    if not hasattr(value, "to_numpy"):  # It is pandas.NA itself.
        return np.array(np.nan)
    if value.ndim == 2 and not all(isinstance(t, np.dtype) and t.kind != "O" for t in value.dtypes):
        return np.column_stack([_from_pandas(column) for _, column in value.items()])
    plain = value.to_numpy()
    return value.to_numpy(float, na_value=np.nan) if plain.dtype == object else plain


def as_floats(*values: Numeric) -> tuple[Array, ...]:
    """JAX arrays of one floating-point type."""
    dtype = float_dtype(*values)
    return tuple(jnp.asarray(v if isinstance(v, Array) else as_array(v), dtype) for v in values)


def choose(condition: Array, yes: PyTree, no: PyTree) -> PyTree:
    return jax.tree.map(lambda a, b: a if a is b else jnp.where(condition, a, b), yes, no)


def jvp_of_moving(function: Callable[[PyTree], PyTree], tree: PyTree, tangents: PyTree) -> PyTree:
    """The tangent of `function(tree)`. Leaves whose tangent is a `SymbolicZero` cost nothing."""
    varied, values, changes = of_moving(function, tree, tangents)
    return jax.jvp(varied, (values,), (changes,))[1]


def of_moving(
    function: Callable[[PyTree], PyTree], tree: PyTree, tangents: PyTree
) -> tuple[Callable[[dict], PyTree], dict, dict]:
    """The function of just those leaves that have a tangent; those leaves; and their tangents."""
    leaves, structure = jax.tree.flatten(tree)
    moving = {k: t for k, t in enumerate(jax.tree.leaves(tangents)) if type(t) is not SymbolicZero}

    def varied(values: dict[int, Array]) -> PyTree:
        return function(jax.tree.unflatten(structure, (dict(enumerate(leaves)) | values).values()))

    return varied, {k: leaves[k] for k in moving}, moving
