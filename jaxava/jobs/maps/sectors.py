"""One azimuth of picks or fits that have several, since a map has one value for each place."""

import numpy as np
import xarray as xr

from jaxava._assumptions import assume
from jaxava.jobs.pairing import in_degrees

_NEAR = 0.5  # Degrees.


def at_azimuth(result: xr.Dataset, azimuth: float | None) -> tuple[xr.Dataset, str]:
    """The result at that azimuth, or else at its first; and which it was, in words."""
    dims = result["azimuth"].dims if "azimuth" in result.variables else ()
    if not {"angle", "azimuth"} & set(dims):
        if azimuth is not None:
            raise ValueError("`azimuth` chooses among sectors, and this result has none")
        return result, ""
    if len(dims) > 1:
        raise ValueError("the picks' azimuths differ from place to place, so they make no map")
    held = in_degrees(result["azimuth"].values, result["azimuth"].attrs)
    known = ", ".join(f"{each:g}" for each in np.unique(held))
    wanted = held.min() if azimuth is None else azimuth
    nearest = held[np.abs(held - wanted).argmin()]
    if not abs(nearest - wanted) <= _NEAR:
        raise ValueError(f"`azimuth` must be among {known}; got {wanted:g}")
    if azimuth is None and np.ptp(held):
        assume(f"of the azimuths {known}, the first was taken; choose another with `azimuth`")
    chosen = np.flatnonzero(held == nearest)
    found = result.isel({dims[0]: chosen if dims == ("angle",) else chosen[0]})
    return found.drop_vars("azimuth"), f"at azimuth {nearest:g}°"
