"""The map of ticks of a fracture result."""

from collections.abc import Sequence

import xarray as xr
from matplotlib.figure import Figure

from jaxava.io.labelled import with_positions
from jaxava.jobs.maps.planes import planes
from jaxava.jobs.maps.results import DIRECTIONS, thinned
from jaxava.jobs.maps.windows import Window
from jaxava.plot.fractures import fracture_map

_DRAWN = ("axis", "status", "tangential_weakness")
_PLACES_READ = 250_000


def tick_map(results: xr.Dataset) -> Figure:
    """Ticks along the strike, from `axis`, `status` and `tangential_weakness` and any positions."""
    figure = Figure(figsize=(8, 7), layout="constrained")
    shown = thinned(results, "axis", _PLACES_READ)
    fracture_map(with_positions(shown) if "id" in shown.dims else shown, ax=figure.add_subplot())
    return figure


def in_plan(result: xr.Dataset, names: Sequence[str], window: Window) -> xr.Dataset | None:
    """What the ticks on a page of these attributes show; None unless one is a direction."""
    if not (set(DIRECTIONS) & set(names) and set(_DRAWN) <= set(result)):
        return None
    found = [plane.values for plane in planes(result, _DRAWN, window)]
    return xr.Dataset({each.name: each.variable for each in found}, found[0].coords)
