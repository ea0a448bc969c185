"""`jaxava invert`: from picks to estimates."""

import functools
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal

import typer

from jaxava import io
from jaxava.batching.backends import BackendName, last_backend
from jaxava.cli.options import common, parsing, wells
from jaxava.cli.options.fluids import Conditions
from jaxava.cli.options.gathers import Segy
from jaxava.cli.options.groups import option
from jaxava.cli.options.logs import Logs
from jaxava.cli.options.physics import Physics
from jaxava.cli.options.picks import Errors, prior_between
from jaxava.cli.options.prospects import Target
from jaxava.cli.running import run_job, say_done, start_job
from jaxava.cli.terminal import say
from jaxava.inversion.constraints import Constraints
from jaxava.inversion.losses import Loss
from jaxava.inversion.prior import Prior
from jaxava.inversion.reporting.status import Status, tally
from jaxava.io.figures import check_figure, write_figure
from jaxava.io.output import check_output
from jaxava.io.provenance import check_storable, is_dataset
from jaxava.jobs import inverting
from jaxava.jobs.gather_source import GatherSource
from jaxava.jobs.picks import is_table, open_picks
from jaxava.jobs.recipe import METHODS, Recipe
from jaxava.jobs.sources import Source
from jaxava.reflectivity.checks import Mode

Method = Literal[*METHODS]  # type: ignore[valid-type]

_exact = functools.partial(option, panel="The exact method")
_one_step = functools.partial(option, panel="One-step methods")
_NAMES = " | ".join(METHODS)  # Spaces let the list wrap between names.
_LEVELS = "LEVEL | pp=LEVEL,ps=LEVEL"
_PICKS = "A table of picks, Zarr, NetCDF or SEG-Y; or azimuth sectors: a.sgy@0 b.sgy@60 ..."
_PRIOR = "The prior: broad, none, a well's logs, or a dataset on the picks' grid."
_MEDIA = "Make the prior from the upper and lower media, roughly known."
_MEDIA_STD = "Their deviations as fractions, one or three for each; else 0.1,0.15,0.05."


