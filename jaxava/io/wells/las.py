"""LAS 1.2, 2.0 and 3.0.

lasio reads the header. The rows are split here, because lasio reshapes all the values as one
stream, so that a value lost from a row can shift the rest into other curves.
"""

import io
import logging
import re
from pathlib import Path
from typing import NamedTuple

import lasio
import numpy as np

from jaxava.io.text.aligned import CellsByLine, build_table
from jaxava.io.text.cells import as_number
from jaxava.io.text.delimited import split_line
from jaxava.io.text.tables import Table, TableOptions
from jaxava.io.text.units import LENGTHS, standard_unit

Lines = dict[int, str]

_SECTIONS = {
    "~Version": r"v",
    "~Well": r"w(?!\w*_(data|definition|parameter))",
    "~Curve": r"log_definition|c(?!\w*_(data|definition|parameter))",
    "~ASCII": r"log_data|a(?!\w*_(data|definition|parameter))",
}

logging.getLogger("lasio").addHandler(logging.NullHandler())


class Las(NamedTuple):
    """The curves, and what the header says of them; NaN where it says nothing."""

    table: Table
    null: float = np.nan
    stop: float = np.nan
    step: float = np.nan
    depth_unit: str = ""


def is_las(text: str) -> bool:
    return bool(re.search(r"(?im)^[ \t]*~[vwc]", text[:100_000]))


def parse_las(path: Path, text: str, options: TableOptions) -> Las:
    """The curves as a table of text, one row for each depth even if the file wraps them."""
    sections = _split_sections(path, text)
    data = sections.pop("~ASCII")
    header = _parse_header(path, sections)
    version = {item.mnemonic: str(item.value).upper() for item in header.version}
    well = {item.mnemonic: item.value for item in header.well}
    names = [curve.mnemonic for curve in header.curves]
    rows = {n: _split(line, version.get("DLM", ""), len(names)) for n, line in data.items()}
    if version.get("WRAP") == "YES":
        rows = _unwrap(rows, len(names))
    table = build_table(path, names, [curve.unit for curve in header.curves], rows, options)
    if not text[-1].isspace():
        _check_last_value(table)
    null, stop, step = (as_number(well.get(key)) for key in ("NULL", "STOP", "STEP"))
    unit = standard_unit(header.well["STRT"].unit) if "STRT" in well else ""
    return Las(table, null, stop, step, unit if unit in LENGTHS else "")


def check_complete(las: Las, index: np.ndarray) -> None:
    """Refuse rows that end before STOP by more than its rounding explains."""
    index = np.unique(index[np.isfinite(index)])
    if len(index) == 0 or las.stop in (0, las.null):
        return
    shortfall = max(las.stop - index[-1], index[0] - las.stop)
    spacing = np.median(np.diff(index)) if len(index) > 1 else 0
    lost_rows = shortfall / abs(las.step) if abs(las.step) > 0 else 0
    lacks_whole_rows = lost_rows > 0.9 and abs(lost_rows - round(lost_rows)) < 0.02
    if shortfall > max(1, spacing) or lacks_whole_rows:
        rows = f"its rows span {index[0]:g} to {index[-1]:g}"
        problem = f"is cut short: its header says STOP {las.stop:g}, but {rows}"
        raise ValueError(f"{las.table.path} {problem}; export it again, or correct STOP")


def _split_sections(path: Path, text: str) -> dict[str, Lines]:
    """The lines of each section that is used, by line number, without comments."""
    sections: dict[str, Lines] = {}
    current: Lines = {}
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if line.startswith("~"):
            current = {}
            for name, pattern in _SECTIONS.items():
                is_match = re.match(pattern, line[1:].strip().lower())
                if is_match and sections.setdefault(name, current) is not current:
                    fix = "export one set of logs to a file"
                    raise ValueError(f"{path}, line {number}: a second {name} section; {fix}")
        elif line and not line.startswith("#"):
            current[number] = line
    for name in ("~Curve", "~ASCII"):
        if not sections.get(name):
            raise ValueError(f"{path} is cut short, or is not a LAS log: it has no {name} lines")
    return sections


def _parse_header(path: Path, sections: dict[str, Lines]) -> lasio.LASFile:
    """The items that matter are laid out alike in every version, so all are read as 2.0."""
    kept = {"~Version": ("WRAP", "DLM"), "~Well": ("STRT", "STOP", "STEP", "NULL"), "~Curve": ("",)}
    lines = []
    for name, starts in kept.items():
        lines += [name, "VERS. 2.0 :"] if name == "~Version" else [name]
        lines += [x for x in sections.get(name, {}).values() if x.upper().startswith(starts)]
    try:
        # Given a string, lasio might take it for an address to fetch.
        return lasio.read(io.StringIO("\n".join(lines) + "\n"), ignore_data=True)
    except (lasio.exceptions.LASHeaderError, LookupError, AttributeError) as error:
        problem = str(error).rpartition("): ")[2][:80]
        raise ValueError(f"{path}: the LAS header is damaged at {problem}; mend it") from None


def _split(line: str, delimiter: str, width: int) -> list[str]:
    if delimiter in ("COMMA", "TAB"):
        return split_line(line, "," if delimiter == "COMMA" else "\t")
    cells = re.findall(r'"[^"]*"|\S+', line) if '"' in line else line.split()
    if len(cells) < width:  # A wide negative number can run into the one before it.
        cells = [part for cell in cells for part in re.split(r"(?<=\d)(?=-\d+\.)", cell)]
    return cells


def _unwrap(lines: CellsByLine, width: int) -> CellsByLine:
    rows: CellsByLine = {}
    row: list[str] = []
    for number, cells in lines.items():
        if not 0 < len(row) < width:
            row = rows[number] = []
        row += cells
    return rows


def _check_last_value(table: Table) -> None:
    """With no final line break, a value shorter than all those above it was cut."""
    column = table.names[-1]
    *above, last = (len(cell.partition(".")[2]) for cell in table.cells[column][-50:])
    if len(set(above)) == 1 and last < above[0]:
        raise table.error(column, -1, "is cut short; export the file again")
