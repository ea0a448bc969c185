"""One description of the noise for a whole data set, from a sample of its picks."""

import dataclasses

import numpy as np

from jaxava._assumptions import assume
from jaxava.inversion.errors.noise import Noise
from jaxava.inversion.interfaces.arguments import Call
from jaxava.inversion.interfaces.correlation import estimate_correlation
from jaxava.inversion.interfaces.noise import fit_rows, patterns
from jaxava.inversion.reporting.status import has_failed
from jaxava.jobs.picks import Rows
from jaxava.jobs.recipe import METHODS, Recipe


def with_noise(recipe: Recipe, sample: Rows) -> Recipe:
    """The recipe with whatever it lacks of the noise, estimated from a sample of the picks."""
    if recipe.is_settled:
        return recipe
    if not any(np.nan_to_num(values).any() for values in sample.amplitudes.values()):
        raise ValueError("every pick is missing or zero")
    if recipe.correlation is None:
        recipe = dataclasses.replace(recipe, correlation=_correlation(recipe, sample))
    if recipe.is_settled:
        return recipe
    return dataclasses.replace(recipe, sigma=_levels(recipe, sample), estimated=True)


def _correlation(recipe: Recipe, sample: Rows) -> float:
    """Picks that show none are spared the slower fit that could measure it."""
    with recipe.context():
        picks = recipe.picks(sample)
        if not _shows_correlation(recipe.call(sample, picks, Noise(None, 0))):
            return 0
        call = recipe.call(sample, picks, Noise(recipe.sigma))
        degrees = estimate_correlation(call.plan, call.batch, call.unknown_correlation)
    if degrees:
        assume(
            "the residuals are smooth across angles, which is put down to correlated noise and "
            "not to a wrong model; if the noise is independent, give `correlation=0`",
            doubtful=False,
        )
    return float(f"{degrees:.3g}")


def _shows_correlation(call: Call) -> bool:
    """Whether neighbouring residuals are typically alike, in fits that take them as independent."""
    if any((np.diff(np.sort(angles), axis=1) == 0).any() for angles in call.batch.angles):
        return False  # Picks at one angle would have to have the same noise.
    outcome = fit_rows(call.plan, call.batch)
    fitted = ~has_failed(outcome.fit.status)
    found = [each[fitted & (each != 0)] for each in patterns(outcome)]
    return any(np.median(each) > 0.3 + 3 / np.sqrt(len(each)) for each in found if len(each))


def _levels(recipe: Recipe, sample: Rows) -> dict[str, float]:
    """Each mode's noise. One with too few picks to tell gets the others' largest."""
    picks, levels = recipe.picks(sample), {}
    for mode, values in (recipe.fit(sample).sigma or {}).items():
        if (telling := np.isfinite(values) & np.nan_to_num(picks[mode]).any(axis=-1)).any():
            counts = np.isfinite(picks[mode][telling]).sum(axis=-1)
            levels[mode] = _common_level(mode, np.asarray(values)[telling], counts)
    if not levels:
        raise ValueError("too few picks can be fitted to estimate the noise from; give `sigma`")
    modes = levels if METHODS[recipe.method] else picks
    return {mode: levels.get(mode, max(levels.values())) for mode in modes}


def _common_level(mode: str, levels: np.ndarray, counts: np.ndarray) -> float:
    """One noise level for interfaces whose own estimates are `levels`, from `counts` picks each.

    It is their median, unless they differ by more than chance would make them. Then it is raised
    to cover nine in ten, but at most doubled, so that the wild ones still stand out.
    """
    by_chance = np.exp(2 / np.sqrt(2 * max(np.median(counts) - 4, 1)))
    median, high = np.quantile(levels, [0.5, 0.9])
    level = float(f"{np.clip(high / by_chance, median, 2 * median):.3g}")
    if level > 1.2 * median:
        covering = f"{level:g}, above their median of {median:.3g}, is taken for all"
        assume(f"the {mode} noise differs between interfaces, so {covering}", doubtful=False)
    return level
