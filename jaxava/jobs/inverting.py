"""The inversion of a dataset of picks, block by block."""

import dataclasses
import functools
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from jaxava.batching.chunks import platform
from jaxava.inversion.prior import Prior
from jaxava.inversion.stacks import Stacks
from jaxava.io.datasets import open_dataset
from jaxava.io.gathers import open_gathers
from jaxava.io.provenance import describe, is_dataset, stamp
from jaxava.jobs.blocks import Grid, Mapper, labelled
from jaxava.jobs.recipe import SAMPLE_ROWS, Recipe
from jaxava.reflectivity.checks import MODES, check_mode
from jaxava.reflectivity.media import Ratios

_PICKS_PER_BLOCK = 2**23
_LARGEST_BLOCK = 2**18
_SLAB = 256  # The sample that settles the noise is read in runs of this many interfaces.
_MEANS = [f"prior_{name}" for name in Ratios._fields]


def open_picks(path: Path, mode: str | None = None, prior: Path | None = None) -> xr.Dataset:
    """A dataset of picks; or angle gathers, in which every time sample is taken as an interface."""
    if is_dataset(path):
        picks = as_picks(open_dataset(path))
    else:
        check_mode(mode or "pp")
        picks = as_picks(open_gathers(path, chunks=None).rename(mode or "pp"))
    return picks if prior is None else with_prior(picks, open_dataset(prior))


