"""Picks that a dataset spreads over two dimensions or two variables, brought along `angle`."""

import dataclasses
import functools
import math
import operator
from collections.abc import Callable, Hashable, Sequence

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from jaxava._assumptions import assume
from jaxava.io import azimuths
from jaxava.io.pick_tables.columns import grouped
from jaxava.io.positions import position_of
from jaxava.io.text.cells import name_and_unit
from jaxava.io.text.units import ANGLES, standard_unit
from jaxava.reflectivity.checks import MODES

_PLACES = ("id", "gather", "interface", "trace", "cdp", "cmp", "row", "point", "location", "well")
_COMPARED = 100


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


def with_angle_dim(picks: xr.Dataset) -> xr.Dataset:
    """With the name `angle` for a dimension that counts picks, as after xarray's `stack`."""
    if "angle" in picks.dims or "angle" not in picks.variables or picks["angle"].ndim != 1:
        return picks
    (dim,), angle = picks["angle"].dims, picks["angle"]
    picks = picks.reset_index(dim) if dim in picks.xindexes else picks
    return picks.assign_coords(angle=(dim, angle.values, angle.attrs)).swap_dims({dim: "angle"})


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
    picks = picks.drop_vars([name])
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


def say_if_pooled(picks: xr.Dataset) -> None:
    """Warn of azimuths that are paired with the angles, for a fit that takes no note of them."""
    if (name := azimuth_name(picks)) is None or "angle" not in picks[name].dims:
        return
    if picks[name].dtype.kind in "fiu":
        corner = _corner(picks[name].variable.transpose(..., "angle"))
        if not (np.fmax.reduce(corner, axis=-1) > np.fmin.reduce(corner, axis=-1)).any():
            return
    assume(
        "the picks of all azimuths were fitted together, as if the rocks had no fractures; "
        "to find those, give jaxava invert `fractures=True`, or datasets.invert a FractureModel"
    )


def with_complex_modes(picks: xr.Dataset) -> xr.Dataset:
    """With any mode that is stored in parts, such as `pp_real` and `pp_imag`, as one variable."""
    names = {name_and_unit(str(name))[0]: name for name in picks}
    for (azimuth, mode), parts in grouped([*names], MODES.__contains__, "pp").items():
        first, *others = (picks.variables[names[name]] for name in parts.values())
        if azimuth is not None or not others or "angle" not in first.dims:
            continue
        if set(first.dims) != set(others[0].dims):
            raise ValueError(f"{' and '.join(parts.values())} need the same dimensions")
        join: Callable[..., np.ndarray] = _from_parts
        if "phase" in parts:
            join = functools.partial(_from_polar, _radians_in(parts["phase"], others[0]))
        joined = along_angle(join, [first, *others], {"angle": first.sizes["angle"]})
        picks = picks.drop_vars([names[name] for name in parts.values()]).assign({mode: joined})
    return picks


def _from_parts(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    return real + 1j * imaginary


def _from_polar(radians: float, magnitude: np.ndarray, phase: np.ndarray) -> np.ndarray:
    return magnitude * np.exp(1j * radians * phase)


def _radians_in(name: str, phase: xr.Variable) -> float:
    """In one unit of a variable of phases."""
    unit = standard_unit(str(phase.attrs.get("units", name.rpartition("_")[2])))
    if unit not in ANGLES:
        raise ValueError(f"{name} needs the attribute 'units', either 'degree' or 'radian'")
    return math.radians(ANGLES[unit])


def _corner(variable: xr.Variable) -> np.ndarray:
    """Enough of a variable to judge it by."""
    return variable[{dim: slice(_COMPARED) for dim in variable.dims if dim != "angle"}].values


def _check_degrees(azimuth: xr.Variable) -> None:
    if azimuth.dtype.kind not in "fiu":
        raise ValueError("the azimuths are text; give them as numbers, in degrees")
    if doubt := azimuths.doubt_about(in_degrees(_corner(azimuth), azimuth.attrs)):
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
    is_lazy = batch and not first.chunks  # Dask has its own way.
    data = indexing.LazilyIndexedArray(joined) if is_lazy else joined.of(variables, batch)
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