def invert(
    files: Annotated[list[str], typer.Argument(help=_PICKS, metavar="PICKS")],
    output: Annotated[Path, common.output],
    sigma: Annotated[str | None, common.sigma(metavar=_LEVELS, show_default="estimated")] = None,
    scale: Annotated[float, common.scale] = 1.0,
    mode: Annotated[Mode | None, common.mode] = None,
    plot: Annotated[Path | None, common.plot] = None,
    float32: Annotated[bool, common.float32] = False,
    backend: Annotated[BackendName, option("What runs the fits: a fused loop, or XLA.")] = "auto",
    method: Annotated[Method, common.method(panel="Methods", metavar=_NAMES)] = "exact",
    prior: Annotated[str | None, _exact(_PRIOR, show_default="broad")] = None,
    media: Annotated[str | None, _exact(_MEDIA, metavar="VP,VS,RHO/VP,VS,RHO")] = None,
    media_std: Annotated[str | None, _exact(_MEDIA_STD, metavar="UPPER/LOWER")] = None,
    starts: Annotated[int, _exact("Search from this many starts, for other minima.")] = 1,
    loss: Annotated[Loss, _exact("The misfit; huber and cauchy resist wild picks.")] = "squared",
    fix: Annotated[
        list[str] | None, _exact("Hold a parameter fixed.", metavar="NAME=VALUE")
    ] = None,
    attributes: Annotated[bool, _exact("Add AVO attributes and class.", "--attributes")] = False,
    vs_vp: Annotated[float | None, _one_step("The background Vs/Vp.", show_default="0.5")] = None,
    poisson: Annotated[
        float | None, _one_step("Shuey's mean Poisson's ratio.", show_default="1/3")
    ] = None,
    block: Annotated[float, wells.block()] = 5.0,
    *,
    errors: Errors,
    physics: Physics,
    target: Target,
    conditions: Conditions,
    logs: Logs,
    segy: Segy,
    tables: common.Tables,
    job: common.Job,
) -> None:
    """Invert picked amplitudes for the elastic ratios of each interface.

    With --rock and --cap, find the porosity, clay, saturation and pore fluid of a reservoir.
    With --thomsen, --fractures or --point-source, go beyond isotropic rocks and plane waves.
    """
    start_job(job)
    for_ratios = {"--prior": prior, "--media": media, "--fix": fix, "--attributes": attributes}
    changed = {"--method": method != "exact", "--loss": loss != "squared", "--starts": starts != 1}
    target.check(conditions, for_ratios | changed)
    isotropic = {"--method": method != "exact", "--check-polarity": errors.check_polarity}
    physics.check(isotropic | {"--rock": target.rock})
    if (media and prior) or (media_std and not media):
        raise ValueError("--media takes the place of --prior, and --media-std needs it")
    prior = prior or media or physics.usual_prior(method)
    prior_file = None if media or prior in ("broad", "none") else Path(prior)
    if prior_file and not prior_file.exists():
        raise ValueError(f"--prior must be broad, none or a file; there is no {prior!r}")
    picks, gathers = Path(files[0]), _gathers(files, segy, tables, mode)
    in_memory = gathers is None and is_table(picks)
    inputs = [
        *(gathers.paths if gathers else [picks]),
        *filter(None, [prior_file, errors.noise_covariance, target.rock, physics.wavelet]),
    ]
    check_storable(output)
    check_output(output, inputs)
    check_figure(plot, inputs)

    prospect = target.prospect(conditions)
    gaussian, by_location = Prior.broad() if prior == "broad" else None, None
    if media:
        gaussian = prior_between(media, media_std)
    elif prior_file and is_dataset(prior_file):
        by_location = prior_file.resolve()
    elif prior_file:
        gaussian = io.well_prior(tables.secondary(logs.read, prior_file), block)
    fixed = {k: parsing.number(v, "--fix") for k, v in parsing.assignments(fix, "--fix").items()}
    is_open = not sigma and method == "exact" and not physics.fractures
    recipe = Recipe(
        sigma=parsing.noise(sigma),
        scale=scale,
        prior=gaussian,
        constraints=Constraints(fixed=fixed),
        loss=loss,
        attributes=attributes,
        method=method,
        background={k: v for k, v in {"vs_vp": vs_vp, "poisson": poisson}.items() if v is not None},
        dtype="float32" if float32 else "float64",
        backend=backend,
        correlation=errors.degrees(by_default=None if is_open else 0),
        noise_covariance=errors.covariance(),
        scale_std=errors.scale_std,
        angle_std=errors.angle_std,
        muted_zeros=errors.muted_zeros,
        starts=starts,
    )
    path, verbatim = picks if in_memory else gathers or picks.absolute(), not is_dataset(output)
    opener = functools.partial(open_picks, path, mode, by_location, tables.options, verbatim)
    if physics.flag:
        from jaxava.cli import physics as beyond  # Isotropic fits start sooner without it.

        opener = beyond.opener_for(physics, opener)
    source = Source(opener, [path.resolve() for path in inputs], in_memory)
    # The time includes the estimate of the noise, since that compiles the fit.
    dataset, began = source.dataset, time.perf_counter()
    if physics.flag:
        recipe = beyond.recipe_for(physics, recipe, dataset, segy, tables)
    recipe = inverting.settle(dataset, recipe, picks if in_memory else None)
    if errors.check_polarity:
        say(*str(inverting.polarity(dataset, recipe)).splitlines())
    if prospect:
        # Fits of ratios start sooner without these.
        from jaxava.interpretation.picks.odds import warn_of_conflicts
        from jaxava.jobs import prospects

        work, prior = prospects.inversion(dataset, recipe, prospect, job.chunk), str(target.rock)
    else:
        work = inverting.inversion(dataset, recipe, job.chunk)
    report = run_job("Inverting", source, work, output, job)
    report = report._replace(seconds=time.perf_counter() - began)
    if plot and physics.flag:
        write_figure(beyond.figure(physics, dataset, recipe, output), plot)
    elif plot:
        write_figure(inverting.figure(dataset, recipe), plot)

    say(*tally(report.statuses))
    if report.statuses[Status.IMPOSSIBLE]:
        say("Amplitudes are scaled with --scale.")
    if prospect:
        warn_of_conflicts(report.statuses)
    if physics.flag:
        beyond.say_model(physics, report.statuses)
    say(f"Noise {errors.noise_covariance or _noise(recipe)}; prior {prior}")
    say(f"Backend {last_backend()}")
    say_done(report, "interfaces", output, plot)


def _gathers(
    files: list[str], segy: Segy, tables: common.Tables, mode: Mode | None
) -> GatherSource | None:
    """None if the picks are not SEG-Y."""
    paths = [path for path in map(Path, files) if len(files) == 1 or path.exists()]
    if not (others := [path for path in paths if is_table(path) or is_dataset(path)]):
        return segy.source(files, tables, mode or "pp")
    if len(files) > 1:
        raise ValueError(f"only SEG-Y may come as several files, and {others[0]} is not SEG-Y")
    if segy != Segy():
        fix = "so drop --angles and the options for reading that"
        raise ValueError(f"{others[0]} is not SEG-Y, {fix}")
    return None


def _noise(recipe: Recipe) -> str:
    levels = recipe.sigma if isinstance(recipe.sigma, Mapping) else {"": recipe.sigma}
    text = ", ".join(f"{mode} {level:.3g}".strip() for mode, level in levels.items())
    text += " (estimated)" if recipe.estimated else " (given)"
    return f"{text}, correlated over {recipe.correlation:g}°" if recipe.correlation else text
