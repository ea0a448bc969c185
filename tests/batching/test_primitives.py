"""Every primitive that the compiler knows gives XLA's answer, on awkward values too."""

import functools
import itertools
import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

from jaxava.batching.fused.elementwise import RULES
from tests.batching.cases import mapped, under_xla

BINARY = {"add", "add_any", "sub", "mul", "div", "rem", "pow", "atan2", "complex", "max", "min"}
BINARY |= {"lt", "le", "gt", "ge", "eq", "ne", "and", "or", "xor"}
BINARY |= {"shift_left", "shift_right_logical", "shift_right_arithmetic"}
EXACT = {"add", "add_any", "sub", "mul", "div", "neg", "abs", "max", "min", "sqrt", "sign", "floor"}
EXACT |= {"ceil", "square", "select_n", "clamp"}
SPELLED = {
    "add_any": jax.interpreters.ad.add_jaxvals,
    "select_n": lambda x, y: lax.select_n(x != y, x, y),
    "clamp": lambda x, y: lax.clamp(y, x, lax.max(y, jnp.ones_like(y))),
    **{name: getattr(lax, f"bitwise_{name}") for name in ("and", "or", "xor", "not")},
}
# XLA's own forms of these lose digits, or give NaN, for some arguments. NumPy then decides.
LOOSE = {
    "sinh": lambda x, _: np.sinh(x),
    "cosh": lambda x, _: np.cosh(x),
    "cbrt": lambda x, _: np.cbrt(x),
    "erfc": lambda x, _: np.vectorize(math.erfc)(x),
    "atan2": np.arctan2,
    "pow": np.power,
}
TYPES = ["bool", "int8", "int32", "int64", "uint8", "uint32", "uint64", "float32", "float64"]


def values(dtype):
    dtype, rng = np.dtype(dtype), np.random.default_rng(0)
    if dtype.kind == "b":
        return np.array([False, True])
    if dtype.kind in "iu":
        limits = np.iinfo(dtype)
        small = np.array([0, 1, 2, 7, 8, 31, 32, 63, 64, 100, -1, -3]).astype(dtype)
        return np.append(small, np.array([limits.min, limits.max], dtype))
    limits = np.finfo(dtype)
    if dtype.kind == "c":
        parts = [0, 1, -0.5, 3, 1e-12, -1e12, np.nan]
        return np.array([complex(*pair) for pair in itertools.product(parts, parts)], dtype)
    sizes = [0, limits.smallest_subnormal, limits.tiny / 4, limits.tiny * 8, 1e-20, 0.5, 1, 2, 2.5]
    sizes += [np.pi, 80, 700, 1e7, limits.max / 8, np.inf, *10 ** rng.uniform(-3, 2, 12)]
    return np.array([np.nan, *sizes, *np.negative(sizes)], dtype)


def pairs(dtype):
    return [np.ravel(grid) for grid in np.meshgrid(values(dtype), values(dtype))]


def apply(name, x, y):
    function = SPELLED.get(name) or getattr(lax, name)
    return function(x, y) if name in BINARY | {"select_n", "clamp"} else function(x)


def flushed(array):
    """Whether a subnormal that is merely passed on becomes zero is left open, in XLA too."""
    return np.where(np.abs(array) < np.finfo(array.dtype).tiny, np.copysign(0, array), array)


def every_primitive(x, y):
    names = [name for name in RULES[x.dtype.kind] if (name, x.dtype.kind) != ("abs", "u")]
    return {name: apply(name, x, y) for name in names}


def our_answers(x, y):
    """From a new function, and so a new kernel, for the present `machine`."""
    return mapped(lambda *row: every_primitive(*row), x, y)


@functools.cache
def xlas_answers(dtype):
    return under_xla(every_primitive, *pairs(dtype))


@pytest.mark.optimised
@pytest.mark.parametrize("dtype", TYPES)
def test_real_primitives(dtype, machine):
    x, y = pairs(dtype)
    found = our_answers(x, y)
    for name, theirs in xlas_answers(dtype).items():
        ours = found[name]
        assert ours.dtype == theirs.dtype
        if ours.dtype.kind != "f":
            np.testing.assert_array_equal(ours, theirs, err_msg=name)
            continue
        ours, theirs = flushed(ours), flushed(theirs)
        eps = 0 if name in EXACT else np.finfo(dtype).eps
        if name in LOOSE:
            disputed = ~np.isclose(ours, theirs, 16 * eps, 0, equal_nan=True)
            assert disputed.mean() < 0.2
            with np.errstate(all="ignore"):
                exact = LOOSE[name](*(flushed(v).astype(float) for v in (x, y)))
                theirs = np.where(disputed, flushed(exact.astype(dtype)), theirs)
        np.testing.assert_allclose(ours, theirs, rtol=16 * eps, err_msg=name)
        zeros = (theirs == 0) & (flushed(x) == x) & (flushed(y) == y)
        np.testing.assert_array_equal(np.signbit(ours[zeros]), np.signbit(theirs[zeros]), name)


