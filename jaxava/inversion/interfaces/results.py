"""One interface's solution as a `Fit`: parameters, uncertainty, misfit and status."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxava.inversion.fit import Fit, History, Status, first_status
from jaxava.inversion.interfaces.batch import Batch, Plan, prior_residuals
from jaxava.inversion.interfaces.measurements import Measurements
from jaxava.inversion.propagation import deviation
from jaxava.solver.linalg import diagonal, dot, identity, total
from jaxava.solver.problem import Problem, Solution
from jaxava.solver.region import Entries, Region
from jaxava.solver.uncertainty import covariance


class ResidualSums(NamedTuple):
    """What an estimate of one mode's noise needs.

    Attributes:
        squares: The summed squared residuals, in units of the noise that was assumed.
        freedom: Their degrees of freedom.
        sizes: For a robust loss, the size of each residual; infinite where there is no pick.
    """

    squares: Array
    freedom: Array
    sizes: Array | None


class Outcome(NamedTuple):
    """A fit with its parameters as lists, and each mode's sums if the noise is unknown."""

    fit: Fit
    sums: dict[str, ResidualSums] | None


def build_fit(
    plan: Plan,
    row: Batch,
    measured: Measurements,
    problem: Problem,
    solution: Solution,
    failure: Array,
) -> Outcome:
    """The `Fit` of one interface. One that failed has NaN estimates and infinite deviations."""
    matrix, unresolved = covariance(problem.region, solution)
    status = _status(problem.region, solution, failure, unresolved)
    failed = status >= Status.TOO_FEW_PICKS
    unknown = unresolved | failed

    params = _parameters(solution.x, problem.region)
    chi_square = solution.gram[-1, -1] + problem.offset
    variance = diagonal(matrix)
    share = jnp.where(variance > 0, 1, jnp.zeros_like(variance))
    if row.prior is not None:
        penalty = prior_residuals(params, *problem.data.prior)
        chi_square -= dot(penalty, penalty)
        before = jnp.where(failed, 1, diagonal(row.prior.covariance))
        share *= jnp.maximum(1 - variance / before, 0)

    fit = Fit(
        params=[jnp.where(failed, jnp.nan, param) for param in params],
        std=list(jnp.where(unknown, jnp.inf, deviation(variance))),
        covariance=jnp.where(unknown & identity(matrix), jnp.inf, jnp.where(failed, 0, matrix)),
        misfit=jnp.where(failed, jnp.nan, deviation(chi_square / problem.n_data)),
        steps=jnp.where(failed, 0, solution.steps),
        status=status,
        data_share=list(jnp.where(unknown, 0, share)),
        history=None if solution.history is None else _history(problem, solution.history, failed),
    )
    sums = _residual_sums(plan, measured, problem, params, matrix) if plan.estimates_noise else None
    return Outcome(fit, sums)


def _parameters(x: Entries, region: Region) -> list[Array]:
    # Decoding can round a value that lies on its bound to just beyond it.
    decoded = region.decode(x)
    inside = jax.lax.stop_gradient(region.clip(decoded))
    return [clean + (raw - jax.lax.stop_gradient(raw)) for clean, raw in zip(inside, decoded)]


def _status(region: Region, solution: Solution, failure: Array, unresolved: Array) -> Array:
    (lower, upper), x, cost = region.box(), solution.x, solution.gram[-1, -1]
    at_bound = ((x <= lower) | (x >= upper)) & (upper > lower)
    return first_status(
        [
            (failure > 0, failure),
            (~jnp.isfinite(diagonal(solution.gram).sum()), Status.NOT_FINITE),
            (unresolved.any() & (cost > 0) & (x.dtype == "float32"), Status.PRECISION),
            (~solution.converged, Status.STEP_LIMIT),
            (at_bound.any(), Status.AT_BOUND),
        ]
    )


def _history(problem: Problem, history: Array, failed: Array) -> History:
    *x, cost = history.T
    found = History(_parameters(x, problem.region), jnp.sqrt(cost / problem.n_data))
    return jax.tree.map(lambda values: jnp.where(failed, jnp.nan, values), found)


def _residual_sums(
    plan: Plan, measured: Measurements, problem: Problem, params: Entries, covariance: Array
) -> dict[str, ResidualSums]:
    # The fit uses up one degree of freedom for each parameter that the data, not the prior, set.
    used = (problem.region.upper > problem.region.lower).sum(dtype=problem.n_data.dtype)
    if problem.data.prior is not None:
        whitener = problem.data.prior[1]
        used -= (dot(whitener.T[:, None], whitener.T) * covariance).sum()
    found = {}
    for mode, parts in plan.differences(params, problem.data).items():
        curve, sizes = measured.curves[mode], None
        if plan.loss != "squared":
            sizes = jnp.concatenate([jnp.where(curve.weights > 0, abs(p), jnp.inf) for p in parts])
        freedom = curve.n_data * (1 - used / problem.n_data)
        found[mode] = ResidualSums(total(dot(part, part) for part in parts), freedom, sizes)
    return found
