"""Traces that share a position and an angle: true repeats, or gathers merged by wrong bytes."""

from typing import NamedTuple

import numpy as np
from segyio import TraceField

from jaxava.io.segy.file import STARTS, Field, span
from jaxava.io.segy.headers import STANDARD, Repeats
from jaxava.io.segy.index import Index
from jaxava.io.segy.traces import CDP, LINES, MAP, NOWHERE, lines_of

_GATHERS_SEEN, _TRACES_SEEN = 20, 2000
_MOST_SECTORS = 12  # More repeats than this, and than there are angles, are not azimuths.
_USUAL_LINES = {5, 9, 13, 17, 21, 73, 77, 189, 193, 221, 225}  # Where programs put positions.
_COMPONENTS = range(11, 18)
_FIELDS = [
    *map(Field.at, sorted({*STARTS, *_USUAL_LINES})),
    *(Field(byte, "i2") for byte in (233, 235, 237, 239)),
]


class _Gather(NamedTuple):
    """The headers of the live traces at one position."""

    rows: np.ndarray
    angles: np.ndarray
    is_whole: bool  # Its traces lie together in the file.

    def is_split_by(self, values: np.ndarray) -> bool:
        """Whether a header divides it into several gathers, unlike one that counts traces."""
        if (values == values[:1]).all():
            return False
        repeats = np.unique(self.angles, return_counts=True)[1]
        pairs = np.unique(np.column_stack([self.angles, values]), axis=0)
        return 1 < len(repeats) < len(pairs) and len(np.unique(values, axis=0)) <= repeats.max()


def check_repeats(index: Index) -> None:
    """Say what becomes of repeats. Unless `repeats` is given, refuse those that look wrong."""
    if not (count := int(index.repeats.sum())):
        return
    file, reading = index.file, index.file.reading
    how = reading.repeats or ("mean" if reading.sectors else None)  # Sorting makes repeats.
    what = f"{count:,} of {index.live:,} traces repeat another's position and angle or offset"
    if how:
        file.assume(f"{what}, and the {how} was taken", doubtful=False)
        return
    repeating = np.flatnonzero(index.repeats)
    chosen = repeating[:: -(-len(repeating) // _GATHERS_SEEN)]
    gathers = [_gather(index, gather) for gather in chosen]
    splitting = [f for f in _FIELDS if any(g.is_split_by(file.field(g.rows, f)) for g in gathers)]
    azimuth = next((f for f in splitting if _is_azimuth(index, gathers, f)), None)
    codes = np.intersect1d(file.trace_codes(gathers[0].rows), _COMPONENTS)
    if len(codes) > 1:
        problem = f"it holds several components ({span(codes)} in byte 29)"
        raise ValueError(f"{file.path}: {problem}; choose one, as in `select={{29: {codes[0]}}}`")
    if evidence := _merging(index, gathers, {field.byte for field in splitting}, bool(azimuth)):
        raise file.header_error(
            f"several traces at {_place(index, chosen[0])} have the same angle or offset in byte "
            f"{index.traces.fields.angle.byte}, and {evidence}; name the right bytes with "
            "`headers=Headers(inline=N, crossline=N, angle=N)`, or if they are true repeats, "
            "give `repeats='mean'`"
        )
    sectors = f" (byte {azimuth.byte} may hold their azimuth)" if azimuth else ""
    byte = azimuth.byte if azimuth else "N"
    apart = f"; to keep azimuths apart, give `headers=Headers(azimuth={byte})`"
    file.assume(
        f"{what}, and were averaged{sectors}; to choose among them, give `repeats='first'`, "
        f"`repeats='last'` or `select={{{azimuth.byte if azimuth else 'BYTE'}: VALUE}}`{apart}"
    )


def _gather(index: Index, gather: int) -> _Gather:
    traces, file, bounds = index.traces, index.file, index.runs.bounds
    rows = file.read(index.runs.traces(np.array([gather]))[0][:_TRACES_SEEN])
    live = file.is_live(rows)
    rows = rows[live & ~np.any([*traces.left_out(rows, live).values()], 0), : file.header_bytes]
    is_whole = bounds is None or bounds[gather + 1] - bounds[gather] == 1
    return _Gather(rows, traces.angles(rows), is_whole)


def _is_azimuth(index: Index, gathers: list[_Gather], field: Field) -> bool:
    values = np.unique(np.concatenate([index.file.field(g.rows, field) for g in gathers]))
    is_spaced = -180 <= values[0] < values[-1] <= 360 and np.diff(values).min() >= 5
    return bool(is_spaced) and field.byte not in _USUAL_LINES


def _merging(index: Index, gathers: list[_Gather], splitting: set[int], azimuths: bool) -> str:
    """The evidence that wrong bytes merged different gathers or offsets, or "" for none."""
    places = [np.column_stack(index.traces.places(gather.rows)) for gather in gathers]
    if any(gather.is_split_by(each) for gather, each in zip(gathers, places)):
        return "they lie at different x and y"
    if 3 * index.repeats.sum() <= index.live:  # Wrong bytes would make most traces repeats.
        return ""
    if index.fold[1] == 1:
        return "no position has a second angle"
    if index.repeats.max() >= index.fold[1] * max(index.fold[1], _MOST_SECTORS):
        return "they are too many to be azimuths"
    inline, crossline = lines_of(index.keys, index.traces.basis)
    is_mapped = np.ptp(index.x) + np.ptp(index.y) > 0
    is_placed = is_mapped or (np.ptp(inline) > 0 and np.ptp(crossline) > 0)
    telling = {*STANDARD[:2], STANDARD.angle} | (set() if is_mapped else {TraceField.CDP})
    telling |= set() if is_placed else _USUAL_LINES
    if differing := sorted(splitting & telling):
        return f"they differ in byte {differing[0]}"
    is_sorted = all(g.is_whole and (np.diff(g.angles) >= 0).all() for g in gathers)
    return "" if is_placed or azimuths or is_sorted else "nothing shows that they lie at one place"


def _place(index: Index, gather: int) -> str:
    (inline,), (crossline,) = lines_of(index.keys[[gather]], index.traces.basis)
    places = {LINES: f"inline {inline}, crossline {crossline}", CDP: f"CDP {crossline}"}
    return (places | {MAP: "one x and y", NOWHERE: "no stated position"})[index.traces.basis]


def merged(
    samples: np.ndarray, groups: np.ndarray, live: np.ndarray, how: Repeats | None
) -> tuple[np.ndarray, np.ndarray]:
    """One trace for each group, and the number of a member. Traces come in the file's order."""
    place = np.arange(len(groups))
    order = np.lexsort((-place if how == "last" else place, ~live, groups))
    firsts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    if len(firsts) == len(groups):
        return samples, place
    if how in ("first", "last"):
        return samples[order[firsts]], order[firsts]
    counts = np.add.reduceat(np.isfinite(samples[order]), firsts, dtype=int)
    sums = np.add.reduceat(np.nan_to_num(samples[order]), firsts, dtype=float)
    return (sums / np.where(counts, counts, np.nan)).astype(np.float32), order[firsts]
