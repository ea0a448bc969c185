"""One interface's many picks, replaced by a few numbers that give the same fit.

Below critical, PP and SS are close to polynomials of low degree in
u = (1 - cos θ)/(3 + cos θ), and PS and SP are sin θ times one. (Of all such ratios, this one needs
the lowest degree.) For such a curve with the values f at a few nodes, the weighted sum of squares
over all picks is |U f - z|² plus a constant, where U is triangular. That holds for any gaps and
weights, and so each interface is reduced by itself.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.polynomial import chebyshev

from jaxava.inversion.batch import Batch, Group, Plan
from jaxava.inversion.measurements import Measurements
from jaxava.inversion.models import Exact
from jaxava.reflectivity.kernels import Ray
from jaxava.solver.factors import cholesky
from jaxava.solver.linalg import diagonal, dot, total
from jaxava.solver.problem import Problem, Solution
from jaxava.solver.region import Entries
from jaxava.solver.restarts import TOO_GOOD, too_poor

NODES = 6
_LARGEST_ERROR = 3e-4  # Of the polynomials, in units of the residuals.
_FEWEST_PICKS = NODES + 3  # With fewer, reducing them costs more than it saves.

_POINTS = chebyshev.chebpts1(NODES)
_CARDINAL = np.linalg.inv(chebyshev.chebvander(_POINTS, NODES - 1)).T  # A series for each node.
_AT_ENDS = _CARDINAL @ chebyshev.chebvander([-1, 1], NODES - 1).T
_PRODUCTS = np.array(  # The series of the product of each two.
    [
        [np.pad(c := chebyshev.chebmul(a, b), (0, 2 * NODES - 1 - len(c))) for a in _CARDINAL]
        for b in _CARDINAL
    ]
)


def _rays(top: Array, points: np.ndarray) -> Ray:
    """At points from -1 to 1 of the range of u from 0 to `top`."""
    u = top * np.maximum((points + 1) / 2, 1e-12).astype(top.dtype)
    shrink = 1 / (1 + u)
    return Ray(jnp.sqrt(8 * u * (1 - u)) * shrink, (1 - 3 * u) * shrink)


def _u(ray: Ray) -> Array:
    return ray.sin**2 / ((1 + ray.cos) * (3 + ray.cos))


class Reduction(NamedTuple):
    """A smaller problem with nearly the same cost.

    Attributes:
        tops: The largest u with a pick in each group; None if its picks are kept as they are.
        strengths: The summed squared weights of each mode that is reduced.
        usable: False if the picks are too few or too exact to reduce.
    """

    problem: Problem
    tops: list[Array | None]
    strengths: dict[str, Array]
    usable: Array


def _reduces(group: Group, angles: Array) -> bool:
    smooth = all(isinstance(model, Exact) and not model.is_complex for model in group.models)
    return smooth and not group.nodes and len(angles) >= _FEWEST_PICKS


def applies(plan: Plan, row: Batch) -> bool:
    """Whether some curve is smooth and long enough, and nothing needs the picks one by one."""
    plain = plan.solver.method == "levenberg-marquardt" and not plan.solver.history
    return plain and plan.loss == "squared" and any(map(_reduces, plan.groups, row.angles))


def reduce(plan: Plan, measured: Measurements, problem: Problem) -> Reduction:
    data = problem.data
    geometry, picks, weights = list(data.geometry), dict(data.picks), dict(data.weights)
    tops: list[Array | None] = [None] * len(geometry)
    offset, strengths, usable = problem.offset, {}, np.True_
    for k, (group, ray) in enumerate(zip(plan.groups, data.geometry)):
        if not _reduces(group, measured.angles[k]):
            continue
        reach = functools.reduce(jnp.maximum, measured.reach[k].values())
        top = tops[k] = jnp.maximum(_u(Ray.at(reach)), 1e-9)
        geometry[k] = _rays(top, _POINTS)
        x = _u(ray) * (2 / top) - 1
        terms = _chebyshev(jnp.where(x < 2, x, 2))  # Angles without picks may lie far beyond.
        for mode in (model.mode for model in group.models):
            factors = (_factor(mode, rays) for rays in (ray, geometry[k]))
            found = _project(terms, picks[mode], weights[mode], *factors)
            strengths[mode] = dot(weights[mode], weights[mode])
            picks[mode], weights[mode] = found.target, found.root
            offset, usable = offset + found.remainder, usable & found.determined

    reduced = data._replace(geometry=tuple(geometry), picks=picks, weights=weights)
    noisy = offset > TOO_GOOD * problem.number
    return Reduction(problem._replace(data=reduced, offset=offset), tops, strengths, usable & noisy)


def _factor(mode: str, ray: Ray) -> Array:
    """What multiplies the polynomial."""
    return jnp.ones_like(ray.sin) if mode[0] == mode[1] else ray.sin


def _chebyshev(x: Array) -> Array:
    """(2 NODES - 1, m): enough polynomials for the product of two curves."""
    terms, twice = [jnp.ones_like(x), x], 2 * x
    while len(terms) < 2 * NODES - 1:
        terms.append(twice * terms[-1] - terms[-2])
    return jnp.stack(terms)


class _Projection(NamedTuple):
    target: Array  # z
    root: Array  # U
    remainder: Array  # the constant
    determined: Array


@jax.jit
def _project(
    terms: Array, picks: Array, weights: Array, factor: Array, at_nodes: Array
) -> _Projection:
    """The least-squares polynomial, whose `factor` is given at the picks and `at_nodes`."""
    cardinal, products = _CARDINAL.astype(picks.dtype), _PRODUCTS.astype(picks.dtype)
    scaled = weights * weights * factor
    moments, sums = dot(terms, scaled * factor), dot(terms[:NODES], scaled * picks)
    normal = dot(products, moments)
    nonsingular = normal + np.eye(NODES, dtype=picks.dtype) * (moments[0] == 0)
    root, target = cholesky(nonsingular, dot(cardinal, sums)[:, None])
    whole = dot(weights * picks, weights * picks)
    remainder = whole - (target**2).sum()

    # Rounding must have spared both the pivots and that difference.
    floor = jnp.finfo(picks.dtype).eps ** (2 / 3)
    pivots = diagonal(root) ** 2 > 10 * floor * (diagonal(normal) + moments[0] / 100)
    determined = pivots.all() & (remainder >= floor * whole)
    root *= jnp.where(moments[0] == 0, 0, 1 / at_nodes)
    return _Projection(target[:, 0], root, remainder, determined)


def settles(plan: Plan, reduction: Reduction, solution: Solution) -> Array:
    """Whether the solution for the reduced picks is also that for them all."""
    cost, problem = solution.gram[-1, -1], reduction.problem
    allowed = min(_LARGEST_ERROR**2, plan.solver.stopping_tolerance)
    error = _error(plan, reduction, problem.region.decode(solution.x))
    accurate = error <= allowed * jnp.minimum(cost + problem.offset, problem.number)

    # Another start might mend a poor fit, but not the scatter about the polynomials.
    count = jnp.full_like(cost, NODES * len(problem.data.picks))
    scatter = jnp.maximum(problem.offset / jnp.maximum(problem.number - count, 1), 1)
    poor = too_poor(cost + problem.offset, problem.number) & too_poor(cost / scatter, count)
    return accurate & solution.converged & ~poor


def _error(plan: Plan, reduction: Reduction, params: Entries) -> Array:
    """About the most chi-square that the curves of `params` differ by from polynomials.

    Interpolation through Chebyshev's nodes is poorest at the ends, so it is measured there.
    """
    errors = []
    for group, top in zip(plan.groups, reduction.tops):
        if top is None:
            continue
        rays = _rays(top, np.append(_POINTS, [-1, 1]))
        for model in group.models:
            factor = _factor(model.mode, rays)
            curve = model(params, rays, ()) / factor
            missed = dot(_AT_ENDS.T.astype(curve.dtype), curve[:NODES]) - curve[NODES:]
            errors.append(reduction.strengths[model.mode] * factor[-1] ** 2 * dot(missed, missed))
    return total(errors)
