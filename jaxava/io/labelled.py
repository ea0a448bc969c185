"""Tables of picks and results as labelled datasets, and back."""

import json
import math
import re
from collections.abc import Container, Hashable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from jaxava.inversion.reporting.status import Status
from jaxava.io import provenance
from jaxava.io.pick_tables.columns import in_parts
from jaxava.io.picks import Picks
from jaxava.io.positions import Notes, are_numbers, notes_on, position_columns, read_position
from jaxava.io.provenance import describe, sidecar
from jaxava.io.text.cells import name_and_unit
from jaxava.io.text.numbers import decimal_marks
from jaxava.io.text.tables import DETECT, Table, TableOptions, read_table
from jaxava.reflectivity.checks import MODES

_ANGLES = ("angle", "angle_min", "angle_max")
_DEGREES = describe("angle")
_NOTES = {"decimal": str, "marks": str, "null": list}
_OF_FLUIDS = re.compile(
    r"(porosity|clay|water_saturation)_(low|high|data_share)|probability_(brine|oil|gas)"
    r"|pay_probability"
)


def read_result_table(path: Path, options: TableOptions = DETECT) -> xr.Dataset:
    """Estimates as variables and other columns as coordinates, with the sidecar's attributes.

    Args:
        path: A table that `jaxava invert` wrote, however it was saved since.
        options: What settles an ambiguous file. They overrule the sidecar's notes.
    """
    table = read_table(path, lambda names: "status" in names, options, "a status, as results do")
    attrs, noted = _read_sidecar(path)
    codes = {status.word: int(status) for status in Status}
    status = pd.Series(table.cells["status"]).str.lower().map(codes)
    table.refuse("status", status.isna().to_numpy(), "is not a status")
    computed = _computed_columns(table, attrs.pop("labels", ()))
    # Labels keep the decimal mark of the picks' table, so the estimates may have the other.
    marks = decimal_marks(cell for name in computed for cell in table.cells[name][:200])
    estimates = replace(table, options=options._replace(shared=True), marks=marks)
    columns = {name: estimates.numbers(name) for name in computed}
    columns["status"] = status.to_numpy("int8")
    if marks == {","}:  # We write points, so a spreadsheet has been through the labels too.
        noted = {header: notes | {"decimal": None} for header, notes in noted.items()}
    variables = {n: ("id", v, _described(n, noted)) for n, v in columns.items()}
    carried = {n if n == "id" else h: n for n, h in table.headers.items() if n not in columns}
    labels = {header: table.cells[name] for header, name in carried.items()}
    notes = {h: _merged(notes_on(table, n), noted.get(h, {})) for h, n in carried.items()}
    results = with_positions(xr.Dataset(variables, _along_id(labels, notes), attrs), path)
    return results.set_xindex("id") if "id" in results.coords else results


def _described(name: str, noted: Notes) -> dict[str, Any]:
    """Only without a sidecar is a unit told by the name."""
    if not noted or name == "status":
        return describe(name)
    return {key: value for key, value in noted.get(name, {}).items() if key == "units"}


def _merged(own: dict[str, Any], noted: Notes) -> dict[str, Any]:
    """The estimates' decimal mark says nothing of a label, if that of its first table is known."""
    nulls = [*own.get("null", ()), *noted.get("null", ())]
    return {**noted, **own, "null": nulls, "marks": noted.get("marks") or own.get("marks", "")}


def _computed_columns(table: Table, labels: Container[str]) -> list[str]:
    """Pairs like `gr` and `gr_std`, unless they are known as labels or hold words."""
    names = [name for name in table.names if table.headers[name] not in labels]
    pairs = [(name, f"{name}_std") for name in names if f"{name}_std" in names]
    paired = [n for pair in pairs if _are_estimates(table, pair) for n in pair]
    if "water_saturation" in paired:
        paired += [n for n in names if _OF_FLUIDS.fullmatch(n) and _are_estimates(table, (n,))]
    return [name for name in names if name in (*paired, "misfit", "rival_misfit", "avo_class")]


def _are_estimates(table: Table, names: tuple[str, ...]) -> bool:
    nulls = (*table.options.nulls, "inf", "-inf")
    return all(are_numbers(table.cells[name][:200], nulls) for name in names)


def notes_beside(path: Path) -> tuple[str, dict[str, dict[str, Any]]]:
    """The settings that made a table of picks, as JSON, and what its sidecar says of each column.

    A file of the sidecar's name may be someone else's.
    """
    try:
        attrs, notes = _read_sidecar(path)
    except ValueError:
        return "{}", {}
    return attrs["jaxava_settings"], notes


