"""The forward model of an interface with one set of vertical fractures on one side."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import Numeric, as_array, as_floats, is_traced
from jaxava.inversion.forward.extended import UNKNOWN, Extended, extended_prior, is_of_ratios, plain
from jaxava.inversion.isotropic import Isotropic
from jaxava.inversion.models import ExactModel, Knowledge, check_is_pp
from jaxava.inversion.parameters import Curve, Parameterisation
from jaxava.inversion.predictors import Exact, Predictor
from jaxava.inversion.prior import Prior
from jaxava.reflectivity.anisotropic.azimuthal import check_azimuths
from jaxava.reflectivity.anisotropic.fractured import Side, coefficient, gradient, guarded
from jaxava.reflectivity.anisotropic.parameters import ISOTROPIC, Thomsen, check_thomsen
from jaxava.reflectivity.checks import at_angles
from jaxava.reflectivity.kernels import Ray
from jaxava.reflectivity.media import Ratios
from jaxava.reflectivity.stacks import middle_angles
from jaxava.solver.region import Entries

_START = 0.1, 0.1, 45.0
_WEAKNESS = 0, 0.95
_NO_FIT = 3.0  # Times vp2/vp1, it stands for a pick past critical, and leads a search back.


class FracturedRatios(NamedTuple):
    """An interface with one set of vertical fractures on one side.

    Attributes:
        vp2_vp1, vs1_vp1, vs2_vp1, rho2_rho1: The `Ratios` that it would have without them.
        normal_weakness: From 0 to under 1. It is near 0 if they hold liquid, and large for gas.
        tangential_weakness: Likewise, against slip. It is about twice Thomsen's γ.
        axis: The azimuth of their normal in degrees, counted as the picks' azimuths are. A fit
            gives it from 0 to under 180. Their strike is 90° from it.
    """

    vp2_vp1: Numeric
    vs1_vp1: Numeric
    vs2_vp1: Numeric
    rho2_rho1: Numeric
    normal_weakness: Numeric
    tangential_weakness: Numeric
    axis: Numeric

    @property
    def ratios(self) -> Ratios:
        """The first four fields."""
        return Ratios(*self[:4])


def anisotropic_gradient(
    params: FracturedRatios, fractured: Literal["lower", "upper"] = "lower"
) -> Array:
    """Rüger's (1998) Bani, (...): the gradient of AVA along the axis, less that along the strike.

    It is (Δδ⁽ⱽ⁾ + 8 (Vs/Vp)² Δγ) / 2. Gas can make it zero or turn its sign, so it is no measure of
    how fractured a rock is. `propagate(anisotropic_gradient, fit)` gives its deviation too.

    Args:
        params: Such as a fit's; each field a number or (...). The host is taken as isotropic.
        fractured: The side that has the fractures, as in the model.
    """
    return gradient(as_floats(*params), _checked_side(fractured))


class _Fractured(Extended):
    periods = ((6, 180.0),)
    ordinary_floors = 4, 5

    def __init__(self) -> None:
        bounds = dict.fromkeys(FracturedRatios._fields[4:6], _WEAKNESS)
        super().__init__(FracturedRatios._make(Isotropic().start + _START), bounds)

    def initial_guess(self, curves: Mapping[str, Curve], prior: Prior | None) -> Array:
        guess = super().initial_guess(curves, prior)
        # With no weakness, the axis would have no slope to follow.
        return jnp.concatenate([guess[:4], jnp.maximum(guess[4:6], _START[0] / 2), guess[6:]])


@dataclasses.dataclass(frozen=True, eq=False)
class FractureModel(ExactModel):
    """Exact PP against angle and azimuth, as a `model` for `invert` and `survey_design`.

    Its parameters are `FracturedRatios`. A prior or a start on the `Ratios` alone serves too, and
    the picks need such a prior as much as isotropic ones do. A fit tries every direction. It is
    `AMBIGUOUS` unless the axis turned by 90°, and any other that is far from its own, has a
    chi-square larger by 9, and its 95% interval lies within 15°. So unfractured rock is that too.

    Attributes:
        azimuths: One for each pick, (n,) or (..., n): the direction from source to receiver in
            degrees. NaN marks a pick as missing.
        upper, lower: The known VTI anisotropy of each side without its fractures; each field a
            number, or (...) like the batch.
        fractured: The side that has them: "lower" at the top of a layer, "upper" at its base.
    """

    azimuths: Numeric
    upper: Thomsen = ISOTROPIC
    lower: Thomsen = ISOTROPIC
    fractured: Side = "lower"

    def __post_init__(self) -> None:
        check_thomsen(self.upper, "upper")
        check_thomsen(self.lower, "lower")
        _checked_side(self.fractured)
        check_azimuths(self.azimuths)

    @property
    def parameterisation(self) -> Parameterisation:
        return _Fractured()

    def __call__(self, params: FracturedRatios, angles: Numeric, /, mode: str = "pp") -> Array:
        """The real coefficients (..., n), at one phase angle or stack for each azimuth."""
        check_is_pp(mode, "fracture")
        if not isinstance(params, FracturedRatios):
            raise TypeError(f"expected FracturedRatios; got {type(params).__name__}")
        azimuths = self._paired(as_floats(middle_angles(angles), *params)[0])

        def kernel(ratios: Ratios, degrees: Array, *rest: Array) -> Array:
            return guarded([*ratios, *rest[:3]], rest[3:], degrees, azimuths, self.fractured)

        extras = *params[4:], *self.upper, *self.lower
        return at_angles(kernel, params.ratios, angles, extras=extras)

    def _paired(self, angles: Array) -> Array:
        azimuths = as_array(self.azimuths, angles.dtype)
        if not azimuths.ndim or azimuths.shape[-1:] != angles.shape[-1:]:
            raise ValueError(
                f"each pick needs an angle and an azimuth, but `angles` are {angles.shape} and "
                f"`azimuths` {azimuths.shape}; lay a grid of them out along one axis"
            )
        return azimuths

    def predictor(self, mode: str, is_complex: bool) -> Predictor:
        check_is_pp(mode, "fracture")
        if is_complex:
            raise ValueError("the fracture model takes real picks, short of any critical angle")
        largest = Exact(mode).largest
        return _Azimuthal(mode, False, largest, is_exact=True, is_paired=True, side=self.fractured)

    def constants(self, angles: Array) -> dict[str, Array]:
        azimuths = self._paired(angles)
        if not is_traced(azimuths) and azimuths.size == azimuths.shape[-1]:
            _check_spread(np.asarray(azimuths))
        sides = {"upper": self.upper, "lower": self.lower}
        return {"azimuths": azimuths} | {
            f"{side} {name}": as_array(value, angles.dtype)[..., None]
            for side, thomsen in sides.items()
            for name, value in thomsen._asdict().items()
        }

    def completed(self, given: Knowledge, dtype: np.dtype) -> Knowledge:
        start, prior, constraints = given
        if is_of_ratios(start):
            start = FracturedRatios(*start, *[np.nan] * 3)
        if prior is not None and is_of_ratios(prior.mean):
            structure, stds = self.parameterisation.structure, [UNKNOWN, UNKNOWN, 180 * UNKNOWN]
            prior = extended_prior(prior, structure, list(_START), stds, dtype)
        return Knowledge(start, prior, constraints)

    def check(self, is_correlated: bool, errors: Sequence[str], angles: Mapping) -> None:
        if is_correlated:
            raise ValueError(
                "noise that is correlated by angle says nothing of azimuths; give `correlation=0`, "
                "or the noise's whole covariance"
            )

    def settings(self) -> dict[str, object]:
        """The model as plain values, for a record of a run; the azimuths belong to the picks."""
        sides = {"upper": plain(self.upper), "lower": plain(self.lower)}
        return {"name": "fractures", **sides, "fractured": self.fractured}


def _checked_side(fractured: Side) -> Side:
    if fractured not in ("lower", "upper"):
        raise ValueError(f"`fractured` must be lower or upper; got {fractured!r}")
    return fractured


def _check_spread(azimuths: np.ndarray) -> None:
    directions = np.unique(azimuths[np.isfinite(azimuths)].round(2) % 180)
    if len(directions) < 3:
        raise ValueError(
            "an axis needs picks at three or more `azimuths`, of which opposite ones count as "
            f"one; got {directions.tolist()}"
        )


@dataclasses.dataclass(frozen=True, kw_only=True)
class _Azimuthal(Exact):
    side: Side

    def __call__(self, params: Entries, ray: Ray, constants: Sequence[Array]) -> Array:
        azimuths, *thomsen = constants
        known = jnp.where(jnp.isfinite(azimuths), azimuths, 0)
        each = jnp.tile(known, len(ray.sin) // len(known))  # A stack is several angles.
        anisotropy = [value[0] for value in thomsen]
        pp, evanescent = coefficient(list(params), anisotropy, ray, Ray.at(each), self.side)
        return jnp.where(evanescent, _NO_FIT * params[0], pp)

    def missing(self, constants: Sequence[Array]) -> Array:
        return ~jnp.isfinite(constants[0])

    def ceiling(self, reach: Array, constants: Sequence[Array]) -> Array:
        return jnp.full_like(reach, np.inf)  # Fractures move the critical angle; see `_NO_FIT`.
