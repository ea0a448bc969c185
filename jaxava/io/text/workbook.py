"""Reading and writing .xlsx workbooks."""

import math
import re
import warnings
import zipfile
import zlib
from contextlib import closing
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from jaxava.io.text.decoding import check_size
from jaxava.io.text.sheet import HEADER_SEARCH_LINES, HeaderTest, Sheet

if TYPE_CHECKING:
    from openpyxl.cell import ReadOnlyCell
    from openpyxl.worksheet.worksheet import Worksheet

MAX_ROWS, MAX_COLUMNS = 1_048_576, 16_384
_UNSTORABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]|^(?s:.{32768})")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, SyntaxError)


def import_openpyxl() -> ModuleType:
    try:
        import openpyxl  # Slow to import.
    except ImportError:
        raise ValueError(".xlsx files need openpyxl: pip install openpyxl") from None
    return openpyxl


def split_workbook(path: Path, is_header: HeaderTest, sheet: str | None, mark: str) -> list[Sheet]:
    """The table on `sheet`, or on the only sheet that has one, if any; `mark` is for decimals."""
    try:
        sheets = _read_sheets(path, sheet, mark)
    except _DAMAGE:
        raise ValueError(f"{path} is not a whole .xlsx workbook; save it again") from None
    tables = {name: found for name, rows in sheets.items() if (found := _table(rows, is_header))}
    if len(tables) > 1:
        raise ValueError(f"{path} has tables on sheets {list(tables)}; choose one with `sheet`")
    return list(tables.values())


def _read_sheets(path: Path, sheet: str | None, mark: str) -> dict[str, list[list[str]]]:
    """Rows of text by sheet. Formulas and their saved results take a reading each."""
    load = import_openpyxl().load_workbook
    with zipfile.ZipFile(path) as archive:
        check_size(path, sum(member.file_size for member in archive.infolist()))
    with (
        warnings.catch_warnings(action="ignore", category=UserWarning),  # About styles.
        path.open("rb") as file,
        closing(load(file, read_only=True)) as formulas,
        closing(load(file, read_only=True, data_only=True)) as values,
    ):
        names = [each.title for each in values.worksheets]
        chosen = [name for name in names if sheet is None or name.casefold() == sheet.casefold()]
        if not chosen:
            raise ValueError(f"{path} has no sheet {sheet!r}; `sheet` takes one of {names}")
        return {name: _read_rows(formulas[name], values[name], mark) for name in chosen}


def _read_rows(formulas: "Worksheet", values: "Worksheet", mark: str) -> list[list[str]]:
    for sheet in formulas, values:
        sheet.reset_dimensions()  # Exporters misstate them.
    rows = [list(row) for row in formulas.iter_rows()]
    if any(cell.data_type == "f" for row in rows for cell in row):
        rows = [list(map(_result, row, saved)) for row, saved in zip(rows, values.iter_rows())]
    return [[_cell_text(cell, mark) for cell in row] for row in rows]


def _result(formula: "ReadOnlyCell", saved: "ReadOnlyCell") -> "ReadOnlyCell":
    """A formula that was never calculated stays a formula, so that it cannot pass for a gap."""
    return formula if saved.value is None and saved.data_type != "str" else saved


def _cell_text(cell: "ReadOnlyCell", mark: str) -> str:
    if cell.value is None:
        return ""
    if isinstance(cell.value, float):
        return repr(cell.value).removesuffix(".0").replace(".", mark)
    if isinstance(cell.value, int) and re.fullmatch("0+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))
    return str(cell.value).strip()


def _table(rows: list[list[str]], is_header: HeaderTest) -> Sheet | None:
    """The rows under the first header, if there is one, with comments made empty."""
    index = next((i for i, row in enumerate(rows[:HEADER_SEARCH_LINES]) if is_header(row)), None)
    if index is None:
        return None
    cells = np.full((len(rows), max(map(len, rows))), "", dtype=object)
    for padded, row in zip(cells, rows):
        is_comment = "".join(row[:1]).startswith("# ") and not any(row[1:])
        padded[: len(row)] = "" if is_comment else row
    above = dict(enumerate(cells[:index].tolist(), start=1))
    lines = np.arange(index + 1, len(rows)) + 1
    widths = np.full(len(lines), cells.shape[1])
    return Sheet(above, cells[index].tolist(), cells[index + 1 :], lines, widths)


def check_fits_sheet(frame: pd.DataFrame, path: Path) -> None:
    """Refuse what the format cannot hold."""
    if len(frame) >= MAX_ROWS or frame.shape[1] > MAX_COLUMNS:
        raise ValueError(f"{path}: a table of shape {frame.shape} does not fit a sheet; write .csv")
    for text in [*frame.columns, *frame.select_dtypes(exclude="number").to_numpy().flat]:
        if isinstance(text, str) and _UNSTORABLE.search(text):
            raise ValueError(f"{path}: a sheet cannot hold the text {text[:40]!r}; write .csv")


def write_workbook(frame: pd.DataFrame, path: Path) -> None:
    openpyxl = import_openpyxl()
    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet()

    def as_cell(value: object) -> object:
        if pd.isna(value):
            return None
        if not isinstance(value, str) and value not in (math.inf, -math.inf):
            return value
        cell = openpyxl.cell.WriteOnlyCell(sheet, str(value))
        cell.data_type = "s"  # Or "=A1" would be stored as a formula.
        return cell

    sheet.append([as_cell(str(header)) for header in frame.columns])
    for row in frame.itertuples(index=False, name=None):
        sheet.append([as_cell(value) for value in row])
    workbook.save(path)
