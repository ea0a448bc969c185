"""The page of maps of a result."""

import functools
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from jaxava._assumptions import assume
from jaxava.interpretation.properties import PROPERTIES
from jaxava.inversion.reporting.status import Status, has_failed
from jaxava.io.positions import LINES, MAP
from jaxava.jobs.maps.planes import Plane
from jaxava.jobs.maps.results import DIRECTIONS, has_prior
from jaxava.plot.fractures import fracture_map
from jaxava.plot.maps import Panel, map_page
from jaxava.plot.sections import shown_as
from jaxava.reflectivity.checks import MODES

_SIGNED = (*MODES, "synthetic", "residual")
_TITLES = {"avo_class": "AVO class", "time": "Time"}
_TITLES |= {"strike": "Strike from north", "axis": "Fracture normal from north"}


def figure(result: xr.Dataset, planes: Sequence[Plane], ticks: xr.Dataset | None = None) -> Figure:
    """Each plane, beside its deviation and hatched where it is mostly the prior's.

    Above them goes a map of the `ticks` of fractures, if there are any.
    """
    like = max((plane.values for plane in planes), key=np.ndim)
    positions = _positions(result, like)
    is_placed = np.isfinite([*positions.values()]).all(axis=0)

    def flat(plane: Plane, values: np.ndarray) -> np.ndarray:
        return xr.Variable(plane.values.dims, values).set_dims(like.sizes).values.ravel()[is_placed]

    panels, is_ours = [], result.attrs.get("jaxava_content") == "facies"
    for plane in planes:
        name, units = str(plane.values.name), plane.values.attrs.get("units", "1")
        factor, label = _shown_as(name, units, plane.values.attrs if is_ours else {})
        std = None if plane.std is None else factor * flat(plane, plane.std)
        hatched = None if plane.is_prior is None else flat(plane, plane.is_prior)
        values = factor * flat(plane, plane.values.values)
        kind = plane.classes, name in _SIGNED, name in DIRECTIONS
        panels.append(Panel(label, values, plane.where, std, hatched, *kind))
    _say_unknown(result, planes)
    if "status" in result and "time" not in result["status"].dims:
        status = result["status"].values
        if count := ((status != Status.CONVERGED) & ~has_failed(status)).sum():
            note = f"{count:,} points are drawn though their status is not converged"
            assume(f"{note}; see where with `attribute='status'`", doubtful=False)
    if ticks is not None and ((ticks["status"] == Status.AMBIGUOUS).any()):
        assume(
            "the colours show ambiguous fits too; the ticks tell which those are", doubtful=False
        )
    lead = None if ticks is None else functools.partial(fracture_map, ticks)
    return map_page({name: values[is_placed] for name, values in positions.items()}, panels, lead)


def _shown_as(name: str, units: str, attrs: Mapping) -> tuple[float, str]:
    if name in PROPERTIES and units == PROPERTIES[name].units:
        return shown_as(name)
    titles = {mode: f"{mode.upper()} amplitude" for mode in MODES}
    title = (titles | _TITLES).get(name, name)
    title = attrs.get("long_name", title)
    return 1, title if units == "1" else f"{title} ({units})"


def _positions(result: xr.Dataset, like: xr.DataArray) -> dict[str, np.ndarray]:
    """The two that the maps are drawn against, each flat: lines, x and y, or the dimensions."""
    for pair in (LINES[::-1], MAP, like.dims[::-1] if like.ndim == 2 else ()):
        if not pair or not set(pair) <= {*result.variables, *like.dims}:
            continue
        found = {str(n): result[n].variable.set_dims(like.sizes).values.ravel() for n in pair}
        if all(values.dtype.kind in "fiu" for values in found.values()):
            places = np.array([*found.values()], float)
            places = places[:, np.isfinite(places).all(axis=0)]
            if (places != places[:, :1]).any():
                return found
    raise ValueError(
        "the result has no inline and crossline, or x and y, that tell its points apart"
    )


def _say_unknown(result: xr.Dataset, planes: Sequence[Plane]) -> None:
    """A map with no hatching would otherwise pass for one that the data determine."""
    estimates = [p for p in planes if p.std is not None or p.values.name in PROPERTIES]
    if bare := [str(plane.values.name) for plane in estimates if plane.std is None]:
        why = "the volumes do not record how the errors of vp, vs and rho correlate"
        assume(f"no deviation is shown for {', '.join(bare)}, as {why}", doubtful=False)
    if has_prior(result) and (names := [str(p.values.name) for p in estimates if p.share is None]):
        note = "may be mostly the prior's without hatching, as the result does not record it"
        assume(f"{', '.join(names)} {note}", doubtful=False)
