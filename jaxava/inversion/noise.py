"""Fit picks whose noise is unknown, by estimating it from their residuals."""

from typing import Any

import numpy as np
from jax import Array

from jaxava._arrays import namespace
from jaxava.inversion.batch import Batch, Plan
from jaxava.inversion.concluding import Scatter
from jaxava.inversion.fit import Fit, Status
from jaxava.inversion.running import run
from jaxava.solver.problem import Solver
from jaxava.solver.rows import count_rows

_FIRST_GUESS = 0.01
_OWN_FREEDOM = 4  # With fewer degrees of freedom, a row borrows the batch's estimate.
_LEAST_FREEDOM = 0.25


def fit_with_unknown_noise(plan: Plan, batch: Batch) -> Fit:
    """Alternate fits with estimates of each row's noise in each mode."""
    rows, dtype = count_rows(batch), batch.lower.dtype
    sigma: dict[str, Any] = dict.fromkeys(batch.picks, np.full((rows, 1), _FIRST_GUESS, dtype))

    # Each round starts where the last ended, unless the user cares about the way there.
    resume, steps = plan.solver == Solver(), 0
    if resume:
        unset = np.full((rows, batch.lower.shape[1]), np.nan, dtype)
        start = unset if batch.start is None else batch.start
        batch = batch._replace(start=namespace(start).broadcast_to(start, unset.shape))

    # Least squares on one mode does not depend on its weight; a prior or a second mode does.
    rounds = 3 if batch.prior is not None or plan.loss != "squared" else min(len(sigma), 2)
    for _ in range(rounds):
        fit, scatter, _ = run(plan, batch._replace(sigma=sigma))
        assert scatter is not None
        xp, fitted = namespace(fit), fit.status < Status.TOO_FEW_PICKS
        found = {mode: _estimate(sigma[mode][:, 0], scatter[mode], fitted) for mode in sigma}
        sigma = {mode: xp.where(xp.isnan(s), _FIRST_GUESS, s)[:, None] for mode, s in found.items()}
        if resume:
            ended = xp.where(fitted[:, None], xp.stack(fit.params, axis=1), batch.start)
            batch, steps = batch._replace(start=ended), steps + fit.steps
    fit = run(plan, batch._replace(sigma=sigma)).fit

    unknown = xp.stack([xp.isnan(estimate) for estimate in found.values()]).all(axis=0)
    infinite = unknown[:, None, None] & np.eye(len(fit.std), dtype=bool)
    return fit._replace(
        std=[xp.where(unknown, np.inf, std) for std in fit.std],
        steps=steps + fit.steps,
        covariance=xp.where(infinite, np.inf, fit.covariance),
        sigma={mode: xp.where(fitted, estimate, np.nan) for mode, estimate in found.items()},
    )


def _estimate(assumed: Array, scatter: Scatter, fitted: Array) -> Array:
    """Each row's noise; NaN if the whole batch has no pick to spare."""
    xp = namespace(assumed, scatter)
    telling = fitted & (scatter.freedom > _LEAST_FREEDOM)
    own = telling & (scatter.freedom >= _OWN_FREEDOM)
    squares = assumed**2 * xp.where(telling, scatter.squares, 0)
    freedom = xp.where(telling, scatter.freedom, 1)

    # The median of chi-square (Wilson & Hilferty) makes the batch's median unbiased.
    typical = squares / (freedom * (1 - 2 / (9 * xp.maximum(freedom, 0.5))) ** 3)
    pooled = xp.nanmedian(xp.where(telling | ~telling.any(), typical, np.nan)) if len(own) else 0

    # Giving up two degrees of freedom widens the intervals as Student's t would.
    variance = xp.where(own, squares / xp.maximum(freedom - 2, 1), pooled)
    floor = (100 * np.finfo(assumed.dtype).eps) ** 2
    return xp.where(telling.any(), xp.sqrt(xp.maximum(variance, floor)), np.nan)
