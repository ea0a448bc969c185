"""Elementary functions as vector arithmetic, good to a few units in the last place of a float64.

The C library works one lane at a time, so it gets only the rare functions and awkward arguments.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

from jaxava.batching.fused.graph import BOOL, Node

_WHOLE = 1.5 * 2**52  # Added to a whole number, it leaves that number in the lowest bits.
_LARGEST_ANGLE = 1e5
_LARGEST_EXPONENT = 8  # The error of exp(y ln x) grows with y ln x.


def _pieces(exact: Fraction) -> list[float]:
    """Three numbers that add up to `exact`. Multiples of the first two are exact (Cody & Waite)."""
    first = Fraction(round(exact * 2**32), 2**32)
    second = Fraction(round((exact - first) * 2**64), 2**64)
    return [float(first), float(second), float(exact - first - second)]


_LN2 = _pieces(Fraction(Decimal("0.69314718055994530941723212145817656807550013")))
_HALF_PI = _pieces(Fraction(Decimal("1.57079632679489661923132169163975144209858470")))


def from_library(name: str, *args: Node, unless: Node | None = None) -> Node:
    """The C library's function. It is not called for the lanes that `unless` exempts."""
    graph = args[0].graph
    return graph.node("library", "f8", (unless or graph.constant(False, BOOL), *args), name)


def _polynomial(x: Node, coefficients: Sequence[float]) -> Node:
    found = x.like(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        found = found * x + coefficient
    return found


def _reduced(x: Node, period: list[float]) -> tuple[Node, Node]:
    """The nearest whole number of periods, and what is left."""
    turns = (x * (1 / sum(period))).apply("roundeven")
    for piece in period:
        x = x - turns * piece
    return turns, x


def exp(x: Node) -> Node:
    k, rest = _reduced(x.apply("max", -750).apply("min", 750), _LN2)
    found = _polynomial(rest, [1 / math.factorial(n) for n in range(14)])
    half = (k * 0.5).apply("floor")
    for power in (half, k - half):  # 2**k alone might overflow.
        found *= (power + (_WHOLE + 1023)).bitcast("i8").apply("shl", 52).bitcast("f8")
    return found


def log(x: Node) -> Node:
    bits = x.bitcast("i8")
    exponent = (bits - int(np.float64(0.5**0.5).view("i8"))).apply("ashr", 52)
    mantissa = (bits - exponent.apply("shl", 52)).bitcast("f8")
    s, k = (mantissa - 1) / (mantissa + 1), exponent.convert("i4").convert("f8")
    series = s * _polynomial(s * s, [2 / (2 * n + 1) for n in range(11)])
    found = k * _LN2[0] + (k * (_LN2[1] + _LN2[2]) + series)
    edge = x.apply("eq", 0).select(x.like(-np.inf), x.apply("gt", 0).select(x, x.like(np.nan)))
    return (x.apply("gt", 0) & x.apply("lt", np.inf)).select(found, edge)


def log1p(x: Node) -> Node:
    rounded = x + 1
    exact = rounded.apply("eq", 1).apply("or", x.apply("eq", np.inf))
    return exact.select(x, log(rounded) * (x / (rounded - 1)))


def power(x: Node, y: Node) -> Node:
    exponent = y * log(x)
    modest = abs(exponent).apply("lt", _LARGEST_EXPONENT)
    return modest.select(exp(exponent), from_library("pow", x, y, unless=modest))


def _wave(name: str, x: Node, quarter_turns: int) -> Node:
    k, rest = _reduced(x, _HALF_PI)
    odd, even = ([(-1) ** n / math.factorial(2 * n + j) for n in range(9)] for j in (1, 0))
    sine, cosine = rest * _polynomial(rest * rest, odd), _polynomial(rest * rest, even)
    quadrant = (k + _WHOLE).bitcast("i8") + quarter_turns
    size = (quadrant & 1).convert(BOOL).select(cosine, sine)
    found, modest = (
        (quadrant & 2).convert(BOOL).select(-size, size),
        ~abs(x).apply("gt", _LARGEST_ANGLE),
    )
    return modest.select(found, from_library(name, x, unless=modest))


def sin(x: Node) -> Node:
    return x.apply("eq", 0).select(x, _wave("sin", x, 0))


def cos(x: Node) -> Node:
    return _wave("cos", x, 1)
