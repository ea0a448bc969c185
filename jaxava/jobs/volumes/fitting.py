"""The inversion of gathers one by one, and the records that hold a fit."""

from typing import Any, cast

import jax
import numpy as np
import xarray as xr

from jaxava.inversion.fit import Fit
from jaxava.inversion.prestack.gathers import Method, invert_gathers
from jaxava.inversion.reporting.status import Status
from jaxava.jobs.ties import aligned
from jaxava.jobs.volumes.anisotropy import thomsen_of
from jaxava.jobs.volumes.settings import Prestack, Ties
from jaxava.jobs.volumes.survey import background_of
from jaxava.reflectivity.media import Medium
from jaxava.reflectivity.stacks import Stacks


def no_estimates(n_gathers: int, n_times: int) -> np.ndarray:
    """A record for each gather, as a failed fit leaves it."""
    fields = [("layers", "f4", (3, n_times)), ("covariance", "f4", (n_times, 3, 3))]
    records = np.empty(n_gathers, [*fields, ("misfit", "f8"), ("status", "i1")])
    records[:] = np.nan, np.diag(np.full(3, np.inf)), np.nan, Status.NOT_FINITE
    return records


def layers_of(records: np.ndarray) -> Medium:
    return Medium(*records["layers"].swapaxes(0, 1))


def angles_of(block: xr.Dataset) -> np.ndarray | Stacks:
    """The angles of gathers, or the ranges of stacks."""
    if "angle_min" in block.coords:
        return Stacks(block["angle_min"].values, block["angle_max"].values)
    return block["angle"].values


def data_of(block: xr.Dataset, ties: Ties) -> np.ndarray:
    """(gather, angle, time) as they are inverted: without the shifts between their stacks."""
    return aligned(block["gathers"].values, block["angle"].values, ties.interval, ties.combined)


def fit_gathers(how: Prestack, ties: Ties, block: xr.Dataset) -> np.ndarray:
    """The record of each gather of a block of what `open_survey` gave."""
    with jax.enable_x64(how.dtype == "float64"):
        fit = invert_gathers(
            data_of(block, ties).astype(how.dtype),
            background=background_of(block, ties.wells),
            thomsen=thomsen_of(block, ties.wells),
            method=cast(Method, how.method),
            **model_of(how, ties, block),
        )
    return as_records(fit)


def model_of(how: Prestack, ties: Ties, block: xr.Dataset) -> dict[str, Any]:
    """The arguments that `invert_gathers` and `invert_section` take from the ties."""
    angles, combined = block["angle"].values, ties.combined
    return {
        "angles": angles_of(block),
        "wavelet": ties.wavelet(angles),
        "covariance": combined["covariance"].values,
        "correlation": combined.attrs["correlation_samples"],
        "sigma": how.sigma or ties.sigma(angles),
        "mode": combined.attrs["mode"],
    }


def as_records(fit: Fit) -> np.ndarray:
    """A record for each gather of a fit, in one row."""
    n_times = fit.params.vp.shape[-1]
    records = no_estimates(fit.status.size, n_times)
    for k, log in enumerate(fit.params):
        records["layers"][:, k] = np.reshape(log, (-1, n_times))
    for name in ("covariance", "misfit", "status"):
        records[name] = np.reshape(getattr(fit, name), records[name].shape)
    return records
