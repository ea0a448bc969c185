"""JAX's elementwise primitives on single elements, with XLA's meaning for NaN and infinity."""

import dataclasses
import functools
import operator
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from jaxava.batching.fused import elementary
from jaxava.batching.fused.graph import COMPARISONS, Node


@dataclasses.dataclass(frozen=True)
class Complex:
    """A complex element. Like a `Node`, it has the arithmetic operators."""

    real: Node
    imag: Node

    def like(self, value: float) -> "Complex":
        return Complex(self.real.like(value), self.real.like(0))

    def __add__(self, other: "Complex") -> "Complex":
        return Complex(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: "Complex") -> "Complex":
        return Complex(self.real - other.real, self.imag - other.imag)

    def __neg__(self) -> "Complex":
        return Complex(-self.real, -self.imag)

    def __mul__(self, other: "Complex") -> "Complex":
        a, b, c, d = self.real, self.imag, other.real, other.imag
        return Complex(a * c - b * d, a * d + b * c)

    def __truediv__(self, other: "Complex") -> "Complex":
        # Scaled first, so that the squares neither overflow nor vanish.
        shrink = other.real.like(1) / abs(other.real).apply("max", abs(other.imag))
        c, d = other.real * shrink, other.imag * shrink
        top, scale = self * Complex(c, -d), shrink / (c * c + d * d)
        return Complex(top.real * scale, top.imag * scale)

    def __abs__(self) -> Node:
        a, b = abs(self.real), abs(self.imag)
        large, small = a.apply("max", b), a.apply("min", b)
        ratio = large.apply("eq", small).select(a.like(1), small / large)
        return large * (ratio * ratio + 1).apply("sqrt")


Element = Node | Complex
Number = TypeVar("Number", Node, Complex)
Rules = dict[str, Callable]  # By the name of the primitive.


def parts(x: Element) -> tuple[Node, ...]:
    return (x.real, x.imag) if isinstance(x, Complex) else (x,)


def by_part(function: Callable[..., Node], *elements: Element) -> Element:
    """A function of nodes, applied to the real parts and then to any imaginary parts."""
    found = [function(*nodes) for nodes in zip(*map(parts, elements))]
    return Complex(*found) if len(found) == 2 else found[0]


def part_type(dtype: np.dtype) -> str:
    """The type of the nodes that hold an element of `dtype`."""
    return f"f{dtype.itemsize // 2}" if dtype.kind == "c" else f"{dtype.kind}{dtype.itemsize}"


def convert(x: Element, dtype: np.dtype) -> Element:
    real, *imag = (part.convert(part_type(dtype)) for part in parts(x))
    if dtype.kind == "c":
        return Complex(real, imag[0] if imag else real.like(0))
    return real.apply("or", *imag) if imag and dtype.kind == "b" else real


