"""A prior from a well's own interfaces."""

import xarray as xr

from jaxava.inversion.prior import Prior
from jaxava.wells.blocking import block, interfaces


def well_prior(well: xr.Dataset, thickness: float = 5.0) -> Prior:
    """The mean and covariance of the interfaces between layers `thickness` metres thick."""
    return Prior.from_samples(interfaces(block(well, thickness)))
