"""One interface's measurements as a problem for the solver: its region, start and prior."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava.inversion.errors.whitening import Dense, Markov, Whitener
from jaxava.inversion.interfaces.batch import Batch, Data, Plan
from jaxava.inversion.interfaces.measurements import Measurements
from jaxava.inversion.isotropic import Isotropic
from jaxava.inversion.parameters import Curve
from jaxava.inversion.prior import Prior
from jaxava.inversion.reporting.status import Status, first_status
from jaxava.solver.factors import whitener
from jaxava.solver.linalg import diagonal, identity, total
from jaxava.solver.periodic import nearest_turn
from jaxava.solver.problem import FAR_DAMPING, NEAR_DAMPING, Problem, Solver
from jaxava.solver.region import Region

_PRIOR_WIDTHS = 4  # So many deviations of its prior are a large change in a parameter.


def build_problem(plan: Plan, row: Batch, measured: Measurements) -> tuple[Problem, Array]:
    """The problem, and the `Status` that says why it cannot be solved, or 0.

    One that cannot is replaced by a harmless one, so that no NaN reaches a derivative.
    """
    curves, guess = measured.curves, _initial_guess(plan, row, measured.curves)
    prior, unsound = (None, False) if row.prior is None else _whitened(row.prior)
    guess = centred(plan, row, guess)
    region, infeasible = _region(plan, row, measured, guess)

    count = total(curve.n_data for curve in curves.values())
    unknowns = 0 if prior else (region.upper > region.lower).sum(dtype=count.dtype)
    failure = first_status(
        [(curve.failure > 0, curve.failure) for curve in curves.values()]
        + [
            (count < jnp.maximum(unknowns, 1), Status.TOO_FEW_PICKS),
            (unsound | ~jnp.isfinite(guess).all(), Status.NOT_FINITE),
            (infeasible, Status.INFEASIBLE),
        ]
    )

    if plan.errors:
        region, guess, prior = _with_errors(len(plan.errors), region, guess, prior)
    data = data_of(plan, row, measured, prior)
    own_start = row.start is None or jnp.isnan(row.start).all()
    near = (row.prior is not None) | (plan.parameterisation.starts_near(curves) & own_start)
    problem = Problem(
        data=data,
        region=region,
        start=region.encode(jnp.where(jnp.isfinite(guess), guess, 1)),
        n_data=jnp.maximum(count, 1),
        offset=jnp.zeros_like(count),
        rounding=_rounding(plan, data),
        damping=jnp.where(near, NEAR_DAMPING, FAR_DAMPING).astype(count.dtype),
        max_steps=jnp.where(failure > 0, np.int32(-1), np.int32(plan.solver.max_steps)),
    )
    return problem, failure


def centre_of(row: Batch, k: int, otherwise: Array) -> Array:
    """The value near which a periodic parameter is kept: amid its bounds, or its prior's mean."""
    middle = (row.lower[k] + row.upper[k]) / 2
    return jnp.where(jnp.isfinite(middle), middle, row.prior.mean[k] if row.prior else otherwise)


def centred(plan: Plan, row: Batch, params: Array) -> Array:
    """Parameters (n,), with any periodic one moved by whole turns to lie near its centre."""
    for k, period in plan.parameterisation.periods:
        turned = nearest_turn(params[k], centre_of(row, k, params[k]), period)
        params = jnp.where(np.arange(len(params)) == k, turned, params)
    return params


def data_of(
    plan: Plan, row: Batch, measured: Measurements, prior: tuple[Array, Array] | None
) -> Data:
    groups = zip(plan.groups, measured.angles)
    return Data(
        geometry=tuple(group.models[0].prepare(angles.ravel()) for group, angles in groups),
        shares=measured.shares,
        picks={mode: curve.picks for mode, curve in measured.curves.items()},
        weights={mode: curve.weights for mode, curve in measured.curves.items()},
        whiteners=_whiteners(row, measured.curves),
        constants=row.constants,
        prior=prior,
    )


def _whiteners(row: Batch, curves: dict[str, Curve]) -> dict[str, Whitener]:
    found: dict[str, Whitener] = {}
    for mode, curve in curves.items():
        if mode in row.correlation:
            degrees = jnp.degrees(curve.radians)
            found[mode] = Markov.at(degrees, curve.weights > 0, row.correlation[mode])
        elif mode in row.matrices:
            found[mode] = Dense.at(row.matrices[mode], curve.weights > 0)
    return found


