"""Tables of picked amplitudes."""

import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxava.io.output import write_table
from jaxava.io.pick_layouts import (
    MODES,
    PickList,
    identity_columns,
    is_long,
    is_wide,
    long_picks,
    wide_picks,
)
from jaxava.io.text.tables import DETECT, Table, TableOptions, read_table

MAX_PADDED_PICKS = 250_000_000

_SUMMARIES = ("total", "totals", "grand total", "sum", "average", "mean")
_EXPECTED = "the picks; use id, angle and pp (or ps, ss, sp), or id and columns like pp_10, pp_20"


class Picks(NamedTuple):
    """Amplitudes against angle at n interfaces."""

    labels: pd.DataFrame  # n rows of text: `id`, then the columns that are constant within it.
    angles: np.ndarray  # Degrees, ascending: (m,), or (n, m) padded with NaN.
    amplitudes: dict[str, np.ndarray]  # By mode, (n, m); NaN where missing.
    dropped: tuple[str, ...] = ()  # Headers of the columns that vary within an id.
    angle_ranges: tuple[np.ndarray, np.ndarray] | None = None  # Stacks' ends, each like `angles`.


def read_picks(path: str | Path, options: TableOptions = DETECT, mode: str | None = None) -> Picks:
    """Read a table with one row per pick, or one column per angle.

    `mode` is that of columns headed by a bare angle, and "pp" unless given.
    """
    bare_mode = (mode or "pp").lower()
    if bare_mode not in MODES:
        raise ValueError(f"`mode` must be one of {', '.join(MODES)}, not {mode!r}")
    table = read_table(
        path, lambda names: is_long(names) or is_wide(names), options, expected=_EXPECTED
    )
    _check_no_totals(table)
    picks = long_picks(table) if is_long(table.names) else wide_picks(table, bare_mode)
    if not len(picks.rows):
        raise ValueError(f"{path} has no picks: every angle is missing")
    interfaces, labels, dropped = _label_interfaces(table, picks)
    owners = interfaces[picks.rows]
    stacks = _rank_stacks(picks)
    if dropped and "id" not in table.names:
        _check_unambiguous(table, picks, _count_earlier(owners, stacks), dropped)
    slots, is_shared = _assign_slots(owners, stacks)
    shape = (len(labels), int(slots.max()) + 1)
    if shape[0] * shape[1] > MAX_PADDED_PICKS:
        raise ValueError(
            f"{path}: {shape[0]} ids with up to {shape[1]} picks each are too many to hold; "
            "check the ids, or split the file"
        )

    def spread(values: np.ndarray, shared: bool = False) -> np.ndarray:
        grid = np.full(shape[1] if shared else shape, np.nan)
        grid[slots if shared else (owners, slots)] = values
        return grid

    low, high = spread(picks.low, is_shared), spread(picks.high, is_shared)
    amplitudes = {mode: spread(values) for mode, values in picks.amplitudes.items()}
    ranges = (low, high) if (low < high).any() else None
    return Picks(labels, (low + high) / 2, amplitudes, dropped, ranges)


def write_picks(picks: Picks, path: str | Path, inputs: Iterable[str | Path] = ()) -> None:
    """Write one row per pick, as .csv, .tsv or .xlsx."""
    angles = {"angle": picks.angles}
    if picks.angle_ranges is not None:
        angles["angle_min"], angles["angle_max"] = picks.angle_ranges
    shape = (len(picks.labels), np.shape(picks.angles)[-1])
    is_pick = ~np.isnan(np.broadcast_to(picks.angles, shape))
    is_pick[:, 0] |= ~is_pick.any(axis=1)  # An interface without picks keeps its place.
    columns = {
        name: np.broadcast_to(values, shape)[is_pick]
        for name, values in (angles | picks.amplitudes).items()
    }
    write_table(picks.labels.iloc[is_pick.nonzero()[0]].assign(**columns), path, inputs)


def _check_no_totals(table: Table) -> None:
    for name in table.names[:1] + identity_columns(table.names):
        if table.cells[name][-1].casefold().rstrip(":") in _SUMMARIES:
            raise table.error(name, -1, "looks like a summary of the rows; delete or rename it")


def _label_interfaces(
    table: Table, picks: PickList
) -> tuple[np.ndarray, pd.DataFrame, tuple[str, ...]]:
    """Each row's interface, the interfaces' labels, and the headers that cannot be labels."""
    interfaces, ids = _factorize_lookalikes(_row_ids(table))
    first_rows = np.unique(interfaces, return_index=True)[1]
    labels, dropped = {"id": ids}, []
    for name, cells in table.cells.items():
        if name == "id" or name in picks.columns:
            continue
        header = table.headers[name] or "(unnamed)"
        if (cells == cells[first_rows][interfaces]).all():
            labels[header] = cells[first_rows]
        else:
            dropped.append(header)
    return interfaces, pd.DataFrame(labels), tuple(dropped)


def _factorize_lookalikes(ids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Ids that differ only in the kind of a space or the coding of an accent are one id."""
    codes, spellings = pd.factorize(ids)
    looks = [" ".join(unicodedata.normalize("NFC", each).split()) for each in spellings]
    merged = pd.factorize(np.array(looks, dtype=object))[0]
    return merged[codes], spellings[np.unique(merged, return_index=True)[1]]


def _row_ids(table: Table) -> np.ndarray:
    names = identity_columns(table.names)
    for name in names:
        table.refuse(name, table.cells[name] == "", "leaves a row without an id; fill it in")
    if names:
        first, *others = (table.cells[name] for name in names)
        return first + "_" + others[0] if others else first
    if is_long(table.names):
        return np.full(len(table), "1", dtype=object)
    return np.arange(1, len(table) + 1).astype(str).astype(object)


def _check_unambiguous(
    table: Table, picks: PickList, repeats: np.ndarray, dropped: tuple[str, ...]
) -> None:
    """With no id, a repeated angle beside a column that varies may be another interface."""
    if repeats.any():
        line = table.lines[picks.rows[(repeats > 0).argmax()]]
        raise ValueError(
            f"{table.path}, line {line}: an angle repeats while {dropped[0]!r} varies; "
            "head the column that tells interfaces apart 'id', or add one"
        )


def _rank_stacks(picks: PickList) -> np.ndarray:
    """Each pick's place among the distinct angles, by mid-point and then by width."""
    keys = pd.DataFrame({"middle": picks.low + picks.high, "width": picks.high - picks.low})
    return keys.groupby(["middle", "width"]).ngroup().to_numpy()


def _count_earlier(*keys: np.ndarray) -> np.ndarray:
    """For each element, how many before it have the same keys."""
    return pd.Series(keys[0]).groupby(list(keys), sort=False).cumcount().to_numpy()


def _assign_slots(owners: np.ndarray, stacks: np.ndarray) -> tuple[np.ndarray, bool]:
    """Each pick's place along the angle axis, and whether all interfaces share that axis."""
    repeats = _count_earlier(owners, stacks)
    room = np.zeros(stacks.max() + 1, dtype=int)
    np.maximum.at(room, stacks, repeats + 1)
    if room.sum() <= 2 * np.bincount(owners).max():  # Sharing may at most double the arrays.
        return (room.cumsum() - room)[stacks] + repeats, True
    by_angle = np.argsort(stacks, kind="stable")
    slots = np.empty_like(by_angle)
    slots[by_angle] = _count_earlier(owners[by_angle])
    return slots, False
