"""One interface's solution as a `Fit`: parameters, uncertainty, misfit and status."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava.inversion.fit import Fit, History
from jaxava.inversion.interfaces.batch import Batch, Plan, prior_residuals
from jaxava.inversion.interfaces.diagnosis import Minimum, doubts
from jaxava.inversion.interfaces.measurements import Measurements
from jaxava.inversion.propagation import deviation
from jaxava.inversion.reporting.status import Status, first_status, has_failed
from jaxava.solver.factors import whitener
from jaxava.solver.linalg import diagonal, dot, identity, total
from jaxava.solver.periodic import nearest_turn
from jaxava.solver.problem import Problem, Solution
from jaxava.solver.region import Entries, Region
from jaxava.solver.uncertainty import Uncertainty, uncertainty


class ResidualSums(NamedTuple):
    """What an estimate of one mode's noise needs.

    Attributes:
        squares: The summed squared residuals, in units of the noise that was assumed.
        freedom: Their degrees of freedom.
        pattern: How alike neighbouring residuals are; for noise, about a standard normal variable.
        sizes: For a robust loss, the size of each residual; infinite where there is no pick.
    """

    squares: Array
    freedom: Array
    pattern: Array
    sizes: Array | None


class Rival(NamedTuple):
    """The best fit with a periodic parameter turned: its misfit, and how much more it costs."""

    misfit: Array
    excess: Array


class Outcome(NamedTuple):
    """A fit with its parameters as lists; and if the noise is unknown, what helps to estimate it.

    Attributes:
        sums: By mode.
        cost: Chi-square plus the prior's penalty.
        deviance: For correlated noise, -2 ln of the picks' probability, less a constant.
        rival: If a parameter is periodic.
    """

    fit: Fit
    sums: dict[str, ResidualSums] | None = None
    cost: Array | None = None
    deviance: Array | None = None
    rival: Rival | None = None


def build_fit(
    plan: Plan, row: Batch, measured: Measurements, minimum: Minimum, failure: Array
) -> Outcome:
    """The `Fit` of one interface. One that failed has NaN estimates and infinite deviations."""
    problem, solution, n = minimum.problem, minimum.solution, len(row.lower)
    spread, params = uncertainty(problem.region, solution), _parameters(solution.x, problem.region)
    status = _status(plan, row, minimum, params, spread, failure)
    failed, matrix = has_failed(status), spread.covariance[:n, :n]
    unknown = spread.unresolved[:n] | failed

    cost = solution.gram[-1, -1] + problem.offset
    variance = diagonal(matrix)
    share = jnp.where(variance > 0, 1, jnp.zeros_like(variance))
    if row.prior is not None:
        share *= jnp.maximum(1 - variance / jnp.where(failed, 1, diagonal(row.prior.covariance)), 0)

    fit = Fit(
        params=[jnp.where(failed, jnp.nan, param) for param in _wrapped(plan, params[:n])],
        std=list(jnp.where(unknown, jnp.inf, deviation(variance))),
        covariance=jnp.where(unknown & identity(matrix), jnp.inf, jnp.where(failed, 0, matrix)),
        misfit=jnp.where(failed, jnp.nan, _misfit(problem, cost, params)),
        steps=jnp.where(failed, 0, solution.steps),
        status=status,
        data_share=list(jnp.where(unknown, 0, share)),
        history=None
        if solution.history is None
        else _history(problem, solution.history, failed, n),
    )
    rival = minimum.opposite and _rival(minimum, minimum.opposite, failed)
    if not plan.estimates_noise:
        return Outcome(fit, rival=rival)
    sums = _residual_sums(plan, measured, problem, params, spread.covariance)
    deviance = _deviance(problem, cost, spread) if row.correlation else None
    return Outcome(fit, sums, cost, deviance, rival)


def _misfit(problem: Problem, cost: Array, params: Entries) -> Array:
    """The RMS residual of the picks alone."""
    if problem.data.prior is not None:
        penalty = prior_residuals(params, *problem.data.prior)
        cost -= dot(penalty, penalty)
    return deviation(cost / problem.n_data)


def _rival(minimum: Minimum, opposite: Solution, failed: Array) -> Rival:
    problem, cost = minimum.problem, opposite.gram[-1, -1]
    misfit = _misfit(problem, cost + problem.offset, problem.region.decode(opposite.x))
    found = Rival(misfit, cost - minimum.solution.gram[-1, -1])
    return Rival(*(jnp.where(failed, jnp.nan, value) for value in found))


def _wrapped(plan: Plan, params: list[Array]) -> list[Array]:
    """With any periodic parameter from 0 to under its period."""
    for k, period in plan.parameterisation.periods:
        inside = nearest_turn(params[k], period / 2, period)
        params[k] = jnp.where(
            (inside < 0) | (inside >= period), inside - jax.lax.stop_gradient(inside), inside
        )
    return params


def _parameters(x: Entries, region: Region) -> list[Array]:
    # Decoding can round a value that lies on its bound to just beyond it.
    decoded = region.decode(x)
    inside = jax.lax.stop_gradient(region.clip(decoded))
    return [clean + (raw - jax.lax.stop_gradient(raw)) for clean, raw in zip(inside, decoded)]


def _status(
    plan: Plan,
    row: Batch,
    minimum: Minimum,
    params: list[Array],
    spread: Uncertainty,
    failure: Array,
) -> Array:
    solution, (lower, upper) = minimum.solution, minimum.problem.region.box()
    x, cost, values = solution.x, solution.gram[-1, -1], jnp.stack(params[: len(row.lower)])
    space, on_bounds = plan.parameterisation, ((x <= lower) | (x >= upper)) & (upper > lower)
    for k in space.ordinary_floors:
        on_bounds &= (np.arange(len(x)) != k) | (values[k] > space.lower[k])
    at_bound = on_bounds.any()

    # A bound of the user's own explains what follows from it. A physical one is only a symptom.
    slack = 8 * jnp.finfo(x.dtype).eps * jnp.abs(values)
    pressed = (values - slack <= row.lower) | (values + slack >= row.upper)
    doubt = doubts(plan, *jax.lax.stop_gradient((row, minimum, params, spread)))
    if space.ordinary_floors:  # Where the answer is ambiguous, it may slide to any bound.
        pressed &= on_bounds[: len(values)] & ~doubt.ambiguous
    return first_status(
        [
            (failure > 0, failure),
            (~jnp.isfinite(diagonal(solution.gram).sum()), Status.NOT_FINITE),
            (spread.unresolved.any() & (cost > 0) & (x.dtype == "float32"), Status.PRECISION),
            (~solution.converged, Status.STEP_LIMIT),
            (at_bound & (pressed & (row.upper > row.lower)).any(), Status.AT_BOUND),
            (doubt.too_large, Status.POOR_FIT),
            (doubt.conflict & ~at_bound, Status.PRIOR_CONFLICT),
            (doubt.too_smooth, Status.POOR_FIT),
            (doubt.ambiguous, Status.AMBIGUOUS),
            (at_bound, Status.AT_BOUND),
        ]
    )


def _history(problem: Problem, history: Array, failed: Array, count: int) -> History:
    *x, cost = history.T
    found = History(_parameters(x, problem.region)[:count], jnp.sqrt(cost / problem.n_data))
    return jax.tree.map(lambda values: jnp.where(failed, jnp.nan, values), found)


def _deviance(problem: Problem, cost: Array, spread: Uncertainty) -> Array:
    """-2 ln of the picks' probability, whatever the parameters, less a constant (Laplace)."""
    is_fixed = identity(spread.covariance) & (problem.region.upper <= problem.region.lower)
    narrowing = jnp.log(diagonal(whitener(jnp.where(is_fixed, 1, spread.covariance)))).sum()
    return cost + 2 * (narrowing - problem.data.log_weight())


