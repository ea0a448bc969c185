"""The covariance of a solution, from the curvature of its chi-square."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxava.solver.linalg import diagonal, identity, inverse, once, total
from jaxava.solver.normal import partials
from jaxava.solver.problem import Problem, Solution
from jaxava.solver.rows import over_rows


def covariance(problems: Problem, solution: Solution) -> tuple[Array, Array]:
    """The parameters' covariance (n, n, rows), and which of them are unresolved (n, rows).

    A ridge at the level of rounding keeps the inverse finite. A parameter is unresolved if that
    ridge, not the data, sets its variance. A bound that is merely reached lends no certainty.
    """
    matrix = solution.gram[:-1, :-1]
    lower, upper = problems.boxes()
    precision = jnp.finfo(matrix.dtype)
    curvature = diagonal(matrix)
    floor = (100 * precision.eps) ** 2 * total(curvature) + precision.tiny**0.25
    ridge = jax.lax.stop_gradient(2 * precision.eps * curvature + floor)
    in_x = inverse(matrix + jnp.where(identity(matrix), ridge, 0), lower >= upper)

    chain = over_rows(lambda x, region: partials(region.decode, x))
    columns = once([jnp.stack(column) for column in chain(list(solution.x), problems.region)])
    mixed = once(total(column[:, None] * row for column, row in zip(columns, in_x)))
    result = once(total(mixed[:, k, None] * column for k, column in enumerate(columns)))

    # How fast each variance falls as the ridge grows.
    owed_to_ridge = total(ridge[k] * mixed[:, k] * mixed[:, k] for k in range(len(columns)))
    return (result + result.swapaxes(0, 1)) / 2, once(owed_to_ridge > diagonal(result) / 5)
