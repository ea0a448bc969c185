"""JAX's primitives that move the elements of arrays about, and its matrix product."""

import functools
import operator
from collections.abc import Sequence

import jax
import numpy as np
from jax.extend.core import JaxprEqn

from jaxava.batching.fused.elementwise import Element, convert
from jaxava.batching.fused.graph import Graph, Untranslatable
from jaxava.batching.fused.tensors import Tensor, element, elementwise, rearrange, reduce
from jaxava.batching.program import type_of

MOVES = {"squeeze", "reshape", "transpose", "rev", "tile", "stack", "concatenate", "pad", "slice"}
MOVES |= {"broadcast_in_dim"}

# Those that move elements by index: the position of the operand that holds the indices.
INDEXED = {"gather": 1, "scatter": 1, "dynamic_slice": 1, "dynamic_update_slice": 2}


def moved(name: str, p: dict, shape: tuple, x: np.ndarray, *more: np.ndarray) -> np.ndarray:
    """One of the `MOVES` in NumPy, given its parameters and the shape of its result."""
    match name:
        case "squeeze":
            return x.reshape(shape)
        case "reshape":
            return x.transpose(p["dimensions"] or range(x.ndim)).reshape(shape)
        case "transpose":
            return x.transpose(p["permutation"])
        case "rev":
            return np.flip(x, p["dimensions"])
        case "tile":
            return np.tile(x, p["reps"])
        case "stack":
            return np.stack([x, *more], p["axis"])
        case "concatenate":
            return np.concatenate([x, *more], p["dimension"])
        case "pad":
            return _pad(x, more[0], p["padding_config"])
        case "slice":
            strides = p["strides"] or [1] * x.ndim
            places: list = [*map(slice, p["start_indices"], p["limit_indices"], strides), ...]
            return x[tuple(places)]
    added = [axis for axis in range(len(shape)) if axis not in p["broadcast_dimensions"]]
    return np.broadcast_to(np.expand_dims(x, added), shape)


def _pad(array: np.ndarray, fill: np.ndarray, config: Sequence[Sequence[int]]) -> np.ndarray:
    source: np.ndarray = np.arange(array.size).reshape(array.shape)
    for axis, (low, high, gap) in enumerate(config):
        size = source.shape[axis]
        places = np.arange(-low, size + max(size - 1, 0) * gap + high)
        inside = (places >= 0) & (places % (gap + 1) == 0) & (places // (gap + 1) < size)
        source = np.insert(source, size, -1, axis)
        source = source.take(np.where(inside, places // (gap + 1), size), axis)
    return np.append(array, fill)[source]


def take(tensor: Tensor, places: int | np.ndarray, axis: int) -> Tensor:
    return rearrange(lambda array: array[(slice(None),) * axis + (places, ...)], tensor)


def indexed(graph: Graph, equation: JaxprEqn, x: Sequence[Tensor]) -> Tensor:
    """JAX itself is asked where each element goes, which needs constant indices."""
    name, p = equation.primitive.name, dict(equation.params)
    pool: list[Element] = []
    args = []
    for k, (tensor, var) in enumerate(zip(x, equation.invars)):
        items = tensor.unrolled()
        if k < INDEXED[name] or (name, k) == ("scatter", 2):
            args.append(np.arange(items.size, dtype="int32").reshape(items.shape) + len(pool))
            pool += list(items.flat)
        elif all(node.op == "constant" for node in items.flat):
            values = np.array([node.info for node in items.flat], type_of(var).dtype)
            args.append(values.reshape(items.shape))
        else:
            raise Untranslatable(f"the primitive {name} with computed indices")
    if name == "gather":
        pool.append(element(graph, p["fill_value"] or 0, type_of(equation.outvars[0]).dtype))
        p["fill_value"] = -1
    with jax.core.eval_context():
        places = np.asarray(equation.primitive.bind(*args, **p))
    return Tensor(np.array(pool, object)[places, ...])


def dot(graph: Graph, dimensions: tuple, x: Sequence[Tensor], dtype: np.dtype) -> Tensor:
    """The operands are laid out as (batch, free of the left, free of the right, summed)."""
    if dtype.kind == "b":
        raise Untranslatable("a matrix product of booleans")
    summed, batch = dimensions
    free = [sorted(set(range(t.items.ndim)) - {*s, *b}) for t, s, b in zip(x, summed, batch)]

    def arranged(side: int, array: np.ndarray) -> np.ndarray:
        first = len(batch[0]) + (0 if side else len(free[0]))
        ordered = array.transpose(*batch[side], *free[side], *summed[side])
        return np.expand_dims(ordered, list(range(first, first + len(free[1 - side]))))

    def product(left: Element, right: Element) -> Element:
        return operator.mul(convert(left, dtype), convert(right, dtype))

    sides = (rearrange(functools.partial(arranged, side), x[side]) for side in (0, 1))
    products = elementwise(product, *sides)
    axes = range(products.items.ndim - len(summed[0]), products.items.ndim)
    return reduce(operator.add, element(graph, 0, dtype), products, axes)
