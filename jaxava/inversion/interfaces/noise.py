"""Fit picks whose noise is unknown, by estimating it from their residuals."""

from collections.abc import Callable, Mapping

import jax
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jaxava._arrays import Numeric, PyTree, is_traced, namespace
from jaxava.inversion.interfaces.batch import Batch, Plan
from jaxava.inversion.interfaces.results import Outcome, ResidualSums
from jaxava.inversion.interfaces.running import run
from jaxava.inversion.reporting.status import Status, has_failed
from jaxava.solver.problem import Solver

_FIRST_GUESS = 0.01
_OWN_FREEDOM = 4  # With fewer degrees of freedom, a row borrows the batch's estimate.
_LEAST_FREEDOM = 0.25
_SIGMA_PER_MAD = 1.4826
_LARGEST_PATTERN = 3.0  # Independent noise passes this in under one fit in a thousand.
_LEAST_NOISE = 1e-5


def fit_rows(plan: Plan, batch: Batch, judge_pattern: bool = True) -> Outcome:
    """The batch's fits, with each row's noise estimated unless the batch has a sigma.

    An estimated noise explains residuals of any size, which leaves only their pattern to judge.
    """
    if batch.sigma:
        return run(plan, batch)
    outcome = _fit_with_unknown_noise(plan, batch)
    if not judge_pattern:
        return outcome
    xp, status = namespace(outcome), outcome.fit.status
    smooth = xp.stack([pattern > _LARGEST_PATTERN for pattern in patterns(outcome)]).any(axis=0)
    poor = smooth & ((status == Status.CONVERGED) | (status > Status.POOR_FIT))
    status = xp.where(poor, np.int8(Status.POOR_FIT), status)
    return outcome._replace(fit=outcome.fit._replace(status=status))


def patterns(outcome: Outcome) -> list[Array]:
    """Each mode's `ResidualSums.pattern`; 0 where the residuals are only those of rounding."""
    xp, levels, sums = namespace(outcome), outcome.fit.sigma, outcome.sums
    assert levels is not None and sums is not None
    return [xp.where(levels[mode] > _LEAST_NOISE, sums[mode].pattern, 0) for mode in sums]


def _fit_with_unknown_noise(plan: Plan, batch: Batch) -> Outcome:
    """Alternate fits with estimates of each row's noise in each mode."""
    xp, rows, dtype = namespace(batch), len(next(iter(batch.picks.values()))), batch.lower.dtype
    sigma = dict.fromkeys(batch.picks, xp.full(rows, np.nan, dtype))
    start = _starts(batch)

    # Each round starts where the last ended, unless the user cares about the way there.
    resume = plan.solver == Solver()

    def fit_and_estimate(carry: PyTree, _input: None) -> tuple[PyTree, Outcome]:
        sigma, start = carry
        assumed = {mode: xp.where(xp.isnan(s), _FIRST_GUESS, s) for mode, s in sigma.items()}
        outcome = fit_assuming(plan, batch._replace(start=start), assumed)
        fit, sums = outcome.fit, outcome.sums
        assert sums is not None
        fitted = ~has_failed(fit.status)
        estimates = {mode: _estimate(assumed[mode], sums[mode], fitted) for mode in sigma}
        start = xp.where(resume & fitted[:, None], xp.stack(fit.params, axis=1), start)
        used = {mode: xp.where(fitted, s, np.nan) for mode, s in sigma.items()}
        return (estimates, start), outcome._replace(fit=fit._replace(sigma=used))

    # Least squares on one mode does not depend on its weight; a prior or a second mode does.
    is_weighed = batch.prior is not None or plan.errors or plan.loss != "squared"
    rounds = 4 if is_weighed else 1 + min(len(sigma), 2)
    outcome, steps = _repeat(fit_and_estimate, (sigma, start), rounds, is_traced(batch))
    fit = outcome.fit
    unknown = xp.isnan(xp.stack(jax.tree.leaves(fit.sigma))).all(axis=0)
    infinite = unknown[:, None, None] & np.eye(len(fit.std), dtype=bool)
    fit = fit._replace(
        std=[xp.where(unknown, np.inf, std) for std in fit.std],
        covariance=xp.where(infinite, np.inf, fit.covariance),
        steps=steps if resume else fit.steps,
    )
    return outcome._replace(fit=fit)


def fit_assuming(plan: Plan, batch: Batch, sigma: Mapping[str, ArrayLike]) -> Outcome:
    """One round, at a noise level for each mode or row. All rounds share their compiled code."""
    start, xp = _starts(batch), namespace(batch, dict(sigma))
    levels = {mode: xp.full(len(start), sigma[mode], start.dtype)[:, None] for mode in batch.picks}
    return run(plan, batch._replace(sigma=levels, start=start))


def _starts(batch: Batch) -> Array:
    """A start for every row; NaN where the user gave none."""
    shape = len(next(iter(batch.picks.values()))), batch.lower.shape[1]
    given = np.array(np.nan, batch.lower.dtype) if batch.start is None else batch.start
    return namespace(batch).broadcast_to(given, shape)


def _repeat(
    round_: Callable[..., PyTree], carry: PyTree, rounds: int, traced: bool
) -> tuple[Outcome, Numeric]:
    """The last round's outcome, and the steps of them all."""
    if traced:
        each = jax.lax.scan(round_, carry, length=rounds)[1]
        return jax.tree.map(lambda leaf: leaf[-1], each), each.fit.steps.sum(axis=0, dtype="int32")
    steps = 0
    for _ in range(rounds):
        carry, outcome = round_(carry, None)
        steps += outcome.fit.steps
    return outcome, steps


def _estimate(assumed: Array, sums: ResidualSums, fitted: Array) -> Array:
    """Each row's noise; NaN if the whole batch has no pick to spare."""
    xp = namespace(assumed, sums)
    telling = fitted & (sums.freedom > _LEAST_FREEDOM)
    own = telling & (sums.freedom >= _OWN_FREEDOM)
    squares = sums.squares if sums.sizes is None else _robust_squares(sums.sizes)
    squares = assumed**2 * xp.where(telling, squares, 0)
    freedom = xp.where(telling, sums.freedom, 1)

    # The median of chi-square (Wilson & Hilferty) makes the batch's median unbiased.
    typical = squares / (freedom * (1 - 2 / (9 * xp.maximum(freedom, 0.5))) ** 3)
    pooled = xp.nanmedian(xp.where(telling | ~telling.any(), typical, np.nan)) if len(own) else 0

    # Giving up two degrees of freedom widens the intervals as Student's t would.
    variance = xp.where(own, squares / xp.maximum(freedom - 2, 1), pooled)
    floor = (100 * np.finfo(assumed.dtype).eps) ** 2
    return xp.where(telling.any(), xp.sqrt(xp.maximum(variance, floor)), np.nan)


def _robust_squares(sizes: Array) -> Array:
    """The sum of squares that each row's median residual suggests."""
    xp = namespace(sizes)
    count = (sizes < np.inf).sum(axis=1, keepdims=True)
    middle = xp.concatenate([xp.maximum(count - 1, 0) // 2, count // 2], axis=1)
    median = xp.take_along_axis(xp.sort(sizes, axis=1), middle, axis=1).mean(axis=1)
    sigma = _SIGMA_PER_MAD * xp.where(count[:, 0], median, 0)
    return count[:, 0].astype(sizes.dtype) * sigma**2
