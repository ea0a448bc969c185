"""The forward model of an interface between two VTI media."""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import Numeric, PyTree, as_array, is_traced, namespace
from jaxava.inversion.constraints import SHORT_OF_CRITICAL, Constraints
from jaxava.inversion.forward.extended import UNKNOWN, Extended, extended_prior, is_of_ratios, plain
from jaxava.inversion.isotropic import Isotropic
from jaxava.inversion.models import ExactModel, Knowledge
from jaxava.inversion.parameters import Parameterisation
from jaxava.inversion.predictors import Exact, Predictor
from jaxava.inversion.prior import Prior
from jaxava.reflectivity.anisotropic import vti_kernel
from jaxava.reflectivity.anisotropic.parameters import (
    ISOTROPIC,
    LARGEST,
    Thomsen,
    check_thomsen,
)
from jaxava.reflectivity.anisotropic.rays import phase_angle, wavefront_normal
from jaxava.reflectivity.anisotropic.vti import VtiMode, check_vti_mode, vti
from jaxava.reflectivity.anisotropic.vti_kernel import Layer
from jaxava.reflectivity.checks import at_angles
from jaxava.reflectivity.kernels import Ray
from jaxava.reflectivity.media import Ratios
from jaxava.solver.region import Entries

_BOUNDS = {"epsilon": (-0.3, LARGEST), "delta": (-0.35, LARGEST)}
_FARTHEST = 0.5  # How far an ε that is left to the picks may move a critical angle's limit.


class VtiRatios(NamedTuple):
    """An interface's ratios, of vertical velocities, and its anisotropy. 1 is above, 2 below.

    Attributes:
        vp2_vp1, vs1_vp1, vs2_vp1, rho2_rho1: As in `Ratios`.
        epsilon1, delta1, epsilon2, delta2: Thomsen's parameters.
    """

    vp2_vp1: Numeric
    vs1_vp1: Numeric
    vs2_vp1: Numeric
    rho2_rho1: Numeric
    epsilon1: Numeric = 0.0
    delta1: Numeric = 0.0
    epsilon2: Numeric = 0.0
    delta2: Numeric = 0.0

    @property
    def ratios(self) -> Ratios:
        """The first four fields."""
        return Ratios(*self[:4])


_NAMES = VtiRatios._fields[4:]


@dataclasses.dataclass(frozen=True, eq=False)
class VtiModel(ExactModel):
    """Exact PP and PS between VTI media, as a `model` for `invert` and `survey_design`.

    With ε and δ known, the parameters are the `Ratios`. With any deviation given, they are
    `VtiRatios`. A prior or a start on the ratios alone serves either way; a prior on all eight
    takes the place of the means and deviations here.

    >>> from jaxava import invert
    >>> shale, angles = Thomsen(epsilon=0.2, delta=0.1), np.arange(41.0)
    >>> pp, ps = (vti(Ratios(1.15, 0.5, 0.7, 1.05), angles, m, shale) for m in ("pp", "ps"))
    >>> fit = invert(angles, pp=pp, ps=ps, sigma=0.005, model=VtiModel(upper=shale))
    >>> [round(float(ratio), 3) for ratio in fit.params]
    [1.15, 0.5, 0.7, 1.05]

    Attributes:
        upper, lower: The anisotropy of each side; each field a number, or (...) like the batch.
        upper_std, lower_std: The deviations of Gaussian priors about those values, in the same
            form. 0 holds a value. Infinity leaves it to the picks, which needs PS as well as PP.
        ray_angles: Whether the angles are those of the incident ray, as ray tracing gives them,
            and not phase angles.
    """

    upper: Thomsen = ISOTROPIC
    lower: Thomsen = ISOTROPIC
    upper_std: Thomsen | None = None
    lower_std: Thomsen | None = None
    ray_angles: bool = False

    def __post_init__(self) -> None:
        for name in ("upper", "lower"):
            check_thomsen(getattr(self, name), name)
            _check_deviations(getattr(self, f"{name}_std"), f"{name}_std")

    @property
    def _is_known(self) -> bool:
        return self.upper_std is None and self.lower_std is None

    @property
    def _means(self) -> list[Numeric]:
        return [*self.upper[:2], *self.lower[:2]]

    @property
    def _stds(self) -> list[Numeric]:
        return [*(self.upper_std or ISOTROPIC)[:2], *(self.lower_std or ISOTROPIC)[:2]]

    @property
    def parameterisation(self) -> Parameterisation:
        if self._is_known:
            return Isotropic()
        return Extended(VtiRatios(*Isotropic().start), {n: _BOUNDS[n[:-1]] for n in _NAMES})

    def __call__(self, params: PyTree, angles: Numeric, /, mode: str = "pp") -> Array:
        """The real coefficients (..., n_angles) of `Ratios` or `VtiRatios`, as `vti` gives them."""
        check_vti_mode(mode)
        kernel = functools.partial(_coefficients, mode=mode, is_ray=self.ray_angles)
        extras = self._means if is_of_ratios(params) else params[4:]
        return at_angles(kernel, params[:4], angles, extras=extras)

    def predictor(self, mode: str, is_complex: bool) -> Predictor:
        check_vti_mode(mode)
        return _Vti(**vars(Exact(mode, is_complex)), known=self._is_known, rays=self.ray_angles)

    def constants(self, angles: Array) -> dict[str, Array]:
        """ε and δ; or if they are uncertain, those that put a critical angle farthest out."""
        values = [as_array(value, angles.dtype) for value in self._means]
        if not self._is_known:
            stds = [as_array(std, angles.dtype) for std in self._stds]
            margins = [(3 * std).clip(0, _FARTHEST) for std in stds]
            values[:2] = values[0] + margins[0], values[1] + margins[1]
            values[2] = (values[2] - margins[2]).clip(_BOUNDS["epsilon"][0])
        return {name: value[..., None] for name, value in zip(_NAMES, values)}

    def completed(self, given: Knowledge, dtype: np.dtype) -> Knowledge:
        if self._is_known:
            return given
        start, prior, constraints = given
        means, stds = ([as_array(v, dtype) for v in each] for each in (self._means, self._stds))
        xp = namespace(means, stds)
        if is_of_ratios(start):
            start = VtiRatios(*start, *means)
        prior = prior or Prior(Ratios(*Isotropic().start), UNKNOWN**2 * np.eye(4))
        if not is_of_ratios(prior.mean):
            return Knowledge(start, prior, constraints)
        widths = [xp.where((std == 0) | (std > UNKNOWN), UNKNOWN, std) for std in stds]
        prior = extended_prior(prior, self.parameterisation.structure, means, widths, dtype)
        held = {
            name: (xp.where(std == 0, mean, -np.inf), xp.where(std == 0, mean, np.inf))
            for name, mean, std in zip(_NAMES, means, stds)
        }
        bounds = held | dict(constraints.bounds or {})
        return Knowledge(start, prior, Constraints(bounds, *constraints[1:]))

    def settings(self) -> dict[str, object]:
        """The model as plain values, for a record of a run."""
        sides = {name: plain(v) for name, v in vars(self).items() if isinstance(v, Thomsen)}
        return {"name": "vti", **sides, "ray_angles": self.ray_angles}


