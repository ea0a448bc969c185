"""Measurements as problems for the solver: their region, start and prior."""

import dataclasses
import functools

import jax
import jax.numpy as jnp
from jax import Array

from jaxava.inversion.batch import Batch, Data, Plan
from jaxava.inversion.constraints import rock_region
from jaxava.inversion.fit import Status
from jaxava.inversion.measurements import Measurements, first_status
from jaxava.inversion.prior import Prior
from jaxava.solver.factors import whitener
from jaxava.solver.linalg import total
from jaxava.solver.problem import Problem
from jaxava.solver.region import Region
from jaxava.solver.rows import over_rows


def pose(plan: Plan, batch: Batch, measured: Measurements, guess: Array) -> tuple[Problem, Array]:
    """The problems, and the `Status` of each that cannot be solved.

    Those are replaced by harmless ones, so that no NaN reaches a derivative.
    """
    curves = measured.curves
    prior, unsound = (None, False) if batch.prior is None else _whitened(batch.prior)
    region, infeasible = _region(plan, batch, measured, guess)
    start = over_rows(Region.encode)(region, jnp.where(jnp.isfinite(guess), guess, 1))

    count = total(curve.number for curve in curves.values())
    unknowns = 0 if prior else (region.upper > region.lower).sum(axis=1, dtype=count.dtype)
    verdict = first_status(
        [(curve.verdict > 0, curve.verdict) for curve in curves.values()]
        + [
            (count < jnp.maximum(unknowns, 1), Status.TOO_FEW_PICKS),
            (unsound | ~jnp.isfinite(guess).all(axis=1), Status.NOT_FINITE),
            (infeasible, Status.INFEASIBLE),
        ]
    )

    data = Data(
        geometry=tuple(g.models[0].prepare(a) for g, a in zip(plan.groups, measured.angles)),
        picks={mode: curve.picks for mode, curve in curves.items()},
        weights={mode: curve.weights for mode, curve in curves.items()},
        constants=batch.constants,
        prior=prior,
    )
    offset = total(curve.offset for curve in curves.values())
    problems = Problem(data, region, start, jnp.maximum(count, 1), offset, _rounding(plan, data))
    return problems, verdict


def _whitened(prior: Prior) -> tuple[tuple[Array, Array], Array]:
    """The prior as `Data` holds it, and the rows in which it is unusable."""
    unit = jnp.eye(prior.mean.shape[1], dtype=prior.mean.dtype)
    definite = jnp.isfinite(jax.vmap(whitener)(prior.covariance)).all(axis=(1, 2))
    root = jax.vmap(whitener)(jnp.where(definite[:, None, None], prior.covariance, unit))
    known = jnp.isfinite(prior.mean)
    return (jnp.where(known, prior.mean, 1), root), ~(definite & known.all(axis=1))


def _region(plan: Plan, batch: Batch, measured: Measurements, guess: Array) -> tuple[Region, Array]:
    """What each row's parameters may be, and the rows for which that is nothing."""
    lower = jnp.where(jnp.isnan(batch.lower), -jnp.inf, batch.lower)
    upper = jnp.where(jnp.isnan(batch.upper), jnp.inf, batch.upper)
    if plan.rocks:
        real = [model.mode for g in plan.groups for model in g.models if not model.is_complex]
        reach: dict[str, Array] = {}
        for mode in real:
            reach[mode[0]] = jnp.maximum(reach.get(mode[0], 0), measured.curves[mode].reach)
        region = over_rows(functools.partial(rock_region, paper=plan.paper))(lower, upper, reach)
    else:
        region = Region(lower, upper, _scale(lower, upper, guess, batch.prior), {})
    empty = region.lower > region.upper
    harmless = dataclasses.replace(
        region, lower=jnp.where(empty, 0.5, region.lower), upper=jnp.where(empty, 0.5, region.upper)
    )
    return harmless, empty.any(axis=1)


def _scale(lower: Array, upper: Array, guess: Array, prior: Prior | None) -> Array:
    """A large change in each parameter, going by its prior, else its bounds, else its start."""
    sizes = [jnp.abs(guess), upper - lower]
    if prior is not None:
        sizes.append(4 * jnp.sqrt(jnp.diagonal(prior.covariance, axis1=1, axis2=2)))
    scale = jnp.ones_like(guess)
    for size in jax.lax.stop_gradient(sizes):
        scale = jnp.where((size > 0) & (size < jnp.inf), size, scale)
    return scale


def _rounding(plan: Plan, data: Data) -> Array:
    """The chi-square left when every prediction is off by one unit in the last place."""
    weights = list(data.weights.values())
    if not plan.rocks:
        weights = [data.weights[m] * jnp.maximum(jnp.abs(p), 1) for m, p in data.picks.items()]
    if data.prior is not None:
        weights.append(data.prior[1].reshape(len(data.prior[1]), -1))
    squares = total(((jnp.finfo(w.dtype).eps * w) ** 2).sum(axis=1) for w in weights)
    return jax.lax.stop_gradient(squares)