@pytest.mark.optimised
@pytest.mark.parametrize("dtype", ["complex64", "complex128"])
def test_complex_primitives(dtype, machine):
    found = our_answers(*pairs(dtype))
    for name, theirs in xlas_answers(dtype).items():
        finite = np.isfinite(theirs)
        np.testing.assert_array_equal(np.isfinite(found[name]), finite, name)
        rtol = 16 * np.finfo(dtype).eps
        np.testing.assert_allclose(found[name][finite] * 1, theirs[finite] * 1, rtol, err_msg=name)


@pytest.mark.optimised
@pytest.mark.parametrize("dtype", TYPES)
def test_conversions(dtype, machine):
    def converted(x):
        return [lax.convert_element_type(x, other) for other in [*TYPES, "complex128"]]

    x = values(dtype)
    x = flushed(x) if x.dtype.kind == "f" else x
    for ours, theirs in zip(mapped(converted, x), under_xla(converted, x)):
        np.testing.assert_array_equal(ours, theirs, strict=True)


@pytest.mark.optimised
def test_rounding_and_whole_powers(machine):
    def function(x):
        powers = [x**power for power in (-3, -1, 0, 1, 2, 5)]
        return [jnp.round(x), lax.round(x), jnp.copysign(2.0, x), *powers]

    x = flushed(values("float64"))
    np.testing.assert_allclose(mapped(function, x), under_xla(function, x), rtol=1e-15)


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [
        ("exp", -700, 700),
        ("log", 0, 3),
        ("log1p", -1, 1),
        ("sin", -2e5, 2e5),
        ("cos", -10, 10),
        ("tan", -10, 10),
        ("arctanh", -1, 1),
    ],
)
def test_our_own_elementary_functions_match_the_c_library(name, low, high):
    x = np.random.default_rng(0).uniform(low, high, 200_000)
    np.testing.assert_allclose(mapped(getattr(jnp, name), x), getattr(np, name)(x), rtol=1e-15)


SMOOTH = ["exp", "exp2", "expm1", "log", "log2", "log10", "log1p", "sqrt", "cbrt", "reciprocal"]
SMOOTH += ["sin", "cos", "tan", "arcsin", "arccos", "arctan", "sinc"]
SMOOTH += ["sinh", "cosh", "tanh", "arcsinh", "arctanh"]


@pytest.mark.parametrize("name", SMOOTH)
def test_the_derivatives_of_common_functions_are_fused_too(name):
    def derivatives(x):
        function = getattr(jnp, name)
        return function(x), jax.grad(function)(x), jax.grad(jax.grad(function))(x)

    x = np.linspace(0.1, 0.9, 20)
    np.testing.assert_allclose(mapped(derivatives, x), under_xla(derivatives, x), rtol=1e-11)


ARRAYS = {
    "reshape": lambda a, b: (a.reshape(-1)[::5], a.T.reshape(3, -1), a[None, ::-1, 1:]),
    "join": lambda a, b: (jnp.concatenate([a, 2 * a], 1), jnp.stack([b, b**2]), jnp.tile(b, 2)),
    "split": lambda a, b: (*jnp.split(a, [1], 1), *jnp.unstack(a), jnp.roll(b, 2), jnp.diff(b)),
    "pad": lambda a, b: (jnp.pad(a, 1), lax.pad(b, 7.0, [(-1, 2, 1)])),
    "index": lambda a, b: (a[[2, 0], [1, 2]], b.at[1].set(9), lax.dynamic_slice(b, [1], [2])),
    "reduce": lambda a, b: (a.sum(0), a.max(1), a.min(), b.prod(), (a > 0).any(0), (b > 0).all()),
    "products": lambda a, b: (a @ b, a.T @ a, a @ a.T, jnp.outer(b, b), jnp.einsum("ij,j", a, b)),
    "complex": lambda a, b: ((a * (b + 1j)).sum(1), jnp.abs(b + 1j * a[0]), (a + 2j) @ b),
    "iota": lambda a, b: (jnp.tril(a), b * jnp.arange(len(b)), jnp.polyval(b[:3], a)),
    "scan": lambda a, b: lax.scan(lambda c, x: (c * x + 1, c.sum()), b, a, reverse=True),
}


@pytest.mark.parametrize("length", [3, 7, 12])  # Long axes stay rolled, as loops.
@pytest.mark.parametrize("name", ARRAYS)
def test_primitives_on_arrays(name, length):
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=(19, 3, length)), rng.normal(size=(19, length))
    a[3, 1, 2], b[5, 0] = np.nan, np.inf if name != "complex" else np.nan
    for rows in (b, b[:1]):
        for ours, theirs in zip(mapped(ARRAYS[name], a, rows), under_xla(ARRAYS[name], a, rows)):
            np.testing.assert_allclose(ours, theirs, rtol=1e-12, atol=1e-14, strict=True)
