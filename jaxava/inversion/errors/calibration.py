"""Errors in the scale and the angles of picks, as further unknowns of each fit."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import Numeric, PyTree, as_array, is_traced, namespace
from jaxava.inversion.checks import by_mode, per_pick
from jaxava.inversion.predictors import Predictor
from jaxava.reflectivity.kernels import Ray
from jaxava.solver.region import Entries

_LARGEST = {"scale_std": 1.0, "angle_std": 0.3}  # Anything more is probably per cent, or degrees.


class Calibration(NamedTuple):
    """How picks relate to reflection coefficients R, and how well that is known.

        scale * picks = exp(e1) * R(angles * (1 + e2)) + noise

    Each interface has its own Gaussian errors e1 and e2, which its modes share. They are fitted
    along with the parameters, whose covariance then includes them.

    >>> tied = Calibration(scale=4.5, scale_std=0.2, angle_std=0.05)

    Attributes:
        scale: A known factor: a number, an array that broadcasts against the picks, or a mapping
            by mode. The noise is that of the scaled picks.
        scale_std: The deviation of e1, one number: 0.2 for a scale that is known to about 20%.
        angle_std: The deviation of e2, one number: 0.05 for angles that are known to 5%.
    """

    scale: Numeric = 1.0
    scale_std: Numeric = 0.0
    angle_std: Numeric = 0.0


def scaled_picks(picks: Mapping[str, Array], scale: Numeric, dtype: np.dtype) -> dict[str, Array]:
    """The picks times a known scale. A gap stays one, and adds nothing to the scale's gradient."""
    scaled = dict(picks)
    for mode, value in by_mode("scale", scale, picks).items():
        factor = per_pick("scale", value, picks[mode], dtype)
        if not is_traced(factor) and factor.ndim == 1:
            if (factor == 0).any() or not np.isfinite(factor).any():
                raise ValueError(f"`scale` must be a number other than zero; got {value}")
            if (factor == 1).all():
                continue
        xp = namespace(factor, picks[mode])
        known, usable = xp.isfinite(picks[mode]), xp.isfinite(factor) & (factor != 0)
        product = xp.where(known, picks[mode], 0) * xp.where(usable, factor, 0)
        scaled[mode] = xp.where(usable, xp.where(known, product, picks[mode]), np.nan)
    return scaled


def uncertainties(calibration: Calibration, dtype: np.dtype) -> dict[str, Array]:
    """Those of `scale_std` and `angle_std` that are not known to be zero."""
    found = {}
    for name, largest in _LARGEST.items():
        std = as_array(getattr(calibration, name), dtype)
        if std.ndim or not (is_traced(std) or 0 <= std <= largest):
            raise ValueError(f"`{name}` must be one fraction, from 0 to {largest:g}; got {std}")
        if is_traced(std) or std > 0:
            found[name] = std
    return found


@dataclasses.dataclass(frozen=True, kw_only=True)
class Miscalibrated(Predictor):
    """A predictor with a further parameter and constant for each of its `errors`.

    The parameter is the error in units of its deviation, and the constant is that deviation.
    """

    inner: Predictor
    errors: tuple[str, ...]

    @classmethod
    def of(cls, inner: Predictor, errors: Sequence[str]) -> "Miscalibrated":
        kept = {field.name: getattr(inner, field.name) for field in dataclasses.fields(Predictor)}
        kept["largest"] *= 3 if "scale_std" in errors else 1
        return cls(**kept, inner=inner, errors=tuple(errors))

    def prepare(self, degrees: Array) -> PyTree:
        return degrees if "angle_std" in self.errors else self.inner.prepare(degrees)

    def prepare_ray(self, ray: Ray) -> PyTree:
        in_degrees = "angle_std" in self.errors
        return super().prepare_ray(ray) if in_degrees else self.inner.prepare_ray(ray)

    def missing(self, constants: Sequence[Array]) -> Array | None:
        return self.inner.missing(constants[: -len(self.errors)])

    def ceiling(self, reach: Array, constants: Sequence[Array]) -> Array | None:
        return self.inner.ceiling(reach, constants[: -len(self.errors)])

    def __call__(self, params: Entries, geometry: PyTree, constants: Sequence[Array]) -> Array:
        k = len(self.errors)
        error = {name: z * std for name, z, std in zip(self.errors, params[-k:], constants[-k:])}
        if "angle_std" in error:
            geometry = self.inner.prepare(geometry * (1 + error["angle_std"]))
        found = self.inner(params[:-k], geometry, constants[:-k])
        return found * jnp.exp(error["scale_std"]) if "scale_std" in error else found