def _read_sidecar(path: Path) -> tuple[dict[Hashable, Any], dict[str, dict[str, Any]]]:
    """The attributes that were written beside a table, and its notes on each column by header."""
    attrs: dict[Hashable, Any] = {}
    try:
        if sidecar(path).exists():
            attrs = {**json.loads(sidecar(path).read_text("utf-8-sig"))}
        notes = {header: {"units": str(unit)} for header, unit in attrs.pop("units", {}).items()}
        for header, noted in attrs.get("labels", {}).items():
            known = {key: kind(noted[key]) for key, kind in _NOTES.items() if key in noted}
            if known.get("decimal", ".") not in (".", ","):
                raise ValueError
            notes[header] = notes.get(header, {}) | known
        if not isinstance(attrs.get("jaxava_format", 0), int):
            raise TypeError
    except (ValueError, TypeError, AttributeError):
        fix = "restore it, or delete it to read the table alone"
        raise ValueError(f"{sidecar(path)} is damaged; {fix}") from None
    provenance.check_format(sidecar(path), attrs)
    return attrs | {"jaxava_settings": json.dumps(attrs.get("jaxava_settings", {}))}, notes


def from_picks(picks: Picks, noted: Notes | None = None) -> xr.Dataset:
    """A table of picks along `id` and `angle`. Its labels become coordinates, as they are.

    `noted` is what the table's sidecar says of each column.
    """
    angles = {"angle": picks.angles} | dict(zip(_ANGLES[1:], picks.angle_ranges or ()))
    coords = {n: (("id", "angle")[-np.ndim(v) :], v, describe(n)) for n, v in angles.items()}
    if picks.azimuths is not None:
        coords["azimuth"] = ("id", "angle")[-np.ndim(picks.azimuths) :], picks.azimuths, _DEGREES
    taken = [name for name in picks.labels if str(name).lower() in (*_ANGLES, *MODES, *coords)]
    labels = picks.labels.rename(columns={n: unused(f"input_{n}", picks.labels) for n in taken})
    owns = picks.labels.attrs.get("positions", {})
    notes = {header: _merged(own, (noted or {}).get(header, {})) for header, own in owns.items()}
    amplitudes = {mode: (("id", "angle"), values) for mode, values in picks.amplitudes.items()}
    return xr.Dataset(amplitudes, _along_id(labels, notes, coords))


def unused(name: Hashable, taken: Container) -> str:
    """The name, after as many `input_` as keep it from replacing another."""
    return unused(f"input_{name}", taken) if name in taken else str(name)


def _along_id(
    labels: pd.DataFrame | dict, notes: Notes, others: dict | None = None
) -> xr.Coordinates:
    columns = {name: ("id", np.asarray(cells), notes.get(name)) for name, cells in labels.items()}
    return xr.Coordinates(columns | (others or {}), indexes={})


def with_positions(table: xr.Dataset, source: object = "the table") -> xr.Dataset:
    """A table's labels as datasets hold them: positions as numbers, under their usual names.

    A position under another name, such as Easting, remains as a label too. Errors name `source`.
    """
    labels = {str(name): label.to_base_variable() for name, label in table.coords.variables.items()}
    headers = position_columns(name for name, label in labels.items() if label.dims == ("id",))
    positions = {}
    for position, header in headers.items():
        if found := read_position(header, labels[header].values, labels[header].attrs, source):
            values, unit = found
            positions[header] = position, xr.Variable("id", values, {"units": unit} if unit else {})
    coords: dict[str, xr.Variable] = {}
    for name, label in labels.items():
        position, numbers = positions.get(name, ("", label))
        if position:
            coords[unused(position, coords)] = numbers
        if not position or name_and_unit(name)[0] != position:
            kept = label.copy(deep=False)
            kept.attrs = {key: value for key, value in label.attrs.items() if key not in _NOTES}
            coords[unused(name.replace("/", "_"), coords)] = kept
    return table.drop_vars(list(table.coords)).assign_coords(xr.Coordinates(coords, indexes={}))


def as_rows(dataset: xr.Dataset) -> pd.DataFrame:
    """One row for each point, or each pick, led by an `id`.

    Its `attrs` are for the sidecar: the `units` that are known, and which columns are `labels`,
    each with the notes that its text needs to be read as numbers.
    """
    dims = max((variable.dims for variable in dataset.data_vars.values()), key=len)
    sizes = {dim: dataset.sizes[dim] for dim in dims}
    if "id" not in dataset.variables:
        within = ("angle", "azimuth") if "angle" in dims else ()
        places = {dim: size for dim, size in sizes.items() if dim not in within}
        numbers = np.arange(1, math.prod(places.values()) + 1).reshape([*places.values()])
        dataset = dataset.assign_coords(id=([*places], numbers))
    names = ["id", *(name for name in (*dataset.coords, *dataset.data_vars) if name != "id")]
    kept = [name for name in names if set(dataset.variables[name].dims) <= set(dims)]
    columns = {name: dataset.variables[name].set_dims(sizes).values.ravel() for name in kept}
    frame = pd.DataFrame(in_parts(columns))
    attrs = {name: dataset.variables[name].attrs for name in kept}
    frame.attrs["units"] = {n: a["units"] for n, a in attrs.items() if "units" in a}
    frame.attrs["labels"] = {
        name: {key: attrs[name][key] for key in _NOTES if attrs[name].get(key)}
        for name in kept
        if name in dataset.coords
    }
    return frame