def as_picks(dataset: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """The dataset, checked, with whatever is to be carried through as coordinates."""
    if isinstance(dataset, xr.DataArray):
        dataset = dataset.to_dataset(name=dataset.name if dataset.name in MODES else "pp")
    names = {*dataset.variables, *dataset.dims}
    usual = {name: str(name).lower() for name in names if str(name).lower() in (*MODES, "angle")}
    dataset = dataset.rename({old: new for old, new in usual.items() if new not in names})
    modes = [mode for mode in MODES if mode in dataset]
    if not modes:
        raise ValueError(f"the dataset has none of {', '.join(MODES)}; it has {list(dataset)}")
    for mode in modes:
        if "angle" not in dataset[mode].dims or set(dataset[mode].dims) != set(
            dataset[modes[0]].dims
        ):
            raise ValueError(
                f"each mode needs the same dimensions, with angle; {mode} has {dataset[mode].dims}"
            )
        if not dataset[mode].size:
            raise ValueError(f"{mode} is empty: its shape is {dataset[mode].shape}")
    if "angle" not in dataset.variables:
        raise ValueError("the dataset has no coordinate that gives each angle in degrees")
    if dataset[modes[0]].ndim == 1:
        dataset = dataset.assign({mode: dataset[mode].expand_dims("interface") for mode in modes})
    used = [name for name in dataset if name in MODES or str(name).startswith("prior_")]
    return dataset.set_coords([name for name in dataset if name not in used])


def with_prior(picks: xr.Dataset, prior: xr.Dataset) -> xr.Dataset:
    """Picks with a prior for each place: four ratios, and their `_std` or a `covariance`."""
    spread = ["covariance"] if "covariance" in prior else [f"{r}_std" for r in Ratios._fields]
    if missing := [name for name in (*Ratios._fields, *spread) if name not in prior]:
        raise ValueError(f"a prior that varies by location needs {', '.join(missing)}")
    for dim, size in prior[[*Ratios._fields]].sizes.items():
        if picks.sizes.get(dim) != size:
            raise ValueError(
                f"the prior has {size} along {dim}, and the picks {picks.sizes.get(dim, 0)}"
            )
    for name in set(prior.coords) & set(picks.coords) & {*picks.dims, "inline", "crossline"}:
        step = dict.fromkeys(prior[name].dims, slice(100_000))
        if not prior[name].isel(step).variable.equals(picks[name].isel(step).variable):
            raise ValueError(f"the prior and the picks differ in {name}; put them on one grid")
    return picks.assign(
        {f"prior_{name}": prior[name].variable for name in (*Ratios._fields, *spread)}
    )


def _first_mode(picks: xr.Dataset) -> xr.DataArray:
    return picks[next(mode for mode in MODES if mode in picks)]


def _batch_dims(picks: xr.Dataset) -> tuple[Hashable, ...]:
    return tuple(dim for dim in _first_mode(picks).dims if dim != "angle")


def in_rows(block: xr.Dataset) -> tuple[Any, dict[str, np.ndarray], Prior | None]:
    """A block's angles, amplitudes (rows, m) and own prior, if it has one."""
    sizes = {dim: block.sizes[dim] for dim in _batch_dims(block)}

    def rows(name: str) -> np.ndarray:
        variable = block.variables[name]
        core = {dim: size for dim, size in variable.sizes.items() if dim not in sizes}
        return variable.set_dims(sizes | core).values.reshape(-1, *core.values())

    def degrees(name: str) -> np.ndarray:
        values = block[name].values if block[name].ndim == 1 else rows(name)
        in_radians = str(block[name].attrs.get("units", "")).lower().startswith("rad")
        return np.degrees(values) if in_radians else values

    stacked = {"angle_min", "angle_max"} <= set(block.variables)
    angles = Stacks(degrees("angle_min"), degrees("angle_max")) if stacked else degrees("angle")
    amplitudes: dict[str, np.ndarray] = {mode: rows(mode) for mode in MODES if mode in block}
    if _MEANS[0] not in block:
        return angles, amplitudes, None
    if "prior_covariance" in block:
        covariance = rows("prior_covariance")
    else:
        covariance = np.stack([rows(f"{name}_std") for name in _MEANS], 1)[..., None] ** 2 * np.eye(
            4
        )
    return angles, amplitudes, Prior(Ratios(*map(rows, _MEANS)), covariance)


def sample(picks: xr.Dataset, count: int = SAMPLE_ROWS) -> xr.Dataset:
    """About `count` live interfaces from all over, along one dimension, whatever the chunking."""
    dims, slabs, live = _batch_dims(picks), [], 0
    needed = [
        name for name in picks.variables if name in picks.data_vars or "angle" in picks[name].dims
    ]
    needed += ["id"] if "id" in picks.variables else []
    bare = xr.Dataset({name: picks.variables[name] for name in needed}).drop_encoding()
    for region in Grid.over(_first_mode(bare), dims, _SLAB).scattered():
        slab = bare.isel(region).compute().drop_indexes(list(bare.xindexes))
        slab = slab.stack(row=dims, create_index=False).transpose("row", ...)
        alive = sum(np.nan_to_num(slab[mode].values).any(axis=1) for mode in MODES if mode in slab)
        slabs.append(slab.isel(row=alive > 0))
        live += slabs[-1].sizes["row"]
        if live >= count or (live and len(slabs) * _SLAB > 16 * count):
            break
    if not live:
        raise ValueError("every pick is missing or zero")
    return xr.concat(slabs, "row", data_vars="minimal", coords="minimal", compat="override")


def recipe_for(recipe: Recipe, prior: Prior | None) -> Recipe:
    return recipe if prior is None else dataclasses.replace(recipe, prior=prior)


def settle(picks: xr.Dataset, recipe: Recipe) -> Recipe:
    """The recipe with its noise settled on a sample of the picks."""
    angles, amplitudes, prior = in_rows(
        sample(picks, SAMPLE_ROWS if recipe.sigma is None else _SLAB)
    )
    return dataclasses.replace(
        recipe, sigma=recipe_for(recipe, prior).settled(angles, amplitudes).sigma
    )


def inversion(picks: xr.Dataset, recipe: Recipe, points: int | None = None) -> Mapper:
    """The work of inverting `picks` by a settled recipe, in blocks of up to `points`."""
    each = sum(picks.sizes["angle"] for mode in MODES if mode in picks)
    points = points or min(_PICKS_PER_BLOCK // each, _LARGEST_BLOCK) * (
        1 if platform() == "cpu" else 16
    )
    settings = recipe.settings() | ({"prior": "by location"} if _MEANS[0] in picks else {})
    attrs = stamp("fit", settings)
    if "jaxava_settings" in picks.attrs:
        attrs["jaxava_input_settings"] = picks.attrs["jaxava_settings"]
    grid = Grid.over(_first_mode(picks), _batch_dims(picks), points)
    return Mapper(functools.partial(_invert_block, recipe, attrs), grid)


def _invert_block(recipe: Recipe, attrs: dict[str, Any], block: xr.Dataset) -> xr.Dataset:
    dims, (angles, amplitudes, prior) = _batch_dims(block), in_rows(block)
    shape = [block.sizes[dim] for dim in dims]
    columns = recipe_for(recipe, prior).columns(angles, amplitudes)
    variables = {name: (dims, v.reshape(shape), describe(name)) for name, v in columns.items()}
    return labelled(block, dims, variables, attrs)
