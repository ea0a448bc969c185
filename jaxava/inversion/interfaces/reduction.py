"""One interface's many picks, replaced by a few that give the same fit.

Below critical, PP and SS are close to polynomials of low degree in u = (1 - cos θ)/(3 + cos θ),
and PS and SP are sin θ times one. (Of all such ratios, this u needs the lowest degree.) For such
curves, Gauss quadrature turns the sum of squares over the picks into one over a few angles, plus a
constant. That holds for any gaps and weights, and so each interface is reduced by itself.

A user's model may have any shape. There the few picks give only a start for the fit to them all,
and only if the model is close to a polynomial both where that began and where it ended.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava.inversion.interfaces.batch import Batch, Data, Group, Plan
from jaxava.inversion.interfaces.measurements import Measurements
from jaxava.inversion.predictors import NODES
from jaxava.reflectivity.kernels import Ray
from jaxava.solver.linalg import dot, total
from jaxava.solver.normal import residuals_at
from jaxava.solver.problem import Problem, Solution
from jaxava.solver.quadrature import Rule, gauss
from jaxava.solver.region import Entries
from jaxava.solver.restarts import TOO_GOOD, too_poor

_FEWEST_PICKS = NODES + 3  # With fewer, reducing them costs more than it saves.
_LARGEST_ERROR = 1.2e-4  # Of the polynomials, in units of the residuals.
_LARGEST_NEAR_ERROR = 4  # In chi-square.
_LARGEST_UNKNOWN_ERROR = 1e-3  # The same for a user's model, whose error is harder to estimate.


class Reduction(NamedTuple):
    """A smaller problem with nearly the same cost.

    Attributes:
        checks: For each group that is reduced, by its position, what tells how accurate that is.
        usable: False if the picks are too few or too exact to reduce, or if modes that share
            their angles differ in their gaps.
        left_out: The degrees of freedom that went into the problem's offset.
    """

    problem: Problem
    checks: dict[int, "_Check"]
    usable: Array
    left_out: Array


class _Check(NamedTuple):
    nodes: Ray
    farthest: Ray
    probe: Array  # the rule's, for the nodes
    last_probe: Array  # and for the farthest ray
    scales: dict[str, Array]  # the length of each mode's weights


def _reduces(group: Group, angles: Array) -> bool:
    reducible = all(model.reducible for model in group.models)
    return reducible and not group.nodes and len(angles) >= _FEWEST_PICKS


def applies(plan: Plan, row: Batch) -> bool:
    """Whether some curve is smooth and long enough, and nothing needs the picks one by one."""
    plain = plan.solver.method == "levenberg-marquardt" and not plan.solver.history
    independent = plan.loss == "squared" and not row.correlation and not row.matrices
    return plain and independent and any(map(_reduces, plan.groups, row.angles))


def _u(ray: Ray) -> Array:
    return ray.sin**2 / ((1 + ray.cos) * (3 + ray.cos))


def _ray(u: Array) -> Ray:
    shrink = 1 / (1 + u)
    return Ray(jnp.sqrt(8 * u * (1 - u)) * shrink, (1 - 3 * u) * shrink)


def _factor(mode: str, ray: Ray) -> Array:
    """What multiplies the polynomial."""
    return jnp.ones_like(ray.sin) if mode[0] == mode[1] else ray.sin


def reduce(plan: Plan, measured: Measurements, problem: Problem) -> Reduction:
    """The problem with each long and smooth curve replaced by its values at `NODES` angles."""
    data = problem.data
    geometry, picks, weights = list(data.geometry), dict(data.picks), dict(data.weights)
    offset, checks, usable, left_out = problem.offset, {}, np.True_, problem.offset
    for k, (group, degrees) in enumerate(zip(plan.groups, measured.angles)):
        if not _reduces(group, degrees):
            continue
        ray = geometry[k] if isinstance(geometry[k], Ray) else Ray.at(degrees)
        farthest = Ray.at(functools.reduce(jnp.maximum, measured.reach[k].values()))
        top, first = _u(farthest), weights[group.models[0].mode]
        unit = first * jax.lax.rsqrt(dot(first, first))
        rule = gauss(_u(ray) * (1 / top), unit, NODES)
        nodes = _ray(top * rule.nodes)
        checks[k] = _Check(nodes, farthest, *rule.probe, {})
        geometry[k] = group.models[0].prepare_ray(nodes)
        for mode in (model.mode for model in group.models):
            factors = _factor(mode, ray), _factor(mode, nodes)
            curve = _project(rule, unit, picks[mode], weights[mode], *factors)
            picks[mode], weights[mode] = curve.picks, curve.scale * jnp.sqrt(rule.shares)
            checks[k].scales[mode] = curve.scale
            left_out += measured.curves[mode].n_data - NODES
            offset, usable = offset + curve.remainder, usable & rule.sound & curve.sound

    reduced = data._replace(geometry=tuple(geometry), picks=picks, weights=weights)
    noisy = offset > TOO_GOOD * problem.n_data
    return Reduction(
        problem._replace(data=reduced, offset=offset), checks, usable & noisy, left_out
    )


class _Projection(NamedTuple):
    picks: Array  # at the nodes
    scale: Array  # the mode's weights over those that the rule was made for
    remainder: Array  # the constant
    sound: Array


@jax.jit
def _project(
    rule: Rule, unit: Array, picks: Array, weights: Array, factor: Array, at_nodes: Array
) -> _Projection:
    """One mode's picks at the nodes. Its `factor` is given at the picks and `at_nodes`."""
    own, common = weights * factor, unit * factor
    scale = dot(own, common) / dot(common, common)
    reduced = rule.project(common * picks) * (1 / at_nodes)
    whole = dot(weights * picks, weights * picks)
    remainder = whole - scale**2 * dot(rule.shares, reduced**2)

    eps = jnp.finfo(picks.dtype).eps
    alike = dot(own, own) * (1 - 100 * eps) <= scale * dot(own, common)
    return _Projection(reduced, scale, remainder, alike & (remainder >= eps ** (2 / 3) * whole))


