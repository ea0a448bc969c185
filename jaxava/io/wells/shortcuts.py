"""The functions of `jaxava.wells` that also take their tables by file name."""

from pathlib import Path

import xarray as xr

from jaxava.io.wells.curves import VERTICAL_DEPTHS, matching
from jaxava.io.wells.surveys import read_checkshots, read_deviation
from jaxava.io.wells.tops import read_tops
from jaxava.wells import blocking, depth_to_time
from jaxava.wells.blocking import Tops


def block(
    well: xr.Dataset, thickness: float | None = None, *, tops: Tops | str | Path | None = None
) -> xr.Dataset:
    """Backus averages over layers `thickness` metres thick, or between `tops`.

    With neither, or a thickness of 0, each sample is a layer. `depth` is a layer's top and
    `base` its base; layers end where the logs do, and one that is mostly gaps is NaN.
    """
    tops = read_tops(tops) if isinstance(tops, str | Path) else tops
    return blocking.block(well, thickness, tops=tops)


def two_way_time(
    well: xr.Dataset,
    *,
    checkshots: xr.Dataset | str | Path | None = None,
    deviation: xr.Dataset | str | Path | None = None,
    anchor: tuple[float, float] | None = None,
) -> xr.DataArray:
    """The two-way time (ms) of each of the well's depths.

    Times are interpolated between `checkshots` and follow the sonic beyond them. Without
    checkshots the sonic is integrated from `anchor`, a measured depth (m) and its time (ms).
    Without a `deviation` survey the well is taken as vertical.
    """
    survey = read_deviation(deviation) if isinstance(deviation, str | Path) else deviation
    shots = read_checkshots(checkshots) if isinstance(checkshots, str | Path) else checkshots
    if matching([well["depth"].attrs.get("curve", "").lower()], VERTICAL_DEPTHS):
        well = well.assign_coords(depth=well["depth"].assign_attrs(kind="vertical"))
    return depth_to_time.two_way_time(well, checkshots=shots, deviation=survey, anchor=anchor)
