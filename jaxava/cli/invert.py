"""`jaxava invert`: from picks to estimates."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from jaxava.cli import figures, options
from jaxava.cli.options import option
from jaxava.cli.terminal import complain, progress, say
from jaxava.inversion.constraints import Constraints
from jaxava.inversion.fit import Status, count_statuses, tally
from jaxava.inversion.prior import Prior
from jaxava.io.output import TABLE_SUFFIXES, check_output, write_table
from jaxava.io.picks import Picks, read_picks
from jaxava.io.tables import TableOptions
from jaxava.jobs.recipe import METHODS, Recipe, spread_rows
from jaxava.jobs.tables import invert_picks, result_table, rows_of

_PLOTTED_ROWS = 500


def invert(
    picks: Annotated[Path, typer.Argument(help="A table with columns id, angle and pp, ps, ...")],
    output: options.Output,
    sigma: Annotated[
        str | None,
        option("The noise after scaling: 0.01, or pp=0.01,ps=0.02. [default: estimated]"),
    ] = None,
    scale: Annotated[float, option("Multiply the amplitudes by this.")] = 1.0,
    prior: Annotated[str | None, option("broad, or none. [default: broad]")] = None,
    method: Annotated[str, option(f"One of {', '.join(METHODS)}.")] = "exact",
    vs_vp: Annotated[float | None, option("A one-step method's Vs/Vp. [default: 0.5]")] = None,
    poisson: Annotated[float | None, option("Shuey's mean Poisson's ratio. [default: 1/3]")] = None,
    loss: Annotated[str, option("squared; or against wild picks, huber or cauchy.")] = "squared",
    fix: Annotated[list[str] | None, option("Hold a ratio, as in vs1_vp1=0.5.")] = None,
    attributes: Annotated[
        bool, option("Add impedance contrasts, Vp/Vs, AVO class and more.", "--attributes")
    ] = False,
    plot: options.Plot = None,
    mode: Annotated[str | None, option("The mode of columns headed by an angle alone.")] = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    null: options.Null = None,
) -> None:
    """Invert picked amplitudes for the elastic ratios of each interface."""
    if output.suffix.lower() not in TABLE_SUFFIXES:
        raise ValueError(f"{output}: the result's name must end in {', '.join(TABLE_SUFFIXES)}")
    check_output(output, [picks])
    figures.check_figure(plot, [picks])
    fixed = {k: options.number(v, "--fix") for k, v in options.assignments(fix, "--fix").items()}
    settings: dict[str, Any] = {"loss": loss, "attributes": attributes, "method": method}
    assumed = {"vs_vp": vs_vp, "poisson": poisson}
    settings["background"] = {name: value for name, value in assumed.items() if value is not None}
    prior = prior or ("broad" if method == "exact" else "none")
    recipe = Recipe(
        options.noise(sigma), scale, _prior(prior), Constraints(fixed=fixed), **settings
    )

    table = read_picks(picks, TableOptions(encoding, decimal, sheet, null), mode)
    if table.dropped:
        complain(f"warning: not carried, as they vary within an id: {', '.join(table.dropped)}")
    began, rows = time.perf_counter(), len(table.labels)
    with progress("Inverting", rows) as advance:
        recipe = recipe.settled(*rows_of(table, spread_rows(rows)))
        columns = invert_picks(table, recipe, advance)
    seconds = time.perf_counter() - began
    write_table(result_table(table.labels, columns), output, [picks])
    if plot:
        figures.save(_report(table, recipe), plot)

    counts = count_statuses(columns["status"])
    say(*tally(counts))
    if counts[Status.IMPOSSIBLE]:
        say("Amplitudes are scaled with --scale.")
    say(
        f"Noise {_levels(recipe.sigma)} ({'given' if sigma else 'estimated'}); prior {prior}",
        f"{rows / seconds:,.0f} interfaces a second ({seconds:.1f} s, with any compilation)",
        f"Wrote {output}" + (f" and {plot}" if plot else ""),
    )


def _prior(name: str) -> Prior | None:
    if name not in ("broad", "none"):
        raise ValueError(f"--prior must be broad or none; got {name!r}")
    return Prior.broad() if name == "broad" else None


def _levels(sigma: Any) -> str:
    if isinstance(sigma, Mapping):
        return ", ".join(f"{mode} {level:.3g}" for mode, level in sigma.items())
    return f"{sigma:.3g}"


def _report(table: Picks, recipe: Recipe) -> Any:
    from jaxava.plot.reports import fit_report  # Matplotlib is slow to import.

    rows = spread_rows(len(table.labels), _PLOTTED_ROWS)
    angles, amplitudes = rows_of(table, rows)
    middles = table.angles if table.angles.ndim == 1 else table.angles[rows]
    ids = table.labels["id"].to_numpy()[rows]
    return fit_report(recipe.fit(angles, amplitudes), middles, recipe.scaled(amplitudes), ids)
