"""The forward model of a point source's PP reflection."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Literal

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import Numeric, as_array, is_traced
from jaxava.inversion.isotropic import Isotropic
from jaxava.inversion.models import ExactModel, check_is_pp
from jaxava.inversion.parameters import Curve, Parameterisation
from jaxava.inversion.predictors import Predictor
from jaxava.reflectivity import spherical
from jaxava.reflectivity.checks import check_angles
from jaxava.reflectivity.media import Ratios
from jaxava.reflectivity.spherical.quadrature import plane_wave
from jaxava.solver.region import Entries

Part = Literal["complex", "magnitude", "real"]

_SAME_ANGLE = 1e-3  # Degrees.
_LARGEST = 2.0  # Where a head wave joins the reflection, the coefficient can pass 1.


def point_source(
    angles: Numeric,
    depth: float,
    velocity: float,
    frequency: float | None = None,
    wavelet: Numeric = "ricker",
    dt: float | None = None,
) -> "PointSource":
    """The PP coefficient of an explosion in a uniform, isotropic upper medium, solid or fluid.

    It is the reflected displacement along the ray over that from a perfect mirror, by Sommerfeld's
    integral (Aki & Richards 1980, ch. 6; Ursenbach, Haase & Downton 2007), to within 1e-3. Unlike
    a plane wave's, it is smooth through a critical angle. For a zero-phase wavelet, its real part
    is the trace at the ray's time, and its magnitude is the envelope there.

    >>> model = point_source([0, 30, 45, 60], depth=500, velocity=2000, frequency=25)
    >>> [round(float(r), 2) for r in model.magnitude(Ratios(1.47, 0.44, 0.94, 0.83))]
    [0.1, 0.03, 0.18, 0.73]

    Args:
        angles: Degrees of the rays, (n_angles,), 80 at most.
        depth: The height of source and receivers above the interface, in m. It must be about
            half a wavelength or more.
        velocity: The P velocity of the upper medium, in m/s.
        frequency: The Ricker's peak, or the one frequency, in Hz.
        wavelet: "ricker", "mono" for one frequency, or samples (n,), of which only the amplitude
            spectrum counts.
        dt: The interval between the samples, in s.

    Returns:
        A `model(ratios)`, which also serves as the `model` of `invert` and `survey_design`.
    """
    quadrature = spherical.weights(angles, depth, velocity, frequency, wavelet, dt)
    shape = wavelet if isinstance(wavelet, str) else as_array(wavelet, float).tolist()
    numbers = {"depth": depth, "velocity": velocity, "frequency": frequency, "dt": dt}
    source = {name: None if value is None else float(value) for name, value in numbers.items()}
    return PointSource(as_array(angles, float), source | {"wavelet": shape}, quadrature)


@dataclasses.dataclass(frozen=True, eq=False)
class PointSource(ExactModel):
    """What `point_source` returns. A fit's parameters are `Ratios`, searched from several starts.

    Attributes:
        angles: Degrees, (n_angles,).
        source: The other arguments of `point_source`.
        quadrature: The plane waves that are summed, and their weights.
        part: Which part of the complex coefficient it gives.
    """

    angles: np.ndarray
    source: Mapping[str, Numeric]
    quadrature: spherical.Quadrature = dataclasses.field(repr=False)
    part: Part = "complex"

    @property
    def magnitude(self) -> "PointSource":
        """The model of the coefficient's magnitude, for picks of the envelope."""
        return dataclasses.replace(self, part="magnitude")

    @property
    def real(self) -> "PointSource":
        """The model of its real part, for picks of a zero-phase trace at the ray's time."""
        return dataclasses.replace(self, part="real")

    @property
    def parameterisation(self) -> Parameterisation:
        return _WideAngle(is_signed=self.part != "magnitude")

    def __call__(self, params: Ratios, angles: Numeric = None, /, mode: str = "pp") -> Array:
        """The coefficients (..., n_angles) of interfaces (...). Time enters as exp(-iωt).

        They are at the model's own angles, unless others are given. Traced angles cannot be
        modelled, so the result is NaN where one of those differs from the model's own.
        """
        check_is_pp(mode, "point-source")
        found = _part(spherical.coefficient(params, *self._at(angles)), self.part)
        if is_traced(angles):
            return jnp.where(jnp.abs(angles - self.angles) < _SAME_ANGLE, found, jnp.nan)
        return found if np.ndim(self.angles if angles is None else angles) else found[..., 0]

    def _at(self, angles: Numeric) -> spherical.Quadrature:
        if angles is None:
            return self.quadrature
        check_angles(angles)
        degrees = as_array(angles)
        if degrees.shape == self.angles.shape and (
            is_traced(degrees) or np.allclose(degrees, self.angles, 0, _SAME_ANGLE, True)
        ):
            return self.quadrature
        return spherical.weights(degrees, **self.source)

    def predictor(self, mode: str, is_complex: bool) -> Predictor:
        check_is_pp(mode, "point-source")
        if is_complex != (self.part == "complex"):
            raise ValueError(
                f"complex picks need the model itself, not its {self.part}"
                if is_complex
                else "the picks are real, so say what they are: model.magnitude or model.real"
            )
        return _Spherical(mode, is_complex, _LARGEST, is_exact=True, is_paired=True, part=self.part)

    def constants(self, angles: Array) -> dict[str, Array]:
        sin, cos, matrix = self._at(angles)
        dtype = np.result_type(angles.dtype, np.complex64)
        if is_traced(angles):  # Picks at other angles than the model's cannot be fitted.
            differs = jnp.abs(angles - self.angles) >= _SAME_ANGLE
            sin = sin + jnp.where(differs.any(), jnp.nan, 0)  # type: ignore[assignment]
        # With each row an array of its own, the fused compiler keeps the nodes as a loop.
        rows = {f"weights {k}": row for k, row in enumerate(np.nan_to_num(matrix))}
        named = {"sin": sin, "cos": cos, **rows}
        return {name: as_array(value, dtype) for name, value in named.items()}

    def check(self, is_correlated: bool, errors: Sequence[str], angles: Mapping) -> None:
        check_angles(angles["pp"])
        if "angle_std" in errors:
            raise ValueError("a point source's angles are fixed, so it takes no `angle_std`")

    def settings(self) -> dict[str, object]:
        """The model as plain values, for a record of a run; the angles belong to the picks."""
        return {"name": "point source", **self.source, "part": self.part}


