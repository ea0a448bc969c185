"""A well's logs of Thomsen's ε and δ, on the samples of a trace."""

import numpy as np
import xarray as xr

from jaxava.reflectivity.anisotropic.parameters import Thomsen
from jaxava.wells.blocking import windows_in_depth
from jaxava.wells.logs import centred_layers, integral_between


def thomsen_in_time(well: xr.Dataset, twt: np.ndarray, times: np.ndarray) -> Thomsen | None:
    """Means over the windows of `blocking.in_time`; NaN in one that is mostly a gap.

    They leave out the anisotropy that the layering within a window adds. A well with no `epsilon`
    and `delta` gives None.
    """
    if "epsilon" not in well:
        return None
    depth = well["depth"].values
    layers, (edges, _) = centred_layers(depth), windows_in_depth(depth, twt, times)

    def mean(log: np.ndarray) -> np.ndarray:
        logged = integral_between(*layers, np.isfinite(log), edges)
        enough = np.where(logged > 0.49 * np.diff(edges), logged, np.nan)
        return integral_between(*layers, np.nan_to_num(log), edges) / enough

    return Thomsen(mean(well["epsilon"].values), mean(well["delta"].values))
