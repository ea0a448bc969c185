"""The gathers of a survey, with what their background is made from: wells or volumes."""

import functools
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from jaxava.io.backgrounds import background_units, check_reach, in_time, say_gaps
from jaxava.io.datasets import open_dataset
from jaxava.io.text.units import to_standard
from jaxava.io.thomsen import say_phase_angles
from jaxava.jobs.gather_source import GatherSource
from jaxava.jobs.volumes.anisotropy import check_ties, with_thomsen
from jaxava.jobs.volumes.settings import Prestack, Ties
from jaxava.jobs.volumes.wells import check_stack_order, crossings, spread
from jaxava.reflectivity.media import Medium
from jaxava.seismic.surfaces import horizon_times, matching_points


def open_survey(
    files: GatherSource,
    ties: Ties,
    paths: Sequence[Path],
    horizons: Sequence[Callable[[], xr.Dataset]],
    volumes: Sequence[Path | GatherSource],
    how: Prestack,
    thomsen: Mapping[str, Path | GatherSource],
) -> xr.Dataset:
    """The gathers at the ties' angles, with what their background is made from.

    They reach half a wavelet beyond the window, since reflections there are heard inside it.

    Args:
        paths: The file of each tie.
        thomsen: The file of `epsilon` or `delta`, for each that is a volume.
    """
    wells, gathers = ties.wells, files.open()
    times, angles, tied = gathers["time"].values, gathers["angle"].values, ties.combined
    interval = ties.interval
    if len(times) < 2 or not np.isclose(times[1] - times[0], interval):
        raise ValueError(f"the tie is sampled every {interval:g} ms, and the gathers are not")
    tied_angles = tied["angle"].values
    kept = np.flatnonzero((angles >= tied_angles.min()) & (angles <= tied_angles.max()))
    if not kept.size:
        raise ValueError(f"none of the gathers' angles lies within the tie's: {tied_angles}")
    survey = xr.Dataset({"gathers": gathers.isel(angle=kept)})
    for path, well in zip(paths, wells):
        check_stack_order(gathers, well, path.name)
    survey = survey.assign(_guides(gathers, wells, [read() for read in horizons]))

    first = min(well["time"].values[0] for well in wells)
    last = max(well["time"].values[-1] for well in wells)
    if horizons:
        moves = survey["guides"].values[:, None] - survey["well_guides"].values
        first, last = first + np.nanmin(moves), last + np.nanmax(moves)
    if volumes:
        logs = _volumes(volumes, gathers, wells[0], how.background_unit)
        survey = survey.assign(logs)
        first, last = logs["volume_time"].values[[0, -1]]
        check_reach(
            first, last, np.clip(how.window or (first, last), times[0], times[-1]), interval
        )
    else:
        for path, well in zip(paths, wells):
            say_gaps(well, f"the well of {path.name}")
        background_of(survey.isel(time=[0]), wells)  # Any doubt is said before the work begins.
    first, last = how.window or (first, last)
    wanted = (times >= first) & (times <= last)
    if wanted.sum() < 2:
        raise ValueError(
            f"{first:g} to {last:g} ms is outside the traces' {times[0]:g} to {times[-1]:g}"
        )
    margin = float(tied["lag"][-1])
    heard = np.flatnonzero((times >= first - margin) & (times <= last + margin))
    survey = survey.assign(wanted=("time", wanted)).isel(time=slice(heard[0], heard[-1] + 1))
    if how.epsilon is not None:
        survey = with_thomsen(survey, how, thomsen)
        say_phase_angles(are_from_offsets=files.velocity is not None)
    check_ties(how, wells, paths)
    return survey


def _guides(
    gathers: xr.DataArray, wells: list[xr.Dataset], horizons: list[xr.Dataset]
) -> dict[str, tuple]:
    """Each horizon's time at every gather, and where every well crosses it."""
    found = [horizon_times(gathers, horizon) for horizon in horizons]
    times, at_wells = np.reshape(found, (len(horizons), gathers.sizes["gather"])).T, []
    for well in wells:
        at_wells.append(crossings(gathers, well, times) if horizons else times[0])
        if np.isnan(at_wells[-1]).any():
            raise ValueError(
                f"a horizon has no time at the well at inline {well['inline'].item()}, crossline "
                f"{well['crossline'].item()}; fill the horizon there, or leave it out"
            )
    return {"guides": (("gather", "guide"), times), "well_guides": (("well", "guide"), at_wells)}


def _volumes(
    sources: Sequence[Path | GatherSource],
    gathers: xr.DataArray,
    tied: xr.Dataset,
    given: Mapping[str, str],
) -> xr.Dataset:
    """Vp, Vs and density with their `units`, from one dataset or three SEG-Y files, by gather."""
    if len(sources) == 1 and isinstance(sources[0], Path):
        found = open_dataset(sources[0])
    elif len(sources) == 3 and not any(isinstance(source, Path) for source in sources):
        arrays = [_stack(source) for source in sources if isinstance(source, GatherSource)]
        if not all(a.coords.to_dataset().equals(arrays[0].coords.to_dataset()) for a in arrays):
            raise ValueError("the three background volumes differ in their traces or times")
        found = xr.Dataset(dict(zip(Medium._fields, arrays)))
    else:
        raise ValueError("`background` needs one Zarr or NetCDF dataset, or VP.sgy,VS.sgy,RHO.sgy")
    if any(n not in found or set(found[n].dims) != {"gather", "time"} for n in Medium._fields):
        raise ValueError("the background needs vp, vs and rho along gather and time")
    rows = matching_points(gathers, found)
    if (rows < 0).any():
        raise ValueError(f"the background lacks {(rows < 0).sum():,} of the gathers' positions")
    matched = in_time(found.isel(gather=rows), gathers["time"].values)
    logs = {name: matched[name].variable.copy(deep=False) for name in Medium._fields}
    for name, unit in background_units(matched, tied, given).items():
        logs[name].attrs = {"units": unit}
    return xr.Dataset(logs, {"time": matched["time"].values}).rename(time="volume_time")


def _stack(source: GatherSource) -> xr.DataArray:
    if (volume := source.open()).sizes["angle"] > 1:
        raise ValueError(f"{source.paths[0]} holds gathers; a background has one trace to a place")
    return volume.isel(angle=0, drop=True)


def background_of(block: xr.Dataset, ties: list[xr.Dataset]) -> Medium:
    """Vp, Vs and density (gather, time): the block's own volumes, or else from the wells."""
    times = block["time"].values
    if "vp" in block:
        volumes = (block[name].transpose("gather", ...) for name in Medium._fields)
        logs = np.array([to_standard(volume.values, volume.units) for volume in volumes])
        resample = functools.partial(np.interp, times, block["volume_time"].values)
        return Medium(*np.apply_along_axis(resample, -1, logs))
    return spread([np.array([tie[n] for n in Medium._fields]) for tie in ties], block, ties)
