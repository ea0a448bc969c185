"""One SEG-Y file as rows of bytes. Each read opens the file, so threads and processes share none.

segyio's own reader takes one trace at a time, and its header fields one pass each.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from itertools import pairwise
from pathlib import Path

import numpy as np
import segyio
from segyio import TraceField

import_module("segyio._segyio")  # segyio.tools.native uses it without importing it.

TEXT, FILE_HEADER, TRACE_HEADER = 3200, 3600, 240
BLOCK_BYTES = 2**23
SCALE_NOTE = "ANGLE IN BYTES 37-40, DEGREES PER COUNT:"
FORMATS = {1: "f4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 7: "i3", 8: "i1", 9: "i8"}
FORMATS |= {10: "u4", 11: "u2", 12: "u8", 15: "u3", 16: "u1"}
_STARTS = sorted(map(int, TraceField.enums()))
_SHORT_FIELDS = {start for start, after in pairwise(_STARTS) if after - start == 2}


def field_type(byte: int, order: str = ">") -> np.dtype:
    """Two bytes where the standard puts a short field, and otherwise four."""
    return np.dtype(order + ("i2" if byte in _SHORT_FIELDS else "i4"))


def scaled(values: np.ndarray, scalar: np.ndarray) -> np.ndarray:
    """A positive scalar multiplies, a negative one divides, and 0 acts as 1."""
    return values * np.maximum(scalar, 1) / np.maximum(-scalar, 1)


@dataclass(frozen=True)
class SegyFile:
    path: Path
    order: str  # ">" or "<"
    code: int  # Of the sample format.
    start: int  # The byte at which traces begin.
    header_bytes: int
    trace_bytes: int  # With its header.
    traces: int
    samples: int
    interval: float  # ms
    in_feet: bool
    angle_scale: float  # As noted in the text header by `write_segy`, or 1.
    modified: int  # Gives a rewritten file new Dask keys.

    @property
    def sample_format(self) -> str:
        kind, size = tuple(FORMATS[self.code])
        names = {"f": "IEEE float", "i": "integer", "u": "unsigned integer"}
        return f"{size}-byte {'IBM float' if self.code == 1 else names[kind]}"

    def read(self, traces: np.ndarray) -> np.ndarray:
        """The bytes of those traces, (n, trace_bytes); consecutive ones take one read."""
        rows = np.empty((len(traces), self.trace_bytes), np.uint8)
        edges = [*np.flatnonzero(np.diff(traces, prepend=-2) != 1).tolist(), len(traces)]
        with self.path.open("rb") as file:
            for first, stop in pairwise(edges):
                file.seek(self.start + int(traces[first]) * self.trace_bytes)
                if file.readinto(rows[first:stop].data) != (stop - first) * self.trace_bytes:
                    raise ValueError(f"{self.path} was cut short after it was opened")
        return rows

    def blocks(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The numbers and bytes of every trace, a few megabytes at a time."""
        size = max(1, BLOCK_BYTES // self.trace_bytes)
        for first in range(0, self.traces, size):
            traces = np.arange(first, min(first + size, self.traces))
            yield traces, self.read(traces)

    def spread(self) -> np.ndarray:
        """The bytes of the first traces, and of others from end to end."""
        even = np.linspace(0, self.traces - 1, 200).astype(int)
        return self.read(np.union1d(np.arange(min(100, self.traces)), even))

    def field(self, rows: np.ndarray, byte: int) -> np.ndarray:
        dtype = field_type(byte, self.order)
        return rows[:, byte - 1 : byte - 1 + dtype.itemsize].view(dtype)[:, 0].astype(np.int64)

    def delays(self, rows: np.ndarray) -> np.ndarray:
        """The time of each trace's first sample, in ms."""
        scalar = self.field(rows, TraceField.ScalarTraceHeader)
        # Before revision 1 these bytes were free for other uses.
        scalar[~np.isin(np.abs(scalar), (10, 100, 1000, 10000))] = 1
        return scaled(self.field(rows, TraceField.DelayRecordingTime), scalar)

    def is_dead(self, rows: np.ndarray) -> np.ndarray:
        return np.isin(self.field(rows, TraceField.TraceIdentificationCode), (2, 3))

    def amplitudes(self, rows: np.ndarray) -> np.ndarray:
        """Float32 (n, samples), with NaN for mutes and dead traces."""
        values = self._decode(rows[:, self.header_bytes :])
        values[np.isinf(values)] = np.nan
        live = np.abs(values) > 0
        first, stop = live.argmax(axis=1), self.samples - live[:, ::-1].argmax(axis=1)
        stop[self.is_dead(rows) | ~live.any(axis=1)] = 0
        sample = np.arange(self.samples)
        values[(sample < first[:, None]) | (sample >= stop[:, None])] = np.nan
        return values

    def _decode(self, data: np.ndarray) -> np.ndarray:
        kind, size = tuple(FORMATS[self.code])
        if self.code == 1:
            return segyio.tools.native(data.view(self.order + "u4").astype(">u4"), copy=False)
        if size == "3":
            padded = np.zeros((len(data), self.samples, 4), np.uint8)
            triples = data.reshape(-1, self.samples, 3)
            padded[..., :3] = triples if self.order == ">" else triples[..., ::-1]
            return (padded.view(f">{kind}4")[..., 0] >> 8).astype(np.float32)
        with np.errstate(over="ignore"):
            return data.view(self.order + kind + size).astype(np.float32)

    def header_error(self, problem: str) -> ValueError:
        """An error that ends with what the trace headers hold, for choosing byte positions."""
        rows = self.spread()
        skipped = (TraceField.TRACE_SAMPLE_COUNT, TraceField.TRACE_SAMPLE_INTERVAL)
        fields = {byte: self.field(rows, byte) for byte in _STARTS if byte not in skipped}
        held = [f"{byte}: {span(values)}" for byte, values in fields.items() if values.any()]
        summary = f"sampled headers hold, by byte, {', '.join(held) or 'only zeros'}"
        return ValueError(f"{self.path}: {problem}; {summary}")


def span(values: np.ndarray) -> str:
    low, high = values.min(), values.max()
    return f"{low:.10g}" if low == high else f"{low:.10g} to {high:.10g}"
