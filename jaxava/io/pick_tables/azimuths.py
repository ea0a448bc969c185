"""A table's column of azimuths: a label of each interface, or a part of each pick."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from jaxava._assumptions import assume
from jaxava.io.pick_tables.layouts import azimuth_columns, row_azimuths
from jaxava.io.text.tables import Table
from jaxava.reflectivity.checks import MODES


class RowAzimuths:
    """Only the whole table shows which it is, so a cell that is no azimuth is refused last."""

    def __init__(self) -> None:
        self.headers: list[str] = []  # Of the columns that give them.
        self.fault: ValueError | None = None

    def added(self, picks: pd.DataFrame, table: Table) -> pd.DataFrame:
        """The picks of a piece of the table, with their `azimuth` if it has a column for that."""
        if "azimuth" in picks or not (columns := azimuth_columns(table.names)):
            return picks
        self.headers = [table.headers[name] for name in columns]
        try:
            values = row_azimuths(table)
            is_picked = picks.filter(items=MODES).notna().any(axis=1)
            is_bad = np.isnan(values) & np.isin(np.arange(len(table)), picks.index[is_picked])
            table.refuse(columns[0], is_bad, "leaves a pick without an azimuth; fill it in")
            table.refuse(columns[0], np.abs(values) > 360, "is not an azimuth; give degrees")
        except ValueError as error:
            self.fault = self.fault or error
            return picks
        return picks.assign(azimuth=values[picks.index])

    def are_paired(self, picks: pd.DataFrame, varying: Sequence[str], are_needed: bool) -> bool:
        """Whether the picks of some interface differ in azimuth. `varying` are headers."""
        if self.fault and are_needed:
            raise self.fault
        if self.fault and set(self.headers) & set(varying):
            assume(f"the azimuths were left out: {self.fault}")
        if self.fault or "azimuth" not in picks:
            return False
        return not self.headers or picks.groupby("interface")["azimuth"].nunique().max() > 1
