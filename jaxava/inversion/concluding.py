"""Solutions as a `Fit`: parameters, uncertainty, misfit and status."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxava.inversion.batch import Batch, Data, Plan, prior_residuals
from jaxava.inversion.fit import Fit, History, Status
from jaxava.inversion.measurements import Measurements, first_status
from jaxava.solver.linalg import diagonal, identity, once, trace
from jaxava.solver.problem import Problem, Solution
from jaxava.solver.region import Region
from jaxava.solver.rows import over_rows
from jaxava.solver.uncertainty import covariance

_SIGMA_PER_MAD = 1.4826


class Scatter(NamedTuple):
    """One mode's summed squared residuals in units of the noise, and their degrees of freedom."""

    squares: Array
    freedom: Array


def conclude(batch: Batch, problems: Problem, solution: Solution, verdict: Array) -> Fit:
    """The fit, with rows first and the parameters as lists."""
    matrix, unresolved = covariance(problems, solution)
    status = once(_status(problems, solution, verdict, unresolved))
    failed = status >= Status.TOO_FEW_PICKS
    unknown = unresolved | failed

    params = over_rows(_parameters)(list(solution.x), problems.region)
    chi_square = solution.gram[-1, -1] + problems.offset
    variance = diagonal(matrix)
    share = jnp.where(variance > 0, 1, jnp.zeros_like(variance))
    if batch.prior is not None:
        penalty = over_rows(prior_residuals)(params, *problems.data.prior)
        chi_square -= jnp.sum(penalty**2, axis=1)
        before = jnp.where(failed, 1, jnp.diagonal(batch.prior.covariance, axis1=1, axis2=2).T)
        share *= jnp.maximum(1 - variance / before, 0)

    matrix = jnp.where(unknown & identity(matrix), jnp.inf, jnp.where(failed, 0, matrix))
    return Fit(
        params=[jnp.where(failed, jnp.nan, param) for param in params],
        std=list(jnp.where(unknown, jnp.inf, _root(variance))),
        covariance=matrix.T,
        misfit=jnp.where(failed, jnp.nan, _root(chi_square / problems.number)),
        steps=jnp.where(failed, 0, solution.steps),
        status=status,
        data_share=list(jnp.where(unknown, 0, share)),
        history=None if solution.history is None else _history(problems, solution.history, failed),
    )


def _parameters(x: Any, region: Region) -> list[Array]:
    # Decoding can round a value that lies on its bound to just beyond it.
    decoded = region.decode(x)
    inside = jax.lax.stop_gradient(region.clip(decoded))
    return [clean + (raw - jax.lax.stop_gradient(raw)) for clean, raw in zip(inside, decoded)]


def _root(square: Array) -> Array:
    return jnp.where(square > 0, jnp.sqrt(jnp.where(square > 0, square, 1)), 0)


def _status(problems: Problem, solution: Solution, verdict: Array, unresolved: Array) -> Array:
    (lower, upper), x, cost = problems.boxes(), solution.x, solution.gram[-1, -1]
    at_bound = ((x <= lower) | (x >= upper)) & (upper > lower)
    return first_status(
        [
            (verdict > 0, verdict),
            (~jnp.isfinite(trace(solution.gram)), Status.NOT_FINITE),
            (unresolved.any(axis=0) & (cost > 0) & (x.dtype == "float32"), Status.PRECISION),
            (~solution.converged, Status.STEP_LIMIT),
            (at_bound.any(axis=0), Status.AT_BOUND),
        ]
    )


def _history(problems: Problem, history: Array, failed: Array) -> History:
    *x, cost = history.swapaxes(1, 2)
    params = over_rows(_parameters)(x, problems.region)
    found = History(params, jnp.sqrt(cost / problems.number[:, None]))
    return jax.tree.map(lambda values: jnp.where(failed[:, None], jnp.nan, values), found)


def scatter(
    plan: Plan, measured: Measurements, problems: Problem, solution: Solution
) -> dict[str, Scatter]:
    """What an estimate of each mode's noise needs."""

    def squares(x: Any, region: Region, data: Data) -> dict[str, Array]:
        found = {}
        for mode, parts in plan.differences(region.decode(x), data).items():
            residuals = jnp.stack(parts)
            found[mode] = jnp.sum(residuals**2)
            if plan.loss != "squared":
                picked = jnp.broadcast_to(data.weights[mode] > 0, residuals.shape)
                typical = jnp.nanmedian(jnp.where(picked | ~picked.any(), abs(residuals), jnp.nan))
                found[mode] = picked.sum(dtype=typical.dtype) * (_SIGMA_PER_MAD * typical) ** 2
        return found

    # The fit uses up one degree of freedom for each parameter that the data, not the prior, set.
    region = problems.region
    used = (region.upper > region.lower).sum(axis=1, dtype=problems.number.dtype)
    if problems.data.prior is not None:
        whitener = problems.data.prior[1]
        precision = (whitener[:, :, None] * whitener[:, :, :, None]).sum(axis=1)
        used -= (precision * covariance(problems, solution)[0].T).sum(axis=(1, 2))
    found = over_rows(squares)(list(solution.x), region, problems.data)
    spare = jnp.broadcast_to(1 - used / problems.number, solution.steps.shape)
    return {
        mode: Scatter(found[mode] + curve.offset, curve.number * spare)
        for mode, curve in measured.curves.items()
    }
