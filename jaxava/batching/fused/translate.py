"""From a jaxpr to a graph."""

import functools
import math
from collections.abc import Callable, Hashable, Sequence

import numpy as np
from jax.core import ShapedArray
from jax.extend.core import ClosedJaxpr, JaxprEqn, Literal, Var

from jaxava.batching.fused import arrays, tensors
from jaxava.batching.fused.elementwise import (
    NEWER,
    RULES,
    Complex,
    Element,
    by_part,
    convert,
    integer_power,
    part_type,
)
from jaxava.batching.fused.graph import BOOL, ROW, Graph, LoopKind, Node, Untranslatable
from jaxava.batching.fused.tensors import Tensor, constant, elementwise, nodes_of, with_nodes
from jaxava.batching.program import AnyJaxpr, called_jaxpr, opened, type_of

_TYPES = {np.dtype(code) for code in "?bhiqBHIQfdFD"}  # Not half precision, nor random keys.
_IDENTITIES = {"copy", "stop_gradient", "optimization_barrier", "name", "device_put"}
_IDENTITIES |= {"reshard", "sharding_constraint"}  # One row is on one device.
_FOLDS = {"sum": "add", "prod": "mul", "max": "max", "min": "min", "and": "and", "or": "or"}


def translate(jaxpr: ClosedJaxpr, own: Sequence[bool]) -> list[list[Node]]:
    """The nodes of each result. `own` says which arguments differ between rows."""
    if jaxpr.effects:
        raise Untranslatable("a side effect, such as printing")
    graph = Graph()
    args = [_input(graph, k, aval, own[k]) for k, aval in enumerate(jaxpr.in_avals)]
    results = _Translator(graph, graph.constant(True, BOOL)).run(jaxpr, args)
    found = [nodes_of([result]) for result in results]
    graph.nodes.clear()  # This frees those that nothing needs.
    return found


def _checked(aval: ShapedArray) -> ShapedArray:
    if aval.dtype not in _TYPES:
        raise Untranslatable(f"values of type {aval.dtype}")
    return aval


def _input(graph: Graph, which: int, aval: ShapedArray, own: bool) -> Tensor:
    dtype, width = part_type(_checked(aval).dtype), 1 + (aval.dtype.kind == "c")
    mask = ROW * own

    def read(offset: int, stride: int, length: int) -> Element:
        places = [(which, width * offset + k, width * stride) for k in range(width)]
        found = [graph.node("input", dtype, (), p, depends=mask, length=length) for p in places]
        return Complex(*found) if width == 2 else found[0]

    return tensors.generate(aval.shape, read)


