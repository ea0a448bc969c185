"""What the files hold: angle gathers, a stacked volume, offset gathers or angle stacks."""

from collections.abc import Mapping
from functools import partial, reduce
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jaxava.io.segy.array import Part, labels_of
from jaxava.io.segy.file import span
from jaxava.io.segy.headers import STANDARD, Reading
from jaxava.io.segy.index import Index, Runs, index_gathers
from jaxava.io.segy.layout import open_segy
from jaxava.io.segy.offset_unit import offset_unit
from jaxava.io.segy.repeats import check_repeats
from jaxava.io.segy.samples import with_true_format
from jaxava.io.segy.statements import check_domain, noted_angle_scale
from jaxava.io.segy.traces import MAP, Traces, traces_of
from jaxava.io.text.units import LENGTHS
from jaxava.seismic.offsets import VelocityFunction, angle_to_offset

STACKED = "stacked volume"
_MOST_PADDING = 100_000  # Samples; delays that differ by more are not times.
_WIDEST_ANGLE = 60  # Degrees; traces beyond it are muted in processing.


class Survey(NamedTuple):
    indexes: list[Index]
    parts: list[Part]
    places: tuple[np.ndarray, np.ndarray, np.ndarray]  # Key, x and y of each gather.
    fold: tuple[int, int]
    angles: dict[str, np.ndarray]  # The coordinates along angle.
    attrs: dict[str, str | float]


def open_traces(path: str | Path, reading: Reading) -> Traces:
    file = open_segy(path, reading)
    check_domain(file)
    return traces_of(with_true_format(file))


def _one_file(kind: str, index: Index, angles: np.ndarray, scale: float) -> Survey:
    part = Part(index.traces, index.runs, 0 if kind == STACKED else None, scale)
    places = index.keys, index.x, index.y
    return Survey([index], [part], places, index.fold, {"angle": angles}, {"kind": kind})


def _is_angle(values: np.ndarray) -> np.ndarray:
    return (values >= 0) & (values <= 90)


def _check_angles(traces: Traces, scale: float, values: np.ndarray) -> None:
    if not _is_angle(angles := labels_of(values, scale)).all():
        raise traces.file.header_error(
            f"byte {traces.fields.angle.byte} gives {span(angles)}, not angles of 0 to 90 degrees; "
            "for offsets give `velocity`; for other units give `headers=Headers(angle_scale=S)`, "
            "or for another header `headers=Headers(angle=N)`"
        )


def angle_gathers(path: str | Path, reading: Reading) -> Survey:
    """Angle gathers; or a stacked volume, if each position has one trace."""
    traces, scale = open_traces(path, reading), reading.headers.angle_scale
    if (traces.fields.angle.byte, scale) == (STANDARD.angle, 1):
        scale = noted_angle_scale(traces.file)
    index = index_gathers(traces, partial(_check_angles, traces, scale))
    check_repeats(index)
    held, vacant = np.unique(labels_of(index.values, scale)), labels_of(index.vacant, scale)
    # Positions by x and y alone may be those of prestack traces, each at its own midpoint. And a
    # sector may have one trace of each gather, at any angle.
    is_stacked = traces.file.is_stacked or (traces.basis != MAP and reading.sector is None)
    if index.fold[1] == 1 and (is_stacked or len(held) < 2):
        return _one_file(STACKED, index, _angle_of_stack(index, held), scale)
    _check_angles(traces, scale, index.values)
    angles = np.union1d(held, vacant[_is_angle(vacant)])
    return _one_file("angle gathers", index, angles if angles.size else np.zeros(1), scale)


def _angle_of_stack(index: Index, held: np.ndarray) -> np.ndarray:
    """Stacking leaves stale values behind, so only one that all traces share is an angle."""
    if len(held) > 1:
        index.file.assume(
            "each position has one trace, so it was read as a stack, and byte "
            f"{index.traces.fields.angle.byte} ({span(held)}) was ignored; if it holds gathers, "
            "name their bytes with `headers=Headers(inline=N, crossline=N)`",
            doubtful=bool(_is_angle(held).all()),
        )
    return held if len(held) == 1 and _is_angle(held).all() else np.zeros(1)


