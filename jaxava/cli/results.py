"""`jaxava map` and `jaxava export`: results for people, and for interpretation software."""

from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import typer

from jaxava.cli.options import common
from jaxava.cli.options.groups import option
from jaxava.cli.terminal import say
from jaxava.io.datasets import open_dataset
from jaxava.io.figures import check_figure, write_figure
from jaxava.io.surfaces.writing import write_horizon

_MAPPED_POINTS = 1_000_000

Result = Annotated[Path, typer.Argument(help="A result of jaxava invert.")]


def map_result(
    result: Result,
    output: Annotated[Path, common.output],
    attribute: Annotated[list[str] | None, common.attribute] = None,
) -> None:
    """Draw maps of each attribute beside its uncertainty; by default, of the first four."""
    from jaxava.plot.reports import map_report  # Matplotlib is slow to import.

    check_figure(output, [result])
    dataset = open_dataset(result)
    known = [str(name) for name in dataset if f"{name}_std" in dataset]
    names = _among(attribute or known[:4], known, result)
    first = dataset[names[0]]
    stride = int(np.ceil((first.size / _MAPPED_POINTS) ** (1 / first.ndim)))
    dataset = dataset.isel(dict.fromkeys(first.dims, slice(None, None, stride)))

    def flat(name: str) -> np.ndarray:
        return dataset[name].broadcast_like(dataset[names[0]]).values.ravel()

    pairs = [
        pair
        for pair in [("crossline", "inline"), ("x", "y")]
        if set(pair) <= set(dataset.variables) and any(np.ptp(flat(n)) for n in pair)
    ]
    if "time" in first.dims or not (pairs or first.ndim == 2):
        raise ValueError(f"{result} is not a horizon with inline and crossline, or x and y")
    positions = {str(name): flat(str(name)) for name in (pairs[0] if pairs else first.dims[::-1])}
    write_figure(map_report(positions, {n: (flat(n), flat(f"{n}_std")) for n in names}), output)
    say(f"Wrote {output}")


def export(
    result: Result,
    output: Annotated[Path, common.output],
    attribute: Annotated[str, common.attribute],
    format: Annotated[
        Literal["charisma", "xyz", "lines"],
        option("The layout: charisma suits Petrel; xyz and lines suit OpendTect."),
    ] = "charisma",
) -> None:
    """Write one attribute as a horizon file."""
    dataset = open_dataset(result)
    numeric = [str(name) for name, v in dataset.variables.items() if v.dtype.kind in "fi"]
    (name,) = _among([attribute], numeric, result)
    write_horizon(dataset[name], output, format=format, inputs=[result])
    say(f"Wrote {output}")


def _among(names: list[str], known: list[str], result: Path) -> list[str]:
    if not names or not set(names) <= set(known):
        listed = ", ".join(known) or "none"
        raise ValueError(f"--attribute must be among those of {result}: {listed}")
    return names
