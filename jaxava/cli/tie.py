"""`jaxava tie`: wavelet, scale, noise and prior at a well."""

from pathlib import Path
from typing import Annotated

import numpy as np

from jaxava.cli import figures, gather_options, options, well_options
from jaxava.cli.options import option
from jaxava.cli.terminal import complain, say
from jaxava.io.output import check_output
from jaxava.io.provenance import is_dataset


def tie(
    gathers: gather_options.Gathers,
    well: Annotated[Path, option("The well's logs.", metavar="FILE")],
    output: options.Output,
    at: options.At = None,
    checkshots: well_options.Checkshots = None,
    deviation: well_options.Deviation = None,
    anchor: well_options.Anchor = None,
    window: options.Window = None,
    max_shift: Annotated[float, option("How far the logs may be moved, in ms.")] = 24.0,
    duration: Annotated[float, option("The wavelet's length, in ms.")] = 200.0,
    smoothing: Annotated[float, option("The background's Gaussian smoothing, in ms.")] = 40.0,
    mode: Annotated[str, option("What the gathers hold: pp or ps.")] = "pp",
    plot: Annotated[Path | None, option("The tie's panel. [default: the output, as .png]")] = None,
    curve: well_options.Curves = None,
    unit: well_options.Units = None,
    mudrock: well_options.Mudrock = False,
    angles: gather_options.AngleRange = None,
    byte: gather_options.Bytes = None,
    angle_scale: gather_options.AngleScale = 1.0,
    velocity: gather_options.Velocity = None,
) -> None:
    """Tie a well to its gather, for jaxava prestack."""
    from jaxava.io.datasets import write_dataset
    from jaxava.jobs import picking, tying
    from jaxava.plot.ties import tie_report

    if not is_dataset(output):
        raise ValueError(f"{output}: a tie's name must end in .nc or .zarr")
    files = gather_options.GatherSource.parse(gathers, byte, angle_scale, velocity, angles, mode)
    inputs = [*files.paths, *(path for path in (well, checkshots, deviation) if path)]
    plot = plot or output.with_suffix(".png")
    check_output(output, inputs)
    figures.check_figure(plot, inputs)

    how = tying.Tying(mode, max_shift, duration, smoothing, options.window(window))
    logs = well_options.load_well(well, curve, unit, mudrock)
    twt = well_options.well_time(logs, checkshots, deviation, anchor)
    gather = picking.at_well(files.open(), options.position(at)).isel(gather=0)
    tied = tying.tie_well(gather, logs, twt, how)
    write_dataset(tied, output, inputs)
    figures.save(tie_report(tied), plot)

    for doubt in tying.doubts(tied):
        complain(f"warning: {doubt}")
    facts, (scale, match, noise) = (
        tied.attrs,
        (np.median(tied[n]) for n in ("scale", "match", "noise")),
    )
    say(
        f"Logs delayed {facts['shift_ms']:.1f} ms; correlation {match:.2f}",
        f"Wavelet {facts['frequency_hz']:.1f} Hz, phase {facts['phase_degrees']:.0f}°, "
        f"{'normal' if scale > 0 else 'reversed'} polarity, scale {scale:.3g}",
        f"Noise {noise:.3g}, as harmful as white noise of {np.median(tied['sigma']):.3g}",
        f"Wrote {output} and {plot}",
    )