def _is_smooth(plan: Plan, reduction: Reduction) -> bool:
    return all(model.smooth for k in reduction.checks for model in plan.groups[k].models)


def may_begin(plan: Plan, reduction: Reduction, whole: Data) -> Array:
    """Whether the reduced picks can stand for the `whole` data at the start of the fit."""
    if _is_smooth(plan, reduction):
        return reduction.usable
    small = reduction.problem
    few, many = (
        total(dot(piece, piece) for piece in residuals_at(plan.residuals, each, small.start))
        for each in (small, small._replace(data=whole))
    )
    rounding = 100 * jnp.finfo(many.dtype).eps * many
    allowed = _LARGEST_UNKNOWN_ERROR**0.5 + rounding  # An error meets the noise in a cross term.
    return reduction.usable & (abs(few + small.offset - many) < allowed)


def judge(plan: Plan, reduction: Reduction, solution: Solution) -> tuple[Array, Array]:
    """Whether the solution for the reduced picks is that for them all; and if it is at least near.

    A poor fit is neither: it may lie in a trap, which the polynomials may even have made.
    """
    problem = reduction.problem
    chi_square = solution.gram[-1, -1] + problem.offset
    error = total(_errors(plan, reduction, problem.region.decode(solution.x)))
    smooth = _is_smooth(plan, reduction)
    limit = _LARGEST_NEAR_ERROR if smooth else _LARGEST_UNKNOWN_ERROR
    near = ~too_poor(chi_square, problem.n_data) & (error < limit)
    allowed = min(_LARGEST_ERROR**2, plan.solver.stopping_tolerance)
    accurate = error <= allowed * jnp.minimum(chi_square, problem.n_data)
    return near & accurate & solution.converged & smooth, near


def _errors(plan: Plan, reduction: Reduction, params: Entries) -> Iterator[Array]:
    """For each mode, about the chi-square by which its curve differs from a polynomial."""
    data = reduction.problem.data
    for k, check in reduction.checks.items():
        for model in plan.groups[k].models:
            constants = plan.groups[k].constants(data.constants)
            inner = model(params, data.geometry[k], constants) / _factor(model.mode, check.nodes)
            missed = dot(check.probe, inner) * _factor(model.mode, check.farthest)
            missed += check.last_probe * model(params, model.prepare_ray(check.farthest), constants)
            yield (check.scales[model.mode] * missed) ** 2