def _part(found: Array, part: Part) -> Array:
    if part == "magnitude":  # Unlike `abs`, this has a slope at zero.
        return jnp.sqrt(found.real**2 + found.imag**2 + jnp.finfo(found.dtype).tiny ** 0.5)
    return found.real if part == "real" else found


@dataclasses.dataclass(frozen=True, kw_only=True)
class _Spherical(Predictor):
    part: Part

    def __call__(self, params: Entries, degrees: Array, constants: Sequence[Array]) -> Array:
        sin, cos, *rows = constants
        planes = plane_wave(Ratios(*params), sin, cos)
        summed = jnp.matmul(jnp.stack(rows), planes, precision="highest")
        return _part(summed, self.part)

    def ceiling(self, reach: Array, constants: Sequence[Array]) -> Array:
        return jnp.full_like(reach, np.inf)


class _WideAngle(Isotropic):
    """The misfit of wide angles has many minima, so a fit starts from several kinds of rock."""

    trials = 24

    def __init__(self, is_signed: bool) -> None:
        super().__init__()
        self.families = 2 if is_signed else 4

    def trial(self, curves: Mapping[str, Curve], family: Array, point: Array) -> Array:
        """Odd families have a critical angle among the picks. The last two turn the sign."""
        curve = curves["pp"]
        weights = curve.weights**2 * (1 + 30 * curve.radians**2) ** -4
        near = ((weights * curve.picks.real).sum() / weights.sum()).clip(-0.8, 0.8)
        near = jnp.where(family < 2, near, -near)
        impedance = (1 + near) / (1 - near)
        widest = jnp.where(curve.weights > 0, jnp.abs(curve.radians), 0).max()
        critical = 0.25 + point[0] * (widest - 0.1).clip(0.5, 1.2)
        usual = impedance**0.75 * jnp.exp(0.6 * (point[0] - 0.5))  # About Gardner's relation.
        vp = jnp.where((family & 1) == 1, 1 / jnp.sin(critical), usual)
        density = (impedance / vp).clip(0.4, 3)
        return jnp.stack([vp, 0.25 + 0.4 * point[1], vp * (0.3 + 0.35 * point[2]), density])
