"""The compiled work on a batch: measure, pose, solve, conclude."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxava.inversion import compression
from jaxava.inversion.batch import Batch, Plan
from jaxava.inversion.concluding import Scatter, conclude, scatter
from jaxava.inversion.fit import Fit, Status
from jaxava.inversion.measurements import Measurements, measure
from jaxava.inversion.posing import pose
from jaxava.inversion.starter import Starter
from jaxava.inversion.starts import first_guess
from jaxava.solver.search import Search, solve

_THOROUGH_TOLERANCE, _QUICK_TOLERANCE = 1e-7, 1e-4


class Outcome(NamedTuple):
    """A fit in rows, what a noise estimate needs if one is wanted, and which rows are final."""

    fit: Fit
    scatter: dict[str, Scatter] | None
    final: Array


class Setting(NamedTuple):
    plan: Plan
    lanes: int


class Shortcuts(NamedTuple):
    """What rows that share their angles and gaps can share."""

    rules: tuple[compression.Rule, ...] | None = None
    starter: Starter | None = None


def thorough(setting: Setting, batch: Batch, length: Array) -> Outcome:
    """Fit the first `length` rows with every step, restart and pick."""
    plan = setting.plan
    measured, limit = measure(plan, batch), jnp.int32(plan.solver.max_steps)
    search, guess = _search(setting, _THOROUGH_TOLERANCE), first_guess(plan, batch, measured)
    return _fit(plan, search, batch, measured, guess, length, limit)


def quick(
    setting: Setting, batch: Batch, length: Array, shortcuts: Shortcuts, limit: Array
) -> Outcome:
    """Fit the easy rows in under `limit` plain steps."""
    plan, (rules, starter) = setting.plan, shortcuts
    measured = measure(plan, batch) if rules is None else compression.compress(plan, batch, rules)
    guess = first_guess(plan, batch, measured, starter)
    near = starter is not None or batch.prior is not None
    search = _search(setting, _QUICK_TOLERANCE, accelerate=False, starts_near=near)
    outcome = _fit(plan, search, batch, measured, guess, length, limit)
    fit = outcome.fit
    final = fit.steps < limit
    if rules is not None:
        accurate = compression.is_accurate(plan, batch, rules, fit)
        # A gap that the rules did not foresee makes a row NOT_FINITE, so those are tried again.
        final &= accurate | (
            (fit.status >= Status.TOO_FEW_PICKS) & (fit.status != Status.NOT_FINITE)
        )
    return outcome._replace(final=final)


def _search(setting: Setting, tolerance: float, **options: bool) -> Search:
    plan, lanes = setting
    chosen = tolerance if plan.solver.tolerance is None else plan.solver.tolerance
    return Search(plan.residuals, plan.solver, lanes, chosen, **options)


def _fit(
    plan: Plan,
    search: Search,
    batch: Batch,
    measured: Measurements,
    guess: Array,
    length: Array,
    limit: Array,
) -> Outcome:
    problems, verdict = pose(plan, batch, measured, guess)
    solution = solve(search, problems, length, limit)
    fit = conclude(batch, problems, solution, verdict)
    spread = scatter(plan, measured, problems, solution) if plan.scatter else None
    return Outcome(fit, spread, fit.steps >= 0)
