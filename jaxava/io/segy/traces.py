"""What a trace's header says of it: whether it is wanted, where it lies, and at what angle."""

from typing import NamedTuple

import numpy as np
from segyio import TraceField

from jaxava.io.segy.fields import Fields, find_fields
from jaxava.io.segy.file import Field, SegyFile, span
from jaxava.io.segy.headers import STANDARD
from jaxava.io.segy.statements import stated_lines

LINES, CDP, MAP, NOWHERE = "inline and crossline", "CDP", "x and y", "none"
# Time breaks, sweeps, signatures and the like; a vibrator's signals; tables; a sensor's tilt.
_AUXILIARY = (*range(4, 11), *range(18, 25), *range(39, 42))
_HALF = 2**31
_LARGEST_LINE = 100_000


class Traces(NamedTuple):
    """The rules for one file's traces. Scanning and reading follow the same ones."""

    file: SegyFile
    fields: Fields
    basis: str  # Which headers give the position.
    auxiliary: tuple[int, ...]  # The codes of traces to leave out.
    has_origin: bool  # Whether a position of zeros is a real one.

    def mean(self, rows: np.ndarray, fields: list[Field], scalar: int = 0) -> np.ndarray:
        columns = [self.file.field(rows, field, scalar) for field in fields]
        return sum(columns, np.zeros(len(rows))) / max(len(columns), 1)

    def places(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        scalar = TraceField.SourceGroupScalar
        return self.mean(rows, self.fields.x, scalar), self.mean(rows, self.fields.y, scalar)

    def lines(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.mean(rows, self.fields.inline), self.mean(rows, self.fields.crossline)

    def keys(self, rows: np.ndarray) -> np.ndarray:
        """Each position as one integer."""
        if self.basis == CDP:
            return self.file.field(rows, TraceField.CDP)
        # x and y are in hundredths, so that files with different scalars match.
        pair = self.lines(rows) if self.basis == LINES else 100 * np.array(self.places(rows))
        high, low = np.rint(pair).astype(np.int64)
        return (high << 32) + low

    def angles(self, rows: np.ndarray) -> np.ndarray:
        """The contents of the angle or offset header."""
        return self.file.field(rows, self.fields.angle).astype(np.float32)

    def azimuths(self, rows: np.ndarray) -> np.ndarray:
        """The contents of the azimuth header, in degrees."""
        assert self.fields.azimuth
        counts = self.file.field(rows, self.fields.azimuth).astype(float)
        return (counts * self.file.reading.headers.azimuth_scale).round(3)

    def sectors(self, rows: np.ndarray) -> np.ndarray:
        """The azimuth of each trace's sector. Opposite directions share one, by reciprocity."""
        if not (count := self.file.reading.sectors):
            return self.azimuths(rows)
        return np.floor(self.azimuths(rows) * count / 180 + 0.5) % count * 180 / count

    def left_out(self, rows: np.ndarray, live: np.ndarray) -> dict[str, np.ndarray]:
        """The traces that belong to no gather, by the reason."""
        padding = ~live & (not self.has_origin)
        padding[padding] = self.keys(rows[padding, : self.file.header_bytes]) == 0
        unselected = np.zeros(len(rows), bool)
        for field, low, high in self.fields.select:
            values = self.file.field(rows, field).astype(np.float32)
            unselected |= (values < np.float32(low)) | (values > np.float32(high))
        if self.file.reading.sector is not None:
            unselected |= self.sectors(rows) != self.file.reading.sector
        auxiliary = np.isin(self.file.trace_codes(rows), self.auxiliary)
        return {"auxiliary": auxiliary, "padding": padding & ~auxiliary, "unselected": unselected}


def traces_of(file: SegyFile) -> Traces:
    rows, auxiliary = file.spread(), _AUXILIARY
    codes = file.trace_codes(rows)
    if (is_seismic := ~np.isin(codes, auxiliary)).any():
        rows = rows[is_seismic]
    else:  # A signature or a velocity volume, or the code is junk.
        what = f"every trace has an auxiliary's code ({span(codes)} in byte 29)"
        file.assume(f"{what}, and was read as data", doubtful=False)
        auxiliary = ()
    traces = Traces(file, find_fields(file, rows), NOWHERE, auxiliary, True)
    basis = _basis(traces, rows)
    if file.reading.headers[:2] == STANDARD[:2]:
        _doubt_lines(traces, rows)
    counts_from_0 = basis == LINES and all((line == 0).any() for line in traces.lines(rows))
    return traces._replace(basis=basis, has_origin=basis == NOWHERE or counts_from_0)


def _basis(traces: Traces, rows: np.ndarray) -> str:
    """Which headers give a trace's position: the first kind that holds anything."""
    file, fields = traces.file, traces.fields
    if np.any(traces.lines(rows)):
        return LINES
    if named := {field.byte for field in fields.inline + fields.crossline} - {*STANDARD[:2]}:
        raise file.header_error(
            f"there is no inline or crossline in byte {' or '.join(map(str, sorted(named)))}; "
            "choose others with `headers=Headers(inline=N, crossline=N)`"
        )
    if file.field(rows, TraceField.CDP).any():
        return CDP
    return MAP if np.any(traces.places(rows)) else NOWHERE


def _doubt_lines(traces: Traces, rows: np.ndarray) -> None:
    """The standard's bytes were free before revision 1. Text may be stale, so it only warns."""
    file, lines, places = traces.file, traces.lines(rows), traces.places(rows)
    stated = [[at for at in each if file.field(rows, at).any()] for each in stated_lines(file)]
    agrees = (
        standard in each or any((file.field(rows, at) == held).all() for at in each)
        for standard, each, held in zip(STANDARD, stated, lines)
    )
    if np.min(lines) > _LARGEST_LINE > np.abs(places).max() > 0:
        doubt = "they look like x and y"
        named = "inline=181, crossline=185, x=189, y=193"
    elif all(stated) and not all(agrees):
        doubt = "the text header puts the lines elsewhere"
        named = f"inline={stated[0][0]}, crossline={stated[1][0]}"
    else:
        return
    file.assume(
        f"bytes 189 and 193 ({span(lines[0])} and {span(lines[1])}) were taken as inline and "
        f"crossline, though {doubt}; if that is wrong, give `headers=Headers({named})`"
    )


def lines_of(keys: np.ndarray, basis: str) -> tuple[np.ndarray, np.ndarray]:
    """Inline and crossline. A CDP number serves as the crossline of inline 0."""
    if basis not in (LINES, CDP):
        return np.zeros(len(keys), np.int32), np.zeros(len(keys), np.int32)
    return ((keys + _HALF) >> 32).astype(np.int32), keys.astype(np.int32)
