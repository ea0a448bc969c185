"""Formation tops, and blocking by a file of them."""

from functools import partial
from pathlib import Path

import pandas as pd
import xarray as xr

from jaxava.io.text.aligned import read_plain
from jaxava.io.text.tables import DETECT, TableOptions
from jaxava.io.wells import curves
from jaxava.wells import blocking
from jaxava.wells.blocking import Tops

TOP_DEPTHS = [*curves.MEASURED_DEPTHS, "top_md", "top_depth", "top"]
TOP_NAMES = ["name", "formation", "surface", "horizon", "marker", "top_name", "zone", "top"]


def read_tops(path: str | Path, options: TableOptions = DETECT) -> pd.Series:
    """Measured depths in metres, increasing, indexed by name ("" where there is none)."""
    is_header = partial(curves.matching, names=TOP_DEPTHS)
    table, _ = read_plain(Path(path), is_header, options, ["depth"], "name and depth (or md)")
    column = curves.matching(table.names, TOP_DEPTHS)[0]
    for well in curves.matching(table.names, ["well", "well_name", "wellbore", "uwi"]):
        others = table.cells[well] != table.cells[well][0]
        table.refuse(well, others, "is a second well; keep one well's tops to a file")
    labels = [name for name in curves.matching(table.names, TOP_NAMES) if name != column]
    names = table.cells[labels[0]] if labels else [""] * len(table)
    return pd.Series(curves.metres(table, column), names).dropna().sort_values(kind="stable")


def block(
    well: xr.Dataset, thickness: float | None = None, *, tops: Tops | str | Path | None = None
) -> xr.Dataset:
    """Backus averages over layers `thickness` metres thick, or between `tops`.

    With neither, or a thickness of 0, each sample is a layer. `depth` is a layer's top and
    `base` its base; layers end where the logs do, and one that is mostly gaps is NaN.
    """
    tops = read_tops(tops) if isinstance(tops, str | Path) else tops
    return blocking.block(well, thickness, tops=tops)
