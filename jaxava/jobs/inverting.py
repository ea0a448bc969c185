"""The inversion of a dataset of picks, block by block."""

import dataclasses
import functools
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import numpy as np
import xarray as xr

from jaxava._assumptions import assume
from jaxava.inversion.checks import check_for_zero_mutes
from jaxava.inversion.interfaces.polarity import Polarity, check_polarity
from jaxava.inversion.models import Model
from jaxava.inversion.prior import Prior
from jaxava.io.provenance import are_envelopes, describe, stamp
from jaxava.jobs import sampling
from jaxava.jobs.blocks import Mapper, Tiling, labelled
from jaxava.jobs.clusters import computes_on_gpus
from jaxava.jobs.noise import with_noise
from jaxava.jobs.picks import Rows, batch_sizes, first_mode, has_prior, in_rows
from jaxava.jobs.recipe import SAMPLE_ROWS, Recipe
from jaxava.reflectivity.checks import MODES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PLOTTED_ROWS = 500
_PICKS_PER_BLOCK = 10**7


class Method(Protocol):
    def at(self, block: xr.Dataset) -> "Method":
        """The method with whatever it takes from a block, beyond its rows."""

    def columns(self, rows: Rows) -> dict[str, np.ndarray]:
        """The results by name, each with a value for every row."""


def settle(picks: xr.Dataset, recipe: Recipe, table: Path | None = None) -> Recipe:
    """The recipe, checked against a sample of the picks, and with its noise known.

    One level for the whole data set keeps misfits comparable, and blocks independent.
    `table` is the file of the picks, if it is one.
    """
    if are_envelopes(picks.attrs, table) and not recipe.fits_magnitudes:
        assume(
            "the picks are envelopes, which have no sign, but are fitted as signed amplitudes; "
            "for magnitudes, give a `point_source` and `picked='magnitude'`"
        )
    sample = sampling.sample(picks, sampling.RUN if recipe.is_settled else SAMPLE_ROWS)
    rows = in_rows(sample)
    recipe.check(sample)
    recipe.check_scale(rows.amplitudes)
    if recipe.method == "exact":  # The estimators check for themselves.
        check_for_zero_mutes(recipe.picks(rows), "if they are one, give `muted_zeros=True`")
    found = with_noise(recipe.at(sample), rows)
    noise = {name: getattr(found, name) for name in ("sigma", "correlation", "estimated")}
    return dataclasses.replace(recipe, **noise)


def polarity(picks: xr.Dataset, recipe: Recipe) -> Polarity:
    """What a sample of the picks says of their signs, by a settled recipe."""
    rows = in_rows(sampling.sample(picks))
    prior = recipe.prior if rows.prior is None else rows.prior
    is_broad = prior is not None and all(map(np.array_equal, prior, Prior.broad()))
    with recipe.context():
        return check_polarity(
            rows.angles,
            **recipe.picks(rows),
            sigma=recipe.noise(rows),
            prior=None if is_broad else prior,
            constraints=recipe.constraints,
            calibration=recipe.calibration(),
        )


def inversion(picks: xr.Dataset, recipe: Recipe, points: int | None = None) -> Mapper:
    """The work of inverting `picks` by a settled recipe, in blocks of up to `points`."""
    settings = recipe.settings() | ({"prior": "by location"} if has_prior(picks) else {})
    return by_block(picks, recipe, settings, points, recipe.largest_block)


def by_block(
    picks: xr.Dataset, method: Method, settings: dict, points: int | None, largest: int
) -> Mapper:
    """The work of applying a method, in blocks of `points`, or else of up to `largest`."""
    each = sum(picks.sizes["angle"] for mode in MODES if mode in picks)
    usual = min(_PICKS_PER_BLOCK // each, largest) * (16 if computes_on_gpus() else 1)
    attrs = stamp("fit", settings)
    if "jaxava_settings" in picks.attrs:
        attrs["jaxava_input_settings"] = picks.attrs["jaxava_settings"]
    tiling = Tiling.over(first_mode(picks), tuple(batch_sizes(picks)), points or usual)
    return Mapper(functools.partial(_invert_block, method, attrs), tiling)


def _invert_block(method: Method, attrs: dict, block: xr.Dataset) -> xr.Dataset:
    dims, shape = zip(*batch_sizes(block).items())
    columns = method.at(block).columns(in_rows(block))
    variables = {name: (dims, v.reshape(shape), describe(name)) for name, v in columns.items()}
    return labelled(block, dims, variables, attrs)


def figure(picks: xr.Dataset, recipe: Recipe) -> "Figure":
    """The picks, curves and estimates of some interfaces from all over the data set."""
    from jaxava.plot.reports import fit_report  # Matplotlib is slow to import.

    shown = sampling.preview(picks, _PLOTTED_ROWS)
    rows = in_rows(shown)

    def model_of(row: int) -> Model | None:
        one = shown.isel(row=row)
        return recipe.at(one).model(in_rows(one))

    fit, ids = recipe.at(shown).fit(rows), list(shown["id"].values)
    return fit_report(fit, rows.angles, recipe.picks(rows), ids, model_of)
