"""A fused program as a JAX primitive, so that `jit`, `vmap` and derivatives all reach the kernel.

Its parameters are the `program`, which of its arguments have rows (`own`), the number of `rows`,
and the positions of the results that are `wanted`.
"""

import functools
import itertools
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental.buffer_callback import buffer_callback
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir, partial_eval

from jaxava.batching import backends, xla
from jaxava.batching.fused.graph import Untranslatable
from jaxava.batching.fused.translate import translate
from jaxava.batching.program import Program
from jaxava.batching.threads import aligned_empty

rows_p = Primitive("fused_rows")
rows_p.multiple_results = True


def can_fuse(program: Program, own: tuple[bool, ...]) -> bool:
    """Whether the program translates. The answer is recorded for the user."""
    found = _translated(program, own)
    if isinstance(found, Untranslatable):
        backends.record_xla(f"it needs {found}", surprising=True)
        return False
    backends.record_fused()
    return True


def _translated(program: Program, own: tuple[bool, ...]) -> Any:
    from jaxava.batching.fused import native

    def attempt() -> Any:
        try:
            native.host()
            return translate(program.jaxpr, own)
        except Untranslatable as refusal:
            return refusal.with_traceback(None)

    return program.cached(("graph", own), attempt)


def _kernel(program: Program, own: tuple[bool, ...], wanted: tuple[int, ...]) -> Any:
    from jaxava.batching.fused import native

    results, target = _translated(program, own), native.host()
    make = functools.partial(
        native.Compiled, target, program.jaxpr.in_avals, [results[k] for k in wanted]
    )
    return program.cached(("kernel", target, own, wanted), make)


def bind(program: Program, own: Sequence[bool], rows: int, args: Sequence[Any]) -> list[Any]:
    """All the results of a program, for arguments that may be traced."""
    wanted = tuple(range(len(program.jaxpr.out_avals)))
    return rows_p.bind(*args, program=program, own=tuple(own), rows=rows, wanted=wanted)


def run(
    *args: Any, program: Program, own: tuple[bool, ...], rows: int, wanted: tuple[int, ...]
) -> list[np.ndarray]:
    """The results for concrete arguments."""
    inputs = [np.asarray(x, a.dtype, order="C") for x, a in zip(args, program.jaxpr.in_avals)]
    avals = [program.jaxpr.out_avals[k] for k in wanted]
    outputs = [aligned_empty((rows, *aval.shape), aval.dtype) for aval in avals]
    _kernel(program, own, wanted).run(rows, inputs, outputs)
    return outputs


@rows_p.def_impl
def _eagerly(*args: Any, **p: Any) -> list[Any]:
    if not can_fuse(p["program"], p["own"]):
        return _under_xla(*args, **p)
    return jax.device_put(run(*args, **p))


def _under_xla(*args: Any, program: Program, own: Any, rows: int, wanted: Any) -> list[Any]:
    found = xla.traced(program, own, rows, args)
    return [found[k] for k in wanted]


@rows_p.def_abstract_eval
def _types(*args: Any, program: Program, own: Any, rows: int, wanted: Any) -> list[Any]:
    avals = [program.jaxpr.out_avals[k] for k in wanted]
    return [jax.core.ShapedArray((rows, *aval.shape), aval.dtype) for aval in avals]


def _lower_for_xla(context: Any, *args: Any, **p: Any) -> Any:
    return mlir.lower_fun(_under_xla)(context, *args, **p)


def _lower_for_cpu(context: Any, *args: Any, **p: Any) -> Any:
    # An exported program must stand alone, so it cannot call back into this process.
    if context.module_context.lowering_parameters.for_export or not can_fuse(
        p["program"], p["own"]
    ):
        return _lower_for_xla(context, *args, **p)
    kernel = _kernel(p["program"], p["own"], p["wanted"])

    def fill(_context: Any, outputs: Any, *inputs: Any) -> None:
        arrays = [np.asarray(buffer) for buffer in outputs]
        kernel.run(len(arrays[0]), [np.asarray(buffer) for buffer in inputs], arrays)

    shapes = [jax.ShapeDtypeStruct(aval.shape, aval.dtype) for aval in context.avals_out]
    return mlir.lower_fun(buffer_callback(fill, shapes))(context, *args)


def _drop_unused(used: list[bool], *rest: Any) -> tuple[list[bool], Any]:
    """Results that nothing reads are neither computed nor written."""
    equation = rest[-1]  # Newer releases of JAX pass more before it.
    if not any(used):
        return [False] * len(equation.invars), None
    params = equation.params | {
        "wanted": tuple(itertools.compress(equation.params["wanted"], used))
    }
    outvars = list(itertools.compress(equation.outvars, used))
    return [True] * len(equation.invars), equation.replace(outvars=outvars, params=params)


