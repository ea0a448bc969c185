"""`jaxava map` and `jaxava export`: results for people, and for interpretation software."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
import xarray as xr

from jaxava.cli.options import common, parsing
from jaxava.cli.options.groups import option
from jaxava.cli.options.surfaces import Surfaces, max_gap_option, time_option
from jaxava.cli.terminal import say
from jaxava.interpretation.windows import Statistic
from jaxava.inversion.reporting.status import Status
from jaxava.io.figures import check_figure, write_figure
from jaxava.io.output import check_output
from jaxava.io.surfaces.writing import write_horizon

if TYPE_CHECKING:
    from jaxava.jobs.maps.windows import Window

_MAPPED_POINTS = 1_000_000

Result = Annotated[
    Path, typer.Argument(help="A result of jaxava invert, pick, prestack or facies.")
]
_angle = option("The angle at which to take amplitudes, in degrees.")
_azimuth = option("The azimuth sector to take, in degrees.", show_default="the first")


@dataclass(frozen=True)
class Where:
    """Where in a volume's traces its values are taken."""

    horizon: Annotated[list[Path] | None, common.horizon] = None
    shift: Annotated[float, option("Move the horizon down by this, in ms.")] = 0.0
    window: Annotated[str | None, common.window] = None
    statistic: Annotated[Statistic, option("What to take of a window.")] = "mean"
    time: Annotated[float | None, time_option] = None
    max_gap: Annotated[float | None, max_gap_option] = None

    def parsed(self, surfaces: Surfaces, tables: common.Tables) -> "Window":
        from jaxava.jobs.maps.windows import Window  # SciPy is slow to import.

        readers = surfaces.readers(self.horizon or [], tables)
        ends = parsing.pair(self.window, "--window", ":")
        return Window(readers, self.time, self.shift, ends, self.statistic, self.max_gap)


def map_result(
    result: Result,
    output: Annotated[Path, common.output],
    attribute: Annotated[list[str] | None, common.attribute] = None,
    angle: Annotated[list[float] | None, _angle] = None,
    azimuth: Annotated[float | None, _azimuth] = None,
    *,
    where: Where,
    surfaces: Surfaces,
    tables: common.Tables,
) -> None:
    """Draw maps of estimates and their uncertainty, amplitudes, classes, facies or fractures.

    A volume is taken at a --time, along a --horizon, between two horizons, or over a --window.
    With a horizon, the window's times count from it.
    """
    from jaxava.jobs.maps import drawing, planes, results, sectors, ticks  # Matplotlib is slow.

    check_figure(output, [result, *(where.horizon or [])])
    window, dataset = where.parsed(surfaces, tables), results.open_result(result, tables.options)
    dataset, sector = sectors.at_azimuth(dataset, azimuth)
    if not (names := attribute or planes.usual(dataset, window.is_given)):
        raise ValueError(f"{result} holds no estimates or picks; make some with jaxava invert")
    names = _among(names, dataset, result)
    dataset = results.thinned(dataset, planes.widest(dataset), _MAPPED_POINTS)
    found = [
        each
        if each.values.name == "time"
        else each._replace(where=f"{each.where} {sector}".strip())
        for each in planes.planes(dataset, names, window, angle or ())
    ]
    write_figure(drawing.figure(dataset, found, ticks.in_plan(dataset, names, window)), output)
    say(f"Wrote {output}")


def export(
    result: Result,
    output: Annotated[Path, common.output],
    attribute: Annotated[str, common.attribute],
    format: Annotated[
        Literal["charisma", "xyz", "lines"],
        option("The layout: charisma suits Petrel; xyz and lines suit OpendTect."),
    ] = "charisma",
    angle: Annotated[float | None, _angle] = None,
    azimuth: Annotated[float | None, _azimuth] = None,
    *,
    where: Where,
    surfaces: Surfaces,
    tables: common.Tables,
) -> None:
    """Write one attribute as a horizon file.

    A volume is taken as for jaxava map.
    """
    from jaxava.jobs.maps import planes, results, sectors  # SciPy is slow to import.

    inputs = [result, *(where.horizon or [])]
    check_output(output, inputs)
    window, dataset = where.parsed(surfaces, tables), results.open_result(result, tables.options)
    dataset, _ = sectors.at_azimuth(dataset, azimuth)
    (name,) = _among([attribute], dataset, result)
    if angle is None and name in dataset and dataset[name].sizes.get("angle", 1) > 1:
        raise ValueError(f"{name} varies with angle; choose one with --angle")
    (plane,) = planes.planes(dataset, [name], window, [] if angle is None else [angle])
    write_horizon(plane.values, output, format=format, inputs=inputs)
    if plane.is_prior is not None and (count := plane.is_prior.sum()):
        say(f"{count:,} of {int(plane.values.count()):,} values are mostly the prior's")
    if name in results.DIRECTIONS and "status" in dataset:
        (status,) = planes.planes(dataset, ["status"], window)
        if count := int((status.values == Status.AMBIGUOUS).sum()):
            say(f"{count:,} of {int(plane.values.count()):,} values are ambiguous, perhaps by 90°")
    say(f"Wrote {output}")


def _among(names: list[str], dataset: xr.Dataset, result: Path) -> list[str]:
    from jaxava.jobs.maps import planes  # SciPy is slow to import.

    names, known = [planes.stored_name(dataset, name) for name in names], planes.offered(dataset)
    if not set(names) <= set(known):
        listed = ", ".join(known) or "none"
        raise ValueError(f"--attribute must be among those of {result}: {listed}")
    return names
