"""Arguments and options of the subcommands that read gathers, and the parsing of their text."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from jaxava.cli.options.common import Tables
from jaxava.cli.options.groups import option
from jaxava.cli.options.parsing import assignments, number
from jaxava.io.segy.headers import Headers
from jaxava.io.velocities import read_velocity
from jaxava.jobs.gather_source import GatherSource, StackFiles
from jaxava.reflectivity.checks import Mode

_STACK = re.compile(r"(.+):(\d+\.?\d*)-(\d+\.?\d*)")
_FINEST_STEP = 0.1
_BYTE = "The header byte of inline, crossline, x, y or angle, as in inline=9."
_VELOCITY = "A table of time and vrms or vint, to turn offsets into angles."

_segy = functools.partial(option, panel="Reading SEG-Y")

files = typer.Argument(
    help="A SEG-Y file, or angle stacks: near.sgy:5-15 mid.sgy:15-25 ...", metavar="GATHERS"
)
angle_range = option("The angles to use, in degrees.", metavar="FIRST:LAST:STEP")


@dataclass(frozen=True)
class Segy:
    byte: Annotated[list[str] | None, _segy(_BYTE, metavar="NAME=BYTE")] = None
    angle_scale: Annotated[float, _segy("Multiply the angle header by this.")] = 1.0
    velocity: Annotated[Path | None, _segy(_VELOCITY)] = None
    angles: Annotated[str | None, angle_range] = None

    def source(self, gathers: Sequence[str], tables: Tables, mode: Mode = "pp") -> GatherSource:
        limits, step = (None, None) if self.angles is None else _angle_range(self.angles)
        if step and self.velocity is None:
            raise ValueError("a step in --angles is for offsets; drop it, or add --velocity")
        headers = Headers(**_bytes(self.byte), angle_scale=self.angle_scale)
        table = self.velocity and self.velocity.absolute()
        velocity = tables.secondary(read_velocity, table) if table else None
        return GatherSource(_files(gathers), headers, velocity, table, limits, step, mode)


def _files(gathers: Sequence[str]) -> Path | StackFiles:
    if len(gathers) == 1 and (Path(gathers[0]).exists() or not _STACK.fullmatch(gathers[0])):
        return Path(gathers[0]).absolute()
    stacks: dict[tuple[float, float], Path] = {}
    for text in gathers:
        if not (match := _STACK.fullmatch(text)):
            raise ValueError(f"{text}: each of several stacks needs its angles, as in {text}:5-15")
        limits = float(match[2]), float(match[3])
        if limits in stacks:
            raise ValueError(f"{text}: another stack has the same angles; give each its own")
        stacks[limits] = Path(match[1]).absolute()
    return tuple(stacks.items())


def _bytes(items: list[str] | None) -> dict[str, int]:
    fields = [name for name in Headers._fields if name != "angle_scale"]
    names, positions = ", ".join(fields), {}
    for name, value in assignments(items, "--byte").items():
        field = "angle" if name == "offset" else name
        if field not in fields or not value.isdecimal():
            raise ValueError(f"--byte needs one of {names} and a position; got {name}={value}")
        positions[field] = int(value)
    return positions


def _angle_range(text: str) -> tuple[tuple[float, float], float | None]:
    if text.count(":") not in (1, 2):
        raise ValueError(f"--angles needs FIRST:LAST or FIRST:LAST:STEP; got {text!r}")
    low, high, *step = (number(part, "--angles") for part in text.split(":"))
    if not 0 <= low <= high <= 90:
        raise ValueError(f"--angles must rise, within 0 to 90 degrees; got {text}")
    if step and not _FINEST_STEP <= step[0] <= 90:
        raise ValueError(f"--angles needs a step from {_FINEST_STEP} to 90 degrees; got {text}")
    return (low, high), step[0] if step else None
