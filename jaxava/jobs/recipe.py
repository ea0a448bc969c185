"""How a data set is inverted: the settings, and the columns of results that they give."""

import contextlib
import dataclasses
import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar

import jax
import numpy as np
import xarray as xr

from jaxava import estimators
from jaxava.batching.backends import BackendName, use_backend
from jaxava.inversion.checks import by_mode
from jaxava.inversion.constraints import Constraints
from jaxava.inversion.errors.calibration import Calibration
from jaxava.inversion.errors.noise import Noise
from jaxava.inversion.fit import Fit
from jaxava.inversion.interfaces.arguments import Call, arrange
from jaxava.inversion.interfaces.noise import fit_assuming, fit_rows
from jaxava.inversion.interfaces.running import run_briefly
from jaxava.inversion.losses import Loss
from jaxava.inversion.models import Model
from jaxava.inversion.prior import Prior
from jaxava.jobs.columns import columns_of
from jaxava.jobs.picks import Rows, with_mutes
from jaxava.reflectivity.stacks import middle_angles
from jaxava.solver.problem import Solver

SAMPLE_ROWS = 4096  # Settings that come from the data are estimated on this many interfaces.

METHODS: dict[str, Callable[..., Fit] | None] = {"exact": None} | {
    name.replace("_", "-"): getattr(estimators, name)
    for name in estimators.__all__
    if "_to_" not in name
}

Amplitudes = Mapping[str, np.ndarray]


