"""Any result as a dataset of attributes, with those that follow from what it stores."""

import json
import math
from pathlib import Path
from typing import Any

import jax.numpy as jnp
import numpy as np
import pandas as pd
import xarray as xr
from jax import Array

from jaxava._assumptions import assume
from jaxava.batching.chunks import in_chunks
from jaxava.interpretation.attributes import Attributes, attributes, avo_class
from jaxava.interpretation.properties import PROPERTIES
from jaxava.inversion.fit import Fit
from jaxava.inversion.propagation import propagate
from jaxava.io.datasets import open_dataset
from jaxava.io.positions import LINES, MAP
from jaxava.io.provenance import describe, is_dataset
from jaxava.io.segy.formats import is_seismic
from jaxava.io.text.tables import TableOptions
from jaxava.jobs.picks import open_table
from jaxava.reflectivity.media import Medium, Ratios

DIRECTIONS = ("axis", "strike")  # Of fractures, in degrees; 180 is 0 again.
_CHUNK = 2**15


def open_result(path: Path, options: TableOptions) -> xr.Dataset:
    """A fit, picks or volumes, less any label that has a position's name but holds words."""
    if is_seismic(path):
        raise ValueError(f"{path} is SEG-Y; write the result as .zarr or .nc to take maps from it")
    result = open_dataset(path) if is_dataset(path) else _open_table(path, options)
    for name in (name for name in (*LINES, *MAP) if name in result.coords):
        if result[name].dtype.kind not in "fiu":
            result = result.drop_vars(name)
        elif result[name].dtype.kind == "f" and (gaps := int(result[name].isnull().sum())):
            gap = f"{gaps:,} point(s) have no {name}, and are left out wherever that is needed"
            assume(f"{path.name}: {gap}", doubtful=False)
    return result


def _open_table(path: Path, options: TableOptions) -> xr.Dataset:
    try:
        table = open_dataset(path, options=options)
    except ValueError as no_fit:
        try:
            table = open_table(path, None, options, verbatim=False, azimuthal=False)
        except ValueError:
            raise no_fit from None
    if "time" in table.coords and table["time"].dtype.kind not in "fiu":
        times = pd.to_numeric(table["time"].values, errors="coerce")
        if np.isfinite(times).all():
            table = table.assign_coords(time=(table["time"].dims, times, describe("time")))
    return table


def settings_of(result: xr.Dataset) -> dict[str, Any]:
    return json.loads(result.attrs.get("jaxava_settings", "{}"))


def derivable(result: xr.Dataset) -> list[str]:
    """The attributes that a result lacks, but that follow from those that it has."""
    names = [*PROPERTIES] if set(Medium._fields) <= set(result) else []
    names += ["avo_class"] if set(Ratios._fields) <= set(result) else []
    return [name for name in names if name not in result]


def values_of(result: xr.Dataset, name: str) -> xr.DataArray:
    """A stored or `derivable` attribute, in memory."""
    if name in result.variables:
        return result[name].compute()
    if name == "avo_class":
        if settings_of(result).get("model", {}).get("name") in ("vti", "fractures"):
            assume(
                "the AVO class is that of the four ratios, without the anisotropy", doubtful=False
            )
        return result[Ratios._fields[0]].copy(data=np.asarray(avo_class(_ratios(result))))
    layers = Medium(*(result[field].values for field in Medium._fields))
    return result["vp"].copy(data=PROPERTIES[name].at(layers))


def _ratios(result: xr.Dataset) -> Ratios:
    return Ratios(*(result[field].values for field in Ratios._fields))


def data_share(result: xr.Dataset, name: str) -> np.ndarray | None:
    """The share of an attribute's prior variance that the data removed; None if it is unknown."""
    if f"{name}_data_share" in result:
        return result[f"{name}_data_share"].values
    if f"{name}_std" not in result or (prior := _prior_std(result, name)) is None:
        return None
    with np.errstate(divide="ignore", invalid="ignore"):
        return (1 - (result[f"{name}_std"].values / prior) ** 2).clip(0, 1)


def _prior_std(result: xr.Dataset, name: str) -> np.ndarray | None:
    if "prior_log_std" in result[name].attrs:
        return result[name].attrs["prior_log_std"] * result[name].values
    prior = settings_of(result).get("prior")
    covariance = np.array(prior.get("covariance", ()) if isinstance(prior, dict) else ())
    if covariance.shape != (4, 4):
        return None
    if name in Ratios._fields:
        return np.sqrt(np.diag(covariance))[Ratios._fields.index(name)]
    if name not in Attributes._fields or not set(Ratios._fields) <= set(result):
        return None
    rows = Ratios(*map(np.ravel, _ratios(result)))
    spreads = in_chunks(_propagated, (), rows, covariance.astype(rows[0].dtype), _CHUNK)
    return getattr(spreads, name).reshape(result[name].shape)


def _propagated(_: tuple, ratios: Ratios, covariance: Array, __: int) -> Attributes:
    """The deviations that the attributes would have if no data had narrowed the prior."""
    spread = jnp.broadcast_to(covariance, (len(ratios[0]), 4, 4))
    return propagate(attributes, Fit(ratios, None, spread, None, None, None)).std  # type: ignore[arg-type]


def has_prior(result: xr.Dataset) -> bool:
    is_volume = result.attrs.get("jaxava_content") == "volumes"
    return is_volume or settings_of(result).get("prior") is not None


def place_dims(values: xr.DataArray) -> tuple:
    return tuple(dim for dim in values.dims if dim not in ("time", "angle"))


def thinned(result: xr.Dataset, name: str, most: int) -> xr.Dataset:
    """About `most` places at most, on every so many lines. `name` has a value for each place."""
    dims = place_dims(result[name])
    excess = math.prod(result.sizes[dim] for dim in dims) / most
    if excess <= 1:
        return result
    if len(dims) == 1 and set(LINES) <= set(result.coords):
        lines, step = [result[axis].values for axis in LINES], math.ceil(excess**0.5)
        is_kept = np.all([np.isin(each, np.unique(each)[::step]) for each in lines], axis=0)
        if 1 < is_kept.sum() <= 2 * most:
            assume(f"the maps show one inline and crossline in {step}", doubtful=False)
            return result.isel({dims[0]: np.flatnonzero(is_kept)})
    step = math.ceil(excess ** (1 / len(dims)))
    assume(f"the maps show one point in {step ** len(dims):,}", doubtful=False)
    return result.isel(dict.fromkeys(dims, slice(None, None, step)))
