"""The density that `invert` maximises, for samplers to explore where it is not Gaussian."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxava._arrays import Numeric, PyTree
from jaxava.batching.rows import vmap_rows
from jaxava.inversion.checks import Angles, Sigma
from jaxava.inversion.constraints import Constraints
from jaxava.inversion.errors.noise import Noise
from jaxava.inversion.interfaces.arguments import arrange
from jaxava.inversion.interfaces.batch import Batch, Plan
from jaxava.inversion.interfaces.measurements import measure_smoothly
from jaxava.inversion.interfaces.problems import build_problem, centred
from jaxava.inversion.losses import Loss
from jaxava.inversion.models import Model
from jaxava.inversion.prior import Prior
from jaxava.inversion.reporting.status import Status
from jaxava.solver.linalg import dot, total

_WALL = 1e-3  # Beyond a constraint, the density falls like a Gaussian this wide.


def log_density(
    params: PyTree,
    angles: Angles,
    *,
    pp: Numeric = None,
    ps: Numeric = None,
    ss: Numeric = None,
    sp: Numeric = None,
    sigma: Sigma | Noise,
    prior: Prior | None = None,
    constraints: Constraints | None = None,
    loss: Loss = "squared",
    model: Model | None = None,
) -> Array:
    """The logarithm of the picks' likelihood at `params`, times their prior if one is given.

    It and its gradient are finite for any finite ratios, even impossible ones or those with a
    critical angle among the picks. There it has its value at a nearby point that is allowed, less
    a steep penalty on the distance, which leads a sampler back.

    >>> from jaxava import Ratios
    >>> nonsense = Ratios(1.9, -0.3, 1.7, -1.2)
    >>> bool(jnp.isfinite(log_density(nonsense, [0, 20, 40], pp=[0.1, 0.08, 0.03], sigma=0.01)))
    True

    Args:
        params: A `Ratios`, or the parameters of `model`; each field a number or (...).
        angles, pp, ps, ss, sp, prior, constraints, loss, model: As for `invert`.
        sigma: As for `invert`, but known in full. The likelihood is normalised in it, so the
            noise can be sampled too.

    Returns:
        An array (...), up to a constant. It is NaN where the picks or prior are unusable, and
        minus infinity where a `model` is not finite.
    """
    given = {"pp": pp, "ps": ps, "ss": ss, "sp": sp}
    call = arrange(angles, given, sigma, params, prior, constraints, loss, model)
    call = call.with_known_noise("log_density")
    return _of_rows(call.plan, call.batch).reshape(call.shape)


@jax.jit(static_argnums=0)
def _of_rows(plan: Plan, batch: Batch) -> Array:
    return vmap_rows(lambda row: _of_row(plan, row))(batch)


def _of_row(plan: Plan, row: Batch) -> Array:
    """At the row's start, which holds the parameters."""
    assert row.start is not None
    problem, failure = build_problem(plan, row, measure_smoothly(plan, row))
    params = centred(plan, row, row.start)
    allowed = jnp.stack(problem.region.clip(params))
    bounded = jnp.isfinite(row.upper - row.lower) & (row.upper > row.lower)
    excess = (params - allowed) / (_WALL * jnp.where(bounded, row.upper - row.lower, 1))
    cost = total(dot(piece, piece) for piece in [*plan.residuals(allowed, problem.data), excess])
    density = jnp.where(jnp.isnan(cost), -jnp.inf, problem.data.log_weight() - cost / 2)
    return jnp.where(
        (failure > Status.TOO_FEW_PICKS) | jnp.isnan(row.start).any(), jnp.nan, density
    )
