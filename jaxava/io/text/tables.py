"""Tables as people save them: delimited text or .xlsx, under a header that the caller knows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jaxava.io.text.cells import NUMBER, are_units, fold, name_and_unit
from jaxava.io.text.decoding import read_text
from jaxava.io.text.delimited import split_text
from jaxava.io.text.numbers import decimal_marks, parse_numbers
from jaxava.io.text.sheet import Grid, RowTest
from jaxava.io.text.workbook import split_workbook


class TableOptions(NamedTuple):
    """What settles an ambiguous file."""

    encoding: str | None = None
    decimal: str | None = None  # "." or ","
    sheet: str | None = None  # The name of a workbook's sheet.
    null: str | float | None = None  # A word or number that marks a missing value.


DETECT = TableOptions()


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of text. The mappings are keyed by normalised name, such as `angle_min`."""

    path: Path
    headers: dict[str, str]  # As written.
    units: dict[str, str]  # In lower case; "" if not given.
    cells: dict[str, np.ndarray]  # Each (rows,) of str, trimmed.
    lines: np.ndarray  # (rows,) the line of the file on which each row starts.
    options: TableOptions

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def names(self) -> list[str]:
        return list(self.headers)

    def numbers(self, column: str, cells: np.ndarray | None = None) -> np.ndarray:
        """The column as floats, NaN where missing; `cells` stands in for its text if given."""
        cells = self.cells[column] if cells is None else cells
        null = "" if self.options.null is None else str(self.options.null).strip()
        if null:
            cells = np.where(cells == null, "", cells)
        marks = decimal_marks(cell for each in self.cells.values() for cell in each[:200])
        numbers = parse_numbers(cells, self.options.decimal, marks, partial(self.error, column))
        if NUMBER.fullmatch(null):
            numbers[numbers == float(fold(null).replace(",", "."))] = np.nan
        return numbers

    def error(self, column: str, row: int, problem: str) -> ValueError:
        """An error that names the file, line, value and column, followed by `problem`."""
        value, header = self.cells[column][row][:40], self.headers[column]
        return ValueError(f"{self.path}, line {self.lines[row]}: {value!r} in {header!r} {problem}")

    def refuse(self, column: str, is_bad: np.ndarray, problem: str) -> None:
        """Raise `error` for the first row that `is_bad`."""
        if is_bad.any():
            raise self.error(column, int(is_bad.argmax()), problem)


def read_table(
    path: str | Path,
    is_header: Callable[[Sequence[str]], bool],
    options: TableOptions = DETECT,
    *,
    expected: str = "the columns",
    text: str | None = None,
) -> Table:
    """Read the table under the first row whose normalised names satisfy `is_header`.

    `expected` completes the message "no header row names ...". `text` stands in for the file's.
    """
    path = Path(path)
    if options.decimal not in (None, ".", ","):
        raise ValueError(f"`decimal` must be '.' or ',', not {options.decimal!r}")

    def is_header_row(cells: list[str]) -> bool:
        return is_header([name_and_unit(cell)[0] for cell in cells if 0 < len(cell) < 500])

    if is_workbook(path):
        grid = split_workbook(path, is_header_row, options.sheet, options.decimal or ".")
    else:
        grid = split_text(path, text or read_text(path, options.encoding), is_header_row)
    if grid is None:
        raise ValueError(f"{path}: no header row names {expected}")
    _check_titles(path, grid)
    grid = _keep_rows(grid, (grid.cells != "").any(axis=1))
    grid, units = _take_units(_drop_repeated_headers(path, grid, is_header_row))
    if not len(grid.lines):
        raise ValueError(f"{path} has no rows under its header; export it again")
    _check_widths(path, grid)
    columns = _name_columns(path, grid)
    return Table(
        path,
        headers={name: grid.header[i] for name, i in columns.items()},
        units={name: name_and_unit(grid.header[i])[1] or units[i] for name, i in columns.items()},
        cells={name: grid.cells[:, i] for name, i in columns.items()},
        lines=grid.lines,
        options=options,
    )


def is_workbook(path: Path) -> bool:
    if path.suffix.lower() not in (".xlsx", ".xlsm"):
        return False
    with path.open("rb") as file:
        return file.read(2) == b"PK"  # People rename text files, too.


def _check_titles(path: Path, grid: Grid) -> None:
    for line, cells in grid.above.items():
        numbers = sum(bool(NUMBER.fullmatch(cell)) for cell in cells)
        if len(cells) == len(grid.header) and 2 * numbers > sum(map(bool, grid.header)):
            raise ValueError(
                f"{path}, line {line}: a row of numbers lies above the header; "
                "move it below, or delete it"
            )


def _keep_rows(grid: Grid, keep: np.ndarray) -> Grid:
    if keep.all():
        return grid
    return grid._replace(cells=grid.cells[keep], lines=grid.lines[keep], widths=grid.widths[keep])


def _drop_repeated_headers(path: Path, grid: Grid, is_header: RowTest) -> Grid:
    """Joined files repeat their header; one that differs would change what the columns mean."""
    header = [fold(cell) for cell in grid.header if cell]
    first = grid.cells[:, [bool(cell) for cell in grid.header].index(True)]
    words = {cell for cell in grid.header if cell and not NUMBER.fullmatch(cell)}
    words |= {case(word) for word in words for case in (str.lower, str.upper, str.title)}
    keep = np.ones(len(first), dtype=bool)
    for row in np.flatnonzero([cell in words for cell in first]):
        cells = grid.cells[row].tolist()
        keep[row] = [fold(cell) for cell in cells if cell] != header
        if keep[row] and is_header(cells):
            raise ValueError(
                f"{path}, line {grid.lines[row]}: a second header differs from the first; "
                "keep one table to a file"
            )
    return _keep_rows(grid, keep)


def _take_units(grid: Grid) -> tuple[Grid, list[str]]:
    if not len(grid.cells) or not are_units(grid.cells[0].tolist()):
        return grid, [""] * len(grid.header)
    units = [fold(cell).strip("()[] ") for cell in grid.cells[0]]
    return _keep_rows(grid, (grid.cells != grid.cells[0]).any(axis=1)), units


def _check_widths(path: Path, grid: Grid) -> None:
    named = max(i for i, cell in enumerate(grid.header) if cell) + 1
    # Spare delimiters are harmless on every row, but on some rows they betray shifted cells.
    widest = max(len(grid.header), grid.widths.min())
    ragged = (grid.widths < named) | (grid.widths > widest) | (grid.cells[:, named:] != "").any(1)
    if ragged.any():
        row = ragged.argmax()
        fix = (
            "the file is cut short, or the row lacks a cell"
            if grid.widths[row] < named
            else "name every column, and quote cells that hold the delimiter"
        )
        raise ValueError(
            f"{path}, line {grid.lines[row]}: {grid.widths[row]} cell(s) under a header of "
            f"{named}; {fix}"
        )


def _name_columns(path: Path, grid: Grid) -> dict[str, int]:
    """Positions by name. pandas and R write row labels with no header: that column is ""."""
    columns: dict[str, int] = {}
    for i, header in enumerate(grid.header):
        name = name_and_unit(header)[0]
        if not name and not any(grid.cells[:, i]):
            continue
        if not name and columns:
            raise ValueError(f"{path}: column {i + 1} has values but no header; name it")
        if name in columns:
            raise ValueError(
                f"{path}: columns {columns[name] + 1} and {i + 1} are both named {header!r}; "
                "rename or delete one"
            )
        columns[name] = i
    return columns