@jax.jit(static_argnames=("mode", "is_ray"))
def _coefficients(
    ratios: Ratios, degrees: Array, *thomsen: Array, mode: VtiMode, is_ray: bool
) -> Array:
    upper, lower, points = Thomsen(*thomsen[:2]), Thomsen(*thomsen[2:]), degrees[..., None]
    if is_ray:
        points = phase_angle(points, upper, ratios.vs1_vp1)
    return vti(ratios, points, mode, upper, lower)[..., 0]


def _check_deviations(std: Thomsen | None, name: str) -> None:
    if std is not None and not isinstance(std, Thomsen):
        raise TypeError(f"`{name}` must be a Thomsen of deviations; got {std!r}")
    for values in (as_array(v, float) for v in (std or ()) if not is_traced(v)):
        if (wrong := values[(values < 0) | ((values > 1) & (values < np.inf))]).size:
            raise ValueError(f"`{name}` must hold fractions from 0 to 1, or inf; got {wrong[0]:g}")


@dataclasses.dataclass(frozen=True, kw_only=True)
class _Vti(Exact):
    known: bool
    rays: bool

    def __call__(self, params: Entries, ray: Ray, constants: Sequence[Array]) -> Array:
        thomsen = [value[0] for value in constants] if self.known else list(params[4:])
        return _scattered(list(params[:4]), thomsen, ray, self.rays, self.root)[self.mode]

    def ceiling(self, reach: Array, constants: Sequence[Array]) -> Array:
        thomsen = [value[0] for value in constants]
        above, ray = Layer.of(1, 0.5, 1, thomsen[:2]), Ray.at(reach)  # Its Vs hardly matters.
        ray = wavefront_normal(above, ray) if self.rays else ray
        squared = above.squared_velocity(ray.sin**2, ray.cos**2) / (1 + 2 * thomsen[2])
        return SHORT_OF_CRITICAL * jnp.sqrt(squared) / jnp.maximum(ray.sin, 1e-3)


@jax.jit(static_argnums=(3, 4))  # So that two modes share one trace.
def _scattered(
    ratios: list[Array], thomsen: list[Array], ray: Ray, is_ray: bool, root: vti_kernel.Root
) -> Mapping[str, Array]:
    if is_ray:
        ray = wavefront_normal(Layer.of(1, ratios[1], 1, thomsen[:2]), ray)
    return vti_kernel.scattered(Ratios(*ratios), thomsen[:2], thomsen[2:], ray, root=root)
