"""Whether a minimum can be believed: checks of its residuals, of its prior, and of its shape."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxava.inversion.interfaces.batch import Batch, Plan
from jaxava.inversion.isotropic import shear_has_rivals
from jaxava.inversion.prior import Prior
from jaxava.solver.linalg import diagonal, dot, inverse
from jaxava.solver.problem import Problem, Solution
from jaxava.solver.restarts import TOO_GOOD
from jaxava.solver.uncertainty import Uncertainty, bend

# As normal deviates: a right model and prior fail these once in 4,000 fits, and once in 450.
_POOR, _CONFLICT = 3.5, 2.85
_LIKELY = 2.3  # Once in 100, which is enough where the stated noise is already known to be wrong.
_LEAST_SHARE = 0.02  # Where the picks remove less of the prior's variance, they cannot dispute it.
_WILD = 2.5  # In units of the noise. A robust loss tolerates up to half of its picks beyond this.
_LONGEST_WILD_END = 3  # More wild picks beyond all the others are a mute, or past critical.
_EXACT = 1e-3  # Where the share of the stated noise is less, the picks have none at all.

# Chosen on random rocks, so that under 0.2% of fits pass and yet are five deviations out.
_WIDEST = 0.25  # A ratio's deviation, as a share of the ratio.
_WIDEST_OTHER = 0.075  # That of a further parameter, such as ε, where it and a ratio have no prior.
_WIDEST_SCALE = 0.33  # Of its logarithm. Beyond that, the deviations depend too much on the scale.
_LARGEST_BEND = 0.5  # Twice this with a prior, which keeps a fit from sliding far along a valley.
_VAGUE = 0.3  # A prior that leaves a ratio wider than this settles none of that.


class Roughness(NamedTuple):
    """The part of chi-square that no smooth curve could fit, and its degrees of freedom."""

    squares: Array
    freedom: Array


class Doubts(NamedTuple):
    """What is wrong with a fit, in the order in which that is reported."""

    too_large: Array  # The residuals are, even with no prior to hold the fit back.
    conflict: Array
    too_smooth: Array
    ambiguous: Array


class Minimum(NamedTuple):
    """What a search found.

    Attributes:
        roughness: If the picks were reduced, what that left out.
        stand_in: If so, the reduced problem, and whether it is nearly the same about the minimum.
        rival: If several starts were tried, whether one ended far away and fitted about as well.
        opposite: If a parameter is periodic, the best fit in the opposite half of its circle.
        is_tied: If so, whether that or another far value of it fits about as well.
    """

    problem: Problem
    solution: Solution
    roughness: Roughness | None = None
    stand_in: tuple[Problem, Array] | None = None
    rival: Array | None = None
    opposite: Solution | None = None
    is_tied: Array | None = None


def doubts(
    plan: Plan, row: Batch, minimum: Minimum, params: list[Array], spread: Uncertainty
) -> Doubts:
    """`params` are all the unknowns at the minimum, those of the calibration too."""
    problem, free = minimum.problem, row.upper > row.lower
    surprise, fixed, used = _prior_surprise(plan, row, problem, params, spread.covariance)
    unexplained = minimum.solution.gram[-1, -1] + problem.offset - surprise - fixed
    freedom = problem.n_data - used
    too_large = unexplained > chi_square_limit(freedom, _POOR)
    if plan.loss != "squared":
        too_large = _too_wild(plan, row, problem, params)
    rough = minimum.roughness
    too_smooth = _is_too_smooth(unexplained, freedom, rough) if rough else jnp.bool(False)
    held_by_priors = len(plan.errors) + (0 if row.prior is None else free.sum(dtype=used.dtype))
    conflict = surprise > chi_square_limit(held_by_priors, _CONFLICT)
    if plan.is_exact and row.prior is not None:
        conflict |= _impedance_surprises(row.prior, free, params, spread.covariance)

    # Picks that are fitted far better than their noise have no room for other answers.
    noise_share = jnp.where(freedom > 0.5, unexplained / (TOO_GOOD * freedom), 1)
    ambiguous = _is_ambiguous(plan, row, minimum, params, spread, jnp.sqrt(noise_share.clip(0, 1)))
    if "scale_std" in plan.errors:
        stated = row.constants[plan.predictors[0].mode][-len(plan.errors)]
        ambiguous |= stated * spread.std[len(free)] > _WIDEST_SCALE
    return Doubts(too_large, conflict, too_smooth, ambiguous)


def chi_square_limit(freedom: Array | int, deviate: float) -> Array:
    """What chi-square exceeds as seldom as a normal variable does `deviate` (Wilson & Hilferty)."""
    count = jnp.maximum(freedom, 1)
    variance = 2 / (9 * count)
    return count * (1 - variance + deviate * jnp.sqrt(variance)) ** 3


def _prior_surprise(
    plan: Plan, row: Batch, problem: Problem, params: list[Array], covariance: Array
) -> tuple[Array, Array, Array]:
    """How far the cost would fall with no prior, to first order. A right prior makes it chi-square.

    Also returns the part of the prior's penalty that fixed parameters cause, which is no fault
    of the picks, and how many degrees of freedom the fit would then use.
    """
    free = row.upper > row.lower
    used, zero = free.sum(dtype=covariance.dtype) + len(plan.errors), jnp.zeros_like(problem.offset)
    if problem.data.prior is None:
        return zero, zero, used
    own = 0 if row.prior is None else len(free)
    size = own + len(plan.errors)
    away = (jnp.stack(params) - problem.data.prior[0])[-size:]
    before, fixed = jnp.asarray(np.eye(size, dtype=away.dtype)), zero
    if row.prior is not None:
        before = jnp.pad(row.prior.covariance, (0, size - own)) + np.diag(np.arange(size) >= own)
        fixed = dot(away[:own], dot(inverse(row.prior.covariance, free), away[:own]))

    # The fit is expected to leave the prior's mean by as much as the picks narrowed the prior.
    expected = (1 + _LEAST_SHARE) * before - covariance[-size:, -size:]
    precision = inverse(expected, jnp.zeros(size, bool))
    surprise = (1 + _LEAST_SHARE) * dot(away, dot(precision, away)) - fixed
    return surprise, fixed, used - _LEAST_SHARE * (precision * before).sum()


def _impedance_surprises(
    prior: Prior, free: Array, params: list[Array], covariance: Array
) -> Array:
    """The contrast in impedance is what picks measure best, so a wrong prior shows there first."""
    zero = jnp.zeros_like(params[0])
    n, given = len(free), inverse(prior.covariance, free)
    slopes = jnp.stack([params[3], zero, zero, params[0], *[zero] * (n - 4)])
    slopes -= dot(given, dot(prior.covariance, slopes))  # What fixed ratios explain is no surprise.
    before, after = (dot(slopes, dot(c[:n, :n], slopes)) for c in (prior.covariance, covariance))
    change = dot(slopes, jnp.stack(params[:n]) - prior.mean)
    return (change**2 > _CONFLICT**2 * ((1 + _LEAST_SHARE) * before - after)) & (free[0] | free[3])


def _is_too_smooth(chi_square: Array, freedom: Array, rough: Roughness) -> Array:
    """Whether a smooth curve would fit much better than the model does.

    That is judged by the noise as stated; or if the rest of the residuals show less, by that.
    A pattern that is no larger than the stated noise would leave on average does no harm.
    """
    gain, spare = chi_square - rough.squares, freedom - rough.freedom
    is_less = rough.squares < chi_square_limit(rough.freedom, -_POOR)
    shown = chi_square_limit(spare, _LIKELY) * rough.squares / jnp.maximum(rough.freedom, 1)
    limit = jnp.where(is_less, jnp.maximum(shown, spare), chi_square_limit(spare, _POOR))
    return (rough.freedom > 0) & (gain > limit)


def _too_wild(plan: Plan, row: Batch, problem: Problem, params: list[Array]) -> Array:
    """Whether a robust fit has given up most of its picks, or all the farthest of one mode."""
    differences = plan.differences(params, problem.data)
    count, at_the_end = jnp.zeros_like(problem.n_data), jnp.bool(False)
    for group, angles in zip(plan.groups, map(jnp.abs, row.angles)):
        for mode in (model.mode for model in group.models):
            for part in differences[mode]:
                wild = jnp.abs(part) > _WILD
                reach = jnp.where((problem.data.weights[mode] > 0) & ~wild, angles, -1).max()
                count += wild.sum(dtype=part.dtype)
                at_the_end |= (wild & (angles > reach)).sum(dtype=part.dtype) > _LONGEST_WILD_END
    return at_the_end | (count > jnp.maximum(problem.n_data / 2, 2))


def _is_ambiguous(
    plan: Plan, row: Batch, minimum: Minimum, params: list[Array], spread: Uncertainty, noise: Array
) -> Array:
    """Whether the deviations mislead, if the noise is this share of what was stated."""
    rival = jnp.bool(False) if minimum.rival is None else minimum.rival & (noise == 1)
    n = len(row.lower)
    if not plan.is_exact:
        largest = _LARGEST_BEND * (1 if row.prior is None else 2)
        bent = ~(noise * _bend(plan, minimum, spread) <= largest)
        rival |= plan.parameterisation.misleads(jnp.stack(params[:n]), spread.std[:n])
        return rival | ((bent | spread.unresolved.any()) & (noise > _EXACT))

    # How the exact coefficients curve is known, so that no more of them need be computed.
    ratios, std = jnp.stack(params[:4]), noise * spread.std[:4]
    vague = row.upper > row.lower
    if row.prior is not None:
        vague &= diagonal(row.prior.covariance) > (_VAGUE * jnp.maximum(row.prior.mean, 1)) ** 2
    others, vague = vague[4:], vague[:4]
    vague &= (noise > _EXACT) & (std > _EXACT**2)
    if minimum.rival is None:
        rival = shear_has_rivals(ratios, std, vague)
    if n > len(ratios):  # Further parameters make valleys of their own.
        loose = others & (
            noise * spread.std[4:n] > _WIDEST_OTHER * minimum.problem.region.scale[4:n]
        )
        bent = ~(noise * _bend(plan, minimum, spread) <= _LARGEST_BEND)
        rival |= vague.any() & (bent | loose.any())
    if minimum.is_tied is not None:
        rival |= minimum.is_tied
    return rival | (vague & (std > _WIDEST * ratios)).any()


def _bend(plan: Plan, minimum: Minimum, spread: Uncertainty) -> Array:
    """From the reduced picks where they will do, since all of them cost several times as much."""

    def of(problem: Problem) -> Array:
        return bend(plan.residuals, problem, minimum.solution, spread)

    if minimum.stand_in is None:
        return of(minimum.problem)
    small, will_do = minimum.stand_in
    return lax.cond(will_do, lambda: of(small), lambda: of(minimum.problem))
