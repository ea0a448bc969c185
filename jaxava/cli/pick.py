"""`jaxava pick`: amplitudes along a horizon."""

import dataclasses
import functools
from pathlib import Path
from typing import Annotated, Any

from jaxava.cli import gather_options, options, well_options
from jaxava.cli.options import option
from jaxava.cli.running import Where, run_job, say_done
from jaxava.cli.terminal import say
from jaxava.io.provenance import check_storable
from jaxava.io.text.tables import TableOptions


def pick(
    gathers: gather_options.Gathers,
    output: options.Output,
    horizon: Annotated[Path | None, option("The horizon's file.", metavar="FILE")] = None,
    time: Annotated[float | None, option("Or one time for every gather, in ms.")] = None,
    snap: Annotated[str | None, option("Move to the stack's peak, or trough.")] = None,
    reach: Annotated[float, option("How far to look for it, in ms.")] = 12.0,
    each_angle: Annotated[bool, option("Snap every trace by itself.", "--each-angle")] = False,
    mode: Annotated[str, option("What the gathers hold: pp or ps.")] = "pp",
    scale: Annotated[float, option("Multiply the amplitudes by this.")] = 1.0,
    well: Annotated[Path | None, option("Or calibrate scale and polarity at this well.")] = None,
    at: options.At = None,
    top: Annotated[float | None, option("The horizon's depth in the well, in m.")] = None,
    block: Annotated[float, option("Average so many metres of log on each side.")] = 20.0,
    checkshots: well_options.Checkshots = None,
    deviation: well_options.Deviation = None,
    anchor: well_options.Anchor = None,
    curve: well_options.Curves = None,
    unit: well_options.Units = None,
    mudrock: well_options.Mudrock = False,
    angles: gather_options.AngleRange = None,
    byte: gather_options.Bytes = None,
    angle_scale: gather_options.AngleScale = 1.0,
    velocity: gather_options.Velocity = None,
    columns: options.Columns = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    null: options.Null = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    restart: options.Restart = False,
    chunk: options.Chunk = None,
) -> None:
    """Take amplitudes along a horizon, from gathers or angle stacks."""
    from jaxava.io.surfaces.reading import read_horizon
    from jaxava.jobs import picking
    from jaxava.jobs.streaming import Source

    if (horizon is None) == (time is None):
        raise ValueError("give either --horizon FILE or --time MS")
    if well and scale != 1:
        raise ValueError("give --scale or --well, not both")
    check_storable(output)
    how = picking.Picking(mode, snap, reach, each_angle, scale)
    files = gather_options.GatherSource.parse(gathers, byte, angle_scale, velocity, angles, mode)
    reading: dict[str, Any] = {
        "columns": columns and columns.split(","),
        "options": TableOptions(encoding, decimal, null=null),
    }
    surface = functools.partial(read_horizon, horizon.resolve(), **reading) if horizon else time
    others = [Path(path).resolve() for path in (horizon, well, checkshots, deviation) if path]
    opener = functools.partial(picking.open_along, files, surface, reach)
    source = Source(
        opener, [*files.paths, *others], repr((byte, angle_scale, angles, time, reading))
    )

    notes: dict[str, Any] = {}
    if well:
        logs = well_options.load_well(well, curve, unit, mudrock)
        if top is None and not (checkshots or anchor):
            raise ValueError(
                "to find the horizon in the well, give --top, --checkshots or --anchor"
            )
        times = (
            None if top is not None else well_options.well_time(logs, checkshots, deviation, anchor)
        )
        near = picking.at_well(source.open(), options.position(at))
        found = picking.calibration(near, how, logs, times if top is None else top, block)
        how, notes = (
            dataclasses.replace(how, scale=found["scale"]),
            {"calibration": found | {"well": well.name}},
        )
        polarity = "normal" if found["scale"] > 0 else "reversed"
        say(
            f"Scale {found['scale']:.4g}, {polarity} polarity, at {found['depth']:.1f} m; "
            f"{found['misfit']:.0%} misfit to the well"
        )
    work = picking.picker(source.open(), how, notes, chunk)
    done = run_job("Picking", source, work, output, Where(workers, scheduler, restart))
    say(f"Picked {work.grid.shape[0]:,} gathers at {source.open().sizes['angle']} angles")
    say_done(done, "gathers", output)
