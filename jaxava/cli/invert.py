"""`jaxava invert`: from picks to estimates."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from jaxava.batching.backends import BACKENDS, last_backend
from jaxava.cli import figures, options, well_options
from jaxava.cli.inversions import invert_dataset, invert_table
from jaxava.cli.options import option
from jaxava.cli.running import Where, say_done, say_statuses
from jaxava.cli.terminal import say
from jaxava.inversion.constraints import Constraints
from jaxava.inversion.prior import Prior
from jaxava.io.output import check_output
from jaxava.io.provenance import SEGY_SUFFIXES, check_storable, is_dataset
from jaxava.io.text.tables import TableOptions
from jaxava.jobs.recipe import METHODS, Recipe


def invert(
    picks: Annotated[Path, typer.Argument(help="A table of picks, Zarr, NetCDF or SEG-Y.")],
    output: options.Output,
    sigma: Annotated[
        str | None,
        option("The noise after scaling: 0.01, or pp=0.01,ps=0.02. [default: estimated]"),
    ] = None,
    scale: Annotated[float, option("Multiply the amplitudes by this.")] = 1.0,
    prior: Annotated[
        str | None, option("broad, none, a well, or a dataset on the same grid. [default: broad]")
    ] = None,
    method: Annotated[str, option(f"One of {', '.join(METHODS)}.")] = "exact",
    vs_vp: Annotated[float | None, option("A one-step method's Vs/Vp. [default: 0.5]")] = None,
    poisson: Annotated[float | None, option("Shuey's mean Poisson's ratio. [default: 1/3]")] = None,
    loss: Annotated[str, option("squared; or against wild picks, huber or cauchy.")] = "squared",
    fix: Annotated[list[str] | None, option("Hold a ratio, as in vs1_vp1=0.5.")] = None,
    attributes: Annotated[
        bool, option("Add impedance contrasts, Vp/Vs, AVO class and more.", "--attributes")
    ] = False,
    plot: options.Plot = None,
    block: Annotated[float, option("Block the prior's well into layers of so many metres.")] = 5.0,
    curve: well_options.Curves = None,
    unit: well_options.Units = None,
    mudrock: well_options.Mudrock = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    restart: options.Restart = False,
    chunk: options.Chunk = None,
    float32: options.Float32 = False,
    mode: Annotated[
        str | None, option("The mode of SEG-Y, or of columns headed by an angle.")
    ] = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    null: options.Null = None,
    backend: Annotated[
        str, option("What runs the fits: fused (one loop for this CPU), xla, or auto.")
    ] = "auto",
) -> None:
    """Invert picked amplitudes for the elastic ratios of each interface."""
    if backend not in BACKENDS:
        raise ValueError(f"--backend must be one of {', '.join(BACKENDS)}; got {backend!r}")
    prior = prior or ("broad" if method == "exact" else "none")
    prior_file = None if prior in ("broad", "none") else Path(prior)
    if prior_file and not prior_file.exists():
        raise ValueError(f"--prior must be broad, none or a file; there is no {prior!r}")
    inputs = [picks, prior_file] if prior_file else [picks]
    check_storable(output)
    check_output(output, inputs)
    figures.check_figure(plot, inputs)

    gaussian = Prior.broad() if prior == "broad" else None
    if prior_file and not is_dataset(prior_file):
        from jaxava.inversion.well_prior import well_prior

        gaussian = well_prior(well_options.load_well(prior_file, curve, unit, mudrock), block)
    fixed = {k: options.number(v, "--fix") for k, v in options.assignments(fix, "--fix").items()}
    assumed = {k: v for k, v in {"vs_vp": vs_vp, "poisson": poisson}.items() if v is not None}
    settings: dict[str, Any] = {"loss": loss, "attributes": attributes, "method": method}
    settings |= {"background": assumed, "dtype": "float32" if float32 else "float64"}
    settings |= {"backend": backend}
    recipe = Recipe(options.noise(sigma), scale, gaussian, Constraints(fixed=fixed), **settings)

    if is_dataset(picks) or picks.suffix.lower() in SEGY_SUFFIXES:
        where = Where(workers, scheduler, restart, chunk)
        recipe, done, draw = invert_dataset(inputs, output, recipe, mode, where)
    else:
        if workers or scheduler:
            say("A table is held in memory, so it is inverted here, without workers.")
        reading = TableOptions(encoding, decimal, sheet, null)
        recipe, done, draw = invert_table(inputs, output, recipe, mode, reading)
    if plot:
        figures.save(draw(), plot)
    say_statuses(done.statuses)
    say(f"Noise {_levels(recipe.sigma)} ({'given' if sigma else 'estimated'}); prior {prior}")
    say(f"Backend {last_backend()}")
    say_done(done, "interfaces", output, plot)


def _levels(sigma: Any) -> str:
    if isinstance(sigma, Mapping):
        return ", ".join(f"{mode} {level:.3g}" for mode, level in sigma.items())
    return f"{sigma:.3g}"
