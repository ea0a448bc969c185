"""A whole horizon as one problem, in which neighbouring interfaces are expected to be alike."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jaxava._arrays import Numeric, as_array
from jaxava.batching.rows import vmap_rows
from jaxava.inversion.checks import Angles, Sigma
from jaxava.inversion.constraints import Constraints
from jaxava.inversion.errors.noise import Noise
from jaxava.inversion.fit import Fit
from jaxava.inversion.interfaces.arguments import arrange
from jaxava.inversion.interfaces.batch import Batch, Data, Plan
from jaxava.inversion.interfaces.measurements import measure_smoothly
from jaxava.inversion.interfaces.problems import build_problem
from jaxava.inversion.interfaces.results import Outcome
from jaxava.inversion.losses import Loss
from jaxava.inversion.prior import Prior
from jaxava.inversion.reporting.status import Status, first_status, has_failed
from jaxava.solver import newton
from jaxava.solver.lattice import Lattice
from jaxava.solver.linalg import dot, total
from jaxava.solver.problem import Problem

_ACCURACY = newton.Accuracy(1e-4)
_WIDEST = 0.03  # Of a ratio: the deviation that one interface may have from one mode and no prior.


def invert_horizon(
    angles: Angles,
    *,
    pp: Numeric = None,
    ps: Numeric = None,
    ss: Numeric = None,
    sp: Numeric = None,
    sigma: Sigma | Noise,
    roughness: ArrayLike = 0.02,
    prior: Prior | None = None,
    constraints: Constraints | None = None,
    loss: Loss = "squared",
    max_steps: int = 1000,
) -> Fit:
    """Invert a line or grid of interfaces together, penalising change between neighbours.

    It minimises the chi-square of every interface plus the squared differences between
    neighbours, each divided by `roughness`. A difference of over twice that costs only a
    logarithm more, so faults and the edges of anomalies stay sharp. The other arguments are as
    in `invert`.

    Args:
        pp, ps, ss, sp: (n, n_angles) along a line, or (n_inlines, n_crosslines, n_angles).
        roughness: How much a ratio is expected to differ between neighbours: a number or `Ratios`.

    Returns:
        A `Fit`. Interfaces without usable picks are filled in from their neighbours, and keep
        the status that says so. Deviations include what smoothing may have taken from an anomaly.
    """
    given = {"pp": pp, "ps": ps, "ss": ss, "sp": sp}
    if sigma is None:
        raise ValueError("sigma is needed to weigh the picks against smoothness; got None")
    call = arrange(angles, given, sigma, None, prior, constraints, loss)
    call = call.with_known_noise("invert_horizon")
    roughness = as_array(roughness, call.batch.lower.dtype)
    if not call.shape:
        raise ValueError("a horizon needs picks of shape (n, ..., n_angles); got one interface")
    if roughness.shape not in ((), (4,)) or not (roughness > 0).all():
        raise ValueError(f"roughness must be a positive number, or four; got {roughness}")
    roughness = np.broadcast_to(roughness, 4)
    return call.answer(Outcome(_smooth(call.plan, call.shape, call.batch, roughness, max_steps)))


@jax.jit(static_argnums=(0, 1))
def _smooth(plan: Plan, grid: tuple[int, ...], batch: Batch, roughness: Array, limit: int) -> Fit:
    """The joint fit of the batch's rows, which lie on a grid of this shape."""

    def problem_of(row: Batch) -> tuple[Problem, Array, Array]:
        measured = measure_smoothly(plan, row)
        empty = total(curve.n_data for curve in measured.curves.values()) == 0
        return *build_problem(plan, row, measured), empty

    problems, failure, empty = vmap_rows(problem_of)(batch)
    data, region = problems.data, problems.region
    inside = vmap_rows(lambda params, region: jnp.stack(region.clip(params)))

    def of_one(params: Array, data: Data) -> tuple[Array, Array]:
        def residuals(params: Array) -> Array:
            return jnp.concatenate(plan.residuals(params, data))

        return residuals(params), jax.jacfwd(residuals)(params) * roughness

    def on_grid(rows: Array) -> Array:
        return rows.reshape(grid + rows.shape[1:])

    def linearise(x: Array) -> tuple[Array, Array]:
        return jax.tree.map(on_grid, vmap_rows(of_one)(x.reshape(-1, 4) * roughness, data))

    def clip(x: Array) -> Array:
        return on_grid(inside(x.reshape(-1, 4) * roughness, region) / roughness)

    start = jnp.stack(vmap_rows(lambda x, region: region.decode(x))(problems.start, region), 1)
    free = jnp.broadcast_to(region.upper > region.lower, start.shape)
    lattice = Lattice(linearise, clip, on_grid(free).astype(start.dtype))
    x, local, steps, settled = newton.search(
        lattice, on_grid(start / roughness), _ACCURACY, limit, clip
    )
    root = jnp.zeros((1, 0, 4), x.dtype) if data.prior is None else data.prior[1]
    of_prior = on_grid(jnp.broadcast_to(root * roughness, (len(start), *root.shape[1:])))
    covariance = lattice.covariances(x, local, jnp.moveaxis(of_prior, -2, 0)).reshape(-1, 4, 4)
    covariance *= jnp.outer(roughness, roughness)
    params = inside(x.reshape(-1, 4) * roughness, region)

    at_bound = free & (
        (inside(params * 1.000001, region) == params) | (params <= region.lower * 1.000001)
    )
    # Neighbours cannot average away what one mode hardly sees: its noise shifts them all alike.
    own = dot(local.vectors**2, 1 / (local.values[..., None, :] + 1e-12)).reshape(-1, 4)
    is_wide = free & (own * roughness**2 > (_WIDEST * params) ** 2)
    unresolved = is_wide.any(axis=1) & (data.prior is None and len(data.picks) == 1)
    status = first_status(
        [
            ((failure > Status.TOO_FEW_PICKS) | empty, failure),
            (unresolved, Status.AMBIGUOUS),
            (~settled, Status.STEP_LIMIT),
            (at_bound.any(axis=1), Status.AT_BOUND),
        ]
    )
    chi_square = vmap_rows(lambda params, data: total(r @ r for r in plan.residuals(params, data)))
    misfit = jnp.sqrt(chi_square(params, data._replace(prior=None)) / problems.n_data)
    return Fit(
        params=list(params.T),
        std=list(jnp.sqrt(jnp.diagonal(covariance, axis1=1, axis2=2)).T),
        covariance=covariance,
        misfit=jnp.where(has_failed(status), jnp.nan, misfit),
        steps=jnp.full(len(params), steps),
        status=status,
    )
