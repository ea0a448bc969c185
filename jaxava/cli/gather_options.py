"""Arguments and options of the subcommands that read gathers, and the parsing of their text."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Self

import typer

from jaxava.cli.options import assignments, number, option
from jaxava.io.segy.headers import Headers
from jaxava.jobs import gather_source
from jaxava.jobs.gather_source import Stacks

Gathers = Annotated[
    list[str],
    typer.Argument(help="A SEG-Y file, or angle stacks: near.sgy:5-15 mid.sgy:15-25 ..."),
]
Bytes = Annotated[
    list[str] | None,
    option("Where inline, crossline, x, y or angle is: inline=9.", "--byte", metavar="NAME=BYTE"),
]
AngleScale = Annotated[
    float, option("Multiply the angle header by this: 0.01 for hundredths.", "--angle-scale")
]
Velocity = Annotated[
    Path | None,
    option("Time and vrms or vint, to turn offsets into angles.", "--velocity", metavar="TABLE"),
]
AngleRange = Annotated[
    str | None,
    option("The angles to use: 6:28, or from offsets 6:28:2.", "--angles", metavar="LOW:HIGH"),
]

_STACK = re.compile(r"(.+):(\d+\.?\d*)-(\d+\.?\d*)")
_FINEST_STEP = 0.1


class GatherSource(gather_source.GatherSource):
    """A source of gathers that can be made from the command's text."""

    @classmethod
    def parse(
        cls,
        gathers: Sequence[str],
        byte: list[str] | None = None,
        angle_scale: float | None = 1.0,
        velocity: str | Path | None = None,
        angles: str | None = None,
        mode: str = "pp",
    ) -> Self:
        limits, step = _angle_range(angles) if angles is not None else (None, None)
        if step and velocity is None:
            raise ValueError(f"--angles {angles}: a step is for offsets; drop it or add --velocity")
        headers = Headers(**_bytes(byte), angle_scale=1.0 if angle_scale is None else angle_scale)
        table = None if velocity is None else Path(velocity).absolute()
        return cls(_files(gathers), headers, table, limits, step, mode)


def _files(gathers: Sequence[str]) -> Path | Stacks:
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
    names = [name for name in Headers._fields if name != "angle_scale"]
    positions = {}
    for name, value in assignments(items, "--byte").items():
        field = "angle" if name == "offset" else name
        if field not in names or not value.isdecimal():
            raise ValueError(
                f"--byte needs one of {', '.join(names)} and a position; got {name}={value}"
            )
        positions[field] = int(value)
    return positions


def _angle_range(text: str) -> tuple[tuple[float, float], float | None]:
    if text.count(":") not in (1, 2):
        raise ValueError(f"--angles needs LOW:HIGH or LOW:HIGH:STEP; got {text!r}")
    low, high, *step = (number(part, "--angles") for part in text.split(":"))
    if not 0 <= low <= high <= 90:
        raise ValueError(f"--angles must rise, within 0 to 90 degrees; got {text}")
    if step and not _FINEST_STEP <= step[0] <= 90:
        raise ValueError(f"--angles needs a step from {_FINEST_STEP} to 90 degrees; got {text}")
    return (low, high), step[0] if step else None