@dataclasses.dataclass(frozen=True)
class Recipe:
    """The settings of a run. Those for other forward models are in `physics/`.

    Attributes:
        sigma: The noise of each mode after scaling; None until it is estimated.
        scale: The factor that turns amplitudes into reflection coefficients.
        attributes: Whether to add the `Attributes` and the AVO class to the results.
        method: One of `METHODS`.
        background: What a one-step method assumes, such as `vs_vp`.
        backend: As for `use_backend`.
        correlation: That of the noise, in degrees; None until it is estimated.
        noise_covariance: In place of both that and `sigma`, a matrix by rising angle.
        scale_std, angle_std: As in a `Calibration`.
        muted_zeros: Whether the exact zeros that end a curve are missing picks.
        starts: As in a `Solver`.
        estimated: Whether this process has estimated `sigma`, and so has that code compiled.
    """

    sigma: Mapping[str, float] | float | None = None
    scale: float = 1.0
    prior: Prior | None = None
    constraints: Constraints | None = None
    loss: Loss = "squared"
    attributes: bool = False
    method: str = "exact"
    background: Mapping[str, float] = dataclasses.field(default_factory=dict)
    dtype: str = "float64"
    backend: BackendName = "auto"
    correlation: float | None = 0
    noise_covariance: np.ndarray | None = None
    scale_std: float = 0
    angle_std: float = 0
    muted_zeros: bool = False
    starts: int = 1
    estimated: bool = False

    largest_block: ClassVar[int] = 2**18
    largest_peak: ClassVar[float] = 1.2

    def __post_init__(self) -> None:
        if not np.isfinite(self.scale) or self.scale == 0:
            raise ValueError(f"`scale` must be a number other than zero; got {self.scale}")
        if self.method not in METHODS:
            raise ValueError(f"`method` must be one of {', '.join(METHODS)}; got {self.method!r}")
        estimator = METHODS[self.method]
        used = inspect.signature(estimator).parameters if estimator else ()
        unused = [name for name in self.background if name not in used]
        if estimator:
            fixed = self.constraints and self.constraints.fixed
            asked = {"prior": self.prior, "constraints": fixed, "loss": self.loss != "squared"}
            asked |= {
                name: getattr(self, name) for name in ("attributes", "scale_std", "angle_std")
            }
            asked |= {"correlation": self.correlation != 0, "starts": self.starts != 1}
            asked |= {"noise_covariance": self.noise_covariance is not None}
            unused += [name for name, on in asked.items() if on]
        if unused:
            raise ValueError(f"`method={self.method!r}` takes no `{unused[0]}`")
        if self.noise_covariance is not None and (self.sigma or self.correlation != 0):
            raise ValueError("`noise_covariance` takes the place of `sigma` and `correlation`")

    def settings(self) -> dict[str, Any]:
        """The recipe as results record it."""
        named = {"prior": self.prior, "constraints": self.constraints}
        found = vars(self) | {name: value and value._asdict() for name, value in named.items()}
        del found["estimated"]
        return found

    def check(self, sample: xr.Dataset) -> None:
        """Refuse picks that the forward model cannot take, and say what it assumes."""

    def at(self, block: xr.Dataset) -> "Recipe":
        """The recipe for the rows of a block, if its model varies by location."""
        return self

    def model(self, rows: Rows) -> Model | None:
        """None for isotropic rocks and plane waves."""
        return None

    def scaled(self, amplitudes: Amplitudes) -> dict[str, np.ndarray]:
        kinds = {False: np.dtype(self.dtype), True: np.result_type(self.dtype, np.complex64)}
        found = {m: np.asarray(v, kinds[np.iscomplexobj(v)]) for m, v in amplitudes.items()}
        return found if self.scale == 1 else {m: v * float(self.scale) for m, v in found.items()}

    def fit(self, rows: Rows, brief: bool = False) -> Fit:
        """A `brief` fit may lack its covariance and data shares."""
        with self.context():
            estimator = METHODS[self.method]
            return self._one_step(estimator, rows) if estimator else self._exact(rows, brief)

    @contextlib.contextmanager
    def context(self) -> Iterator[None]:
        """The precision and backend, of which a worker's thread would otherwise know nothing."""
        with jax.enable_x64(self.dtype == "float64"), use_backend(self.backend):
            yield

    def picks(self, rows: Rows) -> dict[str, np.ndarray]:
        """The reflection coefficients to fit."""
        scaled = self.scaled(rows.amplitudes)
        return with_mutes(scaled, middle_angles(rows.angles)) if self.muted_zeros else scaled

    def _one_step(self, estimator: Callable[..., Fit], rows: Rows) -> Fit:
        picks = self.picks(rows)
        if "pp" not in picks:
            raise ValueError(f"`method={self.method!r}` needs PP picks; got {', '.join(picks)}")
        sigma = None if self.sigma is None else by_mode("sigma", self.sigma, ["pp"])["pp"]
        return estimator(middle_angles(rows.angles), picks["pp"], sigma=sigma, **self.background)

    def _exact(self, rows: Rows, brief: bool) -> Fit:
        """The exact fit, by whichever compiled code is soonest ready."""
        picks = self.picks(rows)
        reuse = self.estimated and len(next(iter(picks.values()))) <= SAMPLE_ROWS
        call = self.call(rows, picks, Noise(None, self.correlation) if reuse else self.noise(rows))
        if reuse:
            levels = by_mode("sigma", self.sigma, picks)
            return call.answer(fit_assuming(call.plan, call.batch, levels))  # type: ignore[arg-type]
        if brief and call.batch.sigma:
            return call.answer(run_briefly(call.plan, call.batch))
        return call.answer(fit_rows(call.plan, call.batch))

    def noise(self, rows: Rows) -> Noise:
        """As `invert` takes it, with any covariance in the order of these rows' angles."""
        if self.noise_covariance is None:
            return Noise(self.sigma, self.correlation)
        angles, matrix = middle_angles(rows.angles), self.noise_covariance
        if matrix.shape != (angles.shape[-1],) * 2 or angles.ndim > 1:
            raise ValueError(
                "`noise_covariance` needs a row and a column for each angle, which all interfaces "
                f"share; got {matrix.shape}, and angles of shape {angles.shape}"
            )
        rank = np.argsort(np.argsort(angles, stable=True))
        return Noise(covariance=matrix[rank][:, rank])

    def call(self, rows: Rows, picks: Amplitudes, noise: Noise) -> Call:
        prior = self.prior if rows.prior is None else rows.prior
        given = rows.angles, picks, noise, None, prior, self.constraints, self.loss
        return arrange(*given, self.model(rows), Solver(starts=self.starts), self.calibration())

    def calibration(self) -> Calibration:
        return Calibration(1, self.scale_std, self.angle_std)

    @property
    def fits_magnitudes(self) -> bool:
        return False

    @property
    def is_settled(self) -> bool:
        has_level = self.sigma is not None or self.noise_covariance is not None
        return has_level and self.correlation is not None

    def check_scale(self, sample: Amplitudes) -> None:
        """Refuse amplitudes that cannot be reflection coefficients, if the method needs those."""
        if METHODS[self.method] is estimators.shuey_poisson_uncalibrated:
            return
        for mode, values in self.scaled(sample).items():
            peaks = np.where(np.isfinite(values), np.abs(values), 0).max(axis=-1)
            if peaks.any() and (typical := np.quantile(peaks[peaks > 0], 0.5)) > self.largest_peak:
                raise ValueError(
                    f"{mode} amplitudes typically reach {typical:.3g}, but reflection coefficients "
                    "stay within about ±1; give the factor that converts them with `scale`"
                )

    def columns(self, rows: Rows) -> dict[str, np.ndarray]:
        """The results for rows of picks: estimates, each with `_std`, then misfit and status."""
        fit = self.fit(rows, brief=not self.attributes)
        with self.context():
            return columns_of(fit, self.attributes)
