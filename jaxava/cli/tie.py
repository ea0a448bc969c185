"""`jaxava tie`: wavelet, scale, noise and prior at a well."""

import functools
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import xarray as xr

from jaxava._assumptions import assume
from jaxava.cli.options import common, parsing, thomsen, wells
from jaxava.cli.options.gathers import Segy, files
from jaxava.cli.options.groups import option
from jaxava.cli.options.logs import Logs
from jaxava.cli.options.wavelets import Wavelets, own_wavelet
from jaxava.cli.terminal import say
from jaxava.io.datasets import write_dataset
from jaxava.io.figures import check_figure, write_figure
from jaxava.io.output import check_output
from jaxava.io.provenance import is_dataset
from jaxava.io.stores import check_own_store, signed
from jaxava.reflectivity.checks import Mode

_STRETCH = "How far logs that no checkshots time may be stretched, in per cent."
_ALIGN = "Where to measure the shifts between stacks: at every gather, or only at the well."
_MOST_LISTED = 6


def tie(
    gathers: Annotated[list[str], files],
    well: Annotated[Path, wells.well],
    output: Annotated[Path, common.output],
    window: Annotated[str | None, common.window] = None,
    max_shift: Annotated[float, option("How far the logs may be moved, in ms.")] = 24.0,
    max_stretch: Annotated[float, option(_STRETCH)] = 5.0,
    align: Annotated[Literal["gather", "well", "none"], option(_ALIGN)] = "gather",
    duration: Annotated[float, option("The wavelet's length, in ms.")] = 200.0,
    smoothing: Annotated[float, option("The background's Gaussian smoothing, in ms.")] = 40.0,
    mode: Annotated[Mode, common.mode] = "pp",
    wavelet: Annotated[Path | None, own_wavelet] = None,
    plot: Annotated[Path | None, common.plot] = None,
    *,
    anisotropy: thomsen.Curves,
    place: wells.Placement,
    route: wells.Route,
    logs: Logs,
    listings: wells.Listings,
    wavelets: Wavelets,
    segy: Segy,
    tables: common.Tables,
) -> None:
    """Tie a well to its gather, for jaxava prestack. A figure is saved beside the output."""
    from jaxava.io.thomsen import say_phase_angles
    from jaxava.jobs import locating, tying  # SciPy and Matplotlib are slow to import.
    from jaxava.plot.ties import tie_report

    if not is_dataset(output):
        raise ValueError(f"{output}: a tie's name must end in .nc or .zarr")
    volume, plot = segy.source(gathers, tables, mode), plot or output.with_suffix(".png")
    inputs = [*volume.paths, well, *place.paths, *filter(None, [wavelet])]
    check_output(output, inputs)
    check_own_store(output, "tie")
    check_figure(plot, inputs)

    times = parsing.pair(window, "--window", ":")
    how = tying.Tying(mode, max_shift, duration, smoothing, times, max_stretch, align)
    curves = logs.read(well, tables.options)
    rocks = anisotropy.added_to(curves, well, logs, tables.options)
    twt = place.two_way_time(curves, listings, tables)
    read_wavelet = functools.partial(wavelets.read, segy=segy)
    given = tables.secondary(read_wavelet, wavelet) if wavelet else None
    survey, site = volume.open(), route.site(curves, place, listings, tables)
    if place.deviation and site.offsets is None and route.follow and survey.sizes["gather"] > 1:
        lack = "has no azimuths, and no x and y"
        assume(f"{place.deviation.name} {lack}, so the logs are taken to lie under one gather")
    if "epsilon" in rocks:
        say_phase_angles(are_from_offsets=volume.velocity is not None)
    tie_gather = functools.partial(tying.tie_well, well=rocks, twt=twt, how=how, wavelet=given)
    tied = locating.tie_in_survey(survey, curves, twt, site, tie_gather)
    write_dataset(signed(tied), output, inputs)
    write_figure(tie_report(tied), plot)

    for message in tying.tie_warnings(tied):
        warnings.warn(message, stacklevel=1)
    say(*_summary(tied), f"Wrote {output} and {plot}")


def _summary(tied: xr.Dataset) -> Iterator[str]:
    place = f"inline {tied['inline'].item()}, crossline {tied['crossline'].item()}"
    if "path_x" in tied.coords:
        count = len(set(zip(tied["path_x"].values, tied["path_y"].values)))
        yield f"Followed the well through {count} gathers, around {place}"
    elif tied["inline"] or tied["crossline"]:
        yield f"Tied at {place}"
    if "logged_epsilon" in tied:
        logs = {name: tied[f"logged_{name}"] for name in ("epsilon", "delta")}
        spans = (f"{name} {log.min():z.2f} to {log.max():z.2f}" for name, log in logs.items())
        yield f"VTI coefficients, with {' and '.join(spans)}"
    scale, match, noise, sigma = (np.median(tied[n]) for n in ("scale", "match", "noise", "sigma"))
    yield f"Logs delayed {tied.shift_ms:.1f} ms; correlation {match:.2f}"
    yield (
        f"Wavelet {tied.frequency_hz:.1f} Hz, phase {tied.phase_degrees:z.0f}°, "
        f"{'normal' if scale > 0 else 'reversed'} polarity, scale {scale:.3g}"
    )
    for name, title, form in [
        ("phase", "Phase", "{:z.0f}°"),
        ("stack_shift", "Shift after the nearest stack, which prestack removes", "{:z.1f} ms"),
    ]:
        values, angles = tied[name].values, tied["angle"].values
        if len({form.format(value) for value in values}) > 1:
            extremes = np.unique([0, values.argmin(), values.argmax(), len(values) - 1])
            rows = np.arange(len(values)) if len(values) <= _MOST_LISTED else extremes
            yield f"{title}: " + ", ".join(
                f"{form.format(values[k])} at {angles[k]:g}°" for k in rows
            )
    yield f"Noise {noise:.3g}; effective noise level {sigma:.3g}, which allows for its correlation"
