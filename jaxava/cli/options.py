"""Options that several subcommands share, and the parsing of their values."""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(help: str, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, help=help, **settings)


Output = Annotated[Path, option("Where to write the result.", "--output", "-o")]
Plot = Annotated[Path | None, option("Also save a figure (.png, .pdf or .svg).", metavar="FILE")]
Encoding = Annotated[str | None, option("A text file's encoding, such as cp1251.", metavar="NAME")]
Decimal = Annotated[str | None, option("A table's decimal mark: '.' or ','.", metavar="MARK")]
Sheet = Annotated[str | None, option("The sheet of a workbook.", metavar="NAME")]
Null = Annotated[str | None, option("What else marks a missing value.", metavar="VALUE")]
Workers = Annotated[int | None, option("Start this many local worker processes.", metavar="N")]
Scheduler = Annotated[str | None, option("Join this Dask scheduler.", metavar="ADDRESS")]
Chunk = Annotated[int | None, option("The most points in one block of work.", metavar="N", min=1)]
Restart = Annotated[bool, option("Discard what an earlier job left at the output.", "--restart")]
Float32 = Annotated[bool, option("Work in single precision, as suits a GPU.", "--float32")]
At = Annotated[str | None, option("The well's place: INLINE,CROSSLINE or X,Y.", metavar="A,B")]
Window = Annotated[str | None, option("The times to use, in ms.", metavar="FIRST:LAST")]
Columns = Annotated[str | None, option("A headerless horizon's columns, as in x,y,time.")]


def number(text: str, flag: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"{flag} needs a number; got {text!r}") from None


def position(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    first, _, second = text.partition(",")
    return number(first, "--at"), number(second, "--at")


def window(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    first, _, last = text.partition(":")
    return number(first, "--window"), number(last, "--window")


def assignments(items: list[str] | None, flag: str) -> dict[str, str]:
    """Values such as `a=1,b=2`, from an option that may be repeated."""
    pairs = [part.split("=", 1) for item in items or [] for part in item.split(",")]
    for pair in pairs:
        if len(pair) != 2:
            raise ValueError(f"{flag} needs NAME=VALUE; got {pair[0]!r}")
    return {name.strip().lower(): value.strip() for name, value in pairs}


def noise(text: str | None) -> float | dict[str, float] | None:
    """One level, or one for each mode."""
    if text is None:
        return None
    named = assignments([text], "--sigma") if "=" in text else {"": text}
    levels = {mode: number(value, "--sigma") for mode, value in named.items()}
    if not all(0 < level < float("inf") for level in levels.values()):
        raise ValueError(f"--sigma must be positive; got {text}")
    return levels.get("", levels)