def offset_gathers(
    path: str | Path, reading: Reading, angles: np.ndarray, velocity: VelocityFunction
) -> Survey:
    if not angles.size or not _is_angle(angles).all():
        raise ValueError(f"`angles` must lie from 0 to 90 degrees; got {angles.tolist()}")
    index, scale = index_gathers(open_traces(path, reading)), reading.headers.angle_scale
    check_repeats(index)
    offsets = labels_of(index.values if index.values.size else np.append(index.vacant, 0), scale)
    if (index.fold[1] == 1 and reading.sector is None) or np.abs(offsets).max() <= 90:
        raise index.file.header_error(
            f"these are angles or a stack, not offset gathers (byte "
            f"{index.traces.fields.angle.byte} gives {span(offsets)}, fold {index.fold[1]}); drop "
            "`velocity`, or set `headers=Headers(angle=N)` or `headers=Headers(angle_scale=S)`"
        )
    reach = angle_to_offset(_WIDEST_ANGLE, time_axis([index])[-1], velocity)
    unit = offset_unit(index, offsets, float(np.nan_to_num(reach, nan=np.inf)))
    survey = _one_file("offset gathers", index, angles, scale * LENGTHS[unit])
    survey.attrs.update(offset_min=offsets.min(), offset_max=offsets.max(), offset_unit=unit)
    return survey


def stacks(paths: Mapping[tuple[float, float], str | Path], reading: Reading) -> Survey:
    """One angle for each file, at every position that any of them has."""
    ranges = sorted(paths, key=sum)
    if not ranges or not all(0 <= low <= high <= 90 for low, high in ranges):
        raise ValueError(f"each stack needs a rising range within 0 to 90 degrees; got {ranges}")
    low, high = np.array(ranges, float).T
    if not np.diff(low + high).all():
        raise ValueError(f"two stacks have the same middle angle in {ranges}; leave one out")
    indexes = list(map(index_gathers, [open_traces(paths[each], reading) for each in ranges]))
    for index in indexes:
        _check_stack(index)
    keys, x, y = all_places(indexes)
    fold, parts = np.zeros(len(keys), np.int16), []
    for slot, index in enumerate(indexes):
        rows = np.searchsorted(keys, index.keys)
        fold[rows] += 1
        parts.append(Part(index.traces, spread_over(index.runs, rows, len(keys)), slot))
    angles = {"angle": (low + high) / 2, "angle_min": low, "angle_max": high}
    folds = int(fold.min()), int(fold.max())
    return Survey(indexes, parts, (keys, x, y), folds, angles, {"kind": "stacks"})


def all_places(indexes: list[Index]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The key, x and y of every position that any of the files has."""
    keys, first = reduce(np.union1d, (index.keys for index in indexes)), indexes[0]
    x, y = np.zeros(len(keys)), np.zeros(len(keys))
    for index in indexes:
        is_other = index.file.path != first.file.path and not np.isin(index.keys, first.keys).any()
        if is_other or index.traces.basis != first.traces.basis:
            fix = "check the files, or set `headers`"
            raise index.file.header_error(f"it shares no position with {first.file.path}; {fix}")
        rows = np.searchsorted(keys, index.keys)
        lacks_place = (x[rows] == 0) & (y[rows] == 0)
        x[rows[lacks_place]], y[rows[lacks_place]] = index.x[lacks_place], index.y[lacks_place]
    return keys, x, y


def spread_over(runs: Runs, rows: np.ndarray, count: int) -> Runs:
    """The runs of some `rows` among `count` gathers, the rest of which have no traces."""
    if runs.bounds is not None:
        return runs._replace(bounds=runs.bounds[np.searchsorted(rows, np.arange(count + 1))])
    spread = Runs(np.zeros(count, np.int64), np.zeros(count, np.int32))
    spread.starts[rows], spread.lengths[rows] = runs.starts, runs.lengths
    return spread


def _check_stack(index: Index) -> None:
    if index.fold[1] > 1:
        problem = f"up to {index.fold[1]} traces share a position, so this is no stack"
        raise index.file.header_error(f"{problem}; give it alone without a range, or set `headers`")
    check_repeats(index)


def time_axis(indexes: list[Index]) -> np.ndarray:
    """The samples that span every trace of every file."""
    interval = indexes[0].file.interval
    start, count = min(index.delays[0] for index in indexes), 0
    for index in indexes:
        shifts = (index.delays - start) / interval
        is_aligned = np.abs(shifts - shifts.round()).max() < 1e-6 and shifts[-1] < _MOST_PADDING
        if index.file.interval != interval or not is_aligned:
            raise ValueError(
                f"{index.file.path}: samples every {index.file.interval:g} ms from "
                f"{span(index.delays)} ms are off the axis of every {interval:g} ms from "
                f"{start:g} ms; resample the traces to one axis"
            )
        count = max(count, round(shifts[-1]) + index.file.samples)
    return (start + interval * np.arange(count)).round(9)
