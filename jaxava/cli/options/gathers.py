"""Arguments and options of the subcommands that read gathers, and the parsing of their text."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from jaxava.cli.options.common import Tables
from jaxava.cli.options.gather_files import gather_files
from jaxava.cli.options.groups import option
from jaxava.cli.options.parsing import assignments, number
from jaxava.io.segy import headers
from jaxava.io.segy.headers import CHOICES, FIELDS, Headers, Reading
from jaxava.io.velocities.settings import Kind, VelocityFile
from jaxava.jobs.gather_source import GatherSource
from jaxava.reflectivity.checks import Mode

_FINEST_STEP = 0.1
_BYTE = "The header byte of inline, crossline, x, y, angle or azimuth, as in angle=233:f4."
_VELOCITY = "A table of time and vrms or vint, or a cube, to turn offsets into angles."
_FORMAT = "The kind of float that the samples are, whatever their label."
_WEIGHTING = "What to do with the trace weighting factors in bytes 169-170."
_REPEATS = "What to take of traces that share a position and an angle or offset."
_SELECT = "Keep only traces with this value in a header, as in 233=90 or 233:f4=0:45."
_SECTORS = "Sort the azimuths in a header into this many sectors over 180 degrees."
_TIME = "Take the samples to be in time, even if the file speaks of depth."
_COMPANION = "One of these options for SEG-Y beside the gathers, as in inline=9 or repeats=first."

_segy = functools.partial(option, panel="Reading SEG-Y")
_rays = functools.partial(option, panel="Offsets to angles")

files = typer.Argument(
    help="A SEG-Y or SU file, or angle stacks: near.sgy:5-15 mid.sgy:15-25 ... "
    "For azimuth sectors, add @AZIMUTH to each.",
    metavar="GATHERS",
)
angle_range = option("The angles to use, in degrees.", metavar="FIRST:LAST:STEP")


@dataclass(frozen=True)
class Segy:
    byte: Annotated[list[str] | None, _segy(_BYTE, metavar="NAME=BYTE")] = None
    angle_scale: Annotated[float, _segy("Multiply the angle header by this.")] = 1.0
    velocity: Annotated[Path | None, _rays(_VELOCITY)] = None
    angles: Annotated[str | None, angle_range] = None
    velocity_kind: Annotated[Kind | None, _rays("The kind of those velocities.")] = None
    velocity_unit: Annotated[str | None, _rays("Their unit: m/s, km/s or ft/s.")] = None
    offset_unit: Annotated[headers.OffsetUnit | None, _rays("The unit of the offsets.")] = None
    sample_format: Annotated[headers.SampleFormat | None, _segy(_FORMAT)] = None
    trace_weighting: Annotated[headers.Weighting | None, _segy(_WEIGHTING)] = None
    repeats: Annotated[headers.Repeats | None, _segy(_REPEATS)] = None
    select: Annotated[list[str] | None, _segy(_SELECT, metavar="BYTE=VALUE")] = None
    time_domain: Annotated[bool, _segy(_TIME, "--time-domain")] = False
    # The field cannot share the method's name.
    companions: Annotated[
        list[str] | None, _segy(_COMPANION, "--companion", metavar="NAME=VALUE")
    ] = None
    azimuth_scale: Annotated[float, _segy("Multiply the azimuth header by this.")] = 1.0
    sectors: Annotated[int | None, _segy(_SECTORS)] = None

    @property
    def reading(self) -> Reading:
        positions: dict[str, Any] = _bytes(assignments(self.byte, "--byte"))
        return Reading(
            Headers(**positions, angle_scale=self.angle_scale, azimuth_scale=self.azimuth_scale),
            sectors=self.sectors,
            select=_selection(self.select),
            time_domain=self.time_domain,
            **{name: getattr(self, name) for name in CHOICES},
        )

    def source(self, gathers: Sequence[str], tables: Tables, mode: Mode = "pp") -> GatherSource:
        limits, step = (None, None) if self.angles is None else _angle_range(self.angles)
        if step and self.velocity is None:
            raise ValueError("a step in --angles is for offsets; drop it, or add --velocity")
        velocity = self.velocity_file(self.velocity, tables) if self.velocity else None
        return GatherSource(gather_files(gathers), self.reading, velocity, limits, step, mode)

    def velocity_file(self, path: Path, tables: Tables) -> VelocityFile:
        options, reading = tables.options._replace(shared=True), self.companion(path).reading
        return VelocityFile(
            path.absolute(), self.velocity_kind, self.velocity_unit, options, reading
        )

    def companion(self, path: str | Path) -> GatherSource:
        """A background, a velocity cube or a wavelet. None of the gathers' options reaches it."""
        reading = _companion_options(self.companions, Path(path)).reading
        return GatherSource(Path(path).absolute(), reading._replace(is_companion=True))


def _bytes(named: dict[str, str]) -> dict[str, str]:
    positions = {"angle" if name == "offset" else name: value for name, value in named.items()}
    for name, value in positions.items():
        if name not in (known := (*FIELDS, "azimuth")) or not value.partition(":")[0].isdecimal():
            names = ", ".join(known)
            raise ValueError(f"--byte needs one of {names} and a position; got {name}={value}")
    return positions


def _selection(items: list[str] | None) -> tuple[tuple[str, float, float], ...]:
    chosen = assignments(items, "--select").items()
    values = {
        byte: [number(end, "--select") for end in text.split(":", 1)] for byte, text in chosen
    }
    return tuple((byte, min(ends), max(ends)) for byte, ends in values.items())


def _companion_options(items: list[str] | None, path: Path) -> Segy:
    """The options that --companion gives, to all companions or as FILE:NAME=VALUE to one."""
    lists: dict[str, list[str]] = {"byte": [], "select": []}
    others: dict[str, Any] = {}
    for item in (part for each in items or [] for part in each.split(",")):
        [(target, value)] = assignments([item], "--companion").items()
        file, _, name = target.replace("\\", "/").rpartition(":")
        name = name.lstrip("-").replace("-", "_")
        if file and Path(file).name != path.name.lower():
            continue
        if name in (*FIELDS, "offset"):
            name, value = "byte", f"{name}={value}"
        if name in lists:
            lists[name].append(value)
        elif name in CHOICES:
            others[name] = value.lower()
        elif name == "angle_scale":
            others[name] = number(value, "--companion")
        elif name == "time_domain":
            others[name] = value.lower() not in ("false", "no", "0")
        else:
            raise ValueError(
                f"--companion needs a header or an option of reading SEG-Y; got {item}"
            )
    return Segy(byte=lists["byte"], select=lists["select"], **others)


def _angle_range(text: str) -> tuple[tuple[float, float], float | None]:
    if text.count(":") not in (1, 2):
        raise ValueError(f"--angles needs FIRST:LAST or FIRST:LAST:STEP; got {text!r}")
    low, high, *step = (number(part, "--angles") for part in text.split(":"))
    if not 0 <= low <= high <= 90:
        raise ValueError(f"--angles must rise, within 0 to 90 degrees; got {text}")
    if step and not _FINEST_STEP <= step[0] <= 90:
        raise ValueError(f"--angles needs a step from {_FINEST_STEP} to 90 degrees; got {text}")
    return (low, high), step[0] if step else None
