"""`jaxava prestack`: Vp, Vs and density for every sample."""

import functools
from pathlib import Path
from typing import Annotated

import xarray as xr

from jaxava import io
from jaxava.cli.options import common, parsing
from jaxava.cli.options.gathers import Segy, files
from jaxava.cli.options.groups import option
from jaxava.cli.options.surfaces import Surfaces
from jaxava.cli.running import run_job, say_done, start_job
from jaxava.cli.terminal import say
from jaxava.inversion.prestack.gathers import Method
from jaxava.inversion.reporting.status import tally
from jaxava.io.output import check_output
from jaxava.io.provenance import SEGY_SUFFIXES, is_dataset
from jaxava.jobs.sources import Source

_VOLUMES = [name + suffix for name in ("vp", "vs", "rho") for suffix in ("", "_std")]
_BACKGROUND = "A background in place of the wells': a dataset, or VP.sgy,VS.sgy,RHO.sgy."
_UNIT = "The unit of a background volume, as in vp=ft/s."


def prestack(
    gathers: Annotated[list[str], files],
    tie: Annotated[list[Path], option("A well tie; the first one gives the wavelet.")],
    output: Annotated[Path, common.output],
    horizon: Annotated[list[Path] | None, common.horizon] = None,
    background: Annotated[str | None, option(_BACKGROUND)] = None,
    background_unit: Annotated[list[str] | None, option(_UNIT, metavar="vp|vs|rho=UNIT")] = None,
    window: Annotated[str | None, common.window] = None,
    sigma: Annotated[float | None, common.sigma(min=0, show_default="the tie's")] = None,
    method: Annotated[Method, common.method()] = "exact",
    float32: Annotated[bool, common.float32] = False,
    *,
    segy: Segy,
    surfaces: Surfaces,
    tables: common.Tables,
    job: common.Job,
) -> None:
    """Invert gathers or angle stacks for Vp, Vs and density, to Zarr, NetCDF or SEG-Y."""
    from jaxava.jobs.prestack import Prestack, inversion, open_survey, read_tie

    start_job(job)
    if horizon and background:
        raise ValueError("give --horizon or --background: horizons guide only the wells' one")
    ties = [read_tie(path) for path in tie]
    volume = segy.source(gathers, tables, ties[0].attrs["mode"])
    volumes = background.split(",") if background else []
    groups = [[Path(path).resolve() for path in paths] for paths in (tie, horizon or [], volumes)]
    inputs = [*volume.paths, *(path for group in groups for path in group)]
    as_segy = output.suffix.lower() in SEGY_SUFFIXES
    if not as_segy and not is_dataset(output):
        raise ValueError(f"{output}: the name must end in .zarr, .nc or .sgy")
    outputs = [_volume_path(output, name) for name in _VOLUMES] if as_segy else [output]
    for path in outputs:
        check_output(path, inputs)

    dtype = "float32" if float32 else "float64"
    units = parsing.assignments(background_unit, "--background-unit")
    how = Prestack(parsing.pair(window, "--window", ":"), sigma, method, dtype, units)
    models = [path if is_dataset(path) else segy.companion(path) for path in groups[2]]
    guides = surfaces.readers(groups[1], tables)
    opener = functools.partial(open_survey, volume, groups[0], guides, models, how)
    source = Source(opener, inputs)
    work = inversion(source.dataset, ties, how, job.chunk)
    report = run_job("Inverting", source, work, output, job, _write_volumes if as_segy else None)
    say(*tally(report.statuses))
    say_done(report, "gathers", *outputs)


def _volume_path(output: Path, name: str) -> Path:
    return output.with_stem(f"{output.stem}_{name}")


def _write_volumes(result: xr.Dataset, output: Path) -> None:
    for name in _VOLUMES:
        made = f"jaxava {result.attrs['jaxava_version']}, format {result.attrs['jaxava_format']}"
        described = result[name].assign_attrs(description=f"{name} in {result[name].units}; {made}")
        io.write_segy(described, _volume_path(output, name))
