"""Columns of amplitudes whose header names an azimuth, or a part of a complex number.

They are regrouped as plain tables, one for each azimuth, which either layout can then read.
"""

import dataclasses
import re
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from jaxava._assumptions import assume
from jaxava.io import azimuths
from jaxava.io.text.cells import fold
from jaxava.io.text.numbers import without_nulls
from jaxava.io.text.tables import Table
from jaxava.io.text.units import ANGLES, standard_unit

# For an azimuth, or None, and a plain name such as pp_10: the column that holds each part.
Groups = dict[tuple[float | None, str], dict[str, str]]

_PARTS = {
    "real": "real|re",
    "imag": "imag(?:inary)?|im",
    "magnitude": "mag(?:nitude)?|abs|modulus|env(?:elope)?|amp(?:litude)?",
    "phase": "(?:phase|arg)(?:_(?:deg(?:rees?)?|rad(?:ians?)?))?",
}
_PART = re.compile(f"(?:^|_)(?:{'|'.join(f'(?P<{k}>{v})' for k, v in _PARTS.items())})(?=_|$)")
_UNSIGNED = r"(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?|nan"
_COMPLEX = re.compile(
    rf"\(?([-+]?(?:{_UNSIGNED}))??([-+]?)(?<![\d.,])({_UNSIGNED})\*?(?:[ij]|im)\)?"
)


def grouped(names: Sequence[str], is_amplitude: Callable[[str], object], bare: str) -> Groups:
    """The columns that need regrouping. Those that name no mode are of the mode `bare`."""
    groups: Groups = {}
    for name in names:
        azimuth, rest = azimuths.split_name(name)
        part = _PART.search(rest)
        plain = (rest.replace(part[0], "", 1) if part else rest).strip("_")
        if is_amplitude(plain) or not plain:
            groups.setdefault((azimuth, plain), {})[str(part.lastgroup) if part else ""] = name
    chosen = {key: kept for key, parts in groups.items() if (kept := _usable(parts))}
    if any(plain for _, plain in chosen):  # Then `az1` or `phase` is a label.
        chosen = {key: parts for key, parts in chosen.items() if key[1]}
    return {
        (azimuth, plain or bare): parts
        for (azimuth, plain), parts in chosen.items()
        if azimuth is not None or len(parts) > 1 or (plain and not is_amplitude(*parts.values()))
    }


def _usable(parts: dict[str, str]) -> dict[str, str]:
    for kept in ["real", "imag"], ["", "imag"], [""], ["magnitude", "phase"], ["real"]:
        if set(kept) <= set(parts):
            return {part or "real": parts[part] for part in kept}
    return {part: name for part, name in parts.items() if part == "magnitude"}


def in_parts(columns: Mapping) -> dict:
    """Columns to write: any that is complex as two, which every program can read."""
    found: dict = {}
    for name, values in columns.items():
        if np.iscomplexobj(values):
            parts = np.where(np.isnan(values), np.nan, [np.real(values), np.imag(values)])
            found |= {f"{name}_real": parts[0], f"{name}_imag": parts[1]}
        else:
            found[name] = values
    return found


def members(groups: Groups) -> list[str]:
    return [name for parts in groups.values() for name in parts.values()]


def by_azimuth(table: Table, groups: Groups) -> Iterator[tuple[float | None, Table]]:
    """For each azimuth, the table with its amplitudes under plain names, already as numbers."""
    others = [name for name in table.names if name not in members(groups)]
    for azimuth in dict.fromkeys([key[0] for key in groups] or [None]):
        own = {plain: parts for (at, plain), parts in groups.items() if at == azimuth}
        sources = {name: name for name in others} | {
            p: next(iter(c.values())) for p, c in own.items()
        }
        headers = {name: table.headers[source] for name, source in sources.items()}
        units = {name: table.units[source] for name, source in sources.items()}
        cells = table.cells | {plain: _joined(table, parts) for plain, parts in own.items()}
        yield azimuth, dataclasses.replace(table, headers=headers, units=units, cells=cells)


def _joined(table: Table, parts: dict[str, str]) -> np.ndarray:
    first, *others = parts.values()
    values = amplitudes(table, first)
    if "phase" in parts:
        table.refuse(first, values < 0, "is negative, so it is no magnitude to go with a phase")
        return values * np.exp(1j * np.radians(_phases(table, parts["phase"])))
    if "magnitude" in parts and "amp" not in first:
        what = "magnitudes with no phase were read as picks"
        assume(f"{table.path.name}: {what}; they have no sign, so fit them only as magnitudes")
    return values + 1j * amplitudes(table, others[0]) if others else values


def _phases(table: Table, name: str) -> np.ndarray:
    numbers = without_nulls(table.numbers(name))
    if not unit_of(table, name) and 0 < np.abs(np.nan_to_num(numbers)).max() < 6.3:
        raise table.column_error(name, "may be in radians or degrees; write (deg) or (rad)")
    return numbers * ANGLES[unit_of(table, name) or "deg"]


def unit_of(table: Table, name: str) -> str:
    """That of a column of angles, "deg" or "rad", or "" if it states none."""
    named = re.search(r"(?:(rad)(?:ians?)?|(deg)(?:rees?)?)(?:[)\]]?$|_)", name)
    unit = "rad" if named and named[1] else standard_unit(table.units[name])
    if unit and unit not in ANGLES:
        raise table.column_error(name, f"is in {unit!r}; write (deg) or (rad)")
    return unit or ("deg" if named else "")


def amplitudes(table: Table, name: str) -> np.ndarray:
    """A column's numbers: complex if any cell is like 0.1+0.2j."""
    if table.cells[name].dtype.kind in "fc":
        return table.cells[name]
    if table.units[name] == "db":
        raise table.column_error(name, "is in dB; give signed amplitudes")
    try:
        values = without_nulls(table.numbers(name))
    except ValueError:
        values = _complex_cells(table, name)
    return values / (100 if table.units[name] == "%" else 1)


def _complex_cells(table: Table, name: str) -> np.ndarray:
    def split(cell: str) -> tuple[str, str]:
        match = _COMPLEX.fullmatch(fold(cell[:100]).replace(" ", "").replace("+-", "-"))
        return (match[1] or "0", match[2].strip("+") + match[3]) if match else (cell, "0")

    texts = np.array([split(cell) for cell in table.cells[name]], object).T
    real, imaginary = (without_nulls(table.numbers(name, each)) for each in texts)
    return real + 1j * imaginary
