"""Volumes and gathers written as SEG-Y revision 1, in blocks of traces."""

import re
import struct
import textwrap
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import xarray as xr
from segyio import BinField, SegySampleFormat, TraceField

from jaxava.io.output import whole
from jaxava.io.segy.file import Field
from jaxava.io.segy.formats import FILE_HEADER, TEXT, TRACE_HEADER
from jaxava.io.segy.statements import PLACE_CODES, SCALE_NOTE, UNIT_NOTE
from jaxava.io.text.units import standard_unit

_BLOCK_BYTES = 2**25
_DIVISORS = (1, 10, 100, 1000, 10000)
_LARGEST_SHORT, _LARGEST_LONG, _LARGEST_COUNT = 2**15 - 1, 2**31 - 1, 2**16 - 1
_UNKNOWN_DEVIATION = 1e9  # Beyond any real one, yet its square fits single precision.
_AZIMUTH_BYTE = 233
_SYSTEMS = {"m": 1, "ft": 2}


def write_segy(volume: xr.DataArray, path: str | Path, inputs: Iterable[str | Path] = ()) -> None:
    """Write (gather, time) or (gather, angle, time) as IEEE floats, with NaN as 0.

    A trace with no finite value is marked dead. A volume whose name ends in `_std` is a standard
    deviation, for which 0 would mean certainty, so its NaN and infinities are written as 1e9.
    An `azimuth` along `angle` goes in bytes 233-236, in hundredths of a degree.
    The file appears whole or not at all, and never in place of one of `inputs`.
    """
    if set(volume.dims) - {"angle"} != {"gather", "time"} or not volume.size:
        raise ValueError(f"SEG-Y needs (gather, time) or (gather, angle, time); got {volume.sizes}")
    for name in {"time", "angle"} & set(volume.dims) - set(volume.coords):
        raise ValueError(f"SEG-Y needs the volume's {name} coordinate, which is missing")
    angles = np.atleast_1d(volume.coords["angle"]) if "angle" in volume.coords else np.zeros(1)
    per_degree = _divisor([angles], "angles")
    places = {name: _along_gathers(volume, name) for name in ("inline", "crossline", "x", "y")}
    per_metre = _divisor([places["x"], places["y"]], "x and y")
    shared = _time_fields(volume) | {TraceField.SourceGroupScalar: _scalar(per_metre)}
    system, shared[TraceField.CoordinateUnits] = _unit_codes(volume)
    missing = _UNKNOWN_DEVIATION if str(volume.name).endswith("_std") else 0
    if angles.ndim > 1 or any(_divisor([places[n]], n) > 1 for n in ("inline", "crossline")):
        raise ValueError("SEG-Y needs whole inlines and crosslines, and one list of angles")

    has_sectors = "azimuth" in volume.coords and volume["azimuth"].dims == ("angle",)
    sectors = {_AZIMUTH_BYTE: 100 * volume["azimuth"].to_numpy()} if has_sectors else {}

    with whole(path, inputs) as draft, draft.open("wb") as file:
        file.write(_text_header(volume, per_degree, missing, has_sectors))
        file.write(_binary_header(shared, len(angles), system))
        size = max(1, _BLOCK_BYTES // (len(angles) * (TRACE_HEADER + 4 * volume.sizes["time"])))
        for block in _blocks(volume, size):
            fields = _trace_fields(places, block, angles * per_degree, per_metre) | sectors
            values = volume.isel(gather=block).compute().transpose("gather", ..., "time").to_numpy()
            file.write(_records(values, shared | fields, missing).data)


def _blocks(volume: xr.DataArray, size: int) -> list[slice]:
    """Blocks end where chunks do if those are large, so that none is computed many times."""
    edges = [0]
    count = volume.sizes["gather"]
    chunks = volume.variable.chunksizes.get("gather")
    for end in np.cumsum(chunks).tolist() if chunks else range(size, count, size):
        if end - edges[-1] >= size and end < count:
            edges.append(end)
    return [slice(first, stop) for first, stop in zip(edges, [*edges[1:], count])]


def _along_gathers(volume: xr.DataArray, name: str) -> np.ndarray:
    values = np.nan_to_num(volume.coords[name].to_numpy()) if name in volume.coords else 0
    return np.broadcast_to(values, volume.sizes["gather"])


def _is_whole(values: np.ndarray | float) -> bool:
    return bool(np.all(np.abs(values - np.rint(values)) < 1e-5))


def _divisor(arrays: list[np.ndarray], name: str) -> int:
    """The smallest power of ten that makes the values whole, or else the largest that fits."""
    largest = max(float(np.abs(values).max()) for values in arrays)
    fitting = [divisor for divisor in _DIVISORS if largest * divisor <= _LARGEST_LONG]
    if not fitting:
        raise ValueError(f"SEG-Y headers cannot hold {name} of {largest:g}")
    exact = (each for each in fitting if all(_is_whole(v * float(each)) for v in arrays))
    return next(exact, fitting[-1])


def _scalar(divisor: int) -> int:
    return 1 if divisor == 1 else -divisor


def _time_fields(volume: xr.DataArray) -> dict[int, int]:
    """The header values that give the time axis, if they can hold it."""
    time = volume["time"].to_numpy().astype(float)
    stated = volume.attrs.get("sample_interval_ms", 1)
    steps = np.diff(time) if len(time) > 1 else np.array([stated])
    interval = round(1000 * float(steps.mean()))
    is_even = np.allclose(time, time[0] + interval / 1000 * np.arange(len(time)), 0, 1e-3)
    if not (is_even and 0 < interval <= _LARGEST_COUNT and len(time) <= _LARGEST_COUNT):
        raise ValueError(
            f"SEG-Y needs at most 65,535 times, rising evenly by 1 to 65,535 whole microseconds; "
            f"got {len(time):,} with steps of {steps.min():g} to {steps.max():g} ms"
        )
    for scalar, delay in [*((_scalar(d), time[0] * d) for d in _DIVISORS), (10, time[0] / 10)]:
        if _is_whole(delay) and abs(delay) <= _LARGEST_SHORT:
            return {
                TraceField.DelayRecordingTime: round(delay),
                TraceField.ScalarTraceHeader: scalar,
                TraceField.TRACE_SAMPLE_COUNT: len(time),
                TraceField.TRACE_SAMPLE_INTERVAL: interval,
            }
    raise ValueError(f"SEG-Y cannot hold a start of {time[0]:g} ms; start at a whole millisecond")


def _unit_codes(volume: xr.DataArray) -> tuple[int, int]:
    """The measurement system and the kind of coordinates; 0 for what x and y do not say."""
    stated = (volume[name].attrs.get("units", "") for name in "xy" if name in volume.coords)
    units = {standard_unit(re.sub("_(east|north)$", "", str(unit))) for unit in stated}
    unit = units.pop() if len(units) == 1 else ""
    angular = {standard_unit(name): code for name, code in PLACE_CODES.items()}
    return (_SYSTEMS[unit], 1) if unit in _SYSTEMS else (0, angular.get(unit, 0))


def _text_header(volume: xr.DataArray, per_degree: int, missing: float, has_sectors: bool) -> bytes:
    unit = volume.attrs.get("units")
    lines = [
        *textwrap.wrap(str(volume.attrs.get("description") or ""), 76, max_lines=32 - has_sectors),
        f"WRITTEN BY JAXAVA. IEEE FLOATS; MISSING SAMPLES ARE {missing:G}; TIME IN MS",
        "A TRACE WITH NO VALUES IS MARKED DEAD, BY A 2 IN BYTES 29-30",
        *([f"{UNIT_NOTE} {unit}"[:76]] if unit else []),
        "INLINE IN BYTES 189-192, CROSSLINE 193-196, X 181-184, Y 185-188",
        f"{SCALE_NOTE} {1 / per_degree}",
        *["AZIMUTH IN BYTES 233-236, IN HUNDREDTHS OF A DEGREE"] * has_sectors,
    ]
    lines += [""] * (38 - len(lines)) + ["SEG Y REV1", "END TEXTUAL HEADER"]
    text = "".join(f"C{number:2} {line:76}" for number, line in enumerate(lines, 1))
    return text.encode("cp037", errors="replace")


def _binary_header(shared: dict[int, int], fold: int, system: int) -> bytes:
    """Revision 1's header, which repeats the traces' `shared` sampling."""
    fields = {
        BinField.Traces: fold,
        BinField.Interval: shared[TraceField.TRACE_SAMPLE_INTERVAL],
        BinField.Samples: shared[TraceField.TRACE_SAMPLE_COUNT],
        BinField.Format: SegySampleFormat.IEEE_FLOAT_4_BYTE,
        BinField.EnsembleFold: fold,
        BinField.SortingCode: 2 if fold > 1 else 4,  # By CDP, or stacked.
        BinField.MeasurementSystem: system,
        BinField.SEGYRevision: 0x0100,
        BinField.TraceFlag: 1,  # Traces are of one length.
    }
    header = bytearray(FILE_HEADER - TEXT)
    for byte, value in fields.items():
        struct.pack_into(">H", header, byte - 1 - TEXT, value)
    return bytes(header)


def _trace_fields(
    places: dict[str, np.ndarray], block: slice, angles: np.ndarray, per_metre: int
) -> dict[int, np.ndarray | int]:
    """Header values that broadcast to (gather, angle)."""
    inline, crossline, x, y = (values[block, None].astype(float) for values in places.values())
    gathers = np.arange(block.start, block.stop)[:, None]
    sequence = gathers * len(angles) + np.arange(len(angles)) + 1
    return {
        TraceField.TRACE_SEQUENCE_LINE: sequence,
        TraceField.TRACE_SEQUENCE_FILE: sequence,
        # Without lines, a CDP number would be read back as a crossline.
        TraceField.CDP: (gathers + 1) * ((inline != 0) | (crossline != 0)),
        TraceField.offset: angles,
        TraceField.CDP_X: x * per_metre,
        TraceField.CDP_Y: y * per_metre,
        TraceField.INLINE_3D: inline,
        TraceField.CROSSLINE_3D: crossline,
    }


def _records(values: np.ndarray, fields: dict[int, np.ndarray | int], missing: float) -> np.ndarray:
    values = values.reshape(len(values), -1, values.shape[-1])
    records = np.zeros((*values.shape[:2], TRACE_HEADER + 4 * values.shape[-1]), np.uint8)
    fits = np.abs(values) <= np.finfo(np.float32).max
    codes = {TraceField.TraceIdentificationCode: np.where(fits.any(axis=-1), 1, 2)}
    for byte, value in (fields | codes).items():
        dtype = np.dtype(">" + Field.at(byte).kind)
        column = records[..., byte - 1 : byte - 1 + dtype.itemsize].view(dtype)
        column[..., 0] = np.rint(value).astype(np.int64)
    records[..., TRACE_HEADER:].view(">f4")[...] = np.where(fits, values, missing)
    return records
