"""Horizons, as interpretation software exports and loads them."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from jaxava.io.text.cells import NUMBER, name_and_unit
from jaxava.io.text.decoding import read_text
from jaxava.io.text.delimited import split_line
from jaxava.io.text.numbers import without_nulls
from jaxava.io.text.tables import DETECT, Table, TableOptions, is_workbook, read_table
from jaxava.io.text.units import TIMES, standard_unit

_NAMES = {
    "inline": "inline il iline inl in_line in-line inline_3d",
    "crossline": "crossline xl xline crl cross_line cross-line x-line crossline_3d",
    "x": "x easting cdp_x utmx utm_x x-coord x_coord",
    "y": "y northing cdp_y utmy utm_y y-coord y_coord",
    "time": "time twt z t two_way_time time_ms twt_ms",
}
_NULLS = (-999999, 9999900)
_FARTHEST = 1e20  # No position or time is as large.
_LATEST = 20_000  # In ms. A larger number is a coordinate, and times all under 20 are seconds.

_CHARISMA = re.compile(r"(?im)^[ \t]*INLINE\s*:?\s*(\S+)\s+XLINE\s*:?")
_IESX = re.compile(r"(?:EOD)?\s*(\S+)\s+(\S+)\s+\d+\s+\d+\s+(\S+)\s+(\S+)\s.*\sI\s*(\d+)\b")


def read_horizon(
    path: str | Path, *, columns: Sequence[str] | None = None, options: TableOptions = DETECT
) -> xr.Dataset:
    """`time` (ms; NaN where null) along `point`, with inline and crossline and/or x and y.

    It reads OpendTect's exports, IESX, Charisma lines, Petrel's points, and plain columns.

    Args:
        columns: The names of a headerless file's columns, such as ["x", "y", "time"].
    """
    path, text = Path(path), ""
    if not is_workbook(path):
        text = _with_header(path, read_text(path, options.encoding), columns)
    expected = "a horizon; use time (or twt, z) with inline and crossline, or with x and y"
    table = read_table(path, _columns, options, expected, text)
    found = _columns(table.names)
    time = _times(table, found.pop("time"))
    positions = {name: table.numbers(column) for name, column in found.items()}
    for name, values in positions.items():
        table.refuse(found[name], ~(np.abs(values) < _FARTHEST), "is not a position")
        if name.endswith("line") and (values % 1 == 0).all():
            positions[name] = values.astype(int)
    picked = pd.DataFrame(positions | {"time": time}).dropna().drop_duplicates()
    if (repeats := picked.duplicated(list(positions))).any():
        problem = "gives its position a second time; keep one horizon to a file"
        raise table.error(next(iter(found.values())), repeats.idxmax(), problem)
    coords = {name: ("point", values) for name, values in positions.items()}
    return xr.Dataset({"time": ("point", time, {"units": "ms"})}, coords)


def _columns(names: Sequence[str]) -> dict[str, str]:
    """The column for time and for each position that comes as a pair; none without both."""
    found = {k: next((n for n in usual.split() if n in names), "") for k, usual in _NAMES.items()}
    pairs = [pair for pair in [("inline", "crossline"), ("x", "y")] if all(map(found.get, pair))]
    return {key: found[key] for pair in pairs for key in (*pair, "time") if found["time"]}


def _times(table: Table, column: str) -> np.ndarray:
    """Two-way times in ms, positive downward, NaN where null."""
    time, unit = without_nulls(table.numbers(column), *_NULLS), standard_unit(table.units[column])
    time[np.abs(time) >= _FARTHEST] = np.nan
    if np.isnan(time).all():
        raise ValueError(f"{table.path} has no times: every one is null")
    if unit and unit not in TIMES:
        raise table.column_error(column, f"is in {unit!r}; export the horizon in two-way time")
    time *= TIMES.get(unit, 1000 if np.nanmax(np.abs(time)) < 20 else 1)
    time *= -1 if np.nanmedian(time) < 0 else 1  # Petrel counts time upward.
    problem = "is not a two-way time; name the columns with `columns`, or a gap's mark with `null`"
    table.refuse(column, (time < 0) | (time > _LATEST), problem)
    return time


def _with_header(path: Path, text: str, columns: Sequence[str] | None) -> str:
    """Any of the formats as a table under one header row."""
    if text.lstrip().startswith("PROFILE"):
        return _from_iesx(path, text)
    if _CHARISMA.search(text, 0, 10_000):
        return "inline crossline x y time\n" + _CHARISMA.sub(r"\1 ", text)
    head = text.split("\n", 200)[:200]
    first = next((k for k, line in enumerate(head) if _cells(line[:2000])[1]), None)
    if first is None:
        return text
    above, (delimiter, cells) = "\n".join(head[:first]), _cells(head[first])
    listed = re.findall(r'(?m)^#\s*\d+:\s*"?(.+?)"?\s*$', above)  # OpendTect's multi-line header.
    if petrel := re.search(r"(?s)BEGIN HEADER\n(.*)\nEND HEADER", above):
        listed = [line.rpartition(",")[2] for line in petrel[1].split("\n")]
    words = [name_and_unit(word)[0] for word in re.findall(r"[\w-]+", above.lower())]
    known = any(set(usual.split()) & set(words) - {"t", "z"} for usual in _NAMES.values())
    if known and not listed and not columns and _has_header(head[:first], len(cells)):
        return text
    rows = [row for line in head[first:] if len(row := _cells(line)[1]) == len(cells)]
    names = list(columns or listed or _guess(path, rows))
    names += [f"other{k}" for k in range(len(names), len(cells))]
    header = delimiter.join(f'"{name}"' for name in names)
    return "\n" * max(first - 1, 0) + header + "\n" + text[len(above) + bool(first) :]


def _has_header(lines: list[str], width: int) -> bool:
    """Whether some line has a word for each column. Its names are then not to be guessed."""
    counts = (len(re.split(r"[\s,;|]+", line.strip("# "))) for line in lines if "=" not in line)
    return any(count >= width for count in counts)


def _cells(line: str) -> tuple[str, list[str]]:
    """The delimiter and cells of a row of three or more numbers; no cells for any other line."""
    for delimiter in ";\t| ,":
        parts = line.split() if delimiter == " " else split_line(line, delimiter)
        cells = [cell.strip('"') for cell in parts]
        if len(cells) >= 3 and all(map(NUMBER.fullmatch, cells[:3])):
            return delimiter, cells
    return "", []


def _guess(path: Path, rows: list[list[str]]) -> list[str]:
    """Names for bare columns, where their values leave no doubt."""
    values = pd.DataFrame(rows).replace(",", ".", regex=True).apply(pd.to_numeric, errors="coerce")
    is_line = ((values % 1 == 0) & (values.abs() < 100_000)).all().tolist()
    is_far = (values.abs() > _LATEST).all().tolist()
    if all(is_line[:2]):
        with_xy = len(is_far) > 4 and all(is_far[2:4])
        return ["inline", "crossline", *(["x", "y"] if with_xy else []), "time"]
    if rows[0][0] == "-996" or (len(is_line) > 4 and all(is_line[2:4])):
        fix = "name them, as in `columns=['x', 'y', 'time']`"
        raise ValueError(f"{path}: cannot tell which column is time; {fix}")
    return ["x", "y", "time"]


def _from_iesx(path: Path, text: str) -> str:
    """IESX records as a table, each on the line that it came from."""
    if len(set(re.findall(r"(?m)^PROFILE\s+(.*?)\s+TYPE", text))) > 1:
        raise ValueError(f"{path} holds several horizons; keep one horizon to a file")
    rows = ["x y time crossline inline"]
    for number, line in enumerate(text.split("\n")[1:], start=2):
        record = _IESX.match(line)
        is_other = line.startswith(("\t", "PROFILE", "SNAPPING")) or line.strip() in ("", "EOD")
        if not record and not is_other:
            problem = "not an IESX record; the file may be cut short"
            raise ValueError(f"{path}, line {number}: {problem}")
        rows.append(" ".join(record.groups()) if record else "")
    return "\n".join(rows)
