"""The interfaces of a table of picks, and their labels."""

import unicodedata

import numpy as np
import pandas as pd

from jaxava.io.pick_tables.azimuths import RowAzimuths
from jaxava.io.pick_tables.layouts import azimuth_columns, identity_columns, is_long
from jaxava.io.positions import notes_on, position_of
from jaxava.io.text.cells import MISSING, as_number
from jaxava.io.text.tables import Table


class Interfaces:
    """The interfaces met so far, numbered by first appearance, with the first row of each."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self.cells: dict[str, list[str]] = {}  # By header.
        self.varying: set[str] = set()
        self.has_ids = False
        self.azimuths = RowAzimuths()
        self.notes: dict[str, dict] = {}  # By header, how to read the text of each position.

    def add(self, table: Table, used: list[str], azimuthal: bool) -> np.ndarray:
        """Each row's interface. The columns that are not `used` may be labels."""
        self.has_ids, known = "id" in table.names, len(self.numbers)
        ids = _row_ids(table, known, azimuthal)
        codes, spellings = pd.factorize(ids)
        # Ids that differ only in the kind of a space or the coding of an accent are one id.
        looks = (" ".join(unicodedata.normalize("NFC", each).split()) for each in spellings)
        owners = np.array([self.numbers.setdefault(k, len(self.numbers)) for k in looks])[codes]
        met, firsts, inverse = np.unique(owners, return_index=True, return_inverse=True)
        others = [name for name in table.names if name not in ("id", *used)]
        columns = {table.headers[name] or "(unnamed)": table.cells[name] for name in others}
        placed = (name for name in others if position_of(name)[0])
        self.notes |= {table.headers[name]: notes_on(table, name) for name in placed}
        for header, cells in ({"id": ids} | columns).items():
            labels = self.cells.setdefault(header, [""] * known)
            labels.extend(cells[firsts[met >= known]])
            expected = np.array([labels[number] for number in met], object)[inverse]
            differs = cells != expected
            if header != "id" and not self._agree(header, owners[differs], cells[differs]):
                self.varying.add(header)
        return owners

    def _agree(self, header: str, owners: np.ndarray, cells: np.ndarray) -> bool:
        """Whether cells unlike their labels are gaps in a position, fill them, or respell it."""
        if header not in self.notes or header in self.varying:
            return not len(cells)
        labels, gaps = (
            self.cells[header],
            {*MISSING, *map(str.lower, self.notes[header].get("null", ()))},
        )
        for owner, cell in zip(owners, cells):
            if labels[owner].lower() in gaps:
                labels[owner] = cell
            elif cell.lower() not in gaps and not _are_alike(cell, labels[owner]):
                return False
        return True

    def labels(self) -> tuple[pd.DataFrame, tuple[str, ...]]:
        """The columns that are constant within each id, and the headers of the others."""
        dropped = [header for header in self.cells if header in self.varying]
        labels = pd.DataFrame(self.cells).drop(columns=dropped)
        labels.attrs["positions"] = self.notes
        return labels, tuple(dropped)


def _are_alike(a: str, b: str) -> bool:
    return a == b or as_number(a) == as_number(b)


def _row_ids(table: Table, above: int, azimuthal: bool) -> np.ndarray:
    """With no column to tell them, a wide table's ids count on from the rows `above`."""
    names = identity_columns(table.names)
    for name in names:
        table.refuse(name, table.cells[name] == "", "leaves a row without an id; fill it in")
    if names:
        first, *others = (table.cells[name] for name in names)
        return first + "_" + others[0] if others else first
    if is_long(table.names) or (azimuthal and azimuth_columns(table.names)):
        return np.full(len(table), "1", dtype=object)
    return (above + 1 + np.arange(len(table))).astype(str).astype(object)
