"""The covariance of a solution, from the curvature of its chi-square."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava.solver.linalg import diagonal, dot, identity, inverse, symmetric
from jaxava.solver.normal import chain, cross_gradient
from jaxava.solver.problem import Problem, Residuals, Solution
from jaxava.solver.region import Region

RIVAL_COST = 9  # A minimum that is worse by less than this, in chi-square, cannot be ruled out.
_RIVAL_DISTANCE = 4  # In deviations, which were it quadratic would cost 16.


class Uncertainty(NamedTuple):
    """Of the n parameters of a solution.

    Attributes:
        covariance: (n, n).
        unresolved: (n,): where the covariance is finite only thanks to rounding.
        in_x: (n, n): the covariance of the region's coordinates x.
    """

    covariance: Array
    unresolved: Array
    in_x: Array

    @property
    def std(self) -> Array:
        return jnp.where(self.unresolved, jnp.inf, jnp.sqrt(diagonal(self.covariance)))


def uncertainty(region: Region, solution: Solution) -> Uncertainty:
    """The inverse of the normal matrix, and what it says of the parameters.

    A ridge at the level of rounding keeps the inverse finite. A parameter is unresolved if that
    ridge, not the data, sets its variance. A bound that is merely reached lends no certainty.
    """
    matrix = solution.gram[:-1, :-1]
    lower, upper = region.box()
    precision = jnp.finfo(matrix.dtype)
    curvature = diagonal(matrix)
    floor = (100 * precision.eps) ** 2 * curvature.sum() + precision.tiny**0.25
    ridge = jax.lax.stop_gradient(2 * precision.eps * curvature + floor)
    in_x = inverse(matrix + jnp.where(identity(matrix), ridge, 0), lower >= upper)

    slopes = chain(region, solution.x, identity(solution.gram).astype(matrix.dtype))[:-1, :-1].T
    mixed = dot(slopes[:, None], in_x)
    result = symmetric(dot(mixed[:, None], slopes))

    # How fast each variance falls as the ridge grows.
    owed_to_ridge = dot(ridge * mixed, mixed)
    # If rounding has cost a free variable its pivot, the others' variances are too small as well.
    lost = ((upper > lower) & ~(diagonal(in_x) > 0)).any() & (region.upper > region.lower)
    return Uncertainty(result, lost | (owed_to_ridge > diagonal(result) / 5), in_x)


def bend(residuals: Residuals, problem: Problem, solution: Solution, spread: Uncertainty) -> Array:
    """How far from quadratic chi-square is: 0 for a linear model, and about 1 where that fails.

    It is the acceleration, in deviations, of a point that keeps to the floor of the widest valley
    at a speed of one deviation (Bates & Watts's parameter-effects curvature).
    """
    x, (lower, upper), variance = solution.x, problem.region.box(), diagonal(spread.in_x)
    widest = variance == variance.max()
    widest &= (np.tri(len(x), k=-1, dtype=bool) & widest).sum(axis=1) == 0
    step = dot(spread.in_x, widest.astype(x.dtype)) * jax.lax.rsqrt(variance.max())

    def room(step: Array) -> Array:
        ahead = jnp.where(step > 0, upper - x, x - lower)
        return jnp.where(jnp.abs(step) > ahead, ahead / jnp.abs(step), 1).min()

    forward, backward = room(step), room(-step)
    length = jnp.where(forward >= backward, forward, -backward)
    linear = dot(solution.gram[:-1], jnp.append(length * step, 1))
    excess = cross_gradient(residuals, problem, x, x + length * step) - linear
    acceleration = 2 * dot(spread.in_x, excess) / length**2
    in_deviations = jnp.where(variance > 0, jnp.abs(acceleration) * jax.lax.rsqrt(variance), 0)
    return jnp.where((variance.max() > 0) & (length != 0), in_deviations.max(), 0)


def has_rival(region: Region, solution: Solution, ends: Array, costs: Array) -> Array:
    """Whether any of the points `ends` (k, n) fits about as well, though it is far away."""
    here, std = jnp.stack(region.decode(solution.x)), uncertainty(region, solution).std
    away = jnp.abs(jnp.stack(region.decode(list(ends.T)), axis=1) - here)
    far = (away > _RIVAL_DISTANCE * std) & (region.upper > region.lower)
    return (far.any(axis=1) & (costs < solution.gram[-1, -1] + RIVAL_COST)).any()
