"""Angle gathers, offset gathers and angle stacks in SEG-Y, as one lazy array."""

from collections.abc import Mapping
from functools import partial, reduce
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from xarray.core.indexing import LazilyIndexedArray

from jaxava.io.segy.array import GatherArray, Part
from jaxava.io.segy.file import SegyFile, span
from jaxava.io.segy.headers import STANDARD, Headers
from jaxava.io.segy.index import MAP, Index, Runs, index_gathers, lines_of
from jaxava.io.segy.layout import open_segy
from jaxava.io.text.tables import DETECT, TableOptions
from jaxava.io.text.units import FOOT
from jaxava.io.velocities import read_velocity
from jaxava.seismic.offsets import VelocityFunction, angle_to_offset

_CHUNK_BYTES = 2**26
_MOST_PADDING = 100_000  # Samples; delays that differ by more are not times.


class _Survey(NamedTuple):
    kind: str
    indexes: list[Index]
    parts: list[Part]
    places: tuple[np.ndarray, np.ndarray, np.ndarray]  # Key, x and y of each gather.
    fold: tuple[int, int]
    angles: dict[str, np.ndarray]  # The coordinates along angle.
    scale: float = 1.0


def open_gathers(
    path: str | Path | Mapping[tuple[float, float], str | Path],
    *,
    headers: Headers = STANDARD,
    velocity: str | Path | VelocityFunction | None = None,
    angles: ArrayLike | None = None,
    mode: str = "pp",
    chunks: str | int | None = "auto",
    options: TableOptions = DETECT,
) -> xr.DataArray:
    """Lazy float32 (gather, angle, time), in degrees and ms, NaN where nothing was measured.

    Gathers come by rising inline, then crossline. `path` is one file, or angle stacks as
    `{(low, high): path}`. With `velocity`, the file holds NMO-corrected offset gathers of `mode`,
    which are mapped onto `angles` (0 to 45 by default). `chunks` is the number of gathers in a
    Dask chunk, "auto", or None for lazy indexing without Dask. `options` are for a velocity table.
    """
    if velocity is None and angles is not None:
        raise ValueError("`angles` is for offset gathers; add `velocity`, or use .sel(angle=...)")
    if isinstance(velocity, str | Path):
        velocity = read_velocity(velocity, options)
    if isinstance(path, Mapping):
        if velocity is not None:
            raise ValueError("angle stacks have no offsets to convert; drop `velocity`")
        survey = _stacks(path, headers)
    elif velocity is None:
        survey = _angle_gathers(open_segy(path), headers)
    else:
        angle_to_offset(0, 0, velocity, mode)  # A wrong mode should not wait for the scan.
        survey = _offset_gathers(open_segy(path), headers, _target_angles(angles))

    time, angle = _time_axis(survey.indexes), survey.angles["angle"]
    shape = len(survey.places[0]), len(angle), len(time)
    offsets = None if velocity is None else angle_to_offset(angle[:, None], time, velocity, mode)
    array = GatherArray(
        survey.parts, shape, time[0], survey.fold[1], headers.angle, survey.scale, angle, offsets
    )
    variable = xr.Variable(("gather", "angle", "time"), LazilyIndexedArray(array), _attrs(survey))
    if chunks is not None:
        size = max(1, _CHUNK_BYTES // (4 * shape[1] * shape[2])) if chunks == "auto" else chunks
        variable = variable.chunk({"gather": size, "angle": -1, "time": -1})
    return xr.Dataset({"amplitude": variable}, _coords(survey, time))["amplitude"]


def _one_file(kind: str, index: Index, angles: np.ndarray, scale: float) -> _Survey:
    part = Part(index.file, index.runs, 0 if kind == "stacked volume" else None)
    places = index.keys, index.x, index.y
    return _Survey(kind, [index], [part], places, index.fold, {"angle": angles}, scale)


def _are_angles(values: np.ndarray) -> bool:
    return bool(((values >= 0) & (values <= 90)).all())


def _check_angles(file: SegyFile, byte: int, scale: float, values: np.ndarray) -> None:
    if not _are_angles(values * scale):
        raise file.header_error(
            f"byte {byte} gives {span(values * scale)}, not angles of 0 to 90 degrees; "
            "for offsets give `velocity`; for other units give `headers=Headers(angle_scale=S)`, "
            "or for another header `headers=Headers(angle=N)`"
        )


def _angle_gathers(file: SegyFile, headers: Headers) -> _Survey:
    """Angle gathers; or a stacked volume, if each place has one trace and no angle of its own."""
    is_standard = (headers.angle, headers.angle_scale) == (STANDARD.angle, 1)
    scale = file.angle_scale if is_standard else headers.angle_scale
    check = partial(_check_angles, file, headers.angle, scale)
    index = index_gathers(file, headers, check)
    angles = np.sort(index.values * scale)
    # Stacking leaves stale offsets behind; but x and y alone may be those of prestack traces.
    is_stale = not _are_angles(angles) and (index.basis != MAP or len(angles) == 1)
    if index.fold[1] == 1 and (is_stale or len(angles) == 1):
        return _one_file("stacked volume", index, np.zeros(1) if is_stale else angles, scale)
    check(index.values)
    return _one_file("angle gathers", index, angles, scale)


def _target_angles(angles: ArrayLike | None) -> np.ndarray:
    targets = np.unique(np.asarray(np.arange(46) if angles is None else angles, float))
    if not targets.size or not _are_angles(targets):
        raise ValueError(f"`angles` must lie from 0 to 90 degrees; got {targets.tolist()}")
    return targets


def _offset_gathers(file: SegyFile, headers: Headers, angles: np.ndarray) -> _Survey:
    index = index_gathers(file, headers, lambda _: None)
    offsets = index.values * headers.angle_scale
    if index.fold[1] == 1 or np.abs(offsets).max() <= 90:
        raise file.header_error(
            f"these are angles or a stack, not offset gathers (byte {headers.angle} gives "
            f"{span(offsets)}, fold {index.fold[1]}); drop `velocity`, "
            "or set `headers=Headers(angle=N)` or `headers=Headers(angle_scale=S)`"
        )
    scale = headers.angle_scale * (FOOT if file.in_feet else 1)
    return _one_file("offset gathers", index, angles, scale)


def _stacks(paths: Mapping[tuple[float, float], str | Path], headers: Headers) -> _Survey:
    """One angle for each file, at every position that any of them has."""
    ranges = sorted(paths, key=sum)
    if not ranges or not all(0 <= low <= high <= 90 for low, high in ranges):
        raise ValueError(f"each stack needs a rising range within 0 to 90 degrees; got {ranges}")
    low, high = np.array(ranges, float).T
    if not np.diff(low + high).all():
        raise ValueError(f"two stacks have the same middle angle in {ranges}; leave one out")
    files = [open_segy(paths[each]) for each in ranges]
    indexes = [index_gathers(file, headers, lambda _: None) for file in files]
    keys = reduce(np.union1d, (index.keys for index in indexes))
    x, y, fold = np.zeros(len(keys)), np.zeros(len(keys)), np.zeros(len(keys), np.int16)
    parts = []
    for slot, index in enumerate(indexes):
        _check_stack(index, indexes[0])
        rows = np.searchsorted(keys, index.keys)
        runs = Runs(np.zeros(len(keys), np.int64), np.zeros(len(keys), np.int8))
        runs.starts[rows], runs.lengths[rows] = index.runs.starts, 1
        lacks_place = (x[rows] == 0) & (y[rows] == 0)
        x[rows[lacks_place]], y[rows[lacks_place]] = index.x[lacks_place], index.y[lacks_place]
        fold += runs.lengths
        parts.append(Part(index.file, runs, slot))
    angles = {"angle": (low + high) / 2, "angle_min": low, "angle_max": high}
    folds = int(fold.min()), int(fold.max())
    return _Survey("stacks", indexes, parts, (keys, x, y), folds, angles)


def _check_stack(index: Index, first: Index) -> None:
    if index.fold[1] > 1:
        problem = f"up to {index.fold[1]} traces share a position, so this is no stack"
        raise index.file.header_error(f"{problem}; give it alone without a range, or set `headers`")
    if index.basis != first.basis or not np.isin(index.keys, first.keys).any():
        fix = "check the files, or set `headers`"
        raise index.file.header_error(f"it shares no position with {first.file.path}; {fix}")


def _time_axis(indexes: list[Index]) -> np.ndarray:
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


def _coords(survey: _Survey, time: np.ndarray) -> dict[str, tuple]:
    keys, x, y = survey.places
    inline, crossline = lines_of(keys, survey.indexes[0].basis)
    places = {"inline": inline, "crossline": crossline, "x": x, "y": y}
    by_gather = {name: ("gather", values) for name, values in places.items()}
    by_angle = {n: ("angle", v.round(9), {"units": "degrees"}) for n, v in survey.angles.items()}
    return {**by_gather, **by_angle, "time": ("time", time, {"units": "ms"})}


def _attrs(survey: _Survey) -> dict[str, str | float]:
    files = [index.file for index in survey.indexes]
    orders = {"big-endian" if file.order == ">" else "little-endian" for file in files}
    return {
        "kind": survey.kind,
        "sample_format": ", ".join(sorted({file.sample_format for file in files})),
        "byte_order": ", ".join(sorted(orders)),
        "traces": sum(file.traces for file in files),
        "fold_min": survey.fold[0],
        "fold_max": survey.fold[1],
        "positions": survey.indexes[0].basis,
        "sample_interval_ms": files[0].interval,
    }
