"""The command's work on xarray datasets: lazy wherever the input is backed by Dask.

These need the `seismic` extra. Settings that come from the data, such as the noise, are estimated
at once from a fixed sample, so results do not depend on the chunking.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any

import jax

from jaxava._extras import explained
from jaxava.batching import backends
from jaxava.inversion.constraints import Constraints
from jaxava.inversion.losses import Loss
from jaxava.inversion.prior import Prior
from jaxava.jobs.recipe import Recipe

with explained():
    import xarray as xr

    from jaxava.jobs import inverting, picking

__all__ = ["invert", "pick"]


def invert(
    picks: xr.Dataset | xr.DataArray,
    *,
    sigma: float | Mapping[str, float] | None = None,
    scale: float = 1.0,
    prior: Prior | xr.Dataset | None = None,
    constraints: Constraints | None = None,
    loss: Loss = "squared",
    attributes: bool = False,
    method: str = "exact",
    **background: float,
) -> xr.Dataset:
    """Each ratio with its `_std`, then `misfit` and `status`, on the picks' other dimensions.

    Work is done in float64 if JAX has that enabled when this is called, on workers too.
    The choice of `use_backend` travels with it likewise.

    Args:
        picks: Any of `pp`, `ps`, `ss` and `sp` along `angle`; a bare array is PP. Stacks have the
            coordinates `angle_min` and `angle_max`. Other variables are carried through.
        sigma: The noise after scaling; by default one level for each mode is estimated.
        prior: One for all; or to vary by location, a dataset of the four ratios with either their
            `_std` or a `covariance` whose last two dimensions have size 4.
        attributes: Whether to add the `Attributes` and the AVO class.
        method: "exact", or a one-step estimator such as "fatti", with its `background`.
    """
    picks = inverting.as_picks(picks)
    if isinstance(prior, xr.Dataset):
        picks, prior = inverting.with_prior(picks, prior), None
    dtype = "float64" if jax.enable_x64.value else "float32"
    name = method.replace("_", "-")
    recipe = Recipe(sigma, scale, prior, constraints, loss, attributes, name, background, dtype)
    recipe = dataclasses.replace(recipe, backend=backends.chosen.value)
    return inverting.inversion(picks, inverting.settle(picks, recipe)).apply(picks)


def pick(gathers: xr.DataArray, horizon: xr.Dataset | float, **how: Any) -> xr.Dataset:
    """Amplitudes (gather, angle) and their `time`, at the gathers that a horizon meets.

    Args:
        gathers: As `io.open_gathers` gives them.
        horizon: As `io.read_horizon` gives it, or one time in ms.
        how: `mode`, `scale`; and `snap` ("peak" or "trough") with its `reach` in ms, on the stack
            or, with `each_angle`, on every trace.
    """
    settings = picking.Picking(**how)
    source = picking.along_horizon(gathers, horizon, settings.reach)
    return picking.picker(source, settings).apply(source)
