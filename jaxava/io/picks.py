"""Tables of picked amplitudes."""

from collections.abc import Iterable
from itertools import chain, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxava.io.output import write_table
from jaxava.io.pick_tables.columns import in_parts
from jaxava.io.pick_tables.interfaces import Interfaces
from jaxava.io.pick_tables.layouts import identity_columns, is_picks, picks_of
from jaxava.io.text.tables import DETECT, Table, TableOptions, read_pieces
from jaxava.reflectivity.checks import MODES, check_mode

MAX_PADDED_PICKS = 250_000_000
PIECE_CELLS = 2**17  # How many cells are held as text at once.

_SUMMARIES = ("total", "totals", "grand total", "sum", "average", "mean")
_EXPECTED = "the picks; use id, angle and pp (or ps, ss, sp), or id and columns like pp_10, pp_20"


class _Fields(NamedTuple):
    labels: pd.DataFrame
    angles: np.ndarray
    amplitudes: dict[str, np.ndarray]
    dropped: tuple[str, ...] = ()
    angle_ranges: tuple[np.ndarray, np.ndarray] | None = None


class Picks(_Fields):
    """Amplitudes against angle at n interfaces: a named tuple of all but the last attribute.

    Attributes:
        labels: n rows of text: `id`, then the columns that are constant within it.
        angles: Degrees, ascending: (m,), or (n, m) padded with NaN.
        amplitudes: By mode, (n, m); NaN where missing. Complex ones are for exp(-iωt).
        dropped: Headers of the columns that vary within an id.
        angle_ranges: The ends of stacks, each like `angles`.
        azimuths: Degrees clockwise from north, like `angles` and paired with them; None unless
            they vary within an id. They are given by keyword.
    """

    azimuths: np.ndarray | None = None

    def __new__(
        cls,
        labels: pd.DataFrame,
        angles: np.ndarray,
        amplitudes: dict[str, np.ndarray],
        dropped: tuple[str, ...] = (),
        angle_ranges: tuple[np.ndarray, np.ndarray] | None = None,
        *,
        azimuths: np.ndarray | None = None,
    ) -> "Picks":
        picks = super().__new__(cls, labels, angles, amplitudes, dropped, angle_ranges)
        picks.azimuths = azimuths
        return picks

    def _replace(self, **changes: Any) -> "Picks":
        """A copy with other fields or azimuths."""
        return Picks(**{**self._asdict(), "azimuths": self.azimuths, **changes})


def read_picks(
    path: str | Path,
    options: TableOptions = DETECT,
    mode: str | None = None,
    azimuthal: bool = False,
) -> Picks:
    """Read a table with one row per pick, or one column per angle.

    Args:
        path: Delimited text, or a workbook.
        options: What settles an ambiguous file.
        mode: That of columns that name none, such as a bare angle; "pp" unless given.
        azimuthal: Whether the azimuths are needed. Then one that is missing or unreadable is an
            error and not a warning, and a table without ids is one interface in either layout.
    """
    bare_mode = check_mode((mode or "pp").lower())
    interfaces, picks = _read_in_pieces(Path(path), options, bare_mode, azimuthal)
    if picks.empty:
        raise ValueError(f"{path} has no picks: every angle is missing")
    labels, dropped = interfaces.labels()
    if has_azimuths := interfaces.azimuths.are_paired(picks, dropped, azimuthal):
        dropped = tuple(header for header in dropped if header not in interfaces.azimuths.headers)
    owners, low, high = (picks[name].to_numpy() for name in ("interface", "low", "high"))
    stacks = picks.groupby([low + high, high - low]).ngroup().to_numpy()  # By middle, then width.
    repeats = doubtful = _count_earlier(owners, stacks)
    if has_azimuths:
        stacks = picks.groupby([stacks, "azimuth"], dropna=False).ngroup().to_numpy()
        repeats = _count_earlier(owners, stacks)
        doubtful = repeats if azimuthal or len(labels) > 1 else doubtful
    # With no id, a repeated angle beside a column that varies may be another interface.
    if dropped and not interfaces.has_ids and doubtful.any():
        raise ValueError(
            f"{path}, line {picks.index[(doubtful > 0).argmax()]}: an angle repeats while "
            f"{dropped[0]!r} varies; head the column that tells interfaces apart 'id', or add one"
        )
    slots, is_shared = _assign_slots(owners, stacks, repeats)
    shape = (len(labels), int(slots.max()) + 1)
    if shape[0] * shape[1] > MAX_PADDED_PICKS:
        problem = f"{shape[0]} ids with up to {shape[1]} picks each are too many to hold"
        raise ValueError(f"{path}: {problem}; check the ids, or split the file")

    def spread(column: str, shared: bool = False) -> np.ndarray:
        grid = np.full(shape[1] if shared else shape, np.nan, picks[column].dtype)
        grid[slots if shared else (owners, slots)] = picks[column]
        return grid

    low, high = spread("low", is_shared), spread("high", is_shared)
    amplitudes = {str(mode): spread(mode) for mode in MODES if mode in picks}
    ranges = (low, high) if (low < high).any() else None
    azimuths = spread("azimuth", is_shared) if has_azimuths else None
    return Picks(labels, (low + high) / 2, amplitudes, dropped, ranges, azimuths=azimuths)


