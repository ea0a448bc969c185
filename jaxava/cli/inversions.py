"""The two ways of `jaxava invert`: a table in memory, and a dataset streamed from its files.

Each takes the picks' file, then the prior's if there is one. It returns the settled recipe, what
was done, and a function that draws the figure.
"""

import functools
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from jaxava.cli.running import Done, Where, run_job
from jaxava.cli.terminal import complain, progress
from jaxava.inversion.fit import count_statuses
from jaxava.inversion.stacks import middle_angles
from jaxava.io.picks import read_picks
from jaxava.io.provenance import is_dataset, stamp, write_stamped_table
from jaxava.io.text.tables import TableOptions
from jaxava.jobs.recipe import Recipe, spread_rows
from jaxava.jobs.tables import invert_picks, kept_apart, rows_of

_PLOTTED_ROWS = 500

Result = tuple[Recipe, Done, Callable[[], Any]]


def invert_table(
    inputs: list[Path], output: Path, recipe: Recipe, mode: str | None, reading: TableOptions
) -> Result:
    if any(map(is_dataset, inputs)):
        raise ValueError("a prior that varies by location needs picks in Zarr or NetCDF")
    table = read_picks(inputs[0], reading, mode)
    if table.dropped:
        complain(f"warning: not carried, as they vary within an id: {', '.join(table.dropped)}")
    began, rows = time.perf_counter(), len(table.labels)
    with progress("Inverting", rows) as advance:
        recipe = recipe.settled(*rows_of(table, spread_rows(rows)))
        columns = invert_picks(table, recipe, advance)
    done = Done(rows, time.perf_counter() - began, count_statuses(columns["status"]))

    labels, attrs = kept_apart(table.labels, columns), stamp("fit", recipe.settings())
    if is_dataset(output):
        from jaxava.io.datasets import from_columns, write_dataset

        write_dataset(from_columns(labels, columns, attrs), output, inputs)
    else:
        write_stamped_table(labels.assign(**columns), attrs, output, inputs)
    shown = spread_rows(rows, _PLOTTED_ROWS)
    return (
        recipe,
        done,
        lambda: _report(recipe, *rows_of(table, shown), labels["id"].to_numpy()[shown]),
    )


def invert_dataset(
    inputs: list[Path], output: Path, recipe: Recipe, mode: str | None, where: Where
) -> Result:
    from jaxava.jobs import inverting
    from jaxava.jobs.streaming import Source

    paths = [path.resolve() for path in inputs]
    priors = [path for path in paths[1:] if is_dataset(path)]
    source = Source(
        functools.partial(inverting.open_picks, paths[0], mode, *priors), paths, mode or ""
    )
    recipe = inverting.settle(source.open(), recipe)
    done = run_job(
        "Inverting", source, inverting.inversion(source.open(), recipe, where.chunk), output, where
    )

    def draw() -> Any:
        shown = inverting.sample(source.open(), _PLOTTED_ROWS).isel(row=slice(_PLOTTED_ROWS))
        angles, amplitudes, prior = inverting.in_rows(shown)
        ids = shown["id"].values if "id" in shown else np.arange(1, shown.sizes["row"] + 1)
        return _report(inverting.recipe_for(recipe, prior), angles, amplitudes, ids)

    return recipe, done, draw


def _report(recipe: Recipe, angles: Any, amplitudes: dict[str, np.ndarray], ids: Any) -> Any:
    from jaxava.plot.reports import fit_report  # Matplotlib is slow to import.

    real = {mode: values.real for mode, values in recipe.scaled(amplitudes).items()}
    return fit_report(recipe.fit(angles, amplitudes), middle_angles(angles), real, ids)
