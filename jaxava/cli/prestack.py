"""`jaxava prestack`: Vp, Vs and density for every sample."""

import functools
from pathlib import Path
from typing import Annotated, Any

from jaxava.cli import gather_options, options
from jaxava.cli.options import option
from jaxava.cli.running import Where, run_job, say_done
from jaxava.cli.terminal import say
from jaxava.inversion.fit import tally
from jaxava.io.output import check_output
from jaxava.io.provenance import SEGY_SUFFIXES, is_dataset

_VOLUMES = [name + suffix for name in ("vp", "vs", "rho") for suffix in ("", "_std")]


def prestack(
    gathers: gather_options.Gathers,
    tie: Annotated[
        list[Path], option("A well's tie; the first gives the wavelet.", metavar="FILE")
    ],
    output: options.Output,
    horizon: Annotated[
        list[Path] | None, option("A horizon for the background to follow.", metavar="FILE")
    ] = None,
    background: Annotated[
        str | None, option("In place of the wells': a dataset, or VP.sgy,VS.sgy,RHO.sgy.")
    ] = None,
    window: options.Window = None,
    sigma: Annotated[float | None, option("The noise. [default: the tie's]", min=0)] = None,
    method: Annotated[str, option("exact; corrected, which is faster; or linear.")] = "exact",
    angles: gather_options.AngleRange = None,
    byte: gather_options.Bytes = None,
    angle_scale: gather_options.AngleScale = 1.0,
    velocity: gather_options.Velocity = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    restart: options.Restart = False,
    chunk: options.Chunk = None,
    float32: options.Float32 = False,
) -> None:
    """Invert gathers or angle stacks for Vp, Vs and density, to Zarr, NetCDF or SEG-Y."""
    from jaxava.jobs import prestack as job
    from jaxava.jobs.streaming import Source

    if horizon and background:
        raise ValueError(
            "horizons guide the wells' background, so they cannot go with --background"
        )
    ties = [job.read_tie(path) for path in tie]
    mode = ties[0].attrs["mode"]
    files = gather_options.GatherSource.parse(gathers, byte, angle_scale, velocity, angles, mode)
    volumes = background.split(",") if background else []
    groups = [[Path(path).resolve() for path in paths] for paths in (tie, horizon or [], volumes)]
    inputs = [*files.paths, *(path for group in groups for path in group)]
    as_segy = output.suffix.lower() in SEGY_SUFFIXES
    if not as_segy and not is_dataset(output):
        raise ValueError(f"{output}: the name must end in .zarr, .nc or .sgy")
    outputs = [_volume_path(output, name) for name in _VOLUMES] if as_segy else [output]
    for path in outputs:
        check_output(path, inputs)

    how = job.Prestack(options.window(window), sigma, method, "float32" if float32 else "float64")
    opener = functools.partial(job.open_survey, files, groups[0], groups[1], groups[2], how)
    source = Source(opener, inputs, repr((byte, angle_scale, angles, list(map(len, groups)))))
    work, where = job.inversion(source.open(), ties, how, chunk), Where(workers, scheduler, restart)
    done = run_job("Inverting", source, work, output, where, _write_volumes if as_segy else None)
    say(*tally(done.statuses))
    say_done(done, "gathers", *outputs)


def _volume_path(output: Path, name: str) -> Path:
    return output.with_stem(f"{output.stem}_{name}")


def _write_volumes(result: Any, output: Path) -> None:
    from jaxava.io.segy.writing import write_segy

    for name in _VOLUMES:
        made = f"jaxava {result.attrs['jaxava_version']}, format {result.attrs['jaxava_format']}"
        described = result[name].assign_attrs(description=f"{name} in {result[name].units}; {made}")
        write_segy(described, _volume_path(output, name))
