"""The compiled work on a batch: measure, pose, solve, conclude."""

import dataclasses
from typing import NamedTuple

from jax import Array

from jaxava.inversion import compression
from jaxava.inversion.batch import Batch, Plan
from jaxava.inversion.concluding import Scatter, conclude, scatter
from jaxava.inversion.fit import Fit, Status
from jaxava.inversion.measurements import Measurements, measure
from jaxava.inversion.posing import pose
from jaxava.solver.search import Search, solve

_QUICK_STEPS = 24


class Outcome(NamedTuple):
    """A fit in rows, what a noise estimate needs if one is wanted, and which rows are final."""

    fit: Fit
    scatter: dict[str, Scatter] | None
    final: Array


class Setting(NamedTuple):
    plan: Plan
    lanes: int


def thorough(setting: Setting, batch: Batch, length: Array) -> Outcome:
    """Fit the first `length` rows with every step, restart and pick."""
    plan, lanes = setting
    search = Search(plan.residuals, plan.solver, lanes)
    return _fit(plan, search, batch, measure(plan, batch), length)


def quick(
    setting: Setting, batch: Batch, length: Array, rules: tuple[compression.Rule, ...] | None
) -> Outcome:
    """Fit the easy rows in a few plain steps, on compressed picks if there are `rules`."""
    plan, lanes = setting
    limit = min(plan.solver.max_steps, _QUICK_STEPS)
    search = Search(plan.residuals, dataclasses.replace(plan.solver, max_steps=limit), lanes, False)
    measured = measure(plan, batch) if rules is None else compression.compress(plan, batch, rules)
    outcome = _fit(plan, search, batch, measured, length)
    fit = outcome.fit
    final = fit.steps < limit
    if rules is not None:
        accurate = compression.is_accurate(plan, batch, rules, fit)
        final &= accurate | (fit.status >= Status.TOO_FEW_PICKS)
    return outcome._replace(final=final)


def _fit(
    plan: Plan, search: Search, batch: Batch, measured: Measurements, length: Array
) -> Outcome:
    problems, verdict = pose(plan, batch, measured)
    solution = solve(search, problems, length)
    fit = conclude(batch, problems, solution, verdict)
    spread = scatter(plan, measured, problems, solution) if plan.scatter else None
    return Outcome(fit, spread, fit.steps >= 0)
