"""The command's work on xarray datasets: lazy wherever the input is backed by Dask.

Settings that come from the data, such as the noise, are estimated at once from a fixed sample, so
results depend neither on the chunking nor on the format that the picks came from.
"""

from collections.abc import Mapping
from typing import Any

import jax
import numpy as np
import xarray as xr

from jaxava.batching import backends
from jaxava.inversion.constraints import Constraints
from jaxava.inversion.errors.calibration import Calibration
from jaxava.inversion.errors.noise import Noise
from jaxava.inversion.losses import Loss
from jaxava.inversion.models import Model
from jaxava.inversion.prior import Prior
from jaxava.io.picks import Picks
from jaxava.jobs import inverting, picking
from jaxava.jobs.pairing import say_if_pooled
from jaxava.jobs.picks import as_picks, with_prior
from jaxava.jobs.recipe import Recipe

__all__ = ["invert", "pick"]


def invert(
    picks: xr.Dataset | xr.DataArray | Picks,
    *,
    sigma: float | Mapping[str, float] | Noise | None = None,
    scale: float = 1.0,
    prior: Prior | xr.Dataset | None = None,
    constraints: Constraints | None = None,
    loss: Loss = "squared",
    attributes: bool = False,
    method: str = "exact",
    calibration: Calibration | None = None,
    starts: int = 1,
    muted_zeros: bool = False,
    model: Model | None = None,
    **background: float,
) -> xr.Dataset:
    """Each parameter with its `_std`, then `misfit` and `status`, on the picks' other dimensions.

    Work is done in float64 if JAX has that enabled when this is called, on workers too.
    The choice of `use_backend` travels with it likewise.

    Args:
        picks: Any of `pp`, `ps`, `ss` and `sp` along `angle`; a bare array is PP. Stacks have the
            coordinates `angle_min` and `angle_max`. Other variables are carried through. What
            `io.read_picks` returns is taken as a dataset along `id`.
        sigma: The noise after scaling; by default one level for each mode is estimated, and a
            correlation if the residuals show one. A `Noise` holds one number for each, or one
            covariance by rising angle.
        scale: The factor that turns amplitudes into reflection coefficients.
        prior: One for all; or to vary by location, a dataset of the four ratios with either their
            `_std` or a `covariance` whose last two dimensions have size 4.
        constraints, loss: As for `jaxava.invert`.
        attributes: Whether to add the `Attributes` and the AVO class.
        method: "exact", or a one-step estimator such as "fatti", with its `background`.
        calibration: As for `jaxava.invert`, with one number as its scale, which multiplies `scale`.
        starts: As in a `Solver`.
        muted_zeros: Whether the exact zeros that end a curve are missing picks.
        model: A `VtiModel`, a `FractureModel` or a `point_source`. Its ε and δ may be DataArrays
            along the picks' other dimensions. Fractures take the picks' own azimuths, as in
            `FractureModel(picks.azimuth)`, and add `strike`, `anisotropic_gradient` and
            `rival_misfit` to the results.
    """
    picks, is_by_azimuth = as_picks(picks), hasattr(model, "azimuths")
    if not is_by_azimuth:
        say_if_pooled(picks)
    if model is not None:
        from jaxava.jobs.physics import choosing  # Isotropic fits start sooner without it.

        picks, model, located = choosing.split(picks, model)
    if isinstance(prior, xr.Dataset):
        picks, prior = with_prior(picks, prior), None
    dtype = "float64" if jax.enable_x64.value else "float32"
    method, backend = method.replace("_", "-"), backends.chosen.value
    exact = prior, constraints, loss, attributes
    is_open = sigma is None and method == "exact" and not is_by_azimuth
    noise = sigma if isinstance(sigma, Noise) else Noise(sigma, None if is_open else 0)
    known, scale_std, angle_std = calibration or Calibration()
    if np.ndim(known) or isinstance(known, Mapping) or np.ndim(noise.correlation):
        raise ValueError("for a dataset, the scale and the correlation are one number each")
    is_full = noise.covariance is not None
    recipe = Recipe(
        *(noise.sigma, scale * known, *exact, method, background, dtype, backend),
        correlation=0 if is_full and noise.correlation is None else noise.correlation,
        noise_covariance=np.asarray(noise.covariance) if is_full else None,
        scale_std=scale_std,
        angle_std=angle_std,
        muted_zeros=muted_zeros,
        starts=starts,
    )
    if model is not None:
        recipe = choosing.with_model(recipe, model, located)
    return inverting.inversion(picks, inverting.settle(picks, recipe)).apply(picks)


def pick(gathers: xr.DataArray, horizon: xr.Dataset | float, **how: Any) -> xr.Dataset:
    """Amplitudes (gather, angle) and their `time`, at the gathers that a horizon meets.

    Args:
        gathers: As `io.open_gathers` gives them.
        horizon: As `io.read_horizon` gives it, or one time in ms.
        how: `mode`, `scale`; and `snap` ("peak" or "trough") with its `reach` in ms, on the stack
            or, with `each_angle`, on every trace; `max_gap`, the widest gap in the horizon to fill,
            in traces.
    """
    settings = picking.Picking(**how)
    source = picking.along_horizon(gathers, horizon, settings.reach, settings.max_gap)
    return picking.picker(source, settings).apply(source)
