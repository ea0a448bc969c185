"""`jaxava pick`: amplitudes along a horizon."""

import dataclasses
import functools
from pathlib import Path
from typing import Annotated

from jaxava.cli.options import common, wells
from jaxava.cli.options.gathers import Segy, files
from jaxava.cli.options.groups import option
from jaxava.cli.options.logs import Logs
from jaxava.cli.options.surfaces import Surfaces, max_gap_option, time_option
from jaxava.cli.running import run_job, say_done, start_job
from jaxava.cli.terminal import say
from jaxava.io.provenance import check_storable
from jaxava.jobs.sources import Source
from jaxava.reflectivity.checks import Mode
from jaxava.seismic.analytic import Amplitude
from jaxava.seismic.picking import Event

_AMPLITUDE = "Take the trace's value; or for wide angles, its envelope or complex amplitude."


def pick(
    gathers: Annotated[list[str], files],
    output: Annotated[Path, common.output],
    horizon: Annotated[Path | None, common.horizon] = None,
    time: Annotated[float | None, time_option] = None,
    snap: Annotated[Event | None, option("Move each pick to such an event of the stack.")] = None,
    reach: Annotated[float, option("How far from the horizon an event may be, in ms.")] = 12.0,
    max_gap: Annotated[float | None, max_gap_option] = None,
    each_angle: Annotated[bool, option("Snap every trace by itself.", "--each-angle")] = False,
    amplitude: Annotated[Amplitude, option(_AMPLITUDE)] = "real",
    mode: Annotated[Mode, common.mode] = "pp",
    scale: Annotated[float, common.scale] = 1.0,
    well: Annotated[Path | None, wells.well] = None,
    top: Annotated[float | None, wells.top] = None,
    block: Annotated[float, wells.block()] = 20.0,
    *,
    place: wells.Placement,
    logs: Logs,
    listings: wells.Listings,
    segy: Segy,
    surfaces: Surfaces,
    tables: common.Tables,
    job: common.Job,
) -> None:
    """Take amplitudes along a horizon, from gathers, angle stacks or azimuth sectors."""
    from jaxava.jobs import picking  # SciPy is slow to import.

    start_job(job)
    if (horizon is None) == (time is None):
        raise ValueError("give either --horizon FILE or --time MS")
    if well and scale != 1:
        raise ValueError("give --scale or --well, not both")
    if well and top is None and not (place.checkshots or place.anchor):
        raise ValueError("to find the horizon in the well, give --top, --checkshots or --anchor")
    check_storable(output)
    how = picking.Picking(mode, snap, reach, each_angle, scale, max_gap, amplitude)
    volume = segy.source(gathers, tables, mode)
    surface = horizon and surfaces.readers([horizon.resolve()], tables)[0]
    source = Source(
        functools.partial(
            picking.open_along, volume, surface or time or 0.0, reach, max_gap, amplitude == "real"
        ),
        [*volume.paths, *(path.resolve() for path in (horizon, well, *place.paths) if path)],
    )

    notes = {}
    if well:
        curves = tables.secondary(logs.read, well)
        where = place.two_way_time(curves, listings, tables) if top is None else top
        near = picking.at_well(source.dataset, volume, place.position)
        found = picking.calibration(near, how, curves, where, block)
        how = dataclasses.replace(how, scale=found["scale"])
        notes["calibration"] = found | {"well": well.name}
        say(
            f"Scale {how.scale:.4g}, {'normal' if how.scale > 0 else 'reversed'} polarity, "
            f"at {found['depth']:.1f} m; {found['misfit']:.0%} misfit to the well"
        )
    work = picking.picker(source.dataset, how, notes, job.chunk)
    report = run_job("Picking", source, work, output, job)
    axes = [name for name in ("angle", "azimuth") if name in source.dataset.coords]
    counts = " and ".join(f"{len(set(source.dataset[n].values))} {n}s" for n in axes)
    say(f"Picked {work.tiling.shape[0]:,} gathers at {counts}")
    say_done(report, "gathers", output)
