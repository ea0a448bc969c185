"""A fused program as a JAX primitive, so that `jit`, `vmap` and derivatives reach the kernel."""

import functools
import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.core import ShapedArray
from jax.extend.core import JaxprEqn, Primitive
from jax.interpreters import ad, batching, mlir, partial_eval

from jaxava.batching import backends, xla
from jaxava.batching.fused.graph import Untranslatable
from jaxava.batching.fused.translate import translate
from jaxava.batching.program import Own, Program
from jaxava.batching.threads import aligned_empty

if TYPE_CHECKING:
    from jaxava.batching.fused.native import Compiled

rows_p = Primitive("fused_rows")
rows_p.multiple_results = True
bind = rows_p.bind


class Launch(NamedTuple):
    """The primitive's one parameter."""

    program: Program
    own: Own
    rows: int
    wanted: tuple[int, ...]  # the positions of the results to compute


def can_fuse(program: Program, own: Own) -> bool:
    """Whether the program translates. The answer is recorded for the user."""
    found = _translated(program, own)
    if isinstance(found, Untranslatable):
        backends.record_xla(f"it needs {found}", surprising=True)
        return False
    backends.record_fused()
    return True


def _translated(program: Program, own: Own) -> list | Untranslatable:
    from jaxava.batching.fused import native

    def attempt() -> list | Untranslatable:
        try:
            native.host()
            return translate(program.jaxpr, own)
        except Untranslatable as refusal:
            return refusal.with_traceback(None)

    return program.cached(("graph", own), attempt)


def _kernel(launch: Launch) -> "Compiled":
    from jaxava.batching.fused import native

    results, target = _translated(launch.program, launch.own), native.host()
    assert isinstance(results, list)
    wanted = [results[k] for k in launch.wanted]
    make = functools.partial(native.Compiled, target, launch.program.jaxpr.in_avals, wanted)
    return launch.program.cached(("kernel", target, launch.own, launch.wanted), make)


def run(*args: Array, launch: Launch) -> list[np.ndarray]:
    """The results for concrete arguments."""
    avals = launch.program.jaxpr.in_avals
    inputs = [np.asarray(arg, aval.dtype, order="C") for arg, aval in zip(args, avals)]
    outputs = [aligned_empty(aval.shape, aval.dtype) for aval in _types(launch=launch)]
    _kernel(launch).run(launch.rows, inputs, outputs)
    return outputs


def _eagerly(*args: Array, launch: Launch) -> list[Array]:
    if not can_fuse(launch.program, launch.own):
        return _under_xla(*args, launch=launch)
    return jax.device_put(run(*args, launch=launch))


def _under_xla(*args: Array, launch: Launch) -> list[Array]:
    found = xla.traced(launch.program, launch.own, launch.rows, args)
    return [found[k] for k in launch.wanted]


def _types(*_args: ShapedArray, launch: Launch) -> list[ShapedArray]:
    avals = [launch.program.jaxpr.out_avals[k] for k in launch.wanted]
    return [ShapedArray((launch.rows, *aval.shape), aval.dtype) for aval in avals]


def _lower_for_cpu(
    context: mlir.LoweringRuleContext, *args: mlir.Value, launch: Launch
) -> Sequence:
    # An exported program must stand alone, so it cannot call back into this process.
    exporting = context.module_context.lowering_parameters.for_export
    if exporting or not can_fuse(launch.program, launch.own):
        return mlir.lower_fun(_under_xla)(context, *args, launch=launch)
    from jax.experimental.buffer_callback import Buffer, buffer_callback  # Slow to import.

    kernel = _kernel(launch)

    def fill(_context: object, outputs: Sequence[Buffer], *inputs: Buffer) -> None:
        arrays = [np.asarray(buffer) for buffer in outputs]
        kernel.run(len(arrays[0]), [np.asarray(buffer) for buffer in inputs], arrays)

    return mlir.lower_fun(buffer_callback(fill, context.avals_out))(context, *args)


def _drop_unused(used: list[bool], *rest: JaxprEqn) -> tuple[list[bool], JaxprEqn | None]:
    """Results that nothing reads are neither computed nor written."""
    equation = rest[-1]  # Newer releases of JAX pass more before it.
    if not any(used):
        return [False] * len(equation.invars), None
    launch = equation.params["launch"]
    params = {"launch": launch._replace(wanted=tuple(itertools.compress(launch.wanted, used)))}
    outvars = list(itertools.compress(equation.outvars, used))
    return [True] * len(equation.invars), equation.replace(outvars=outvars, params=params)


