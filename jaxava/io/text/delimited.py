"""Splitting delimited text into cells."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from jaxava.io.text.cells import NUMBER, unguard
from jaxava.io.text.sheet import HEADER_SEARCH_LINES, Grid, RowTest

_DELIMITERS = "\t;|, "


def split_text(path: Path, text: str, is_header: RowTest) -> Grid | None:
    """The table in `text`, or None if it has no header."""
    head = text.split("\n", HEADER_SEARCH_LINES)[:HEADER_SEARCH_LINES]
    declared = re.match(r'"?sep=([\t -~])', head[0], re.IGNORECASE)
    found = min(_headers(head, declared[1] if declared else _DELIMITERS, is_header), default=None)
    if found is None:
        return None
    _, index, delimiter = found
    header = _split_header(head[index], delimiter)
    body = text[sum(len(line) + 1 for line in head[: index + 1]) :]
    body = _blank_comments(body, delimiter, len(header))
    if delimiter == " ":
        body = "\n".join(map(str.strip, body.replace("\t", " ").split("\n")))
    data = body.encode()
    lines, widths = _measure_rows(path, data, delimiter, first_line=index + 2)
    _check_widest_row(path, lines, widths, len(header))
    cells = _parse(data, delimiter, max(len(header), widths.max(initial=0)))
    if "'" in body or '="' in body:
        cells = np.frompyfunc(unguard, 1, 1)(cells)
    above = {
        number: _split(line, delimiter)
        for number, line in enumerate(head[:index], start=1)
        if not line.startswith("#")
    }
    return Grid(above, header, cells, lines, widths)


def _headers(
    head: list[str], delimiters: str, is_header: RowTest
) -> Iterator[tuple[tuple[int, ...], int, str]]:
    """Each (doubt, line index, delimiter) that gives a header; a title can look like one."""
    seen = set()  # Starting from a repeat would skip the rows above it.
    for index, line in enumerate(head):
        for delimiter in delimiters:
            header = _split_header(line, delimiter)
            key = (delimiter, *map(str.casefold, header))
            if len(header) > 1 and key not in seen and is_header(header):
                seen.add(key)
                rows = (row for row in head[index + 1 :] if row.strip() and row[0] != "#")
                misfit = not _fits(header, _split(next(rows, ""), delimiter), is_header)
                doubt = (delimiter == " ", line.startswith("#"), misfit, index, -len(header))
                yield doubt, index, delimiter


def _fits(header: list[str], below: list[str], is_header: RowTest) -> bool:
    if below != header and is_header(below) and not any(map(NUMBER.fullmatch, below)):
        return False
    return len(below) >= len(header) and not any(below[len(header) :])


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _split_header(line: str, delimiter: str) -> list[str]:
    if not line.startswith("#" + delimiter.strip()) or delimiter == " ":  # "#" can name a column.
        line = line.removeprefix("#")
    header: list[str] = []
    for cell in _split(line, delimiter):
        if delimiter == " " and header and cell.startswith(("(", "[")):
            header[-1] += " " + cell
        else:
            header.append(unguard(cell))
    return header


def _blank_comments(body: str, delimiter: str, width: int) -> str:
    """Empty the lines that start with `#`, but for whole rows whose first cell is like `#12`."""

    def blank(match: re.Match[str]) -> str:
        line = (match["comment"] or "").strip()
        is_row = line[1:2].strip() and len(_split(line, delimiter)) >= width
        return "" if line and not is_row else match[0]

    quoted_cell = rf'(?<![^\n{re.escape(delimiter)}])"[^"]*(?:""[^"]*)*"'
    return re.sub(rf"(?m){quoted_cell}|(?P<comment>^ *#.*)", blank, body) if "#" in body else body


def _measure_rows(
    path: Path, data: bytes, delimiter: str, first_line: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's line and width, which pandas does not tell: it pads short rows in silence."""
    if b'"' not in data and delimiter != " ":
        widths = _count_unquoted_cells(data, delimiter)
        return first_line + np.arange(len(widths)), widths
    return _measure_quoted_rows(path, data, delimiter, first_line)


def _count_unquoted_cells(data: bytes, delimiter: str) -> np.ndarray:
    others = bytes(byte for byte in range(256) if chr(byte) not in (delimiter, "\n"))
    skeleton = data.removesuffix(b"\n").translate(None, delete=others) + b"\n"
    return np.diff(np.flatnonzero(np.frombuffer(skeleton, np.uint8) == ord("\n")), prepend=-1)


def _measure_quoted_rows(
    path: Path, data: bytes, delimiter: str, first_line: int
) -> tuple[np.ndarray, np.ndarray]:
    # The last line is a row of its own only if every quote before it is closed.
    stream = io.TextIOWrapper(io.BytesIO(data.removesuffix(b"\n") + b"\n\n"), encoding="utf-8")
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    starts, widths = [0], []
    try:
        for row in reader:
            starts.append(reader.line_num)
            widths.append(len(row))
        unclosed = starts[-2] if widths[-1] else None
    except csv.Error:
        unclosed = starts[-1]
    if unclosed is not None:
        raise ValueError(
            f"{path}, line {first_line + unclosed}: a quote is never closed or a cell is far too "
            "long; mend the line, or export the file again"
        )
    return first_line + np.array(starts[:-2]), np.array(widths[:-1])


def _check_widest_row(path: Path, lines: np.ndarray, widths: np.ndarray, width: int) -> None:
    """Keep one runaway row from padding all the others."""
    if widths.max() > 2 * max(width, np.median(widths)) + 16:
        raise ValueError(
            f"{path}, line {lines[widths.argmax()]}: {widths.max()} cells under a header of "
            f"{width}; look for missing line breaks"
        )


def _parse(data: bytes, delimiter: str, width: int) -> np.ndarray:
    # A full-width first row fixes the number of columns for the parser.
    first_row = delimiter.join("x" * width).encode()
    frame = pd.read_csv(
        io.BytesIO(b"\n".join([first_row, data.removesuffix(b"\n"), b""])),
        sep=delimiter,
        index_col=False,
        names=range(width),
        dtype=object,
        na_filter=False,
        skipinitialspace=True,
        skip_blank_lines=False,
        low_memory=False,
    )
    return np.frompyfunc(str.strip, 1, 1)(frame.to_numpy()[1:])
