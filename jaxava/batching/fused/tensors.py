"""One row's arrays, as NumPy arrays of nodes. Moving their elements about costs nothing."""

import functools
import math
import operator
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jaxava.batching.fused.elementwise import Complex, Element, by_part, part_type, parts
from jaxava.batching.fused.graph import Graph, Node, check_size

_LONG = 6  # An array with one axis of this length or more starts with that axis rolled.
_SHORT = 8  # Separate values along an axis up to this length are not rolled up again.


class Tensor(NamedTuple):
    """Elements; but along a rolled `axis`, one column that is repeated to stand for them all."""

    items: np.ndarray
    axis: int | None = None

    def unrolled(self) -> np.ndarray:
        if self.axis is None:
            return self.items
        check_size(self.items.size)
        positions = _positions(self.items.shape, self.axis)
        return _each(lambda item, k: by_part(lambda x: _at(x, int(k)), item), self.items, positions)

    def columns(self, axis: int) -> np.ndarray:
        """The items with `axis` rolled up, and so of length 1."""
        if self.items.ndim == 0:
            return self.items
        if self.axis == axis or (self.axis is None and not self.varies_along(axis)):
            return self.items[(slice(None),) * axis + (slice(1),)]
        lines = np.moveaxis(self.unrolled(), axis, 0)
        packed = np.empty(lines.shape[1:], object)
        for place in np.ndindex(packed.shape):
            packed[place] = by_part(_column, *lines[(slice(None), *place)])
        return np.expand_dims(packed, axis)

    def varies_along(self, axis: int) -> bool:
        """Whether the items there are separate ones, and not one repeated."""
        return bool(self.items.ndim and self.items.shape[axis] > 1 and self.items.strides[axis])


def _positions(shape: tuple[int, ...], axis: int) -> np.ndarray:
    return np.arange(shape[axis]).reshape(-1, *[1] * (len(shape) - axis - 1))


def _each(function: Callable, *arrays: np.ndarray) -> np.ndarray:
    if not any(array.ndim for array in arrays):
        return np.array(function(*(array[()] for array in arrays)), object)
    return np.frompyfunc(function, len(arrays), 1)(*arrays)


def _at(column: Node, k: int) -> Node:
    graph = column.graph
    match column.op if column.length else None:
        case None:
            return column
        case "pack":
            return column.args[k]
        case "input":
            which, offset, stride = column.info
            place = (which, offset + k * stride, 0)
            return graph.node("input", column.dtype, (), place, depends=column.depends, length=0)
    return graph.node("at", column.dtype, (column,), k, length=0)


def _column(*values: Node) -> Node:
    first = values[0]
    if all(value is first for value in values):
        return first
    if first.op == "at" and first.args[0].length == len(values):
        whole = first.args[0]
        if all(v.op == "at" and (v.args[0], v.info) == (whole, k) for k, v in enumerate(values)):
            return whole
    return first.graph.node("pack", first.dtype, values, length=len(values))


def long_axis(shape: Sequence[int]) -> int | None:
    long = [axis for axis, size in enumerate(shape) if size >= _LONG]
    return long[0] if len(long) == 1 else None


def rolled(items: np.ndarray) -> Tensor:
    """Separate elements as a tensor, with any long axis rolled."""
    axis = long_axis(items.shape)
    if axis is None:
        return Tensor(items)
    return Tensor(np.broadcast_to(Tensor(items).columns(axis), items.shape), axis)


def element(graph: Graph, value: complex, dtype: np.dtype) -> Element:
    if dtype.kind == "c":
        return Complex(*(graph.constant(v, part_type(dtype)) for v in (value.real, value.imag)))
    return graph.constant(value, part_type(dtype))


def constant(graph: Graph, value: ArrayLike, dtype: np.dtype) -> Tensor:
    array = np.asarray(value)
    check_size(array.size)
    items = np.array([element(graph, v, dtype) for v in array.flat], object)
    return rolled(items.reshape(array.shape))


def generate(shape: tuple[int, ...], read: Callable[[int, int, int], Element]) -> Tensor:
    """From `read(offset, stride, length)`: a column of a C-ordered array, or at 0, a scalar."""
    axis = long_axis(shape)
    kept = [min(size, 1) if k == axis else size for k, size in enumerate(shape)]
    strides = [math.prod(shape[k + 1 :]) for k in range(len(shape))]
    along = (0, 0) if axis is None else (strides[axis], shape[axis])
    items = np.empty(kept, object)
    check_size(items.size)
    for place in np.ndindex(*kept):
        items[place] = read(sum(k * stride for k, stride in zip(place, strides)), *along)
    return Tensor(np.broadcast_to(items, shape), axis)


