"""The backend for any device: `vmap`, with loops that drop their finished rows."""

import functools
from collections.abc import Callable, Sequence

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.extend.core import JaxprEqn, Literal, Var, jaxpr_as_fun

from jaxava.batching.chunks import in_chunks, platform
from jaxava.batching.program import AnyJaxpr, Own, Program, called_jaxpr, opened

_CPU_CHUNK, _CPU_LANES = 1024, 32  # One shape for every batch; the lanes fit in the cache.
_SMALLEST_CHUNK, _LARGEST_CHUNK, _FEWEST_LANES = 2**10, 2**20, 2**12

Arrays = list[Array]


def chunk_size(rows: int, platform: str) -> int:
    """The rows in one call. An accelerator takes the power of two that holds the batch."""
    if platform == "cpu":
        return _CPU_CHUNK
    return min(max(1 << (rows - 1).bit_length(), _SMALLEST_CHUNK), _LARGEST_CHUNK)


def _lanes(rows: int) -> int:
    """How many rows take a turn of a loop together."""
    lanes = _CPU_LANES if platform() == "cpu" else jax.core.max_dim(rows // 8, _FEWEST_LANES)
    return jax.core.min_dim(rows, lanes)  # In an export, the number of rows may be a symbol.


def run(program: Program, own: Own, rows: int, args: Sequence[Array]) -> Arrays:
    """The results for concrete arguments, as NumPy arrays."""
    mine = {k: arg for k, arg in enumerate(args) if own[k]}
    shared = {k: arg for k, arg in enumerate(args) if not own[k]}
    return in_chunks(_chunk, (program, own), mine, shared, chunk_size(rows, platform()))


def _chunk(static: tuple[Program, Own], mine: dict, shared: dict, length: Array) -> Arrays:
    args = [arg for _, arg in sorted((mine | shared).items())]
    return traced(*static, len(next(iter(mine.values()))), args, length)


@functools.partial(jax.jit, static_argnums=(0, 1, 2))
def traced(
    program: Program, own: Own, rows: int, args: Sequence[Array], length: Array | None = None
) -> Arrays:
    """The results for traced arguments. Loops leave out the rows from `length` on."""

    def of_row(is_live: Array, *args: Array) -> Arrays:
        return _evaluate(program.jaxpr, is_live, args)

    is_live = jnp.arange(rows) < (rows if length is None else length)
    return jax.vmap(of_row, (0, *(0 if mine else None for mine in own)))(is_live, *args)


def _has_loop(equation: JaxprEqn) -> bool:
    inner = called_jaxpr(equation)
    if inner is None or equation.primitive.name.startswith("custom"):
        return equation.primitive.name == "while" and not equation.effects
    return any(map(_has_loop, inner.eqns))


def _evaluate(closed: AnyJaxpr, is_live: Array, args: Sequence[Array]) -> Arrays:
    """Evaluate a jaxpr, with a queue in place of each of its outermost `while` loops."""
    jaxpr, constants = opened(closed)
    values = dict(zip([*jaxpr.constvars, *jaxpr.invars], [*constants, *args]))

    def read(var: Var | Literal) -> Array:
        return var.val if isinstance(var, Literal) else values[var]

    for equation in jaxpr.eqns:
        primitive, operands = equation.primitive, [read(var) for var in equation.invars]
        if not _has_loop(equation):
            found = primitive.bind(*operands, **primitive.get_bind_params(equation.params))
        elif primitive.name == "while":
            found = _while(equation, is_live, operands)
        elif (inner := called_jaxpr(equation)) is not None:
            found = _evaluate(inner, is_live, operands)
        values.update(zip(equation.outvars, found if primitive.multiple_results else [found]))
    return [read(var) for var in jaxpr.outvars]


def _while(equation: JaxprEqn, is_live: Array, operands: Arrays) -> Arrays:
    """A `while` loop that, under `vmap`, turns only the rows that are live and unfinished."""
    p = equation.params
    n, m = p["cond_nconsts"], p["cond_nconsts"] + p["body_nconsts"]

    def going(fixed: Arrays, state: Arrays) -> Array:
        return jaxpr_as_fun(p["cond_jaxpr"])(*fixed[:n], *state)[0]

    def turn(fixed: Arrays, state: Arrays) -> Arrays:
        return jaxpr_as_fun(p["body_jaxpr"])(*fixed[n:], *state)

    @jax.custom_batching.custom_vmap
    def loop(_is_live: Array, fixed: Arrays, state: Arrays) -> Arrays:
        return equation.primitive.bind(*fixed, *state, **p)

    @loop.def_vmap
    def queue(rows: int, mapped: list, is_live: Array, fixed: Arrays, state: Arrays) -> tuple:
        axes = ([0 if own else None for own in mapped[1]], 0)
        state = [x if own else lax.broadcast(x, (rows,)) for x, own in zip(state, mapped[2])]
        tests, turns = jax.vmap(going, axes), jax.vmap(turn, axes)
        pending = is_live & tests(fixed, state)
        if rows != 0:
            state = _drain(tests, turns, fixed, mapped[1], state, pending)
        return state, [True] * len(state)

    return loop(is_live, operands[:m], operands[m:])


def _drain(
    going: Callable, turn: Callable, fixed: Arrays, own: Own, state: Arrays, pending: Array
) -> Arrays:
    """Turn the pending rows in a few lanes, giving each lane the next row when its own is done."""
    rows = pending.shape[0]
    (order,) = jnp.nonzero(pending, size=rows + 1, fill_value=rows)

    def advance(carry: tuple[Arrays, Array, Array]) -> tuple[Arrays, Array, Array]:
        state, current, served = carry
        at = jnp.where(current < rows, current, current.min())  # Idle lanes copy a busy one.
        constants = [x[at] if mine else x for x, mine in zip(fixed, own)]
        later = turn(constants, [x[at] for x in state])
        done = (current < rows) & ~going(constants, later)
        place = served + jnp.cumsum(done, dtype="int32")
        following = order[jnp.minimum(place - 1, rows)]
        state = [x.at[current].set(new, mode="drop") for x, new in zip(state, later)]
        return state, jnp.where(done, following, current), place[-1]

    first = state, lax.slice(order, [0], [_lanes(rows)]), jnp.asarray(_lanes(rows), "int32")
    return lax.while_loop(lambda carry: (carry[1] < rows).any(), advance, first)[0]