def write_picks(picks: Picks, path: str | Path, inputs: Iterable[str | Path] = ()) -> None:
    """Write one row per pick, as .csv, .tsv or .xlsx. A complex mode takes two columns."""
    shape = (len(picks.labels), np.shape(picks.angles)[-1])
    is_pick = ~np.isnan(np.broadcast_to(picks.angles, shape))
    is_pick[:, 0] |= ~is_pick.any(axis=1)  # An interface without picks keeps its place.
    ranges = dict(zip(["angle_min", "angle_max"], picks.angle_ranges or ()))
    azimuths = {} if picks.azimuths is None else {"azimuth": picks.azimuths}
    arrays = {"angle": picks.angles} | ranges | azimuths | in_parts(picks.amplitudes)
    columns = {name: np.broadcast_to(values, shape)[is_pick] for name, values in arrays.items()}
    write_table(picks.labels.iloc[is_pick.nonzero()[0]].assign(**columns), path, inputs)


def _read_in_pieces(
    path: Path, options: TableOptions, bare_mode: str, azimuthal: bool
) -> tuple[Interfaces, pd.DataFrame]:
    """Every pick as numbers, with its `interface`, indexed by its line in the file."""
    interfaces, pieces = Interfaces(), []
    tables = read_pieces(path, is_picks, options, _EXPECTED, PIECE_CELLS, text="")
    for table, following in pairwise(chain(tables, [None])):
        assert table is not None
        if following is None:
            _check_no_totals(table)
        picks, used = picks_of(table, bare_mode)
        owners = interfaces.add(table, used, azimuthal)[picks.index]
        picks = interfaces.azimuths.added(picks, table)
        pieces.append(picks.assign(interface=owners).set_axis(table.lines[picks.index]))
    return interfaces, pd.concat(pieces)


def _check_no_totals(table: Table) -> None:
    for name in table.names[:1] + identity_columns(table.names):
        if table.cells[name][-1].casefold().rstrip(":") in _SUMMARIES:
            raise table.error(name, -1, "looks like a summary of the rows; delete or rename it")


def _count_earlier(*keys: np.ndarray) -> np.ndarray:
    """For each element, how many before it have the same keys."""
    return pd.Series(keys[0]).groupby(list(keys), sort=False).cumcount().to_numpy()


def _assign_slots(
    owners: np.ndarray, stacks: np.ndarray, repeats: np.ndarray
) -> tuple[np.ndarray, bool]:
    """Each pick's place along the angle axis, and whether all interfaces share that axis."""
    room = np.zeros(stacks.max() + 1, dtype=int)
    np.maximum.at(room, stacks, repeats + 1)
    if room.sum() <= 2 * np.bincount(owners).max():  # Sharing may at most double the arrays.
        return (room.cumsum() - room)[stacks] + repeats, True
    by_angle = np.argsort(stacks, kind="stable")
    slots = np.empty_like(by_angle)
    slots[by_angle] = _count_earlier(owners[by_angle])
    return slots, False
