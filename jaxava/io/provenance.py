"""What every stored result says of itself: its format, units and settings."""

import json
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jaxava import __version__
from jaxava._assumptions import assumptions
from jaxava.interpretation.properties import PROPERTIES
from jaxava.inversion.reporting.status import Status, status_flags
from jaxava.io.output import TABLE_SUFFIXES, whole, write_table

# Format 2 adds the shifts between stacks to a tie. A reader of format 1 would ignore them.
FORMAT = 2
DATASET_SUFFIXES = (".zarr", ".nc", ".nc4", ".netcdf")
SEGY_SUFFIXES = (".sgy", ".segy", ".seg")
MAX_TABLE_ROWS = 10_000_000

_UNITS = dict.fromkeys(["angle", "angle_min", "angle_max", "azimuth", "axis", "strike"], "degree")
_UNITS |= {"time": "ms", "depth": "m"} | {name: p.units for name, p in PROPERTIES.items()}
_LONG_NAMES = {
    "axis": "azimuth of the fractures' normal, clockwise from north",
    "strike": "azimuth of the fractures' planes, clockwise from north",
    "normal_weakness": "share of the stiffness against opening that the fractures take",
    "tangential_weakness": "share of the stiffness against slip that the fractures take",
    "anisotropic_gradient": "AVO gradient along the axis, less that along the strike",
    "rival_misfit": "misfit with the axis turned by 90 degrees",
    "epsilon1": "Thomsen's epsilon of the upper layer",
    "delta1": "Thomsen's delta of the upper layer",
    "epsilon2": "Thomsen's epsilon of the lower layer",
    "delta2": "Thomsen's delta of the lower layer",
}


def is_dataset(path: str | Path) -> bool:
    return Path(path).suffix.lower() in DATASET_SUFFIXES


def check_storable(path: Path, rows: int = 0) -> None:
    """Refuse a name that tells no format, or a table of too many rows."""
    if path.suffix.lower() not in (suffixes := (*TABLE_SUFFIXES, *DATASET_SUFFIXES)):
        raise ValueError(f"{path}: the name must end in {', '.join(suffixes)}")
    if not is_dataset(path) and rows > MAX_TABLE_ROWS:
        raise ValueError(f"{path}: {rows:,} rows are too many for a table; write a .zarr")


def as_json(values: Mapping, indent: int | None = None) -> str:
    return json.dumps(values, indent=indent, default=lambda value: np.asarray(value).tolist())


def stamp(content: str, settings: Mapping[str, object]) -> dict[str, int | str]:
    """The global attributes of "picks", a "fit", a "tie", "volumes" or "facies"."""
    return {
        "jaxava_format": 2 if content == "tie" else 1,
        "jaxava_version": __version__,
        "jaxava_content": content,
        "jaxava_settings": as_json(settings),
    }


def assumed() -> dict[str, str]:
    """The attribute that lists what the running command has assumed, a line for each."""
    return {"jaxava_assumed": "\n".join(made)} if (made := assumptions()) else {}


def check_format(path: str | Path, attrs: Mapping[Hashable, Any]) -> None:
    if (found := attrs.get("jaxava_format", FORMAT)) > FORMAT:
        raise ValueError(f"{path} has format {found}; this jaxava reads up to {FORMAT}, so upgrade")


def describe(name: str) -> dict[str, str | list[int]]:
    """The attributes of a variable that we computed, by the CF conventions."""
    if name == "status":
        return status_flags()
    units = _UNITS.get(name.removesuffix("_std"), "1")
    return (
        {"units": units, "long_name": _LONG_NAMES[name]}
        if name in _LONG_NAMES
        else {"units": units}
    )


def sidecar(path: str | Path) -> Path:
    """Where a table's attributes go. In the table itself they would trip other programs."""
    return Path(f"{path}.json")


def are_envelopes(attrs: Mapping[Hashable, Any], table: Path | None = None) -> bool:
    """Whether the record of picks, or the sidecar of their `table`, says that they are."""
    try:
        if table is None:
            return json.loads(attrs["jaxava_settings"])["amplitude"] == "envelope"
        notes = json.loads(sidecar(table).read_text("utf-8-sig"))
        return notes["jaxava_settings"]["amplitude"] == "envelope"
    except (OSError, ValueError, KeyError, TypeError):  # They are not ours, or are older.
        return False


def write_stamped_table(
    frame: pd.DataFrame, attrs: Mapping[Hashable, Any], path: Path, inputs: Iterable[str | Path]
) -> None:
    """Write a table with statuses as words, and beside it its attributes and units."""
    notes = {**attrs, **frame.attrs}
    if "status" in frame and frame["status"].isin(list(Status)).all():
        words = np.array([status.word for status in Status], object)
        frame = frame.assign(status=words[frame["status"].to_numpy(int)])
    notes["jaxava_settings"] = json.loads(notes.get("jaxava_settings", "{}"))
    with whole(sidecar(path), inputs) as draft:
        draft.write_text(as_json(notes, indent=1) + "\n", encoding="utf-8")
        write_table(frame, path, inputs)
