"""One mode of a forward model, in the form that compiled code takes it."""

import abc
import dataclasses
import math
from collections.abc import Callable, Sequence

import jax
import jax.numpy as jnp
from jax import Array

from jaxava._arrays import PyTree
from jaxava.reflectivity.kernels import Ray, decaying_root, scattered
from jaxava.reflectivity.media import Ratios
from jaxava.solver.region import Entries

NODES = 6  # The angles that stand for a whole curve.

# Energy balance keeps PP and SS within 1; noise gets a margin. Converted waves can be larger.
_LARGEST_AMPLITUDE = {"pp": 1.2, "ss": 1.2, "ps": 2.5, "sp": 2.5}


@dataclasses.dataclass(frozen=True)
class Predictor(abc.ABC):
    """Predicts one interface's picks of one mode. Equal predictors share their compiled code.

    Attributes:
        is_complex: Whether the picks are.
        largest: The size above which a pick is impossible.
        is_exact: Whether it is our own coefficient, which is finite even at angles with no pick.
        reducible: Whether it can be had at a few angles that stand for many.
        smooth: Whether it is known to be so smooth that a fit at those few is final.
        is_paired: Whether its constants hold something for each pick, which fixes their order.
    """

    mode: str
    is_complex: bool
    largest: float = math.inf
    is_exact: bool = False
    reducible: bool = False
    smooth: bool = False
    is_paired: bool = False

    def prepare(self, degrees: Array) -> PyTree:
        """The geometry: whatever depends on the angles alone, and so is computed once."""
        return degrees

    def prepare_ray(self, ray: Ray) -> PyTree:
        """The same from the angles' sines and cosines."""
        return self.prepare(jnp.degrees(jnp.arctan2(*ray)))

    @abc.abstractmethod
    def __call__(self, params: Entries, geometry: PyTree, constants: Sequence[Array]) -> Array:
        """One value for each angle."""

    def missing(self, constants: Sequence[Array]) -> Array | None:
        """Which picks the constants leave it unable to model, if there can be any."""
        return None

    def ceiling(self, reach: Array, constants: Sequence[Array]) -> Array | None:
        """The greatest vp2/vp1 for real picks up to `reach` degrees, unless it is Snell's."""
        return None


class Exact(Predictor):
    """The exact isotropic coefficient."""

    def __init__(self, mode: str, is_complex: bool = False) -> None:
        largest, real = _LARGEST_AMPLITUDE[mode], not is_complex
        super().__init__(mode, is_complex, largest, is_exact=True, reducible=real, smooth=real)

    @property
    def root(self) -> Callable[[Array], Array]:
        """What forms the cosines."""
        return decaying_root if self.is_complex else _root_or_nearly_zero

    def prepare(self, degrees: Array) -> Ray:
        return Ray.at(degrees)

    def prepare_ray(self, ray: Ray) -> Ray:
        return ray

    def __call__(self, params: Entries, ray: Ray, constants: Sequence[Array]) -> Array:
        return _scattered(Ratios(*params), ray, self.mode[0], False, self.root)[self.mode]


_scattered = jax.jit(scattered, static_argnums=(2, 3, 4))  # So that two modes share one trace.


@jax.custom_jvp
def _root_or_nearly_zero(radicand: Array) -> Array:
    # The constraints cover only the angles that have picks; the others must merely stay finite.
    return jnp.sqrt(jnp.where(radicand > 1e-12, radicand, 1e-12))


_root_or_nearly_zero.defjvps(lambda tangent, root, _: tangent * (0.5 / root))
