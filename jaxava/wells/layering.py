"""The anisotropy that a well's thin layers have for a seismic wave."""

import warnings

import numpy as np

from jaxava._arrays import Numeric, as_array
from jaxava.reflectivity.anisotropic.backus import checked_layers, from_means, is_rock, terms
from jaxava.reflectivity.anisotropic.parameters import ISOTROPIC, Thomsen, delta_of
from jaxava.reflectivity.media import Medium
from jaxava.wells.logs import LEAST_LOGGED, centred_layers, integral_between


def running_backus(
    logs: Medium, depth: Numeric, window: float, thomsen: Thomsen = ISOTROPIC
) -> tuple[Medium, Thomsen]:
    """The Backus average over a window about each depth of a well.

    It finds the anisotropy of the layering alone. A shale's own is usually larger, and a vertical
    well's logs cannot show it; if it is known, give it as `thomsen`.

    Args:
        logs: Vp, Vs and density, each (n,). A sample with a NaN is a gap, and a Vs of 0 a fluid.
        depth: That of each sample, (n,), rising. The steps may be uneven.
        window: The length to average over, in the unit of `depth`: a third of a wavelength or less.
        thomsen: The rock's own anisotropy, with fields that are numbers or (n,).

    Returns:
        The vertical velocities and density, and Thomsen's parameters: NumPy arrays (n,). They are
        NaN where most of the window is gaps. Where it holds a fluid, Vs is 0 and γ is NaN.
    """
    depth = _checked_depth(depth, window)
    values = np.array(checked_layers(logs, depth, thomsen)[1:], float)
    if values.ndim != 2:
        raise ValueError(f"`logs` must be those of one well, each (n,); got {values.shape[1:]}")
    is_whole = is_rock(*values)
    if impossible := np.count_nonzero(~is_whole & ~np.isnan(values).any(axis=0)):
        message = f"{impossible:,} of {len(depth):,} samples of `logs` cannot be rock"
        warnings.warn(f"{message}, and count as gaps; look for null values", stacklevel=2)
    if not is_whole.any():
        raise ValueError("Vp, Vs and density in `logs` share no depth")

    starts, ends = (edges[is_whole] for edges in centred_layers(depth))
    windows = depth[:, None] + [-window / 2, window / 2]
    logged, *integrals = (
        integral_between(starts, ends, np.asarray(part, float), windows)[:, 0]
        for part in (1, *terms(*values[:, is_whole]))
    )
    c, rho = from_means(integrals / np.where(logged >= LEAST_LOGGED * window, logged, np.nan))
    gamma = (c[66] / np.where(c[55] > 0, c[55], np.nan) - 1) / 2
    found = Thomsen((c[11] / c[33] - 1) / 2, delta_of(c[33], c[55], c[13]), gamma)
    return Medium(np.sqrt(c[33] / rho), np.sqrt(c[55] / rho), rho), found


def _checked_depth(depth: Numeric, window: float) -> np.ndarray:
    depth = as_array(depth, float)
    if depth.ndim != 1 or len(depth) < 2 or not (np.diff(depth) > 0).all():
        raise ValueError("`depth` must be two or more values that rise, with no NaN; sort the logs")
    step, span = np.median(np.diff(depth)), np.ptp(depth)
    if np.ndim(window) or not 0.99 * step <= window <= 2 * span:
        raise ValueError(
            f"`window` must be one length in the unit of `depth`, from the logs' step of "
            f"{step:.4g} to twice their span of {span:.4g}; got {window}"
        )
    return depth
