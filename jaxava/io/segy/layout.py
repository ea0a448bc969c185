"""How a SEG-Y file is laid out, from its headers, checked against its size."""

import re
import struct
from pathlib import Path
from typing import Any, NamedTuple

from segyio import BinField, TraceField

from jaxava.io.segy.file import FILE_HEADER, FORMATS, SCALE_NOTE, TEXT, TRACE_HEADER, SegyFile

_MOST_TEXT_HEADERS = 1000
# Fields of revision 2 that segyio does not name.
_FINE_INTERVAL, _EXTRA_HEADERS, _TRACE_COUNT, _FIRST_TRACE, _TRAILERS = 3273, 3507, 3513, 3521, 3529


class _Header(NamedTuple):
    data: bytes
    order: str

    def get(self, byte: int, kind: str = "H") -> Any:
        return struct.unpack_from(self.order + kind, self.data, byte - 1)[0]

    def since_revision_2(self, byte: int, kind: str) -> Any:
        return self.get(byte, kind) if self.data[BinField.SEGYRevision - 1] == 2 else 0


def open_segy(path: str | Path) -> SegyFile:
    """Read only the file's headers, and refuse it if they do not account for its size."""
    path = Path(path).absolute()
    if not path.is_file():
        raise FileNotFoundError(f"{path}: there is no such file")
    binary = _binary_header(path)
    start = binary.since_revision_2(_FIRST_TRACE, "Q") or _end_of_text(path, binary)
    first = _Header(_read(path, start, TRACE_HEADER), binary.order)
    header_bytes = TRACE_HEADER * (1 + binary.since_revision_2(_EXTRA_HEADERS, "H"))
    samples, trace_bytes, traces = _fit_traces(path, binary, first, start, header_bytes)
    if (claimed := binary.since_revision_2(_TRACE_COUNT, "Q")) > traces:
        raise _cut_short(path, f"its header claims {claimed:,} traces but it holds {traces:,}")
    note = re.search(SCALE_NOTE + r" (\d\.\d+)", binary.data[:TEXT].decode("cp037"))
    angle_scale = float(note[1]) if note else 1.0
    in_feet = binary.get(BinField.MeasurementSystem) == 2
    encoding = binary.order, binary.get(BinField.Format)
    layout = start, header_bytes, trace_bytes, traces, samples
    interval, modified = _interval(path, binary, first), path.stat().st_mtime_ns
    return SegyFile(path, *encoding, *layout, interval, in_feet, angle_scale, modified)


def _cut_short(path: Path, evidence: str) -> ValueError:
    return ValueError(f"{path} is cut short or is not SEG-Y: {evidence}; copy or export it again")


def _read(path: Path, start: int, count: int) -> bytes:
    if start + count > (size := path.stat().st_size):
        raise _cut_short(path, f"its headers need {start + count:,} bytes but it has {size:,}")
    with path.open("rb") as file:
        file.seek(start)
        return file.read(count)


def _binary_header(path: Path) -> _Header:
    data = _read(path, 0, FILE_HEADER)
    for order in "><":  # A format code is below 256, so only one order can give one.
        if _Header(data, order).get(BinField.Format) in FORMATS:
            return _Header(data, order)
    code = _Header(data, ">").get(BinField.Format)
    raise ValueError(f"{path} is not SEG-Y, or has an unknown sample format ({code} at byte 3225)")


def _end_of_text(path: Path, binary: _Header) -> int:
    count = binary.get(BinField.ExtendedHeaders, "h")
    if count >= 0:
        return FILE_HEADER + TEXT * count
    for start in range(FILE_HEADER, FILE_HEADER + TEXT * _MOST_TEXT_HEADERS, TEXT):
        text = _read(path, start, TEXT)
        if any("endtext))" in text.decode(code).lower() for code in ("cp037", "latin-1")):
            return start + TEXT
    raise _cut_short(path, "its extended text headers do not end")


def _fit_traces(
    path: Path, binary: _Header, first: _Header, start: int, header_bytes: int
) -> tuple[int, int, int]:
    """Samples and bytes a trace, and traces. Either header may have a stale sample count."""
    trailers = TEXT * max(0, binary.since_revision_2(_TRAILERS, "i"))
    size = path.stat().st_size - start - trailers
    in_trace = first.get(TraceField.TRACE_SAMPLE_COUNT)
    in_file = binary.since_revision_2(BinField.ExtSamples, "I") or binary.get(BinField.Samples)
    for samples in filter(None, (in_file, in_trace)):
        trace_bytes = header_bytes + samples * int(FORMATS[binary.get(BinField.Format)][1])
        traces, spare = divmod(size, trace_bytes)
        if traces < 1 or spare:
            continue
        # A wrong length can divide the size by chance, but then misses the later headers.
        starts = (start + trace * trace_bytes for trace in (min(1, traces - 1), traces - 1))
        later = (_Header(_read(path, each, TRACE_HEADER), binary.order) for each in starts)
        agreeing = {in_trace, 0} if in_trace in (0, samples) else {in_trace}
        if all(each.get(TraceField.TRACE_SAMPLE_COUNT) in {*agreeing, samples} for each in later):
            return samples, trace_bytes, traces
    claimed = in_file or in_trace
    raise _cut_short(path, f"{size:,} bytes are not whole, equal traces of {claimed:,} samples")


def _interval(path: Path, binary: _Header, first: _Header) -> float:
    if 0 < (fine := binary.since_revision_2(_FINE_INTERVAL, "d")) < 1e6:
        return fine / 1000
    in_file, in_trace = binary.get(BinField.Interval), first.get(TraceField.TRACE_SAMPLE_INTERVAL)
    if len({in_file, in_trace} - {0}) != 1:
        raise ValueError(
            f"{path}: the sample interval is {in_file} µs in the file's header (byte 3217) and "
            f"{in_trace} µs in the first trace's (byte 117); export it with the true one in both"
        )
    return (in_file or in_trace) / 1000
