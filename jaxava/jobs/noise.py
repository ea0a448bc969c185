"""One description of the noise for a whole data set, from a sample of its picks."""

from collections.abc import Mapping

import numpy as np

from jaxava._assumptions import assume
from jaxava.inversion.interfaces.arguments import Call
from jaxava.inversion.interfaces.noise import fit_rows, patterns
from jaxava.inversion.reporting.status import has_failed


def shows_correlation(call: Call) -> bool:
    """Whether neighbouring residuals are typically alike, in fits that take them as independent."""
    if any((np.diff(np.sort(angles), axis=1) == 0).any() for angles in call.batch.angles):
        return False  # Picks at one angle would have to have the same noise.
    outcome = fit_rows(call.plan, call.batch)
    fitted = ~has_failed(outcome.fit.status)
    found = [each[fitted & (each != 0)] for each in patterns(outcome)]
    return any(np.median(each) > 0.3 + 3 / np.sqrt(len(each)) for each in found if len(each))


def common_level(mode: str, levels: np.ndarray, counts: np.ndarray) -> float:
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


def with_mutes(amplitudes: Mapping[str, np.ndarray], angles: np.ndarray) -> dict[str, np.ndarray]:
    """The picks with NaN for the exact zeros that lie beyond each curve's last other value."""
    found = {}
    for mode, values in amplitudes.items():
        reach = np.where(np.abs(values) > 0, np.abs(angles), -1).max(axis=-1, keepdims=True)
        found[mode] = np.where(np.abs(angles) > reach, np.nan, values)
    return found
