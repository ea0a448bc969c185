"""NetCDF and Zarr datasets, and tables as datasets."""

import json
import math
from collections.abc import Container, Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from jaxava.inversion.fit import Status
from jaxava.io import provenance
from jaxava.io.output import whole
from jaxava.io.picks import Picks
from jaxava.io.provenance import describe, is_dataset, sidecar, stamp
from jaxava.io.text.tables import DETECT, read_table
from jaxava.reflectivity.checks import MODES

POSITIONS = ("inline", "crossline", "x", "y", "time", "depth")
_ANGLES = ("angle", "angle_min", "angle_max")


def open_dataset(
    path: str | Path, chunks: Mapping[str, int] | int | str | None = None
) -> xr.Dataset:
    """A Zarr store or NetCDF file, opened lazily; or a table that `jaxava invert` wrote.

    Give `chunks={}` for Dask arrays. No index is built, so opening takes no memory.
    """
    path = Path(path).resolve()
    path.stat()
    if not is_dataset(path) and path.is_file():
        return _read_result_table(path)
    options: dict[str, Any] = {"engine": "zarr", "consolidated": False}
    if path.is_file():
        with path.open("rb") as file:
            is_classic = file.read(3) == b"CDF"
        options = {"engine": "scipy", "mmap": False} if is_classic else {"engine": "h5netcdf"}
    options |= {"decode_times": False, "decode_timedelta": False, "create_default_indexes": False}
    try:
        dataset = xr.open_dataset(path, chunks=chunks, cache=False, **options)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{path} is not a whole Zarr or NetCDF dataset: {error}") from None
    provenance.check_format(path, dataset.attrs)
    order = [name for name in dataset.attrs.pop("jaxava_order", ()) if name in dataset.variables]
    return dataset[[*order, *(name for name in dataset.variables if name not in order)]]


def _read_result_table(path: Path) -> xr.Dataset:
    """Estimates as variables and other columns as coordinates, with the sidecar's attributes."""
    table = read_table(path, lambda names: "status" in names, DETECT, "a status, as results do")
    attrs = json.loads(sidecar(path).read_text("utf-8")) if sidecar(path).exists() else {}
    provenance.check_format(path, attrs)
    attrs.pop("units", None)
    attrs["jaxava_settings"] = json.dumps(attrs.get("jaxava_settings", {}))
    status = pd.Series(table.cells["status"]).map({status.word: int(status) for status in Status})
    table.refuse("status", status.isna().to_numpy(), "is not a status")
    computed = [n for n in table.names if n.endswith("_std") or f"{n}_std" in table.names]
    computed += [name for name in ("misfit", "avo_class") if name in table.names]
    columns = {name: table.numbers(name) for name in computed} | {"status": status.to_numpy("int8")}
    labels = {table.headers[n]: table.cells[n] for n in table.names if n not in columns}
    variables = {name: ("id", values, describe(name)) for name, values in columns.items()}
    results = with_positions(xr.Dataset(variables, _along_id(labels), attrs))
    return results.set_xindex("id") if "id" in results.coords else results


def from_picks(picks: Picks) -> xr.Dataset:
    """A table of picks along `id` and `angle`. Its labels become coordinates, as they are."""
    angles = {"angle": picks.angles} | dict(zip(_ANGLES[1:], picks.angle_ranges or ()))
    coords = {n: (("id", "angle")[-np.ndim(v) :], v, describe(n)) for n, v in angles.items()}
    taken = [name for name in picks.labels if str(name).lower() in (*_ANGLES, *MODES)]
    labels = picks.labels.rename(columns={n: unused(f"input_{n}", picks.labels) for n in taken})
    amplitudes = {mode: (("id", "angle"), values) for mode, values in picks.amplitudes.items()}
    return xr.Dataset(amplitudes, _along_id(labels, coords))


def unused(name: Hashable, taken: Container) -> str:
    """The name, after as many `input_` as keep it from replacing another."""
    return unused(f"input_{name}", taken) if name in taken else str(name)


def _along_id(labels: pd.DataFrame | dict, others: dict | None = None) -> xr.Coordinates:
    columns = {name: ("id", np.asarray(cells)) for name, cells in labels.items()}
    return xr.Coordinates(columns | (others or {}), indexes={})


def with_positions(table: xr.Dataset) -> xr.Dataset:
    """A table's labels as datasets hold them: positions as numbers, under their usual names."""
    coords: dict[str, xr.Variable] = {}
    for name, label in table.coords.variables.items():
        if str(name).lower() in POSITIONS and label.dims == ("id",):
            text = pd.Series(label.values).astype(str).str.replace(",", ".")
            if (numbers := pd.to_numeric(text, errors="coerce")).notna().all():
                name, label = str(name).lower(), label.copy(data=numbers.to_numpy())
        coords[unused(str(name).replace("/", "_"), coords)] = label
    return table.drop_vars(list(table.coords)).assign_coords(xr.Coordinates(coords, indexes={}))


def write_dataset(dataset: xr.Dataset, path: str | Path, inputs: Iterable[str | Path] = ()) -> None:
    """Write .zarr, .nc or a table, by the ending of `path`, whole or not at all."""
    path = Path(path)
    provenance.check_storable(path, math.prod(dataset.sizes.values()))
    content = "picks" if set(MODES) & set(dataset) else "dataset"
    dataset = dataset.drop_encoding().assign_attrs(stamp(content, {}) | dataset.attrs)
    if not is_dataset(path):
        provenance.write_stamped_table(_as_rows(dataset), dataset.attrs, path, inputs)
        return
    texts = [name for name, values in dataset.variables.items() if values.dtype.kind in "UT"]
    dataset = dataset.assign({name: dataset.variables[name].astype(object) for name in texts})
    with whole(path, inputs) as draft:
        if path.suffix.lower() == ".zarr":
            dataset.to_zarr(draft, consolidated=False)
        else:
            dataset.to_netcdf(draft, engine="h5netcdf")


def _as_rows(dataset: xr.Dataset) -> pd.DataFrame:
    """One row for each point, or each pick, led by an `id`."""
    dims = max((variable.dims for variable in dataset.data_vars.values()), key=len)
    sizes = {dim: dataset.sizes[dim] for dim in dims}
    if "id" not in dataset.variables:
        places = [size for dim, size in sizes.items() if dim != "angle"]
        numbers = np.arange(1, math.prod(places) + 1).reshape(places)
        dataset = dataset.assign_coords(id=([dim for dim in dims if dim != "angle"], numbers))
    names = ["id", *(name for name in (*dataset.coords, *dataset.data_vars) if name != "id")]
    kept = [name for name in names if set(dataset.variables[name].dims) <= set(dims)]
    return pd.DataFrame({n: dataset.variables[n].set_dims(sizes).values.ravel() for n in kept})