class _Translator:
    """Translates equations that count only in the lanes that are `active`."""

    def __init__(self, graph: Graph, active: Node) -> None:
        self.graph, self.active = graph, active
        self._seen: dict[Hashable, tuple[list[Tensor], Sequence[Tensor]]] = {}
        self._literals: dict[Hashable, Tensor] = {}

    def run(self, closed: AnyJaxpr, args: Sequence[Tensor]) -> list[Tensor]:
        jaxpr, constants = opened(closed)
        values = dict(zip(jaxpr.invars, args))
        for var, value in zip(jaxpr.constvars, constants):
            values[var] = constant(self.graph, value, _checked(type_of(var)).dtype)

        def read(var: Var | Literal) -> Tensor:
            return self.literal(var) if isinstance(var, Literal) else values[var]

        # Derivatives repeat most of their function's equations. Each is translated only once.
        # The operands are kept with the results, so that no other object can take their ids.
        for equation in jaxpr.eqns:
            x = [read(var) for var in equation.invars]
            inner = called_jaxpr(equation)  # A call's rules for derivatives make no difference.
            settings = equation.params.values() if inner is None else [inner]
            key = equation.primitive, *settings, *map(id, x)
            if (seen := self._seen.get(key)) is None:
                found = self.equation(equation, x)
                seen = self._seen[key] = x, [found] if isinstance(found, Tensor) else found
            values.update(zip(equation.outvars, seen[1]))
        return [read(var) for var in jaxpr.outvars]

    def literal(self, var: Literal) -> Tensor:
        key = var.aval, np.asarray(var.val).tobytes()
        if key not in self._literals:
            self._literals[key] = constant(self.graph, var.val, _checked(type_of(var)).dtype)
        return self._literals[key]

    def equation(self, equation: JaxprEqn, x: list[Tensor]) -> Tensor | list[Tensor]:
        """The results of one equation, for the operands x."""
        name, p = equation.primitive.name, equation.params
        if name in _IDENTITIES:
            return x
        if (inner := called_jaxpr(equation)) is not None:
            return self.run(inner, x)
        if name in ("while", "scan", "cond"):
            return getattr(self, f"{name}_")(p, x)
        out = _checked(type_of(equation.outvars[0]))
        kind = type_of(equation.invars[-1]).dtype.kind if x else "i"
        if name == "pow":
            kind = out.dtype.kind
        if name in RULES[kind] and not p.get("out_dtype"):
            return elementwise(RULES[kind][name], *x)
        if name in NEWER and kind == "f":
            return elementwise(NEWER[name], *x)
        if name in arrays.MOVES:
            return tensors.rearrange(functools.partial(arrays.moved, name, p, out.shape), *x)
        if name in arrays.INDEXED:
            return arrays.indexed(self.graph, equation, x)
        return self.other(name, p, x, out, kind)

    def other(
        self, name: str, p: dict, x: list[Tensor], out: ShapedArray, kind: str
    ) -> Tensor | list:
        """A primitive that needs its parameters `p`, on operands of NumPy's `kind`."""
        match name.split("_", 1):
            case ["convert", _]:
                return elementwise(lambda v: convert(v, out.dtype), *x)
            case ["bitcast", _] if out.shape == x[0].items.shape:
                return elementwise(lambda v: v.bitcast(part_type(out.dtype)), *x)
            case ["integer", "pow"]:
                return elementwise(lambda v: integer_power(v, p["y"]), *x)
            case ["round"]:
                rounding = ["round", "roundeven"][p["rounding_method"]]
                return elementwise(lambda v: v.apply(rounding), *x)
            case ["iota"]:
                return constant(self.graph, np.indices(out.shape)[p["dimension"]], out.dtype)
            case ["platform", "index"]:
                suits = [not names or "cpu" in names for names in p["platforms"]]
                return constant(self.graph, suits.index(True), out.dtype)
            case ["unstack"]:
                places = range(x[0].items.shape[p["axis"]])
                return [arrays.take(x[0], k, p["axis"]) for k in places]
            case ["split"]:
                pieces = np.split(np.arange(sum(p["sizes"])), np.cumsum(p["sizes"])[:-1])
                return [arrays.take(x[0], places, p["axis"]) for places in pieces]
            case ["dot", "general"]:
                return arrays.dot(self.graph, p["dimension_numbers"], x, out.dtype)
            case ["reduce", how] if how in _FOLDS and (kind != "c" or how == "sum"):
                start = tensors.element(self.graph, _identity(how, out.dtype), out.dtype)
                return tensors.reduce(RULES[kind][_FOLDS[how]], start, x[0], p["axes"])
        raise Untranslatable(f"the primitive {name}" + (" of complex values" * (kind == "c")))

    def repeat(
        self,
        going: Node,
        state: Sequence[Tensor],
        turn: Callable[["_Translator", list[Tensor]], tuple[Node, list[Tensor]]],
        kind: LoopKind,
    ) -> list[Tensor]:
        """`while going: going, state = turn(state)`, in the active lanes."""

        def body(nodes: list[Node]) -> list[Node]:
            inner = _Translator(self.graph, nodes[0] & self.active if kind == "even" else nodes[0])
            again, later = turn(inner, with_nodes(state, nodes[1:]))
            return [again, *nodes_of(later)]

        # A counted loop ends in any lane. Free of the mask, it may turn out the same for all rows.
        going = going if kind == "even" else going & self.active
        return with_nodes(state, self.graph.loop([going, *nodes_of(state)], body, kind)[1:])

    def while_(self, p: dict, x: list[Tensor]) -> list[Tensor]:
        n, m = p["cond_nconsts"], p["cond_nconsts"] + p["body_nconsts"]

        def going(translator: _Translator, state: list[Tensor]) -> Node:
            (test,) = translator.run(p["cond_jaxpr"], [*x[:n], *state])
            if test.items.ndim:
                raise Untranslatable("a while loop under vmap")
            return test.items.item()

        def turn(inner: _Translator, state: list[Tensor]) -> tuple[Node, list[Tensor]]:
            later = inner.run(p["body_jaxpr"], [*x[n:m], *state])
            return going(inner, later), later

        return self.repeat(going(self, x[m:]), x[m:], turn, "uneven")

    def scan_(self, p: dict, x: list[Tensor]) -> list[Tensor]:
        """A real loop if it only carries a state; unrolled if it also reads or writes arrays."""
        body, length = p["jaxpr"], p["length"]
        is_older = "num_carry" in p  # Newer releases of JAX describe the operands as a tree.
        n, m = (p["num_consts"], p["num_carry"]) if is_older else map(len, p["ft_in"].unpack()[:2])
        fixed, state, inputs = x[:n], x[n : n + m], x[n + m :]
        if not inputs and len(body.out_avals) == m:

            def turn(inner: _Translator, state: list[Tensor]) -> tuple[Node, list[Tensor]]:
                left = elementwise(lambda count: count - 1, state[0])
                going = left.items.item().apply("gt", 0)
                return going, [left, *inner.run(body, [*fixed, *state[1:]])]

            state = [constant(self.graph, length, np.dtype("int32")), *state]
            return self.repeat(self.graph.constant(length > 0, BOOL), state, turn, "even")[1:]
        if not length:
            raise Untranslatable("a scan of no length")
        order, written = -1 if p["reverse"] else 1, []
        for k in range(length)[::order]:
            found = self.run(body, [*fixed, *state, *(arrays.take(a, k, 0) for a in inputs)])
            state = found[:m]
            written.append(found[m:])
        return state + [
            tensors.rearrange(lambda *rows: np.stack(rows), *y[::order]) for y in zip(*written)
        ]

    def cond_(self, p: dict, x: list[Tensor]) -> list[Tensor]:
        """A branch is skipped unless some lane takes it."""
        branches, which = p["branches"], x[0].items.item()
        if which.op == "constant":
            return self.run(branches[int(np.clip(which.info, 0, len(branches) - 1))], x[1:])
        which = which.apply("max", 0).apply("min", len(branches) - 1)
        avals = map(_checked, branches[0].out_avals)
        blank = [constant(self.graph, np.zeros(aval.shape), aval.dtype) for aval in avals]
        found: list[Node] = []
        wall = functools.partial(_walled, len(self.graph.nodes))
        for k, branch in enumerate(branches):

            def turn(inner: _Translator, _: list[Tensor], branch: AnyJaxpr = branch) -> tuple:
                pin = functools.partial(by_part, functools.partial(wall, inner.active.depends))
                results = inner.run(branch, [elementwise(pin, operand) for operand in x[1:]])
                return self.graph.constant(False, BOOL), results

            taken = which.apply("eq", k)
            results = nodes_of(self.repeat(taken, blank, turn, "branch"))
            found = list(map(taken.select, results, found or results))
        return with_nodes(blank, [wall(0, node) for node in found])


def _walled(cond: int, branch: int, node: Node) -> Node:
    """A copy of what enters or leaves a `cond`.

    If it differs between rows it seems to change in the `branch`, so its uses stay there. Shared
    values leave the branch, but behind the same wall, so that they are rounded the same.
    """
    if node.op == "constant":
        return node
    return node.graph.node("copy", node.dtype, (node,), cond, depends=branch * bool(node.depends))


def _identity(fold: str, dtype: np.dtype) -> float:
    if fold in ("max", "min") and dtype.kind == "f":
        return math.inf if fold == "min" else -math.inf
    if fold in ("max", "min") and dtype.kind != "b":
        return np.iinfo(dtype).max if fold == "min" else np.iinfo(dtype).min
    return {"prod": 1, "and": -1, "min": 1}.get(fold, 0)
