"""The pages of figures that the command saves."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from jaxava.inversion.fit import Fit
from jaxava.inversion.models import Model
from jaxava.inversion.reporting.status import Status
from jaxava.plot import style
from jaxava.plot.azimuths import azimuthal_curves
from jaxava.plot.curves import fitted_curves
from jaxava.plot.results import fit_estimates
from jaxava.reflectivity.media import Ratios
from jaxava.reflectivity.stacks import Stacks, middle_angles


def fit_report(
    fit: Fit,
    angles: np.ndarray | Stacks,
    picks: Mapping[str, np.ndarray],
    ids: Sequence[str],
    model_of: Callable[[int], Model | None] = lambda row: None,
) -> Figure:
    """Picks and curves of interfaces from the softest to the hardest, above every estimate.

    `model_of` gives the forward model of a row, or None for isotropic plane waves.
    """
    shown = _spanning(np.nan_to_num(next(iter(picks.values())).real).mean(axis=1), fit)
    models: list[Any] = [model_of(row) for row in shown]
    by_azimuth, more = hasattr(models[0], "azimuths"), 3.5 * (len(fit.params) > 4)
    figure = Figure(figsize=(12, 8.5 + more), layout="constrained")
    heights = [3.15 + by_azimuth, 5.35 + more]
    top, bottom = figure.subfigures(2, height_ratios=heights, squeeze=False).flat
    has_curves = isinstance(fit.params, Ratios) or models[0] is not None
    title = "Picks, fitted curves and 95% bands" if has_curves else "Picks"
    top.suptitle("Picks and fitted curves; a broken line marks the axis" if by_azimuth else title)

    panels = top.subplots(1, len(shown), sharey=True, squeeze=False)[0]
    for ax, row, model in zip(panels, shown, models):
        if by_azimuth:
            azimuthal_curves(fit, angles, picks["pp"], model, index=row, ax=ax)
        else:
            fitted_curves(fit, middle_angles(angles), picks, index=row, ax=ax, model=model)
        status = Status(int(np.asarray(fit.status)[row]))
        ax.set_title(f"{style.plain(ids[row])[:24]}: {status.word}", fontsize="medium")
        ax.label_outer()
    fit_estimates(fit._replace(labels=xr.DataArray(ids, [("Interface", list(ids))])), figure=bottom)
    return figure


def _spanning(strength: np.ndarray, fit: Fit) -> np.ndarray:
    """Up to four fitted rows, evenly spread through the order of their strength."""
    fitted = np.flatnonzero(~np.asarray(fit.failed))
    order = fitted[np.argsort(strength[fitted])] if fitted.size else np.zeros(1, int)
    return order[np.unique(np.linspace(0, len(order) - 1, 4).round().astype(int))]
