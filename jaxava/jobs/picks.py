"""Picks as a dataset, whatever their format: checked, with any prior, and laid out in rows."""

import warnings
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from jaxava._assumptions import assume
from jaxava.inversion.prior import Prior
from jaxava.io.datasets import open_dataset
from jaxava.io.labelled import from_picks, notes_beside, with_positions
from jaxava.io.picks import Picks, read_picks
from jaxava.io.provenance import is_dataset
from jaxava.io.segy.formats import is_seismic
from jaxava.io.text.tables import DETECT, TableOptions
from jaxava.jobs import pairing
from jaxava.jobs.gather_source import GatherSource
from jaxava.reflectivity.checks import MODES, Mode
from jaxava.reflectivity.media import Ratios
from jaxava.reflectivity.stacks import Stacks

_MEANS = [f"prior_{name}" for name in Ratios._fields]
_SAME_PLACE = 2  # Coordinates may have been rounded, but not by more.
_COMPARED = 100_000  # So many positions show whether a prior is on the picks' grid.


class Rows(NamedTuple):
    """Interfaces as arrays: angles (m,) or (n, m), amplitudes (n, m), and their own prior.

    Any azimuths are paired with the angles: (m,) or (n, m), in degrees clockwise from north.
    """

    angles: np.ndarray | Stacks
    amplitudes: dict[str, np.ndarray]
    prior: Prior | None
    azimuths: np.ndarray | None = None


def is_table(path: Path) -> bool:
    return not is_dataset(path) and not is_seismic(path)


def open_picks(
    path: Path | GatherSource,
    mode: Mode | None = None,
    prior: Path | None = None,
    options: TableOptions = DETECT,
    verbatim: bool = False,
    azimuthal: bool = False,
) -> xr.Dataset:
    """A table, a dataset, or angle gathers, in which every time sample is taken as an interface.

    With `verbatim`, a table's positions stay the text that they were, for another table.
    `azimuthal` is as for `as_picks`.
    """
    if isinstance(path, GatherSource):
        found = path.open(by_azimuth=True).rename(mode or "pp").to_dataset()
    elif is_table(path):
        found = open_table(path, mode, options, verbatim, azimuthal)
    else:
        found = open_dataset(path)
    picks = as_picks(found, azimuthal)
    if not azimuthal:
        pairing.say_if_pooled(picks)
    return picks if prior is None else with_prior(picks, open_dataset(prior))


def open_table(
    path: Path, mode: Mode | None, options: TableOptions, verbatim: bool, azimuthal: bool
) -> xr.Dataset:
    """A table of picks along `id` and `angle`. The arguments are those of `open_picks`."""
    table = read_picks(path, options, mode, azimuthal)
    if table.dropped:
        message = f"not carried, as they vary within an id: {', '.join(table.dropped)}"
        warnings.warn(message, stacklevel=3)
    settings, notes = notes_beside(path)
    labelled = from_picks(table, notes)
    if settings != "{}":
        labelled.attrs["jaxava_settings"] = settings
    return labelled if verbatim else with_positions(labelled, path)


def as_picks(picks: xr.Dataset | xr.DataArray | Picks, azimuthal: bool = False) -> xr.Dataset:
    """The dataset, checked, with whatever is to be carried through as coordinates.

    With `azimuthal`, every element along `angle` has its own `azimuth`, so that an interface holds
    all its sectors. Without it, a dimension of azimuths counts interfaces, as any other does.
    """
    if isinstance(picks, Picks):
        picks = with_positions(from_picks(picks))
    if isinstance(picks, xr.DataArray):
        picks = picks.to_dataset(name=picks.name if picks.name in MODES else "pp")
    names = {*picks.variables, *picks.dims}
    usual = {name: str(name).lower() for name in names if str(name).lower() in (*MODES, "angle")}
    picks = picks.rename({old: new for old, new in usual.items() if new not in names})
    picks = pairing.with_complex_modes(pairing.with_angle_dim(picks) if azimuthal else picks)
    modes = [mode for mode in MODES if mode in picks]
    if not modes:
        raise ValueError(f"the dataset has none of {', '.join(MODES)}; it has {list(picks)}")
    for mode in modes:
        if set(picks[mode].dims) != {"angle", *picks[modes[0]].dims}:
            has = f"{mode} has {picks[mode].dims}"
            raise ValueError(f"each mode needs the same dimensions, with angle; {has}")
        if not picks[mode].size:
            raise ValueError(f"{mode} is empty: its shape is {picks[mode].shape}")
    if "angle" not in picks.variables:
        raise ValueError("the dataset has no coordinate that gives each angle in degrees")
    used = [name for name in picks if name in MODES or str(name).startswith("prior_")]
    picks = picks.set_coords([name for name in picks if name not in used])
    if azimuthal:
        picks = pairing.with_paired_azimuths(picks)
    if any(picks[mode].dtype.kind == "c" for mode in modes):
        assume("the phases of complex picks are for exp(-iωt)", doubtful=False)
    if picks[modes[0]].ndim == 1:
        picks = picks.assign({mode: picks[mode].expand_dims("interface") for mode in modes})
    return picks


