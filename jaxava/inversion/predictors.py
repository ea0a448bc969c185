"""One mode of a forward model, in the form that compiled code takes it."""

import abc
import dataclasses
import math
from collections.abc import Callable, Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.extend.core import Jaxpr
from jax.tree_util import PyTreeDef

from jaxava._arrays import PyTree
from jaxava.inversion.models import predict
from jaxava.reflectivity.kernels import Ray, coefficient, decaying_root
from jaxava.reflectivity.media import Ratios
from jaxava.solver.region import Entries

# Energy balance keeps PP and SS within 1; noise gets a margin. Converted waves can be larger.
_LARGEST_AMPLITUDE = {"pp": 1.2, "ss": 1.2, "ps": 2.5, "sp": 2.5}


@dataclasses.dataclass(frozen=True)
class Predictor(abc.ABC):
    """Predicts one interface's picks of one mode. Equal predictors share their compiled code.

    Attributes:
        is_complex: Whether the picks are.
        largest: The size above which a pick is impossible.
        always_finite: Whether it is finite even at angles that have no pick.
        reducible: Whether it takes a `Ray`, and is smooth enough for a few to stand for many.
    """

    mode: str
    is_complex: bool
    largest: float = math.inf
    always_finite: bool = False
    reducible: bool = False

    def prepare(self, degrees: Array) -> PyTree:
        """The geometry: whatever depends on the angles alone, and so is computed once."""
        return degrees

    @abc.abstractmethod
    def __call__(self, params: Entries, geometry: PyTree, constants: Sequence[Array]) -> Array:
        """One value for each angle."""


class Exact(Predictor):
    """The exact isotropic coefficient."""

    def __init__(self, mode: str, is_complex: bool = False) -> None:
        largest = _LARGEST_AMPLITUDE[mode]
        super().__init__(mode, is_complex, largest, always_finite=True, reducible=not is_complex)

    def prepare(self, degrees: Array) -> Ray:
        return Ray.at(degrees)

    def __call__(self, params: Entries, ray: Ray, constants: Sequence[Array]) -> Array:
        root = decaying_root if self.is_complex else _root_or_nearly_zero
        return coefficient(Ratios(*params), ray, self.mode, root=root)


@jax.custom_jvp
def _root_or_nearly_zero(radicand: Array) -> Array:
    # The constraints cover only the angles that have picks; the others must merely stay finite.
    return jnp.sqrt(jnp.where(radicand > 1e-12, radicand, 1e-12))


_root_or_nearly_zero.defjvps(lambda tangent, root, _: tangent * (0.5 / root))


@dataclasses.dataclass(frozen=True, kw_only=True)
class Traced(Predictor):
    """A user's function as the program that it stands for, with what it closes over lifted out.

    That lets derivatives reach those values. And as models compare by program, a fresh lambda
    compiles nothing, while a changed global variable is noticed.
    """

    fingerprint: tuple[bytes, ...]
    jaxpr: Jaxpr = dataclasses.field(compare=False)

    def __call__(self, params: Entries, degrees: Array, constants: Sequence[Array]) -> Array:
        return jax.core.eval_jaxpr(self.jaxpr, constants, *params, degrees)[0]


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

    shapes = [()] * structure.num_leaves + [(size,)]
    closed = jax.make_jaxpr(flat)(*(jax.ShapeDtypeStruct(s, np.finfo(dtype).dtype) for s in shapes))
    fingerprint = (str(closed.jaxpr).encode(), *_inner_constants(closed.jaxpr))
    traced = Traced(mode, dtype.kind == "c", fingerprint=fingerprint, jaxpr=closed.jaxpr)
    return traced, list(closed.consts)


def _inner_constants(jaxpr: Jaxpr) -> list[bytes]:
    """Arrays held by jitted functions inside a program, which its text does not show."""
    found = []
    for equation in jaxpr.eqns:
        found += [np.asarray(v.val).tobytes() for v in equation.invars if hasattr(v, "val")]
        for inner in jax.tree.leaves(equation.params):
            found += [np.asarray(value).tobytes() for value in getattr(inner, "consts", ())]
            if hasattr(inner, "eqns"):
                found += _inner_constants(inner)
    return found
