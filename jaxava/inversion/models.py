"""Forward models, in the form that the compiled kernels take them."""

import dataclasses
import inspect
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava.reflectivity.kernels import Ray, coefficient, decaying_root
from jaxava.reflectivity.media import Ratios
from jaxava.solver.region import Entries


@dataclasses.dataclass(frozen=True)
class Exact:
    """The exact coefficient of one mode."""

    mode: str
    is_complex: bool

    @staticmethod
    def prepare(degrees: Array) -> Ray:
        return Ray.at(degrees)

    def __call__(self, params: Entries, ray: Ray, constants: Any) -> Array:
        root = decaying_root if self.is_complex else _root_or_nearly_zero
        return coefficient(Ratios(*params), ray, self.mode, root=root)


@jax.custom_jvp
def _root_or_nearly_zero(radicand: Array) -> Array:
    # The constraints cover only the angles that have picks; the others must merely stay finite.
    return jnp.sqrt(jnp.where(radicand > 1e-12, radicand, 1e-12))


_root_or_nearly_zero.defjvps(lambda tangent, root, _: tangent * (0.5 / root))


@dataclasses.dataclass(frozen=True)
class Traced:
    """A user's function as the program that it stands for, with what it closes over lifted out.

    That lets derivatives reach those values. And as models compare by program, a fresh lambda
    compiles nothing, while a changed global variable is noticed.
    """

    mode: str
    is_complex: bool
    fingerprint: tuple[Any, ...]
    jaxpr: Any = dataclasses.field(compare=False)

    @staticmethod
    def prepare(degrees: Array) -> Array:
        return degrees

    def __call__(self, params: Entries, degrees: Any, constants: Any) -> Array:
        return jax.core.eval_jaxpr(self.jaxpr, constants, *params, degrees)[0]


Model = Exact | Traced


def trace(
    function: Callable[..., Array], structure: Any, mode: str, picks: Any, size: int, named: bool
) -> tuple[Traced, list[Any]]:
    """The model of one mode at `size` angles, and the arrays that it closes over.

    Args:
        structure: The tree structure of the function's first argument.
        picks: The mode's picks, whose precision and kind the model must match.
        named: Whether the function cannot be left to assume the mode.
    """
    takes_mode = "mode" in inspect.signature(function).parameters
    if named and not takes_mode:
        raise ValueError("to fit several modes, the model must be model(params, angles, mode)")

    def flat(*args: Array) -> Array:
        options = {"mode": mode} if takes_mode else {}
        found = jnp.asarray(function(structure.unflatten(args[:-1]), args[-1], **options))
        if found.shape != (size,):
            raise ValueError(
                f"the model must return one value for each of {size} angles, given one "
                f"interface's parameters; got shape {found.shape}"
            )
        if jnp.iscomplexobj(found) and not jnp.iscomplexobj(picks):
            raise ValueError(f"the model is complex, but the {mode} picks are real")
        return found.astype(picks.dtype)

    real = np.finfo(picks.dtype).dtype
    shapes = [()] * structure.num_leaves + [(size,)]
    closed = jax.make_jaxpr(flat)(*(jax.ShapeDtypeStruct(shape, real) for shape in shapes))
    fingerprint = (str(closed.jaxpr), *_inner_constants(closed.jaxpr))
    return Traced(mode, jnp.iscomplexobj(picks), fingerprint, closed.jaxpr), list(closed.consts)


def _inner_constants(jaxpr: Any) -> list[bytes]:
    """Arrays held by jitted functions inside a program, which its text does not show."""
    found = []
    for equation in jaxpr.eqns:
        found += [np.asarray(v.val).tobytes() for v in equation.invars if hasattr(v, "val")]
        for inner in jax.tree.leaves(equation.params):
            found += [np.asarray(value).tobytes() for value in getattr(inner, "consts", ())]
            if hasattr(inner, "eqns"):
                found += _inner_constants(inner)
    return found
