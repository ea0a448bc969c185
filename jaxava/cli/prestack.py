"""`jaxava prestack`: impedances, velocities and density for every sample."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer
import xarray as xr

from jaxava import io
from jaxava.cli.options import common, parsing, thomsen
from jaxava.cli.options.gathers import Segy, files
from jaxava.cli.options.groups import option
from jaxava.cli.options.surfaces import Surfaces
from jaxava.cli.running import run_job, say_done, start_job
from jaxava.cli.terminal import say
from jaxava.inversion.reporting.status import tally
from jaxava.io.output import check_output
from jaxava.io.pages import check_page
from jaxava.io.provenance import SEGY_SUFFIXES, is_dataset
from jaxava.jobs.gather_source import GatherSource
from jaxava.jobs.sources import Source
from jaxava.jobs.volumes.settings import DEFAULT_METHOD, EXTRAS, WELLS, Method, Prestack, Ties

_BACKGROUND = "A background in place of the wells': a dataset, or VP.sgy,VS.sgy,RHO.sgy."
_UNIT = "The unit of a background volume, as in vp=ft/s."
_ALSO = f"Further volumes to write: all, or any of {', '.join(EXTRAS)}."
_BLIND = "With several wells, test the result at each with that well left out."
_BLOCKY = "From 0 for gradual changes, to 1 for uniform beds with sharp tops."
_CONTINUOUS = "A factor on how strongly neighbours are tied along the dip; 0 for not at all."

_section = functools.partial(option, panel="With --method section")
_result = functools.partial(option, panel="Further results")


@dataclass(frozen=True)
class Further:
    also: Annotated[list[str] | None, _result(_ALSO, metavar="NAMES")] = None
    report: Annotated[Path | None, _result("Where to save a report, as one .html file.")] = None
    blind_test: Annotated[bool, _result(_BLIND)] = True


def prestack(
    context: typer.Context,
    gathers: Annotated[list[str], files],
    tie: Annotated[list[Path], option("A well tie; repeat it for each well.")],
    output: Annotated[Path, common.output],
    horizon: Annotated[list[Path] | None, common.horizon] = None,
    background: Annotated[str | None, option(_BACKGROUND)] = None,
    background_unit: Annotated[list[str] | None, option(_UNIT, metavar="vp|vs|rho=UNIT")] = None,
    window: Annotated[str | None, common.window] = None,
    sigma: Annotated[float | None, common.sigma(min=0, show_default="the ties'")] = None,
    method: Annotated[Method, common.method()] = DEFAULT_METHOD,
    float32: Annotated[bool, common.float32] = False,
    blockiness: Annotated[float | None, _section(_BLOCKY, show_default="from the data")] = None,
    continuity: Annotated[float, _section(_CONTINUOUS)] = 1.0,
    *,
    anisotropy: thomsen.Volumes,
    further: Further,
    segy: Segy,
    surfaces: Surfaces,
    tables: common.Tables,
    job: common.Job,
) -> None:
    """Invert gathers or stacks for impedance, Vp/Vs, Vp, Vs and density: Zarr, NetCDF or SEG-Y."""
    from jaxava.cli.review import Review, overheard  # SciPy is slow to import.
    from jaxava.jobs.volumes.outputs import inversion
    from jaxava.jobs.volumes.survey import open_survey
    from jaxava.jobs.volumes.wells import well_names

    start_job(job)
    known = anisotropy.settings
    if horizon and background and WELLS not in known:
        raise ValueError("give --horizon or --background: horizons guide only the wells' one")
    dtype = "float32" if float32 else "float64"
    units = parsing.assignments(background_unit, "--background-unit")
    times = parsing.pair(window, "--window", ":")
    words = (word for each in further.also or [] for word in each.lower().split(","))
    also = tuple(word.strip().replace("-", "_") for word in words)
    how = Prestack(times, sigma, method, dtype, units, blockiness, continuity, also, *known)

    heard = context.with_resource(overheard())
    ties = Ties.read(tie)
    volume = segy.source(gathers, tables, ties.combined.attrs["mode"])
    volumes = background.split(",") if background else []
    groups = [[Path(path).resolve() for path in paths] for paths in (tie, horizon or [], volumes)]
    inputs = [
        *volume.paths,
        *(path for group in groups for path in group),
        *anisotropy.files.values(),
    ]
    as_segy = output.suffix.lower() in SEGY_SUFFIXES
    if not as_segy and not is_dataset(output):
        raise ValueError(f"{output}: the name must end in .zarr, .nc or .sgy")
    outputs = [_volume_path(output, name) for name in how.volumes] if as_segy else [output]
    for path in outputs:
        check_output(path, inputs)
    check_page(further.report, [*inputs, *outputs])

    def beside(path: Path) -> Path | GatherSource:
        return path if is_dataset(path) else segy.companion(path)

    models = [beside(path) for path in groups[2]]
    cubes = {name: beside(path) for name, path in anisotropy.files.items()}
    guides = surfaces.readers(groups[1], tables)
    opener = functools.partial(open_survey, volume, ties, groups[0], guides, models, how, cubes)
    source = Source(opener, inputs)
    work = inversion(source.dataset, ties, how, job.chunk)
    review = Review(source.dataset, ties, well_names(ties.wells, tie), how, work, heard)
    export = functools.partial(_write_volumes, how.volumes) if as_segy else None
    done = run_job(
        "Inverting", source, work, output, job, export, review.read if further.report else None
    )
    say(*tally(done.statuses))
    if further.blind_test:
        review.test_wells()
    if further.report:
        named: dict = {"Gathers": gathers, "Ties": tie, "Horizons": horizon, "Background": volumes}
        named |= {title: [value] for title, value in zip(("Thomsen's ε", "Thomsen's δ"), known)}
        review.write(further.report, output, done.statuses, named)
    say_done(done, "gathers", *outputs, further.report)


def _volume_path(output: Path, name: str) -> Path:
    return output.with_stem(f"{output.stem}_{name}")


def _write_volumes(names: list[str], result: xr.Dataset, output: Path) -> None:
    for name in names:
        made = f"jaxava {result.attrs['jaxava_version']}, format {result.attrs['jaxava_format']}"
        described = result[name].assign_attrs(description=f"{name} in {result[name].units}; {made}")
        io.write_segy(described, _volume_path(output, name))