def has_azimuths(picks: xr.Dataset) -> bool:
    """Whether an interface is picked by azimuth: along `angle`, or along a dimension of sectors."""
    if (name := pairing.azimuth_name(picks)) is None:
        return False
    return "angle" in picks[name].dims or pairing.sector_dim(picks, name) is not None


def with_prior(picks: xr.Dataset, prior: xr.Dataset) -> xr.Dataset:
    """Picks with a prior for each place: four ratios, and their `_std` or a `covariance`."""
    spread = ["covariance"] if "covariance" in prior else [f"{r}_std" for r in Ratios._fields]
    if missing := [name for name in (*Ratios._fields, *spread) if name not in prior]:
        raise ValueError(f"a prior that varies by location needs {', '.join(missing)}")
    for dim, size in prior[[*Ratios._fields]].sizes.items():
        if (held := picks.sizes.get(dim, f"lie along {list(batch_sizes(picks))}")) != size:
            raise ValueError(f"the prior has {size} along {dim}, and the picks {held}")
    theirs, ours = (d.isel(dict.fromkeys(d.dims, slice(_COMPARED))) for d in (prior, picks))
    theirs, ours = with_positions(theirs), with_positions(ours)
    for name in set(theirs.coords) & set(ours.coords) & {*picks.dims, "inline", "crossline"}:
        a, b = theirs.variables[name], ours.variables[name]
        if not (a.equals(b) or a.astype(str).equals(b.astype(str))):  # A table's ids are text.
            raise ValueError(f"the prior and the picks differ in {name}; put them on one grid")
    for name in set(theirs.coords) & set(ours.coords) & {"x", "y"}:
        a, b = theirs.variables[name], ours.variables[name]
        are_known = a.dtype.kind in "fi" and b.dtype.kind in "fi" and a.any() and b.any()
        if are_known and (abs(a - b) > _SAME_PLACE).any():
            raise ValueError(f"the prior and the picks differ in {name}; put them on one grid")
    return picks.assign({f"prior_{n}": prior[n].variable for n in (*Ratios._fields, *spread)})


def has_prior(picks: xr.Dataset) -> bool:
    return _MEANS[0] in picks.data_vars


def first_mode(picks: xr.Dataset) -> xr.DataArray:
    return picks[next(mode for mode in MODES if mode in picks)]


def batch_sizes(picks: xr.Dataset) -> dict[Hashable, int]:
    return {dim: size for dim, size in first_mode(picks).sizes.items() if dim != "angle"}


def in_rows(block: xr.Dataset) -> Rows:
    """The interfaces of a block that fits in memory."""
    sizes = batch_sizes(block)

    def rows(name: str) -> np.ndarray:
        variable = block.variables[name]
        core = {dim: size for dim, size in variable.sizes.items() if dim not in sizes}
        return variable.set_dims(sizes | core).values.reshape(-1, *core.values())

    def degrees(name: str) -> np.ndarray:
        values = block[name].values if block[name].ndim == 1 else rows(name)
        return pairing.in_degrees(values, block[name].attrs)

    stacked = {"angle_min", "angle_max"} <= set(block.variables)
    angles = Stacks(degrees("angle_min"), degrees("angle_max")) if stacked else degrees("angle")
    amplitudes: dict[str, np.ndarray] = {mode: rows(mode) for mode in MODES if mode in block}
    is_paired = "azimuth" in block.variables and "angle" in block["azimuth"].dims
    azimuths = degrees("azimuth") if is_paired else None
    if not has_prior(block):
        return Rows(angles, amplitudes, None, azimuths)
    if "prior_covariance" in block:
        covariance = rows("prior_covariance")
    else:
        std = np.stack([rows(f"{name}_std") for name in _MEANS], axis=1)
        covariance = std[..., None] ** 2 * np.eye(4)
    return Rows(angles, amplitudes, Prior(Ratios(*map(rows, _MEANS)), covariance), azimuths)


def with_mutes(amplitudes: Mapping[str, np.ndarray], angles: np.ndarray) -> dict[str, np.ndarray]:
    """The picks with NaN for the exact zeros that lie beyond each curve's last other value."""
    found = {}
    for mode, values in amplitudes.items():
        reach = np.where(np.abs(values) > 0, np.abs(angles), -1).max(axis=-1, keepdims=True)
        found[mode] = np.where(np.abs(angles) > reach, np.nan, values)
    return found
