"""A function of one row as a jaxpr, with everything that has been made from it."""

import contextlib
import gc
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import TypeAlias, TypeVar, cast

import jax
from jax import Array
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Literal, Var, jaxpr_as_fun

Made = TypeVar("Made")
AnyJaxpr: TypeAlias = Jaxpr | ClosedJaxpr
Shaped = jax.core.ShapedArray | jax.ShapeDtypeStruct
Own = tuple[bool, ...]  # For each argument, whether it has rows; otherwise they all share it.

_CALLS = {"jit", "closed_call", "core_call", "remat2", "custom_jvp_call", "custom_vjp_call"}


@contextlib.contextmanager
def _no_collection() -> Iterator[None]:
    """Compiling makes many objects that last. Searching them for garbage takes a fifth longer."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


class Program:
    """A function from one row's arrays to a list of arrays, traced at the types `avals`."""

    def __init__(self, function: Callable[..., Sequence[Array]], avals: Sequence[Shaped]) -> None:
        with _no_collection():
            self.jaxpr = jax.make_jaxpr(function)(*avals)
        self._made: dict = {}
        self._lock = threading.RLock()

    def __call__(self, *args: Array) -> list[Array]:
        return jaxpr_as_fun(self.jaxpr)(*args)

    def cached(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """What `make` gives, made once however many threads ask."""
        with self._lock:
            if key not in self._made:
                with _no_collection():
                    self._made[key] = make()
            return self._made[key]


def called_jaxpr(equation: JaxprEqn) -> AnyJaxpr | None:
    """The jaxpr of an equation that merely calls one; otherwise None."""
    if equation.primitive.name in _CALLS:
        return equation.params.get("call_jaxpr", equation.params.get("jaxpr"))
    return None


def opened(jaxpr: AnyJaxpr) -> tuple[Jaxpr, Sequence[Array]]:
    """A jaxpr, and the values of its constants."""
    return (jaxpr.jaxpr, jaxpr.consts) if isinstance(jaxpr, ClosedJaxpr) else (jaxpr, ())


def type_of(var: Var | Literal) -> jax.core.ShapedArray:
    return cast(jax.core.ShapedArray, var.aval)