def _batch(
    args: Sequence[Array], axes: Sequence[int | None], *, launch: Launch
) -> tuple[list, list]:
    """The axis of a `vmap` becomes more rows."""
    size = next(arg.shape[axis] for arg, axis in zip(args, axes) if axis is not None)
    folded, rows = [], launch.rows
    for arg, axis, mine in zip(args, axes, launch.own):
        if mine or axis is not None:
            arg = arg[None] if axis is None else jnp.moveaxis(arg, axis, 0)
            core = arg.shape[1 + mine :]
            arg = jnp.broadcast_to(arg if mine else arg[:, None], (size, rows, *core))
            arg = arg.reshape(size * rows, *core)
        folded.append(arg)
    own = tuple(mine or axis is not None for mine, axis in zip(launch.own, axes))
    found = bind(*folded, launch=launch._replace(own=own, rows=size * rows))
    return [x.reshape(size, rows, *x.shape[1:]) for x in found], [0] * len(found)


def _with(args: Sequence, places: Sequence[int], values: Sequence) -> list:
    return list((dict(enumerate(args)) | dict(zip(places, values))).values())


def _jvp(args: Sequence[Array], tangents: Sequence[Array], *, launch: Launch) -> tuple[list, list]:
    """A second program gives the tangents. It recomputes the values, and so stores none."""
    (program, own, rows, wanted), avals = launch, launch.program.jaxpr.in_avals
    moved = tuple(k for k, tangent in enumerate(tangents) if type(tangent) is not ad.Zero)
    smooth = tuple(k for k in wanted if program.jaxpr.out_avals[k].dtype.kind in "fc")

    def slopes(*row: Array) -> list[Array]:
        def function(*values: Array) -> list[Array]:
            found = program(*_with(row[: len(args)], moved, values))
            return [found[k] for k in smooth]

        return jax.jvp(function, [row[k] for k in moved], list(row[len(args) :]))[1]

    both = [*avals, *(avals[k] for k in moved)]
    linear = program.cached(("jvp", moved, smooth), lambda: Program(slopes, both))
    of_tangents = Launch(linear, (*own, *(own[k] for k in moved)), rows, tuple(range(len(smooth))))
    found = dict(zip(smooth, bind(*args, *(tangents[k] for k in moved), launch=of_tangents)))
    results = bind(*args, launch=launch)
    zeros = (ad.Zero(jax.typeof(result).to_tangent_aval()) for result in results)
    return results, [found.get(k, zero) for k, zero in zip(wanted, zeros)]


def _transpose(cotangents: Sequence[Array], *args: Array, launch: Launch) -> list[Array | None]:
    """The transpose of each row's linear program, summed over the rows that share an argument."""
    program, own, rows, wanted = launch
    linear = tuple(k for k, arg in enumerate(args) if ad.is_undefined_primal(arg))
    known = [k for k in range(len(args)) if k not in linear]
    pulled = {k: c for k, c in zip(wanted, cotangents) if type(c) is not ad.Zero}
    if not pulled:
        return [None] * len(args)
    inputs, outputs = program.jaxpr.in_avals, program.jaxpr.out_avals

    def pullback(*row: Array) -> Sequence[Array]:
        def function(*values: Array) -> list[Array]:
            found = program(*_with(_with(inputs, known, row), linear, values))
            return [found[k] for k in pulled]

        zeros = [jnp.zeros(inputs[k].shape, inputs[k].dtype) for k in linear]
        return jax.vjp(function, *zeros)[1](list(row[len(known) :]))

    avals = [*(inputs[k] for k in known), *(outputs[k] for k in pulled)]
    transposed = program.cached(("transpose", linear, *pulled), lambda: Program(pullback, avals))
    flags = (*(own[k] for k in known), *[True] * len(pulled))
    backward = Launch(transposed, flags, rows, tuple(range(len(linear))))
    found = bind(*(args[k] for k in known), *pulled.values(), launch=backward)
    summed = [x if own[k] else x.sum(axis=0) for k, x in zip(linear, found)]
    return _with([None] * len(args), linear, summed)


rows_p.def_impl(_eagerly)
rows_p.def_abstract_eval(_types)
mlir.register_lowering(rows_p, mlir.lower_fun(_under_xla))
mlir.register_lowering(rows_p, _lower_for_cpu, platform="cpu")
partial_eval.dce_rules[rows_p] = _drop_unused
batching.primitive_batchers[rows_p] = _batch
ad.primitive_jvps[rows_p] = _jvp
ad.primitive_transposes[rows_p] = _transpose
