"""How a data set is inverted: the settings, and the columns of results that they give."""

import contextlib
import dataclasses
import inspect
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from jaxava import estimators
from jaxava.batching.backends import BackendName, use_backend
from jaxava.interpretation.attributes import attributes, avo_class
from jaxava.inversion.checks import by_mode
from jaxava.inversion.constraints import Constraints
from jaxava.inversion.fit import Fit
from jaxava.inversion.interfaces.arguments import arrange
from jaxava.inversion.interfaces.noise import fit_assuming, fit_rows
from jaxava.inversion.interfaces.running import run, run_briefly
from jaxava.inversion.losses import Loss
from jaxava.inversion.prior import Prior
from jaxava.inversion.propagation import Estimate, propagate
from jaxava.jobs.picks import Rows
from jaxava.reflectivity.stacks import Stacks, middle_angles

SAMPLE_ROWS = 4096  # Settings that come from the data are estimated on this many interfaces.

METHODS: dict[str, Callable[..., Fit] | None] = {"exact": None} | {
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
            raise ValueError(f"`scale` must be a number other than zero; got {self.scale}")
        if self.method not in METHODS:
            raise ValueError(f"`method` must be one of {', '.join(METHODS)}; got {self.method!r}")
        estimator = METHODS[self.method]
        used = inspect.signature(estimator).parameters if estimator else ()
        unused = [name for name in self.background if name not in used]
        if estimator:
            fixed = self.constraints and self.constraints.fixed
            asked = {"prior": self.prior, "constraints": fixed, "loss": self.loss != "squared"}
            unused += [name for name, on in (asked | {"attributes": self.attributes}).items() if on]
        if unused:
            raise ValueError(f"`method={self.method!r}` takes no `{unused[0]}`")

    def settings(self) -> dict[str, Any]:
        """The recipe as results record it."""
        named = {"prior": self.prior, "constraints": self.constraints}
        found = vars(self) | {name: value and value._asdict() for name, value in named.items()}
        del found["estimated"]
        return found

    def scaled(self, amplitudes: Amplitudes) -> dict[str, np.ndarray]:
        kinds = {False: np.dtype(self.dtype), True: np.result_type(self.dtype, np.complex64)}
        found = {m: np.asarray(v, kinds[np.iscomplexobj(v)]) for m, v in amplitudes.items()}
        return found if self.scale == 1 else {m: v * float(self.scale) for m, v in found.items()}

    def fit(self, rows: Rows, brief: bool = False) -> Fit:
        """A `brief` fit may lack its covariance and data shares."""
        if rows.prior is not None:
            return dataclasses.replace(self, prior=rows.prior).fit(rows._replace(prior=None), brief)
        with self._precision(), use_backend(self.backend):
            return self._fit(rows.angles, self.scaled(rows.amplitudes), brief)

    def _precision(self) -> contextlib.AbstractContextManager:
        # A worker's thread knows nothing of the settings of the process that made the job.
        return jax.enable_x64(self.dtype == "float64")

    def _fit(self, angles: np.ndarray | Stacks, picks: dict[str, np.ndarray], brief: bool) -> Fit:
        """The one-step estimate, or the exact fit by whichever compiled code is soonest ready."""
        if estimator := METHODS[self.method]:
            if "pp" not in picks:
                raise ValueError(f"`method={self.method!r}` needs PP picks; got {', '.join(picks)}")
            sigma = None if self.sigma is None else by_mode("sigma", self.sigma, ["pp"])["pp"]
            return estimator(middle_angles(angles), picks["pp"], sigma=sigma, **self.background)
        reuse = self.estimated and len(next(iter(picks.values()))) <= SAMPLE_ROWS
        given = None if reuse else self.sigma
        call = arrange(angles, picks, given, None, self.prior, self.constraints, self.loss)
        if self.sigma is None:
            return call.answer(fit_rows(call.plan, call.batch).fit)
        if reuse:
            levels = by_mode("sigma", self.sigma, picks)
            return call.answer(fit_assuming(call.plan, call.batch, levels).fit)
        return call.answer(run_briefly(*call[:2]) if brief else run(*call[:2]).fit)

    def noise_levels(self, sample: Rows) -> dict[str, float]:
        """Each mode's median noise. One with too few picks to tell gets the others' largest."""
        live = {mode: np.nan_to_num(v).any(axis=-1) for mode, v in sample.amplitudes.items()}
        if not np.any(list(live.values())):
            raise ValueError("every pick is missing or zero")
        levels = {}
        for mode, values in (self.fit(sample).sigma or {}).items():
            if (telling := np.isfinite(values) & live[mode]).any():
                levels[mode] = float(f"{np.median(np.asarray(values)[telling]):.3g}")
        if not levels:
            raise ValueError("too few picks can be fitted to estimate the noise from; give `sigma`")
        modes = levels if METHODS[self.method] else live
        return {mode: levels.get(mode, max(levels.values())) for mode in modes}

    def check_scale(self, sample: Amplitudes) -> None:
        """Refuse amplitudes that cannot be reflection coefficients, if the method needs those."""
        if METHODS[self.method] is estimators.shuey_poisson_uncalibrated:
            return
        for mode, values in self.scaled(sample).items():
            peaks = np.where(np.isfinite(values), np.abs(values), 0).max(axis=-1)
            if peaks.any() and (typical := np.quantile(peaks[peaks > 0], 0.5)) > 1.2:
                raise ValueError(
                    f"{mode} amplitudes typically reach {typical:.3g}, but reflection coefficients "
                    "stay within about ±1; give the factor that converts them with `scale`"
                )

    def columns(self, rows: Rows) -> dict[str, np.ndarray]:
        """The results for rows of picks: estimates, each with `_std`, then misfit and status."""
        fit = self.fit(rows, brief=not self.attributes)
        found = with_deviations(fit.params, fit.std) | {"misfit": fit.misfit, "status": fit.status}
        if self.attributes:
            with self._precision():
                estimate, classes = _attributes(fit)
            found |= with_deviations(*estimate) | {"avo_class": classes}
        return {name: np.asarray(values) for name, values in found.items()}


def with_deviations(values: NamedTuple, std: NamedTuple) -> dict[str, Array]:
    """The fields of two named tuples, interleaved as `name` and `name_std`."""
    return {
        name + suffix: field
        for name, *pair in zip(values._fields, values, std)
        for suffix, field in zip(("", "_std"), pair)
    }


@jax.jit
def _attributes(fit: Fit) -> tuple[Estimate, Array]:
    return propagate(attributes, fit), avo_class(fit.params).astype("int8")
