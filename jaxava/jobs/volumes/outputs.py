"""The job that turns a survey into volumes, and the variables that it writes."""

import dataclasses
import functools

import jax
import numpy as np
import xarray as xr
from jax import Array

from jaxava.batching.chunks import in_chunks
from jaxava.interpretation.properties import PROPERTIES, USUAL, derived
from jaxava.io.provenance import describe, stamp
from jaxava.jobs.blocks import Mapper, Tiling, labelled
from jaxava.jobs.tiles import Overlapped
from jaxava.jobs.volumes import fitting
from jaxava.jobs.volumes.anisotropy import thomsen_of
from jaxava.jobs.volumes.settings import TRACES, Prestack, Ties
from jaxava.jobs.volumes.survey import background_of
from jaxava.jobs.volumes.tiled import fit_tile, tiles_of
from jaxava.reflectivity.anisotropic.parameters import Thomsen
from jaxava.reflectivity.checks import Mode
from jaxava.reflectivity.media import Medium
from jaxava.reflectivity.stacks import Stacks, count_nodes
from jaxava.seismic.synthetics import synthetic

_VALUES_PER_BLOCK = 2**22
_MODELLED_AT_ONCE = 8

# The logarithm of each is a sum of those of Vp, Vs and density, with these factors.
_POWERS = dict(zip(USUAL, [*np.eye(3), [1, 0, 1], [0, 1, 1], [1, -1, 0]]))


def inversion(survey: xr.Dataset, ties: Ties, how: Prestack, points: int | None) -> Mapper:
    """The work of inverting what `open_survey` gave, in blocks and tiles of up to `points`."""
    each = (survey.sizes["angle"] + len(how.volumes)) * survey.sizes["time"]
    tiling = Tiling.over(survey["gathers"], ("gather",), points or _VALUES_PER_BLOCK // each or 1)
    # Maps need the wavelet's band, to know how errors average over a window.
    band = {"frequency_hz": np.mean([well.attrs["frequency_hz"] for well in ties.wells])}
    attrs = stamp("volumes", dataclasses.asdict(how) | {"tie": band | ties.combined.attrs})
    function = functools.partial(_volumes, how, ties, attrs)
    outline = functools.partial(_outline, how, ties, attrs)
    if how.method != "section":
        return Mapper(function, tiling, outline)
    first = Overlapped(functools.partial(fit_tile, how, ties), tiles_of(survey, ties, how, points))
    return Mapper(function, tiling, outline, first)


def modelled(layers: Medium, block: xr.Dataset, ties: Ties) -> np.ndarray:
    """The synthetic (gather, angle, time) of layers (gather, time), in the gathers' amplitudes."""
    angles = fitting.angles_of(block)
    low, high = angles if isinstance(angles, Stacks) else (angles, angles)
    points, shares = np.polynomial.legendre.leggauss(
        count_nodes(high - low) if any(high - low) else 1
    )
    degrees = low + (high - low) * (points[:, None] + 1) / 2
    shared = degrees, shares / 2, ties.wavelet(block["angle"].values)
    thomsen = thomsen_of(block, ties.wells)
    rocks = layers, None if thomsen is None else thomsen[:2]
    own, shared = jax.tree.map(lambda values: np.asarray(values, "float32"), (rocks, shared))
    return in_chunks(_synthetic, ties.combined.attrs["mode"], own, shared, _MODELLED_AT_ONCE)


def _synthetic(mode: Mode, rocks: tuple, shared: tuple[Array, ...], _: int) -> Array:
    """Each stack is a weighted mean over some angles (n_nodes, n_stacks)."""
    degrees, shares, wavelet = shared
    layers, known = jax.tree.map(lambda log: log[:, None], rocks)
    each = synthetic(layers, degrees, wavelet, mode=mode, thomsen=known and Thomsen(*known))
    return (shares[:, None, None] * each).sum(axis=1)


def _outline(how: Prestack, ties: Ties, attrs: dict, block: xr.Dataset) -> xr.Dataset:
    records = fitting.no_estimates(block.sizes["gather"], block.sizes["time"])
    return _volumes(how, ties, attrs, block, records)


def _volumes(
    how: Prestack, ties: Ties, attrs: dict, block: xr.Dataset, records: np.ndarray | None = None
) -> xr.Dataset:
    """A block's volumes at the times that are wanted, from its tiles' records if it has those."""
    records = fitting.fit_gathers(how, ties, block) if records is None else records
    layers, found = fitting.layers_of(records), dict[str, np.ndarray]()
    for name, estimate in derived(layers, records["covariance"], how.properties).items():
        found[name], found[f"{name}_std"] = estimate
    if "background" in how.also:
        background = background_of(block, ties.wells)
        found |= {f"background_{name}": PROPERTIES[name].at(background) for name in USUAL}
    if set(TRACES) & set(how.also):
        found["synthetic"] = modelled(layers, block, ties)
        found["residual"] = fitting.data_of(block, ties) - found["synthetic"]

    wanted, variables = block["wanted"].values, dict[str, tuple]()
    for name in how.volumes:
        dims = ("gather", "angle", "time") if name in TRACES else ("gather", "time")
        values = np.asarray(found[name], "float32")[..., wanted]
        variables[name] = dims, values, _described(name, block, ties)
    variables["misfit"] = "gather", records["misfit"].astype(how.dtype), describe("misfit")
    variables["status"] = "gather", records["status"], describe("status")
    kept = {dim for dims, *_ in variables.values() if isinstance(dims, tuple) for dim in dims}
    return labelled(block.isel(time=wanted), tuple(kept), variables, attrs)


def _described(name: str, block: xr.Dataset, ties: Ties) -> dict[str, object]:
    if name in TRACES:
        return {"units": block["gathers"].attrs.get("units", "1")}
    attrs: dict[str, object] = {**describe(name.removeprefix("background_"))}
    if name in USUAL:
        powers = np.array(_POWERS[name], float)
        attrs["prior_log_std"] = float(
            np.sqrt(powers @ ties.combined["covariance"].values @ powers)
        )
    return attrs