def _with_errors(
    count: int, region: Region, guess: Array, prior: tuple[Array, Array] | None
) -> tuple[Region, Array, tuple[Array, Array]]:
    """With the errors of the calibration, each a standard normal variable, as the last unknowns."""
    size = len(guess) + count
    mean, root = jnp.zeros(size, guess.dtype), jnp.asarray(np.eye(size, dtype=guess.dtype)[-count:])
    if prior is not None:
        mean = jnp.pad(prior[0], (0, count))
        root = jnp.concatenate([jnp.pad(prior[1], [(0, 0), (0, count)]), root])
    return region.extended(count, _PRIOR_WIDTHS), jnp.pad(guess, (0, count)), (mean, root)


def _initial_guess(plan: Plan, row: Batch, curves: dict[str, Curve]) -> Array:
    """The start (n,): the user's, or where that is NaN, the parameterisation's."""
    row, curves = jax.lax.stop_gradient((row, curves))
    space, is_custom = plan.parameterisation, plan.solver != Solver()
    if row.prior is not None and is_custom and isinstance(space, Isotropic):
        guess = row.prior.mean  # The way from there may be what the user wants to see.
    else:
        found = space.initial_guess(curves, row.prior)
        guess = jnp.hstack(jax.tree.leaves(found), dtype=row.lower.dtype)
    if guess.shape != row.lower.shape:
        raise ValueError(f"initial_guess must give {space.names}; got shape {guess.shape}")
    return guess if row.start is None else jnp.where(jnp.isnan(row.start), guess, row.start)


def _whitened(prior: Prior) -> tuple[tuple[Array, Array], Array]:
    """The prior as `Data` holds it, and whether it is unusable."""
    definite = jnp.isfinite(whitener(prior.covariance)).all()
    root = whitener(jnp.where(definite, prior.covariance, identity(prior.covariance)))
    known = jnp.isfinite(prior.mean)
    return (jnp.where(known, prior.mean, 1), root), ~(definite & known.all())


def _region(plan: Plan, row: Batch, measured: Measurements, guess: Array) -> tuple[Region, Array]:
    """What the parameters may be, and whether that is nothing."""
    reach: dict[str, Array] = {}
    lower, upper, order = row.lower, row.upper, np.arange(len(row.lower))
    for group, farthest in zip(plan.groups, measured.reach):
        for wave, angle in farthest.items():
            ceiling = group.models[0].ceiling(angle, group.constants(row.constants))
            if ceiling is None:
                reach[wave] = jnp.maximum(reach[wave], angle) if wave in reach else angle
            else:
                upper = jnp.where((order == 0) & (ceiling < upper), ceiling, upper)
    for k, period in plan.parameterisation.periods:  # A whole turn is no limit.
        is_open = (order == k) & (upper - lower >= period)
        lower, upper = jnp.where(is_open, -jnp.inf, lower), jnp.where(is_open, jnp.inf, upper)
    scale = _scale(row.lower, row.upper, guess, row.prior)
    region = plan.parameterisation.region(lower, upper, reach, scale)
    empty = region.lower > region.upper
    lower, upper = jnp.where(empty, 0.5, region.lower), jnp.where(empty, 0.5, region.upper)
    return dataclasses.replace(region, lower=lower, upper=upper), empty.any()


def _scale(lower: Array, upper: Array, guess: Array, prior: Prior | None) -> Array:
    """A large change in each parameter, going by its prior, else its bounds, else its start."""
    sizes = [jnp.abs(guess), upper - lower]
    if prior is not None:
        sizes.append(_PRIOR_WIDTHS * jnp.sqrt(diagonal(prior.covariance)))
    scale = jnp.ones_like(guess)
    for size in jax.lax.stop_gradient(sizes):
        scale = jnp.where((size > 0) & (size < jnp.inf), size, scale)
    return scale


def _rounding(plan: Plan, data: Data) -> Array:
    """The chi-square left when every prediction is off by one unit in the last place."""
    weights = [
        data.weights[p.mode]
        * (1 if p.largest < np.inf else jnp.maximum(abs(data.picks[p.mode]), 1))
        * (data.whiteners[p.mode].gains if p.mode in data.whiteners else 1)
        for p in plan.predictors
    ]
    if data.prior is not None:
        weights.append(data.prior[1])
    squares = total((w * w).sum() for w in jax.lax.stop_gradient(weights))
    return jnp.finfo(squares.dtype).eps ** 2 * squares
