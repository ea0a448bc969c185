"""The type of each header: as given, or as the standard has it unless the values rule that out."""

import re
from typing import NamedTuple

import numpy as np
from segyio import TraceField

from jaxava.io.segy.file import Field, SegyFile, scaled, span
from jaxava.io.segy.formats import TRACE_HEADER
from jaxava.io.segy.headers import FIELDS, STANDARD
from jaxava.io.segy.samples import is_unnormalised

_KINDS = {"i2": "2-byte integers", "i4": "4-byte integers", "f4": "IEEE floats"}
_KINDS |= {"ibm": "IBM floats"}
_SHORT = 2**16
_LARGEST_COORDINATE = 1e8  # No map reaches so far, even in feet or with its zone in front.
_SU_PLACES = {"x": (TraceField.SourceX, TraceField.GroupX)}
_SU_PLACES |= {"y": (TraceField.SourceY, TraceField.GroupY)}


class Fields(NamedTuple):
    """The headers whose mean gives each value. One that the format lacks has none."""

    inline: list[Field]
    crossline: list[Field]
    x: list[Field]
    y: list[Field]
    angle: Field
    select: list[tuple[Field, float, float]]
    azimuth: Field | None


def find_fields(file: SegyFile, rows: np.ndarray) -> Fields:
    """`rows` are a sample of the live traces."""
    given = dict(zip(FIELDS, file.reading.headers))
    parsed = {name: _parse(spec, _argument(name, spec)) for name, spec in given.items()}
    numbers = [parsed[name][0] for name in ("inline", "crossline", "angle")]
    found = {}
    for name, (byte, kind) in parsed.items():
        if file.is_su and name != "angle" and given[name] == getattr(STANDARD, name):
            # SU has no lines, and its own uses for these bytes. A trace lies at its midpoint.
            ends = _SU_PLACES.get(name, ())
            found[name] = [Field.at(end) for end in ends if file.field(rows, end).any()]
        else:
            is_packed = byte in numbers and bool({byte - 2, byte + 2} & {*numbers})
            found[name] = [Field(byte, kind) if kind else _guess(file, rows, name, byte, is_packed)]
    select = []
    for spec, low, high in file.reading.select:
        byte, kind = _parse(spec, f"byte {spec} of `select`")
        select.append((Field(byte, kind) if kind else _guess(file, rows, "", byte), low, high))
    inline, crossline, x, y, (angle,) = found.values()
    return Fields(inline, crossline, x, y, angle, select, _azimuth(file, rows, angle))


def _azimuth(file: SegyFile, rows: np.ndarray, angle: Field) -> Field | None:
    if (spec := file.reading.headers.azimuth) is None:
        return None
    byte, kind = _parse(spec, _argument("azimuth", spec))
    is_packed = abs(byte - angle.byte) == 2
    return Field(byte, kind) if kind else _guess(file, rows, "azimuth", byte, is_packed)


def _argument(name: str, spec: object) -> str:
    return f"`headers=Headers({name}={spec!r})`" if name else f"`select={{{spec!r}: VALUE}}`"


def _parse(spec: object, argument: str) -> tuple[int, str | None]:
    if not (match := re.fullmatch(r"(-?\d+)(?:\.0)?(?::(i2|i4|f4|ibm))?", str(spec).lower())):
        raise ValueError(f"{argument} needs a byte, alone or as in 233:f4, with i2, i4, f4 or ibm")
    byte, kind = int(match[1]), match[2]
    if not 1 <= byte <= TRACE_HEADER + 1 - Field(byte, kind or "i2").size:
        raise ValueError(f"{argument} lies outside the trace header; use 1 to 237")
    return byte, kind


def _guess(file: SegyFile, rows: np.ndarray, name: str, byte: int, packed: bool = False) -> Field:
    """`packed` says that another header lies two bytes away."""
    standard = Field.at(byte)
    if byte + 3 > TRACE_HEADER:
        return Field(byte, "i2")
    kind = "i2" if packed else _float_kind(file, rows, name, byte)
    field = Field(byte, kind or _integer_kind(file, rows, name, standard))
    if field != standard:
        file.assume(
            f"byte {byte} was read as {_KINDS[field.kind]}, giving {name or 'values of'} "
            f"{span(file.field(rows, field))}; if that is wrong, give i2, i4, f4 or ibm, as in "
            f"{_argument(name, f'{byte}:{standard.kind}')}"
        )
    return field


def _integer_kind(file: SegyFile, rows: np.ndarray, name: str, standard: Field) -> str:
    byte = standard.byte
    first, second = (file.field(rows, Field(at, "i2")) for at in (byte, byte + 2))
    if standard.kind == "i2":
        is_sign_only = file.order == ">" and ((first == 0) | ((first == -1) & (second < 0))).all()
        return "i4" if second.any() and (is_sign_only or name in ("x", "y")) else "i2"
    whole = file.field(rows, standard)
    if name in ("x", "y") or np.abs(whole).max() < _SHORT:
        return "i4"
    headers = file.reading.headers
    scale = abs({"": 1, "azimuth": headers.azimuth_scale}.get(name, headers.angle_scale))
    is_free = name in ("angle", "azimuth", "") and byte != STANDARD.angle
    return "i2" if not second.any() or (is_free and np.abs(whole).max() * scale >= _SHORT) else "i4"


def _float_kind(file: SegyFile, rows: np.ndarray, name: str, byte: int) -> str | None:
    """The kind of float that makes sense of values which are absurd as integers."""
    is_place, is_line = name in ("x", "y"), name in ("inline", "crossline")
    words = file.field(rows, Field(byte, "i4"))
    rows, words = rows[words != 0], words[words != 0]
    scalar = file.field(rows, TraceField.SourceGroupScalar) * is_place
    if not len(rows) or np.abs(scaled(words, scalar)).min() < _LARGEST_COORDINATE:
        return None
    scores = {}
    for kind in ("f4",) if is_unnormalised(words.astype(np.int64)).any() else ("f4", "ibm"):
        values = np.unique(np.abs(file.field(rows, Field(byte, kind))))
        is_whole = bool((values == values.round()).all())
        largest = _LARGEST_COORDINATE if is_place else 1e6
        if values[0] > 1e-3 and values[-1] < largest and (is_whole or not is_line):
            is_even = np.allclose(np.diff(values, 2), 0, atol=1e-3)
            scores[kind] = is_whole, bool(values[-1] > 1e5) if is_place else is_even
    return max(scores, key=scores.__getitem__, default=None)