def integer_power(x: Number, y: int) -> Number:
    if y <= 0:
        return x.like(1) / integer_power(x, -y) if y else x.like(1)
    if y == 1:
        return x
    root = integer_power(x, y // 2)
    return root * root * x if y % 2 else root * root


def _select(which: Node, *cases: Element) -> Element:
    found = cases[0]
    for k, case in enumerate(cases[1:], 1):
        is_chosen = which if which.dtype == "b1" else which.apply("ge", k)
        found = by_part(is_chosen.select, case, found)
    return found


def _sign(x: Node) -> Node:
    return x.apply("gt", 0).select(x.like(1), x.apply("lt", 0).select(x.like(-1), x))


def _complex_sqrt(z: Complex) -> Complex:
    large = (abs(z) * 0.5 + abs(z.real) * 0.5).apply("sqrt")
    small = large.apply("eq", 0).select(large, abs(z.imag) * 0.5 / large)
    left = z.real.apply("lt", 0)
    imag = left.select(large, small)
    return Complex(left.select(small, large), z.imag.apply("lt", 0).select(-imag, imag))


def _complex_exp(z: Complex) -> Complex:
    size, cos, sin = _REAL["exp"](z.real), _REAL["cos"](z.imag), _REAL["sin"](z.imag)
    return Complex(size * cos, z.imag.apply("eq", 0).select(z.imag, size * sin))


def _complex_log(z: Complex) -> Complex:
    excess = (z.real - 1) * (z.real + 1) + z.imag * z.imag
    size = abs(excess).apply("lt", 0.5).select(_REAL["log1p"](excess) * 0.5, _REAL["log"](abs(z)))
    return Complex(size, _REAL["atan2"](z.imag, z.real))


def _in_float64(function: Callable[..., Node]) -> Callable[..., Node]:
    return lambda *args: function(*(x.convert("f8") for x in args)).convert(args[0].dtype)


def _plain(*names: str) -> dict[str, Callable[..., Node]]:
    return {name: lambda x, *others, name=name: x.apply(name, *others) for name in names}


_LIBRARY = ["asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh", "asinh", "acosh"]
_LIBRARY += ["expm1", "exp2", "cbrt", "erf", "erfc"]
_TRANSCENDENTAL: dict[str, Callable[..., Node]] = {
    **{name: functools.partial(elementary.from_library, name) for name in _LIBRARY},
    "rem": functools.partial(elementary.from_library, "fmod"),
    "exp": elementary.exp,
    "log": elementary.log,
    "log1p": elementary.log1p,
    "pow": elementary.power,
    "sin": elementary.sin,
    "cos": elementary.cos,
    "tan": lambda x: elementary.sin(x) / elementary.cos(x),
    "atanh": lambda x: (elementary.log1p(x) - elementary.log1p(-x)) * 0.5,
    "logistic": lambda x: x.like(1) / (elementary.exp(-x) + 1),
}
_NUMBER: Rules = {
    "add": operator.add,
    "add_any": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "neg": operator.neg,
    "abs": abs,
    "square": lambda x: x * x,
    "select_n": _select,
}
_ORDERED: Rules = {
    **_plain(*COMPARISONS, "max", "min"),
    "clamp": lambda low, x, high: x.apply("max", low).apply("min", high),
}
_BITWISE: Rules = {**_plain("and", "or", "xor"), "not": operator.invert}
_INTEGER: Rules = {
    **_NUMBER,
    **_ORDERED,
    **_BITWISE,
    "shift_left": lambda x, by: x.apply("shl", by),
    "shift_right_arithmetic": lambda x, by: x.apply("ashr", by),
    "shift_right_logical": lambda x, by: x.apply("lshr", by),
}
_BOOLEAN: Rules = {**_ORDERED, **_BITWISE, "select_n": _select}
_REAL: Rules = {
    **_NUMBER,
    **_ORDERED,
    **_plain("div", "sqrt", "floor", "ceil"),
    **{name: _in_float64(function) for name, function in _TRANSCENDENTAL.items()},
    "rsqrt": lambda x: x.like(1) / x.apply("sqrt"),
    "sign": _sign,
    "is_finite": lambda x: abs(x).apply("lt", np.inf),
    "complex": Complex,
}
_COMPLEX: Rules = {
    **_NUMBER,
    "div": operator.truediv,
    "real": lambda z: z.real,
    "imag": lambda z: z.imag,
    "conj": lambda z: Complex(z.real, -z.imag),
    "eq": lambda a, b: a.real.apply("eq", b.real) & a.imag.apply("eq", b.imag),
    "ne": lambda a, b: a.real.apply("ne", b.real).apply("or", a.imag.apply("ne", b.imag)),
    "sqrt": _complex_sqrt,
    "exp": _complex_exp,
    "log": _complex_log,
}

# By NumPy's kind of the operands, then by the primitive's name.
RULES: dict[str, Rules] = {
    "f": _REAL,
    "c": _COMPLEX,
    "i": {**_INTEGER, "sign": _sign},
    "u": _INTEGER,
    "b": _BOOLEAN,
}


def _polynomial(x: Node, *coefficients: Node) -> Node:
    return functools.reduce(lambda found, lower: found * x + lower, reversed(coefficients))


# Primitives of real values that only newer releases of JAX have.
NEWER: Rules = {
    "polynomial": _polynomial,
    "one_minus_square": lambda x: (x + 1) * (x.like(1) - x),
    "log2": _in_float64(functools.partial(elementary.from_library, "log2")),
}