def _batch(args: Any, axes: Any, *, own: Any, rows: int, **p: Any) -> tuple[list[Any], list[int]]:
    """The axis of a `vmap` becomes more rows."""
    size = next(arg.shape[axis] for arg, axis in zip(args, axes) if axis is not None)
    folded = []
    for arg, axis, mine in zip(args, axes, own):
        if mine or axis is not None:
            arg = arg[None] if axis is None else jnp.moveaxis(arg, axis, 0)
            core = arg.shape[1 + mine :]
            arg = jnp.broadcast_to(arg if mine else arg[:, None], (size, rows, *core))
            arg = arg.reshape(size * rows, *core)
        folded.append(arg)
    own = tuple(mine or axis is not None for mine, axis in zip(own, axes))
    found = rows_p.bind(*folded, own=own, rows=size * rows, **p)
    return [x.reshape(size, rows, *x.shape[1:]) for x in found], [0] * len(found)


def _with(args: Sequence[Any], places: Sequence[int], values: Sequence[Any]) -> list[Any]:
    replaced = dict(zip(places, values))
    return [replaced.get(k, arg) for k, arg in enumerate(args)]


def _jvp(args: Any, tangents: Any, **p: Any) -> tuple[list[Any], list[Any]]:
    """A second program gives the tangents. It recomputes the values, and so stores none."""
    program, own, avals = p["program"], p["own"], p["program"].jaxpr.in_avals
    moved = tuple(k for k, tangent in enumerate(tangents) if type(tangent) is not ad.Zero)
    smooth = tuple(k for k in p["wanted"] if program.jaxpr.out_avals[k].dtype.kind in "fc")

    def slopes(*row: Any) -> list[Any]:
        def function(*values: Any) -> list[Any]:
            found = program(*_with(row[: len(args)], moved, values))
            return [found[k] for k in smooth]

        return jax.jvp(function, [row[k] for k in moved], list(row[len(args) :]))[1]

    both = [*avals, *(avals[k] for k in moved)]
    linear = program.cached(("jvp", moved, smooth), lambda: Program(slopes, both))
    changes = [tangents[k] for k in moved]
    found = dict(
        zip(smooth, bind(linear, [*own, *(own[k] for k in moved)], p["rows"], [*args, *changes]))
    )
    results = rows_p.bind(*args, **p)
    zeros = (ad.Zero(jax.typeof(result).to_tangent_aval()) for result in results)
    return results, [found.get(k, zero) for k, zero in zip(p["wanted"], zeros)]


def _transpose(
    cotangents: Any, *args: Any, program: Program, own: Any, rows: int, wanted: Any
) -> Any:
    """The transpose of each row's linear program, summed over the rows that share an argument."""
    linear = tuple(k for k, arg in enumerate(args) if ad.is_undefined_primal(arg))
    known = [k for k in range(len(args)) if k not in linear]
    pulled = {k: c for k, c in zip(wanted, cotangents) if type(c) is not ad.Zero}
    if not pulled:
        return [None] * len(args)
    inputs, outputs = program.jaxpr.in_avals, program.jaxpr.out_avals

    def pullback(*row: Any) -> Any:
        def function(*values: Any) -> list[Any]:
            found = program(*_with(_with(inputs, known, row), linear, values))
            return [found[k] for k in pulled]

        zeros = [jnp.zeros(inputs[k].shape, inputs[k].dtype) for k in linear]
        return jax.vjp(function, *zeros)[1](list(row[len(known) :]))

    avals = [*(inputs[k] for k in known), *(outputs[k] for k in pulled)]
    transposed = program.cached(("transpose", linear, *pulled), lambda: Program(pullback, avals))
    flags = [*(own[k] for k in known), *[True] * len(pulled)]
    found = bind(transposed, flags, rows, [*(args[k] for k in known), *pulled.values()])
    summed = [x if own[k] else x.sum(axis=0) for k, x in zip(linear, found)]
    return _with([None] * len(args), linear, summed)


mlir.register_lowering(rows_p, _lower_for_xla)
mlir.register_lowering(rows_p, _lower_for_cpu, platform="cpu")
partial_eval.dce_rules[rows_p] = _drop_unused
batching.primitive_batchers[rows_p] = _batch
ad.primitive_jvps[rows_p] = _jvp
ad.primitive_transposes[rows_p] = _transpose
