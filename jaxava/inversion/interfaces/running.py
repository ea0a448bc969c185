"""Fit every row of a batch, and differentiate the fits without differentiating the search."""

import functools
from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array

from jaxava._arrays import PyTree, is_traced, jvp_of_moving
from jaxava.batching.rows import map_rows
from jaxava.inversion.errors.whitening import LARGEST_FUSED
from jaxava.inversion.interfaces import fitting
from jaxava.inversion.interfaces.batch import Batch, Plan
from jaxava.inversion.interfaces.results import Outcome


def run(plan: Plan, batch: Batch) -> Outcome:
    """Unless the batch is traced, the results are NumPy arrays."""
    return _fit(plan, batch)[0] if is_traced(batch) else map_batch(_outcome, plan, batch)


def _outcome(plan: Plan, row: Batch) -> Outcome:
    return fitting.fit(plan, row)[0]


def run_briefly(plan: Plan, batch: Batch) -> Outcome:
    """For a concrete batch, the fits without the parts that take most of the memory."""
    return map_batch(_brief_fit, plan, batch)


def _brief_fit(plan: Plan, row: Batch) -> Outcome:
    dropped: dict[str, PyTree] = dict.fromkeys(["covariance", "data_share"])
    outcome = _outcome(plan, row)
    return Outcome(outcome.fit._replace(**dropped), rival=outcome.rival)


def map_batch(function: Callable[..., PyTree], plan: Plan, batch: Batch, *others: Array) -> PyTree:
    """`function(plan, row, ...)` for each row. Picks always have rows; the rest may be shared."""
    unfused = "histories are kept" if plan.solver.history else ""
    if plan.solver.method == "gauss-newton":
        unfused = "the method is Gauss-Newton"
    if any(matrix.shape[-1] > LARGEST_FUSED for matrix in batch.matrices.values()):
        unfused = f"the noise has a covariance of more than {LARGEST_FUSED} picks"
    data = batch.picks, others
    return map_rows(_of_row, (function, plan), data, batch._replace(picks={}), unfused=unfused)


def _of_row(static: tuple[Callable[..., PyTree], Plan], data: PyTree, settings: Batch) -> PyTree:
    (function, plan), (picks, others) = static, data
    return function(plan, settings._replace(picks=picks), *others)


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def _fit(plan: Plan, batch: Batch) -> tuple[Outcome, Array]:
    return jax.tree.map(jnp.asarray, map_batch(fitting.fit, plan, batch))


@functools.partial(_fit.defjvp, symbolic_zeros=True)
def _fit_jvp(plan: Plan, primals: tuple[Batch], tangents: tuple[Batch]) -> PyTree:
    outcome, x = _fit(plan, *primals)
    refit = functools.partial(map_batch, fitting.refit, plan)
    change, x_change = jvp_of_moving(lambda batch: refit(batch, x), *primals, *tangents)
    history, rival = jax.tree.map(jnp.zeros_like, (outcome.fit.history, outcome.rival))
    change = change._replace(fit=change.fit._replace(history=history), rival=rival)
    return (outcome, x), (change, x_change)
