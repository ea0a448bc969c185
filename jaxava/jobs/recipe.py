"""How a data set is inverted: the settings, and the columns of results that they give."""

import dataclasses
import inspect
from collections.abc import Mapping
from typing import Any

import jax
import numpy as np

from jaxava import estimators
from jaxava.batching.backends import BackendName, use_backend
from jaxava.interpretation.attributes import attributes, avo_class
from jaxava.inversion.checks import by_mode
from jaxava.inversion.constraints import Constraints
from jaxava.inversion.fit import Fit
from jaxava.inversion.interfaces.arguments import arrange
from jaxava.inversion.interfaces.invert import invert
from jaxava.inversion.interfaces.noise import fit_assuming
from jaxava.inversion.interfaces.running import run_briefly
from jaxava.inversion.losses import Loss
from jaxava.inversion.prior import Prior
from jaxava.inversion.propagation import propagate
from jaxava.inversion.stacks import Stacks, middle_angles

SAMPLE_ROWS = 4096  # Settings that come from the data are estimated on this many interfaces.

METHODS: dict[str, Any] = {"exact": None} | {
    name.replace("_", "-"): getattr(estimators, name)
    for name in estimators.__all__
    if "_to_" not in name
}

Amplitudes = Mapping[str, np.ndarray]


@dataclasses.dataclass(frozen=True)
class Recipe:
    """The settings of a run.

    Attributes:
        sigma: The noise of each mode after scaling; None until it is estimated.
        scale: The factor that turns amplitudes into reflection coefficients.
        attributes: Whether to add the `Attributes` and the AVO class to the results.
        method: One of `METHODS`.
        background: What a one-step method assumes, such as `vs_vp`.
        backend: As for `use_backend`.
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
    estimated: bool = False

    def __post_init__(self) -> None:
        if not np.isfinite(self.scale) or self.scale == 0:
            raise ValueError(f"the scale must be a number other than zero; got {self.scale}")
        if self.method not in METHODS:
            raise ValueError(f"--method must be one of {', '.join(METHODS)}; got {self.method!r}")
        estimator = METHODS[self.method]
        used = inspect.signature(estimator).parameters if estimator else ()
        unused = [name for name in self.background if name not in used]
        if estimator:
            fixed = self.constraints and self.constraints.fixed
            asked = {"prior": self.prior, "fix": fixed, "loss": self.loss != "squared"}
            unused += [name for name, on in (asked | {"attributes": self.attributes}).items() if on]
        if unused:
            raise ValueError(f"--method {self.method} takes no --{unused[0].replace('_', '-')}")

    def settings(self) -> dict[str, Any]:
        """The recipe as results record it."""
        named = {"prior": self.prior, "constraints": self.constraints}
        found = vars(self) | {name: value and value._asdict() for name, value in named.items()}
        del found["estimated"]
        if self.backend == "auto":  # Jobs that were begun before there was a choice still resume.
            del found["backend"]
        return found

    def scaled(self, amplitudes: Amplitudes) -> dict[str, np.ndarray]:
        kinds: dict[bool, Any] = {False: self.dtype, True: np.result_type(self.dtype, np.complex64)}
        found = {m: np.asarray(v, kinds[np.iscomplexobj(v)]) for m, v in amplitudes.items()}
        return found if self.scale == 1 else {m: v * float(self.scale) for m, v in found.items()}

    def fit(self, angles: np.ndarray | Stacks, amplitudes: Amplitudes, brief: bool = False) -> Fit:
        """A `brief` fit may lack its covariance and data shares."""
        with self._precision(), use_backend(self.backend):
            return self._fit(angles, amplitudes, brief)

    def _precision(self) -> Any:
        # A worker's thread knows nothing of the settings of the process that made the job.
        return jax.enable_x64(self.dtype == "float64")

    def _fit(self, angles: np.ndarray | Stacks, amplitudes: Amplitudes, brief: bool) -> Fit:
        options: dict[str, Any] = {"constraints": self.constraints, "loss": self.loss}
        picks: dict[str, Any] = self.scaled(amplitudes)
        if estimator := METHODS[self.method]:
            if "pp" not in picks:
                raise ValueError(f"--method {self.method} needs PP picks; got {', '.join(picks)}")
            sigma = None if self.sigma is None else by_mode("sigma", self.sigma, ["pp"])["pp"]
            return estimator(middle_angles(angles), picks["pp"], sigma=sigma, **self.background)
        if self.estimated and len(next(iter(picks.values()))) <= SAMPLE_ROWS:
            # The same answer, sooner than other code could be compiled.
            call = arrange(angles, picks, None, prior=self.prior, **options)
            levels = by_mode("sigma", self.sigma, picks)
            return call.answer(fit_assuming(call.plan, call.batch, levels).fit)
        if brief and self.sigma is not None:
            call = arrange(angles, picks, self.sigma, prior=self.prior, **options)
            return call.answer(run_briefly(call.plan, call.batch))
        return invert(angles, **picks, sigma=self.sigma, prior=self.prior, **options)

    def settled(self, angles: np.ndarray | Stacks, sample: Amplitudes) -> "Recipe":
        """This recipe, checked against a sample of the data, and with a noise level for each mode.

        One level for the whole data set keeps misfits comparable, and chunks independent.
        """
        if METHODS[self.method] is not estimators.shuey_poisson_uncalibrated:
            self._check_scale(sample)
        if self.sigma is not None:
            return self
        sigma = {}
        for mode, values in (self.fit(angles, sample).sigma or {}).items():
            live = np.isfinite(values) & (np.nan_to_num(sample[mode]) != 0).any(axis=-1)
            if live.any():
                sigma[mode] = float(f"{np.median(np.asarray(values)[live]):.3g}")
        if not sigma:
            raise ValueError("there are too few picks to estimate the noise from; give --sigma")
        if METHODS[self.method]:
            return dataclasses.replace(self, sigma=sigma)
        level = max(sigma.values())
        sigma = {mode: sigma.get(mode, level) for mode in sample}
        return dataclasses.replace(self, sigma=sigma, estimated=True)

    def _check_scale(self, sample: Amplitudes) -> None:
        for mode, values in self.scaled(sample).items():
            peaks = np.where(np.isfinite(values), np.abs(values), 0).max(axis=-1)
            if peaks.any() and (typical := np.quantile(peaks[peaks > 0], 0.5)) > 1.2:
                raise ValueError(
                    f"{mode} amplitudes typically reach {typical:.3g}, but reflection coefficients "
                    "stay within about ±1; give the factor that converts them with --scale"
                )

    def columns(self, angles: np.ndarray | Stacks, amplitudes: Amplitudes) -> dict[str, np.ndarray]:
        """The results for rows of picks: estimates, each with `_std`, then misfit and status."""
        fit = self.fit(angles, amplitudes, brief=not self.attributes)
        found = with_deviations(fit.params, fit.std)
        found |= {"misfit": fit.misfit, "status": fit.status}
        if self.attributes:
            with self._precision():
                found |= _attribute_columns(fit)
        return {name: np.asarray(values) for name, values in found.items()}


def with_deviations(values: Any, std: Any) -> dict[str, Any]:
    """The fields of two named tuples, interleaved as `name` and `name_std`."""
    return {
        name + suffix: field
        for name, *pair in zip(values._fields, values, std)
        for suffix, field in zip(("", "_std"), pair)
    }


def _attribute_columns(fit: Fit) -> dict[str, Any]:
    estimate, classes = jax.jit(_attributes)(fit)
    return with_deviations(*estimate) | {"avo_class": classes}


def _attributes(fit: Fit) -> Any:
    return propagate(attributes, fit), avo_class(fit.params).astype("int8")


def spread_rows(rows: int, count: int = SAMPLE_ROWS) -> np.ndarray:
    """Up to `count` row numbers, evenly spread."""
    return np.unique(np.linspace(0, rows - 1, min(rows, count)).round().astype(int))
