"""Splitting delimited text into cells."""

import csv
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from jaxava.io.text.cells import NUMBER, unguard
from jaxava.io.text.sheet import HEADER_SEARCH_LINES, HeaderTest, Sheet

_DELIMITERS = "\t;|, "


def split_text(path: Path, text: str, is_header: HeaderTest, size: float) -> Iterator[Sheet]:
    """The table in `text`, in pieces of about `size` cells; none if it has no header."""
    head = text.split("\n", HEADER_SEARCH_LINES)[:HEADER_SEARCH_LINES]
    declared = re.match(r'"?sep=([\t -~])', head[0], re.IGNORECASE)
    found = min(_headers(head, declared[1] if declared else _DELIMITERS, is_header), default=None)
    if found is None:
        return
    _, index, delimiter = found
    header = _split_header(head[index], delimiter)
    titles = enumerate(head[:index], start=1)
    above = {n: split_line(line, delimiter) for n, line in titles if not line.startswith("#")}
    text = text[sum(len(line) + 1 for line in head[: index + 1]) :]
    text = _blank_comments(text, delimiter, len(header))
    for cells, widths, lines in _pieces(path, text, delimiter, index + 2, size):
        padded = _padded(path, cells, widths, lines, len(header))
        yield Sheet(above, header, padded, lines, widths)


def _headers(
    head: list[str], delimiters: str, is_header: HeaderTest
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
                misfit = not _fits(header, split_line(next(rows, ""), delimiter), is_header)
                doubt = (delimiter == " ", line.startswith("#"), misfit, index, -len(header))
                yield doubt, index, delimiter


def _fits(header: list[str], below: list[str], is_header: HeaderTest) -> bool:
    if below != header and is_header(below) and not any(map(NUMBER.fullmatch, below)):
        return False
    return len(below) >= len(header) and not any(below[len(header) :])


def split_line(line: str, delimiter: str) -> list[str]:
    """The trimmed cells of one line; none if it cannot be split."""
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
    for cell in split_line(line, delimiter):
        if delimiter == " " and header and cell.startswith(("(", "[")):
            header[-1] += " " + cell
        else:
            header.append(unguard(cell))
    return header


def _blank_comments(body: str, delimiter: str, width: int) -> str:
    """Empty the lines that start with `#`, but for whole rows whose first cell is like `#12`."""

    def blank(match: re.Match[str]) -> str:
        line = (match["comment"] or "").strip()
        is_row = line[1:2].strip() and len(split_line(line, delimiter)) >= width
        return "" if line and not is_row else match[0]

    quoted_cell = rf'(?<![^\n{re.escape(delimiter)}])"[^"]*(?:""[^"]*)*"'
    return re.sub(rf"(?m){quoted_cell}|(?P<comment>^ *#.*)", blank, body) if "#" in body else body


def _pieces(
    path: Path, body: str, delimiter: str, first_line: int, size: float
) -> Iterator[tuple[list[str], np.ndarray, np.ndarray]]:
    """Each piece's cells end to end, with its rows' widths and lines, which pandas hides."""
    texts = (match[0] for match in re.finditer(r".*\n|.+", body))
    if delimiter == " ":
        texts = (text.replace("\t", " ").strip() + "\n" for text in texts)
    # An added empty line is a row of its own only if every quote before it is closed.
    reader = csv.reader(chain(texts, ["\n"]), delimiter=delimiter, skipinitialspace=True)
    cells: list[str] = []
    widths: list[int] = []
    lines = [first_line]
    seen: dict[str, str] = {}  # In a table held whole, equal cells share one string.
    is_whole = size == np.inf
    try:
        for row in reader:
            if len(cells) >= size:
                yield cells, np.array(widths), np.array(lines[:-1])
                cells, widths, lines = [], [], lines[-1:]
            cells += map(seen.setdefault, row, row) if is_whole else row
            widths.append(len(row))
            lines.append(first_line + reader.line_num)
        unclosed = lines[-2] if widths[-1] else None
    except csv.Error:
        unclosed = lines[-1]
    if unclosed is not None:
        problem = "a quote is never closed or a cell is far too long"
        raise ValueError(f"{path}, line {unclosed}: {problem}; mend the line, or export it again")
    yield cells, np.array(widths), np.array(lines[:-1])


def _padded(
    path: Path, cells: list[str], widths: np.ndarray, lines: np.ndarray, width: int
) -> np.ndarray:
    """The cells, trimmed, in rows of at least `width`. One runaway row may not pad the others."""
    if widths.max() > 2 * max(width, np.median(widths)) + 16:
        problem = f"{widths.max()} cells under a header of {width}; look for missing line breaks"
        raise ValueError(f"{path}, line {lines[widths.argmax()]}: {problem}")
    padded = np.full((len(widths), max(width, widths.max())), "", dtype=object)
    text = "".join(cells)
    trimmed = map(str.strip, cells)
    plain = map(unguard, trimmed) if "'" in text or '="' in text else trimmed
    padded[np.arange(padded.shape[1]) < widths[:, None]] = np.fromiter(plain, object)
    return padded