def _residual_sums(
    plan: Plan, measured: Measurements, problem: Problem, params: Entries, covariance: Array
) -> dict[str, ResidualSums]:
    # The fit uses up one degree of freedom for each parameter that the data, not the prior, set.
    used = (problem.region.upper > problem.region.lower).sum(dtype=problem.n_data.dtype)
    if problem.data.prior is not None:
        root = problem.data.prior[1]
        used -= (dot(root.T[:, None], root.T) * covariance).sum()
    found = {}
    for mode, parts in plan.differences(params, problem.data).items():
        curve, sizes = measured.curves[mode], None
        if plan.loss != "squared":
            sizes = jnp.concatenate([jnp.where(curve.weights > 0, abs(p), jnp.inf) for p in parts])
        freedom = curve.n_data * (1 - used / problem.n_data)
        squares = total(dot(part, part) for part in parts)
        found[mode] = ResidualSums(squares, freedom, _pattern(parts, curve.n_data), sizes)
    return found


def _pattern(parts: list[Array], count: Array) -> Array:
    """The correlation of neighbouring residuals, times √count. Wild ones are tamed first."""
    tamed = [jax.lax.stop_gradient(part).clip(-3, 3) for part in parts]
    squares = total(dot(part, part) for part in tamed)
    products = total(dot(part[1:], part[:-1]) for part in tamed)
    return jnp.sqrt(count) * products / jnp.where(squares > 0, squares, 1)