def elementwise(function: Callable[..., Element], *tensors: Tensor) -> Tensor:
    if not any(tensor.items.ndim for tensor in tensors):
        return Tensor(_each(function, *(tensor.items for tensor in tensors)))
    lines = [tensor for tensor in tensors if tensor.items.ndim]
    if all(tensor.axis == 0 and tensor.items.ndim == 1 for tensor in lines):  # A common case.
        column = function(*(tensor.items.flat[0] for tensor in tensors))
        longest = max(lines, key=lambda tensor: tensor.items.size)
        return Tensor(np.full(longest.items.shape, column, object), 0)
    shape = np.broadcast_shapes(*(tensor.items.shape for tensor in tensors))
    axis = _common_axis(shape, tensors)
    arrays = [tensor.unrolled() if axis is None else tensor.columns(axis) for tensor in tensors]
    distinct = [a[(*(slice(None if step else 1) for step in a.strides), ...)] for a in arrays]
    check_size(math.prod(np.broadcast_shapes(*(array.shape for array in distinct))))
    return Tensor(np.broadcast_to(_each(function, *distinct), shape), axis)


def _common_axis(shape: tuple[int, ...], tensors: Sequence[Tensor]) -> int | None:
    """The axis to roll when these are combined."""
    rolled = [tensor.axis for tensor in tensors if tensor.axis is not None]
    axis = max(rolled, key=shape.__getitem__) if rolled else long_axis(shape)
    if axis is None or shape[axis] > _SHORT:
        return axis
    alike = all(t.axis == axis or (t.axis is None and not t.varies_along(axis)) for t in tensors)
    return axis if rolled and alike else None


def rearrange(function: Callable[..., np.ndarray], *tensors: Tensor) -> Tensor:
    """Apply a NumPy function that only moves elements. An axis that survives it stays rolled."""
    if all(tensor.axis is None for tensor in tensors):
        return Tensor(np.asarray(function(*(tensor.items for tensor in tensors))))

    def positions(tensor: Tensor) -> np.ndarray:
        shape = tensor.items.shape
        along = -1 if tensor.axis is None else _positions(shape, tensor.axis)
        return np.broadcast_to(along, shape)

    items = np.asarray(function(*(tensor.items for tensor in tensors)))
    found = np.asarray(function(*map(positions, tensors)))
    lengths = {tensor.items.shape[tensor.axis] for tensor in tensors if tensor.axis is not None}
    for axis in range(items.ndim):
        place = _positions(items.shape, axis)
        if {items.shape[axis]} == lengths and ((found == place) | (found < 0)).all():
            first = items.take([0], axis)
            if (items == first).all():
                return Tensor(np.broadcast_to(first, items.shape), axis)
    return Tensor(_each(lambda item, k: by_part(lambda x: _at(x, int(k)), item), items, found))


def reduce(
    combine: Callable[..., Element], start: Element, tensor: Tensor, axes: Sequence[int]
) -> Tensor:
    """Fold `axes` in order, from `start`. Along a rolled axis, `combine` must act part by part."""
    items, axis = tensor
    for k in sorted(axes, key=lambda k: (k == tensor.axis, -k)):
        if k == axis:
            fold = functools.partial(_folded, combine, start, items.shape[k])
            items, axis = _each(fold, items.take([0], k)), None
            continue
        found = Tensor(np.array(start, object))
        for part in np.split(items, items.shape[k], k) if items.shape[k] else ():
            found = elementwise(combine, found, Tensor(part, axis))
        shape = (*items.shape[:k], 1, *items.shape[k + 1 :])
        items, axis = np.broadcast_to(found.items, shape), found.axis
    return rearrange(lambda array: array.squeeze(tuple(axes)), Tensor(items, axis))


def _folded(combine: Callable, start: Element, length: int, column: Element) -> Element:
    def step(so_far: Node, values: Node) -> Node:
        if combine is operator.add and values.op == "fmuladd":  # Each product joins the sum.
            left, right, rest = values.args
            return left.apply("fmuladd", right, step(so_far, rest))
        return combine(so_far, values)

    def of_part(first: Node, values: Node) -> Node:
        node, dtype, which = first.graph.node, first.dtype, (combine, values)
        so_far = node("partial", dtype, (first,), which, depends=values.depends, length=length)
        return node("fold", dtype, (step(so_far, values),), so_far, length=0)

    return by_part(of_part, start, column)


def nodes_of(tensors: Sequence[Tensor]) -> list[Node]:
    """Every element's nodes, in order."""
    return [node for tensor in tensors for item in tensor.unrolled().flat for node in parts(item)]


def with_nodes(tensors: Sequence[Tensor], nodes: Sequence[Node]) -> list[Tensor]:
    """The inverse of `nodes_of`: tensors like these, but of other nodes."""
    supply = iter(nodes)

    def replaced(item: Element) -> Element:
        return by_part(lambda _: next(supply), item)

    flat = [_each(replaced, np.ravel(tensor.items)) for tensor in tensors]
    return [rolled(items.reshape(tensor.items.shape)) for items, tensor in zip(flat, tensors)]
