"""A user's model as the program that it stands for, with what it closes over lifted out.

That lets derivatives reach those values. And as models compare by program, a fresh lambda compiles
nothing, while a changed global variable is noticed.
"""

import contextlib
import dataclasses
import functools
from collections.abc import Callable, Hashable, Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Literal, Var
from jax.tree_util import PyTreeDef

from jaxava._arrays import of_moving
from jaxava.batching.program import AnyJaxpr, opened
from jaxava.inversion.models import predict
from jaxava.inversion.predictors import NODES, Predictor
from jaxava.solver.region import Entries


@dataclasses.dataclass(frozen=True, kw_only=True)
class Traced(Predictor):
    """A model's `programs`, by the number of angles that each takes."""

    fingerprint: Hashable
    programs: dict[int, Jaxpr] = dataclasses.field(compare=False)

    def __call__(self, params: Entries, degrees: Array, constants: Sequence[Array]) -> Array:
        if not degrees.ndim:
            return self(params, jnp.full(NODES, degrees), constants)[0]
        program = self.programs[len(degrees)]

        def evaluate(constants: Sequence[Array], *args: Array) -> Array:
            return jax.core.eval_jaxpr(program, constants, *args)[0]

        return differentiable_forward(evaluate, program)(list(constants), *params, degrees)


def differentiable_forward(
    function: Callable[..., Array], program: AnyJaxpr
) -> Callable[..., Array]:
    """The function whose `program` this is, in a form that `jvp` accepts.

    A `custom_vjp` has only a reverse derivative. That is linear, and its transpose is the other.
    """
    if not _has_custom_vjp(program):
        return function
    wrapped = jax.custom_jvp(function)

    @functools.partial(wrapped.defjvp, symbolic_zeros=True)
    def transposed(primals: tuple, tangents: tuple) -> tuple[Array, Array]:
        varied, values, changes = of_moving(lambda args: function(*args), primals, tangents)
        found, pullback = jax.vjp(varied, values)
        return found, jax.vjp(pullback, jnp.zeros_like(found))[1]((changes,))[0]

    return wrapped


def _has_custom_vjp(program: AnyJaxpr) -> bool:
    return any(
        equation.primitive.name.startswith("custom_vjp_call")
        or (
            equation.primitive.name != "custom_jvp_call"
            and any(map(_has_custom_vjp, _inner(equation)))
        )
        for equation in program.eqns
    )


def _inner(equation: JaxprEqn) -> list[AnyJaxpr]:
    return [value for value in jax.tree.leaves(equation.params) if hasattr(value, "eqns")]


def trace(
    model: Callable[..., Array], structure: PyTreeDef, mode: str, dtype: np.dtype, size: int
) -> tuple[Traced, list[Array]]:
    """The predictor of one mode at `size` angles, and the arrays that it closes over.

    Args:
        structure: That of the model's parameters.
        dtype: That of the mode's picks, whose precision and kind the model must match.
    """

    def flat(*args: Array) -> Array:
        found = predict(model, structure.unflatten(args[:-1]), args[-1], mode)
        if jnp.iscomplexobj(found) and dtype.kind != "c":
            raise ValueError(f"the model is complex, but the {mode} picks are real")
        return found.astype(dtype)

    def at(count: int) -> ClosedJaxpr:
        shapes, real = [()] * structure.num_leaves + [(count,)], np.finfo(dtype).dtype
        return jax.make_jaxpr(flat)(*(jax.ShapeDtypeStruct(shape, real) for shape in shapes))

    closed = at(size)
    fingerprint = _fingerprint(closed.jaxpr)
    if not (kept := _kept(fingerprint)):
        kept.append({} if dtype.kind == "c" else _at_nodes(at, closed))
    programs, is_complex = kept[0] | {size: closed.jaxpr}, dtype.kind == "c"
    traced = Traced(
        mode, is_complex, reducible=bool(kept[0]), fingerprint=fingerprint, programs=programs
    )
    return traced, list(closed.consts)


@functools.lru_cache(maxsize=64)
def _kept(_key: Hashable) -> list[dict[int, Jaxpr]]:
    """A place for what `_at_nodes` found, so that later calls trace a model only once."""
    return []


def _at_nodes(at: Callable[[int], ClosedJaxpr], whole: ClosedJaxpr) -> dict[int, Jaxpr]:
    """The program for the nodes of a reduction, if the model takes any number of angles."""
    with contextlib.suppress(Exception):  # It may close over a value for each of its own.
        few = at(NODES)
        if list(map(jax.typeof, few.consts)) == list(map(jax.typeof, whole.consts)):
            return {NODES: few.jaxpr}
    return {}


def _fingerprint(jaxpr: Jaxpr) -> Hashable:
    """Equal for equal programs. Printing the whole of one would take as long as 10,000 fits."""
    numbers: dict[Var, int] = {}

    def name(atom: Var | Literal) -> Hashable:
        if isinstance(atom, Literal):
            return np.asarray(atom.val).tobytes(), atom.aval
        return numbers.setdefault(atom, len(numbers)), atom.aval

    ends = [tuple(map(name, atoms)) for atoms in (jaxpr.constvars, jaxpr.invars, jaxpr.outvars)]
    steps = ((_operation(e), *map(name, (*e.invars, *e.outvars))) for e in jaxpr.eqns)
    return *ends, *steps


def _operation(equation: JaxprEqn) -> Hashable:
    if equation.primitive.name == "jit":
        return _called(equation.params["jaxpr"])
    # Its text leaves out the rules for derivatives, which are new objects each time.
    if inner := _inner(equation):
        return str(equation), *map(_called, inner)
    return equation.primitive, repr(equation.params)


@functools.lru_cache(maxsize=256)
def _called(program: AnyJaxpr) -> Hashable:
    """JAX traces a jitted function once, so its program is usually one that has been seen."""
    jaxpr, constants = opened(program)
    return _fingerprint(jaxpr), *(np.asarray(value).tobytes() for value in constants)
