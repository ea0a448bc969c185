"""Outputs that appear whole or not at all, and never in place of an input."""

import csv
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from jaxava.io.text.cells import guard
from jaxava.io.text.workbook import check_fits_sheet, import_openpyxl, write_workbook

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")


def check_output(path: str | Path, inputs: Iterable[str | Path] = ()) -> None:
    """Refuse, before any work, an output that cannot be written or would harm an input."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(f"{path}: there is no folder {target.parent}; create it first")
    for source in inputs:
        if _holds(target, source) or _holds(source, target):
            raise ValueError(f"{path} would overwrite the input {source}; choose another output")
    if target.exists() and not (target.is_file() or _is_replaceable_folder(target)):
        raise ValueError(f"{path} is a folder or device that is in use; choose another output")
    if not all(os.access(each, os.W_OK) for each in (target.parent, target) if each.exists()):
        raise PermissionError(f"{path} or its folder is read-only; choose another output")
    if Path(path).suffix.lower() == ".xlsx":
        import_openpyxl()


def _holds(outer: str | Path, inner: str | Path) -> bool:
    """Whether `outer` is `inner` or a folder above it, by whatever links."""
    inner = Path(os.path.realpath(inner))
    places = (place for place in (inner, *inner.parents) if place.exists())
    return Path(outer).exists() and any(place.samefile(outer) for place in places)


def _is_replaceable_folder(path: Path) -> bool:
    """Only a Zarr store or an empty folder: a slip in a name must not delete anyone's files."""
    if not path.is_dir():
        return False
    names = {entry.name for entry in path.iterdir()}
    return not names or bool(names & {"zarr.json", ".zgroup", ".zarray"})


@contextmanager
def whole(path: str | Path, inputs: Iterable[str | Path] = ()) -> Iterator[Path]:
    """Yield a path at which to make a file or folder, which becomes `path` only on success."""
    check_output(path, inputs)
    target = Path(os.path.realpath(path))
    # Inside a private folder, the draft itself can have ordinary permissions.
    with tempfile.TemporaryDirectory(prefix=".jaxava-", dir=target.parent) as folder:
        draft = Path(folder, "draft" + Path(path).suffix)
        yield draft
        _replace(target, draft, aside=Path(folder, "replaced"))


def _replace(target: Path, draft: Path, aside: Path) -> None:
    if target.is_file() and draft.is_file():
        shutil.copymode(target, draft)
    elif target.exists():  # A rename can replace only a file with a file.
        target.rename(aside)
    try:
        draft.replace(target)
    except BaseException:
        if aside.exists():
            aside.rename(target)
        raise


def write_table(frame: pd.DataFrame, path: str | Path, inputs: Iterable[str | Path] = ()) -> None:
    """Write .csv, .tsv or .xlsx, without the index, so that no text becomes a formula."""
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in TABLE_SUFFIXES:
        raise ValueError(f"{path}: a table's name must end in {', '.join(TABLE_SUFFIXES)}")
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder; choose another output")
    with whole(path, inputs) as draft:
        if suffix == ".xlsx":
            check_fits_sheet(frame, path)
            write_workbook(frame, draft)
        else:
            _write_delimited(frame, draft, "\t" if suffix == ".tsv" else ",")


def _write_delimited(frame: pd.DataFrame, path: Path, delimiter: str) -> None:
    """Text is guarded against being run as a formula, and quoted if any of it needs that."""
    guarded = frame.set_axis(range(frame.shape[1]), axis="columns")
    headers = [guard(str(header)) for header in frame.columns]
    texts = set(headers)
    for column in guarded.select_dtypes(exclude="number"):
        safe = {text: guard(text) for text in guarded[column].unique() if isinstance(text, str)}
        guarded[column] = [safe.get(cell, cell) for cell in guarded[column].tolist()]
        texts.update(safe)
    # Unquoted, these would start a comment, or a new cell where semicolons are the delimiter.
    needs_quotes = any(sign in "".join(texts) for sign in "#;\t\r")
    guarded.to_csv(
        path,
        sep=delimiter,
        header=headers,
        index=False,
        lineterminator="\n",
        quoting=csv.QUOTE_NONNUMERIC if needs_quotes else csv.QUOTE_MINIMAL,
    )
