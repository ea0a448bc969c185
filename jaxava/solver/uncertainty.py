"""The covariance of a solution, from the curvature of its chi-square."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxava.solver.linalg import diagonal, dot, identity, inverse, symmetric
from jaxava.solver.normal import chain
from jaxava.solver.problem import Solution
from jaxava.solver.region import Region


def covariance(region: Region, solution: Solution) -> tuple[Array, Array]:
    """The parameters' covariance (n, n), and which of them are unresolved (n,).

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
    return result, owed_to_ridge > diagonal(result) / 5
