"""One interface's amplitudes against azimuth."""

import dataclasses
from typing import TYPE_CHECKING

import jax
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from jaxava._arrays import Numeric, PyTree
from jaxava.inversion.fit import Fit
from jaxava.plot import style
from jaxava.plot.curves import Index
from jaxava.reflectivity.stacks import Stacks, nodes

if TYPE_CHECKING:
    from jaxava.inversion.forward.fractures import FractureModel

_AROUND = np.arange(0.0, 181, 5)
_DRAWN = np.array([1, 0.85, 0.65, 0.4])  # Quantiles of the angles; the wide ones vary the most.
_NODES = 3


def azimuthal_curves(
    fit: Fit,
    angles: Numeric,
    pp: Numeric,
    model: "FractureModel",
    *,
    index: Index = (),
    ax: Axes | None = None,
) -> Axes:
    """One interface's picks and fitted curves against azimuth, coloured by angle.

    Each has the fit's mean over azimuth at its angle taken away, which would otherwise hide the
    variation. A broken line marks the fitted axis.

    Args:
        fit: That of a `FractureModel`.
        angles: Degrees, (n,) or (..., n); or `Stacks`.
        pp: The picks, (..., n).
        model: The model that was fitted. Its ε and δ must be those of this interface.
        index: Selects the interface from a batch.
        ax: The axes to draw on; by default new ones.
    """
    ax = style.axes(ax, "Azimuth (°)", "PP less its mean over azimuth")
    params = jax.tree.map(lambda leaf: np.asarray(leaf)[index], fit.params)
    ends = angles if isinstance(angles, Stacks) else (angles, angles)
    given = np.stack([each[index] for each in np.broadcast_arrays(*ends, model.azimuths, pp)])
    low, high, azimuths, picks = given[:, np.isfinite(given).all(axis=0)]
    ax.set(xlim=(-5, 185), xticks=_AROUND[::9])
    if not len(picks):
        return ax
    middles, around = (low + high) / 2, _around(model, params, low, high)
    means = np.nan_to_num(around[:, :-1].mean(axis=1))
    points = ax.scatter(
        azimuths % 180, picks - means, 12, middles, norm=Normalize(), cmap="viridis"
    )
    ranks = (_DRAWN * (len(picks) - 1)).round().astype(int)
    for k in np.argsort(middles)[ranks]:
        ax.plot(_AROUND, around[k] - means[k], color=points.to_rgba(middles[k]))
    ax.axvline(params.axis, color="k", ls="--", lw=1)
    ax.figure.colorbar(points, ax=ax, location="bottom", label=style.ANGLE)
    return ax


def _around(
    model: "FractureModel", params: PyTree, low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    """The model (n, azimuths) at each pick's angle, or its mean over each stack."""
    within, shares = nodes((low + high) / 2, high - low, _NODES)
    degrees, azimuths = np.broadcast_arrays(np.asarray(within)[..., None], _AROUND)
    turned = dataclasses.replace(model, azimuths=azimuths.ravel())
    values = np.reshape(turned(params, degrees.ravel()), degrees.shape)
    return np.tensordot(shares, values, 1)
