"""`jaxava map` and `jaxava export`: results for people, and for interpretation software."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from jaxava.cli import figures, options
from jaxava.cli.options import option
from jaxava.cli.terminal import say

_MAPPED_POINTS = 1_000_000

Result = Annotated[Path, typer.Argument(help="What jaxava invert wrote.")]


def map_result(
    result: Result,
    output: options.Output,
    attribute: Annotated[list[str] | None, option("What to map. [default: the first four]")] = None,
) -> None:
    """Draw maps of each attribute beside its uncertainty."""
    from jaxava.io.datasets import open_dataset
    from jaxava.plot.reports import map_report

    figures.check_figure(output, [result])
    dataset = open_dataset(result)
    known = [str(name) for name in dataset if f"{name}_std" in dataset]
    names = _among(attribute or known[:4], known, result)
    first = dataset[names[0]]
    stride = int(np.ceil((first.size / _MAPPED_POINTS) ** (1 / first.ndim)))
    dataset = dataset.isel(dict.fromkeys(first.dims, slice(None, None, stride)))

    def flat(name: str) -> np.ndarray:
        return dataset[name].broadcast_like(dataset[names[0]]).values.ravel()

    pairs: list[Any] = [("crossline", "inline"), ("x", "y")]
    pairs = [
        pair
        for pair in pairs
        if set(pair) <= set(dataset.variables) and any(np.ptp(flat(n)) for n in pair)
    ]
    if "time" in first.dims or not (pairs or first.ndim == 2):
        raise ValueError(f"{result} is not a horizon with inline and crossline, or x and y")
    positions = {str(name): flat(str(name)) for name in (pairs[0] if pairs else first.dims[::-1])}
    figures.save(map_report(positions, {n: (flat(n), flat(f"{n}_std")) for n in names}), output)
    say(f"Wrote {output}")


def export(
    result: Result,
    output: options.Output,
    attribute: Annotated[str, option("What to write, such as vp2_vp1 or vp2_vp1_std.")],
    format: Annotated[str, option("charisma (Petrel), or xyz or lines (OpendTect).")] = "charisma",
) -> None:
    """Write one attribute as a horizon file."""
    from jaxava.io.datasets import open_dataset
    from jaxava.io.surfaces.writing import write_horizon

    dataset = open_dataset(result)
    numeric = [str(name) for name, v in dataset.variables.items() if v.dtype.kind in "fi"]
    (name,) = _among([attribute], numeric, result)
    write_horizon(dataset[name], output, format=format, inputs=[result])
    say(f"Wrote {output}")


def _among(names: list[str], known: list[str], result: Path) -> list[str]:
    if not names or not set(names) <= set(known):
        raise ValueError(
            f"--attribute must be among those of {result}: {', '.join(known) or 'none'}"
        )
    return names
