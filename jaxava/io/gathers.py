"""Angle gathers, offset gathers and angle stacks in SEG-Y or SU, as one lazy array."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from xarray.core.indexing import LazilyIndexedArray

from jaxava.io.segy import survey as surveys
from jaxava.io.segy.array import GatherArray, Rays
from jaxava.io.segy.formats import is_seismic
from jaxava.io.segy.headers import (
    STANDARD,
    Headers,
    OffsetUnit,
    Reading,
    Repeats,
    SampleFormat,
    Weighting,
)
from jaxava.io.segy.layout import open_segy
from jaxava.io.segy.sectors import Files, SectorArray, find_sectors, joined
from jaxava.io.segy.statements import place_unit, sample_unit
from jaxava.io.segy.traces import lines_of
from jaxava.io.text.tables import DETECT, TableOptions
from jaxava.io.velocities import from_cube, read_velocity
from jaxava.io.velocities.settings import Kind, VelocityFile
from jaxava.seismic.offsets import angle_to_offset
from jaxava.seismic.velocities import Velocity, VelocityField

_CHUNK_BYTES = 2**26


def open_gathers(
    path: Files | Mapping[float, Files],
    *,
    headers: Headers = STANDARD,
    velocity: str | Path | xr.DataArray | Velocity | None = None,
    angles: ArrayLike | None = None,
    mode: str = "pp",
    chunks: str | int | None = "auto",
    options: TableOptions = DETECT,
    sample_format: SampleFormat | None = None,
    trace_weighting: Weighting | None = None,
    repeats: Repeats | None = None,
    select: Mapping[int | str, float | tuple[float, float]] | None = None,
    offset_unit: OffsetUnit | None = None,
    time_domain: bool = False,
    velocity_kind: Kind | None = None,
    velocity_unit: str | None = None,
    sectors: int | None = None,
) -> xr.DataArray:
    """Lazy float32 (gather, angle, time), in degrees and ms, NaN where nothing was measured.

    Gathers come by rising inline, then crossline. What an argument leaves as None is found from
    the file, with a warning if it is in doubt. Azimuth sectors lie side by side along `angle`: each
    angle repeats, with the coordinate `azimuth` to tell the repeats apart.

    Args:
        path: A SEG-Y or Seismic Unix file, or angle stacks as `{(low, high): path}` in degrees;
            or azimuth sectors as `{azimuth: either}`, in degrees clockwise from north.
        headers: Where the trace headers hold the position, the angle or offset, and any azimuth.
        velocity: A table of one function or several, a SEG-Y cube, or a cube that this function
            has opened. With it, the file holds NMO-corrected offset gathers.
        angles: The degrees onto which offsets are mapped; 0 to 45 by default.
        mode: The wave mode of offset gathers, "pp" or "ps".
        chunks: The gathers in a Dask chunk, "auto", or None for lazy indexing without Dask.
        options: How to read a velocity table.
        sample_format: "ibm" or "ieee", whatever the file's header says.
        trace_weighting: Whether to "apply" or "ignore" the factors in bytes 169-170.
        repeats: Take the "mean", "first" or "last" of traces with one position and angle.
        select: Keep only traces with these header values, as `{233: 90}` or `{"233:f4": (0, 45)}`.
        offset_unit: "m" or "ft".
        time_domain: Take the samples to be in time, even if the file speaks of depth.
        velocity_kind: "rms" or "interval", whatever the velocity's file says.
        velocity_unit: "m/s", "km/s" or "ft/s", likewise.
        sectors: Sort a header's azimuths into so many over 180°, the first centred on north.
    """
    if isinstance(velocity, str | Path):
        velocity = open_velocity(
            VelocityFile(Path(velocity), velocity_kind, velocity_unit, options)
        )
    elif isinstance(velocity, xr.DataArray):
        cube = velocity.squeeze([d for d in ["angle"] if velocity.sizes.get(d) == 1], drop=True)
        velocity = from_cube(cube, velocity_kind, velocity_unit)
    ranges = tuple((byte, np.min(kept), np.max(kept)) for byte, kept in (select or {}).items())
    choices = sample_format, trace_weighting, repeats, ranges, offset_unit, time_domain
    gathers = lazy_gathers(
        path, Reading(headers, *choices, sectors=sectors), velocity, angles, mode
    )
    if chunks is None:
        return gathers
    size = max(1, _CHUNK_BYTES // gathers[0].nbytes) if chunks == "auto" else chunks
    return gathers.copy(deep=False, data=gathers.variable.chunk({"gather": size}).data)


def open_velocity(file: VelocityFile) -> Velocity:
    path, kind, unit, options, reading = file
    if not is_seismic(path):
        return read_velocity(path, options, kind=kind, unit=unit)
    cube = lazy_gathers(path, reading, None, None, "pp")
    if cube.sizes["angle"] > 1:
        raise ValueError(f"{path} holds gathers; a velocity cube has one trace to a place")
    # Its name or its text header may say which kind of velocity it holds.
    cube = cube.isel(angle=0).rename(path.stem).assign_attrs(text=open_segy(path, reading).text)
    return from_cube(cube, kind, unit, path.name)


def lazy_gathers(
    path: Files | Mapping[float, Files],
    reading: Reading,
    velocity: Velocity | None,
    angles: ArrayLike | None,
    mode: str,
) -> xr.DataArray:
    """`open_gathers` without Dask. The array holds its index, so a pickle of it scans nothing."""
    reading.check()
    if velocity is None and angles is not None:
        raise ValueError("`angles` is for offset gathers; add `velocity`, or use .sel(angle=...)")
    if found := find_sectors(path, reading):
        each = [_survey(sector.files, sector.reading, velocity, angles, mode) for sector in found]
        survey, each, sources = joined(each, [sector.azimuth for sector in found])
    else:
        each = [survey := _survey(path, reading, velocity, angles, mode)]

    time, (keys, x, y) = surveys.time_axis(survey.indexes), survey.places
    places = (*lines_of(keys, survey.indexes[0].traces.basis), x, y)
    if isinstance(velocity, VelocityField):
        velocity.check(*places)
    rays = None if velocity is None else Rays(velocity, mode, each[0].angles["angle"], time)
    arrays = [GatherArray(one.parts, places, one.angles["angle"], time, rays) for one in each]
    array = LazilyIndexedArray(SectorArray(arrays, sources) if found else arrays[0])
    variable = xr.Variable(("gather", "angle", "time"), array, _attrs(survey))
    return xr.Dataset({"amplitude": variable}, _coords(survey, places, time))["amplitude"]


def _survey(
    path: Any, reading: Reading, velocity: Velocity | None, angles: ArrayLike | None, mode: str
) -> surveys.Survey:
    if isinstance(path, Mapping):
        if velocity is not None:
            raise ValueError("angle stacks have no offsets to convert; drop `velocity`")
        return surveys.stacks(path, reading)
    if velocity is None:
        return surveys.angle_gathers(path, reading)
    typical = velocity.functions[0] if isinstance(velocity, VelocityField) else velocity
    angle_to_offset(0, 0, typical, mode)  # A wrong mode should not wait for the scan.
    targets = np.unique(np.asarray(np.arange(46) if angles is None else angles, float))
    return surveys.offset_gathers(path, reading, targets, typical)


def _units(found: set[str | None]) -> dict[str, str]:
    """The attribute for the unit that files state, if they agree."""
    stated = [unit for unit in found if unit]
    return {"units": stated[0]} if len(stated) == 1 else {}


def _coords(
    survey: surveys.Survey, places: tuple[np.ndarray, ...], time: np.ndarray
) -> dict[str, tuple]:
    inline, crossline, x, y = places
    units = _units({place_unit(index.file) for index in survey.indexes})
    lines = {"inline": ("gather", inline), "crossline": ("gather", crossline)}
    by_gather = {**lines, "x": ("gather", x, units), "y": ("gather", y, units)}
    by_angle = {n: ("angle", v.round(9), {"units": "degrees"}) for n, v in survey.angles.items()}
    return {**by_gather, **by_angle, "time": ("time", time, {"units": "ms"})}


def _attrs(survey: surveys.Survey) -> dict[str, str | float]:
    files = [index.file for index in survey.indexes]
    orders = {"big-endian" if file.order == ">" else "little-endian" for file in files}
    is_volume = survey.attrs["kind"] == surveys.STACKED
    return {
        **survey.attrs,
        "file_format": ", ".join(sorted({"Seismic Unix" if f.is_su else "SEG-Y" for f in files})),
        "sample_format": ", ".join(sorted({file.sample_format for file in files})),
        "byte_order": ", ".join(sorted(orders)),
        "traces": sum({file.path: file.traces for file in files}.values()),
        "fold_min": survey.fold[0],
        "fold_max": survey.fold[1],
        "positions": survey.indexes[0].traces.basis,
        "sample_interval_ms": files[0].interval,
        **_units({sample_unit(file, is_volume) for file in files}),
    }
