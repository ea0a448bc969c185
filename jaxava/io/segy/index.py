"""Which traces make each gather, from one pass over the headers. Memory grows with the gathers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from segyio import TraceField

from jaxava.io.segy.file import TRACE_HEADER, SegyFile, field_type, scaled
from jaxava.io.segy.headers import STANDARD, Headers

LINES, CDP, MAP, NOWHERE = "inline and crossline", "CDP", "x and y", "none"
_HALF = 2**31


class Runs(NamedTuple):
    """Stretches of consecutive traces, in the order of their gathers."""

    starts: np.ndarray
    lengths: np.ndarray
    bounds: np.ndarray | None = None  # Each gather's first run; None if it has only one.

    def traces(self, gathers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The traces of those gathers, and for each its place in `gathers`."""
        runs, owners = gathers, np.arange(len(gathers))
        if self.bounds is not None:
            firsts = self.bounds[gathers]
            runs, owners = _expand(firsts, self.bounds[gathers + 1] - firsts)
        traces, run = _expand(self.starts[runs], self.lengths[runs])
        return traces, owners[run]


def _expand(starts: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    owners = np.repeat(np.arange(len(starts)), lengths)
    return np.arange(len(owners)) + (starts - np.cumsum(lengths) + lengths)[owners], owners


@dataclass(frozen=True, eq=False)
class Index:
    """The gathers of one file, by rising position."""

    file: SegyFile
    basis: str  # Which headers give the position.
    keys: np.ndarray  # The position, as one integer.
    x: np.ndarray
    y: np.ndarray
    runs: Runs
    fold: tuple[int, int]
    values: np.ndarray  # The distinct contents of the angle header.
    delays: np.ndarray  # The distinct start times.


def lines_of(keys: np.ndarray, basis: str) -> tuple[np.ndarray, np.ndarray]:
    """Inline and crossline. A CDP number serves as the crossline of inline 0."""
    if basis not in (LINES, CDP):
        return np.zeros(len(keys), np.int32), np.zeros(len(keys), np.int32)
    return ((keys + _HALF) >> 32).astype(np.int32), keys.astype(np.int32)


def index_gathers(file: SegyFile, headers: Headers, check: Callable[[np.ndarray], None]) -> Index:
    """`check` sees the angle headers of prestack traces as they come, so can refuse early."""
    _check_bytes(headers)
    scan = _Scan(file, headers, _basis(file, headers))
    columns: dict[str, list[np.ndarray]] = {name: [] for name in ("key", "trace", "x", "y", "n")}
    values, delays = np.empty(0, np.int64), np.empty(0)
    for block, firsts in scan.whole_runs():
        values, delays = np.union1d(values, block["value"]), np.union1d(delays, block["delay"])
        if len(firsts) < len(block["key"]):
            check(values)
        for name in ("key", "trace", "x", "y"):
            columns[name].append(block[name][firsts])
        columns["n"].append(np.diff(firsts, append=len(block["key"])).astype(np.int32))

    order = np.argsort(np.concatenate(columns["key"]), kind="stable")
    keys, starts, x, y, lengths = (np.concatenate(columns.pop(n))[order] for n in list(columns))
    runs, folds = Runs(starts, lengths), lengths
    if not (is_first := np.append(True, keys[1:] != keys[:-1])).all():
        firsts = np.flatnonzero(is_first)
        runs = Runs(starts, lengths, np.append(firsts, len(keys)))
        keys, x, y, folds = keys[firsts], x[firsts], y[firsts], np.add.reduceat(lengths, firsts)
        scan.check_scattered(keys, runs)
    fold = int(folds.min()), int(folds.max())
    return Index(file, scan.basis, keys, x, y, runs, fold, values, delays)


def _check_bytes(headers: Headers) -> None:
    for name, byte in zip(Headers._fields, headers[:5]):
        if not 1 <= byte <= TRACE_HEADER + 1 - field_type(int(byte)).itemsize:
            given = f"`headers=Headers({name}={byte})`"
            raise ValueError(f"{given} lies outside the trace header; use 1 to 237")
    if not 0 < abs(scale := headers.angle_scale) < np.inf:
        raise ValueError(f"`headers=Headers(angle_scale={scale:g})` must be finite and not 0")


def _basis(file: SegyFile, headers: Headers) -> str:
    """Which headers give a trace's position: the first kind that holds anything."""
    rows = file.spread()

    def any_in(*positions: int) -> bool:
        return any(file.field(rows, byte).any() for byte in positions)

    if any_in(headers.inline, headers.crossline):
        return LINES
    if (headers.inline, headers.crossline) != (STANDARD.inline, STANDARD.crossline):
        raise file.header_error(
            f"bytes {headers.inline} and {headers.crossline} hold no inline or crossline; "
            "choose others with `headers=Headers(inline=N, crossline=N)`"
        )
    return CDP if any_in(TraceField.CDP) else MAP if any_in(headers.x, headers.y) else NOWHERE


class _Scan(NamedTuple):
    """A pass over the headers of a file whose positions are given by `basis`."""

    file: SegyFile
    headers: Headers
    basis: str

    def columns(self, traces: np.ndarray, rows: np.ndarray) -> dict[str, np.ndarray]:
        """Each trace's position, angle and delay, less the dead traces that only pad the grid."""
        file, headers, basis = self
        scalar = file.field(rows, TraceField.SourceGroupScalar)
        x, y = (scaled(file.field(rows, byte), scalar) for byte in (headers.x, headers.y))
        if basis == LINES:
            key = (file.field(rows, headers.inline) << 32) + file.field(rows, headers.crossline)
        elif basis == CDP:
            key = file.field(rows, TraceField.CDP)
        else:  # In hundredths, so that files with different scalars match.
            key = (np.rint(100 * x).astype(np.int64) << 32) + np.rint(100 * y).astype(np.int64)
        value, delay = file.field(rows, headers.angle), file.delays(rows)
        columns = {"key": key, "trace": traces, "x": x, "y": y, "value": value, "delay": delay}
        is_padding = file.is_dead(rows) & (key == 0) & (basis != NOWHERE)
        return {name: column[~is_padding] for name, column in columns.items()}

    def whole_runs(self) -> Iterator[tuple[dict[str, np.ndarray], np.ndarray]]:
        """Blocks of headers that split no run, and where each run starts in them."""
        held: dict[str, np.ndarray] = {}
        for traces, rows in self.file.blocks():
            block = self.columns(traces, rows)
            block |= {name: np.concatenate([held[name], block[name]]) for name in held}
            if not len(block["key"]):
                continue
            self.refuse_duplicates(block["key"], block["value"])
            breaks = (np.diff(block["key"]) != 0) | (np.diff(block["trace"]) != 1)
            firsts = np.flatnonzero(np.append(True, breaks))
            held = {name: column[firsts[-1] :] for name, column in block.items()}
            yield {name: column[: firsts[-1]] for name, column in block.items()}, firsts[:-1]
        if not held:
            raise ValueError(f"{self.file.path} holds only dead traces")
        yield held, np.zeros(1, int)

    def check_scattered(self, keys: np.ndarray, runs: Runs) -> None:
        """Duplicates far apart in the file show only after a second pass."""
        values = np.empty(self.file.traces, np.int32)
        for traces, rows in self.file.blocks():
            values[traces] = self.file.field(rows, self.headers.angle)
        size = max(1, 2**20 * len(keys) // self.file.traces)
        for first in range(0, len(keys), size):
            traces, owners = runs.traces(np.arange(first, min(first + size, len(keys))))
            self.refuse_duplicates(keys[first + owners], values[traces])

    def refuse_duplicates(self, keys: np.ndarray, values: np.ndarray) -> None:
        order = np.lexsort((values, keys))
        keys, values = keys[order], values[order]
        repeats = np.flatnonzero((keys[1:] == keys[:-1]) & (values[1:] == values[:-1]))[:1]
        if repeats.size:
            inline, crossline = (line[0] for line in lines_of(keys[repeats], self.basis))
            places = {LINES: f"inline {inline}, crossline {crossline}", CDP: f"CDP {crossline}"}
            places |= {MAP: "one x and y", NOWHERE: "no stated position"}
            raise self.file.header_error(
                f"several traces at {places[self.basis]} have the same angle or offset "
                f"({values[repeats[0]]} in byte {self.headers.angle}); name the right bytes with "
                "`headers=Headers(inline=N, crossline=N, angle=N)`, and give any "
                "`headers=Headers(angle_scale=S)` or `velocity`"
            )
