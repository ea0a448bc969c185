"""The reservoir and its pore fluid from a dataset of picks, block by block."""

import dataclasses
from typing import NamedTuple

import numpy as np
import xarray as xr

from jaxava.interpretation.picks import fluids
from jaxava.interpretation.picks.fluids import Hypotheses, Prospect
from jaxava.interpretation.picks.odds import FluidProbabilities
from jaxava.interpretation.rock_model import as_rock_model
from jaxava.jobs import inverting
from jaxava.jobs.blocks import Mapper
from jaxava.jobs.picks import Rows, has_prior
from jaxava.jobs.recipe import Recipe

_LARGEST_BLOCK = 2**16  # A few seconds of work, which is all that a stopped job loses.
_ENDINGS = ("", "_std", "_low", "_high", "_data_share")


def inversion(picks: xr.Dataset, recipe: Recipe, prospect: Prospect, points: int | None) -> Mapper:
    """The work for `picks` whose noise a settled recipe gives, in blocks of up to `points`."""
    if has_prior(picks):
        raise ValueError("the picks hold a prior on the ratios, whose place `rock` would take")
    with recipe.context():
        hypotheses = fluids.hypotheses_of(prospect)
    recipe = dataclasses.replace(recipe, prior=None)
    settings = recipe.settings() | {"prospect": _settings(prospect, hypotheses)}
    return inverting.by_block(picks, _Method(recipe, hypotheses), settings, points, _LARGEST_BLOCK)


def _settings(prospect: Prospect, hypotheses: Hypotheses) -> dict[str, object]:
    """The prospect as results record it: all but the rock model's samples."""
    found = prospect._asdict() | {"shares": hypotheses.shares}
    rock = as_rock_model(prospect.rock)
    return found | {"rock": {"chain": vars(rock.chain), "scatter": rock.scatter, "bias": rock.bias}}


class _Method(NamedTuple):
    recipe: Recipe
    hypotheses: Hypotheses

    def at(self, block: xr.Dataset) -> "_Method":
        return self

    def columns(self, rows: Rows) -> dict[str, np.ndarray]:
        recipe, priors = self.recipe, fluids.priors_of(self.hypotheses)
        picks, noise = recipe.picks(rows), recipe.noise(rows)
        with recipe.context():
            calls = [recipe.call(rows._replace(prior=prior), picks, noise) for prior in priors]
            found = fluids.compare(self.hypotheses, calls)
        numbers = {name: values.astype(recipe.dtype) for name, values in _named(found).items()}
        return numbers | {"status": found.status}


def _named(found: FluidProbabilities) -> dict[str, np.ndarray]:
    named = {
        name + ending: getattr(part, name)
        for name in found.reservoir.mean._fields
        for ending, part in zip(_ENDINGS, [*found.reservoir, found.data_share])
    }
    named |= {f"probability_{name}": values for name, values in found.probabilities.items()}
    return named | {"pay_probability": found.pay, "misfit": found.misfit}
