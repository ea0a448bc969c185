"""Picks that a dataset spreads over two dimensions or two variables, brought along `angle`."""

import dataclasses
import math
import operator
from collections.abc import Callable, Hashable, Sequence

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from jaxava._assumptions import assume
from jaxava.io import azimuths
from jaxava.io.positions import position_of
from jaxava.io.text.cells import name_and_unit
from jaxava.reflectivity.checks import MODES

_PLACES = ("id", "gather", "interface", "trace", "cdp", "cmp", "row", "point", "location", "well")
_COMPARED = 1000  # So many azimuths along each dimension show what their unit is.


def azimuth_name(picks: xr.Dataset) -> Hashable | None:
    """That of the variable which holds azimuths, in any of its usual spellings."""
    if "azimuth" in picks.variables:
        return "azimuth"
    names = (n for n in picks.variables if azimuths.NAME.fullmatch(name_and_unit(str(n))[0]))
    return next(names, None)


def sector_dim(picks: xr.Dataset, name: Hashable) -> Hashable | None:
    """The dimension along which the azimuths vary, if it counts neither angles nor places."""
    if name in picks.dims:
        return name
    placed = {d for n, v in picks.variables.items() if position_of(str(n))[0] for d in v.dims}
    others = [dim for dim in picks[name].dims if dim not in ("angle", *_PLACES, *placed)]
    named = [d for d in others if azimuths.NAME.fullmatch(str(d).lower()) or "sector" in str(d)]
    if named or "angle" in picks[name].dims:
        return named[0] if named else None
    return others[0] if len(others) == 1 else None


def with_paired_azimuths(picks: xr.Dataset) -> xr.Dataset:
    """The dataset with an `azimuth` for each element along `angle`. It stays lazy."""
    if (name := azimuth_name(picks)) is None:
        raise ValueError(
            "the picks have no azimuths; give a table a column 'azimuth' or a dataset such a "
            "coordinate, in degrees; for SEG-Y, give each sector as FILE@AZIMUTH, or "
            "`headers=Headers(azimuth=N)`"
        )
    sector = sector_dim(picks, name)
    if sector is None and "angle" not in picks[name].dims:
        raise ValueError(
            f"{name!r} has one value for each interface, but fractures need each interface at "
            "several azimuths; give its picks one id, or a dimension 'azimuth'"
        )
    unit = picks[name].attrs.get("units") or ("rad" if "rad" in str(name).lower() else "degree")
    azimuth = picks.variables[name].to_base_variable()
    azimuth.attrs = {"units": unit}
    _check_degrees(azimuth)
    picks = picks.drop_vars(name)
    if sector is None:
        return picks.assign_coords(azimuth=azimuth)
    if sector != name:
        assume(f"the dimension {sector!r} was taken to count azimuth sectors", doubtful=False)
    core = {"angle": picks.sizes["angle"], sector: azimuth.sizes[sector]}
    variables = {**picks.variables, "azimuth": azimuth}
    found = {n: v for n, v in variables.items() if not set(core) & set(v.dims)}
    if lacking := [str(n) for n in picks if n not in (*found, *MODES)]:
        raise ValueError(f"{lacking[0]} varies with azimuth, but an interface has one prior")
    for paired in {*MODES, "angle", "angle_min", "angle_max", "azimuth"} & set(variables):
        found[paired] = along_angle(operator.pos, [variables[paired]], core)
    coords = {n: v for n, v in found.items() if n not in picks.data_vars}
    indexes = {n: index for n, index in picks.xindexes.items() if n in coords and n != "angle"}
    data = {name: found[name] for name in picks}
    return xr.Dataset(data, xr.Coordinates(coords, indexes), picks.attrs)


def _check_degrees(azimuth: xr.Variable) -> None:
    if azimuth.dtype.kind not in "fiu":
        raise ValueError("the azimuths are text; give them as numbers, in degrees")
    values = azimuth[dict.fromkeys(azimuth.dims, slice(_COMPARED))].values
    if doubt := azimuths.doubt_about(in_degrees(values, azimuth.attrs)):
        raise ValueError(f"the azimuths {doubt}; give degrees, or state that their unit is rad")


def in_degrees(values: np.ndarray, attrs: dict) -> np.ndarray:
    return np.degrees(values) if str(attrs.get("units", "")).lower().startswith("rad") else values


def along_angle(
    function: Callable[..., np.ndarray], variables: Sequence[xr.Variable], core: dict[Hashable, int]
) -> xr.Variable:
    """An elementwise function of variables, with their `core` dimensions flattened into `angle`.

    Only what is asked of the result is read, so a survey need not fit in memory.
    """
    first = variables[0]
    batch = {dim: size for dim, size in first.sizes.items() if dim not in core}
    joined = _Joined(function, [v.to_base_variable() for v in variables], batch, core)
    if first.chunks or not batch:
        data = joined.of(variables, batch)
    else:
        data = indexing.LazilyIndexedArray(joined)
    stored = {d: n for d, n in first.encoding.get("preferred_chunks", {}).items() if d in batch}
    return xr.Variable((*batch, "angle"), data, first.attrs, {"preferred_chunks": stored})


@dataclasses.dataclass(eq=False)
class _Joined(BackendArray):
    function: Callable[..., np.ndarray]
    variables: Sequence[xr.Variable]
    batch: dict[Hashable, int]
    core: dict[Hashable, int]

    def __post_init__(self) -> None:
        self.shape = (*self.batch.values(), math.prod(self.core.values()))
        self.dtype = self.function(*(np.zeros(1, v.dtype) for v in self.variables)).dtype

    def of(self, variables: Sequence[xr.Variable], batch: dict[Hashable, int]) -> np.ndarray:
        shape = (*batch.values(), self.shape[-1])
        arrays = (v.set_dims(batch | self.core).data.reshape(shape) for v in variables)
        return self.function(*arrays)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple) -> np.ndarray:
        parts = [v[dict(zip(self.batch, key))].load() for v in self.variables]
        sizes = {dim: parts[0].sizes[dim] for dim in self.batch if dim in parts[0].dims}
        return self.of(parts, sizes)[..., key[-1]]
