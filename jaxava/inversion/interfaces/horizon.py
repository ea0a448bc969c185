"""A whole horizon as one problem, in which neighbouring interfaces are expected to be alike."""

import functools
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jaxava._arrays import Numeric, PyTree, as_array
from jaxava.batching.rows import vmap_rows
from jaxava.inversion.checks import Angles, Sigma
from jaxava.inversion.constraints import Constraints
from jaxava.inversion.errors.noise import Noise
from jaxava.inversion.fit import Fit
from jaxava.inversion.interfaces.arguments import arrange
from jaxava.inversion.interfaces.batch import Batch, Data, Plan
from jaxava.inversion.interfaces.measurements import measure_smoothly
from jaxava.inversion.interfaces.problems import build_problem
from jaxava.inversion.losses import Loss
from jaxava.inversion.prior import Prior
from jaxava.inversion.reporting.status import Status, first_status
from jaxava.solver.factors import svd
from jaxava.solver.linalg import total
from jaxava.solver.problem import Problem
from jaxava.solver.region import Region

_SETTLED = 1e-4  # The RMS gradient, in coordinates where a unit is a conditional deviation.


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

    Optax's L-BFGS minimises the chi-square of every interface plus the squared differences
    between neighbours, each divided by `roughness`. The other arguments are as in `invert`.

    Args:
        pp, ps, ss, sp: (n, n_angles) along a line, or (n_inlines, n_crosslines, n_angles).
        roughness: How much a ratio is expected to differ between neighbours: a number or `Ratios`.

    Returns:
        A `Fit`. Interfaces without usable picks are filled in from their neighbours, and keep
        the status that says so. Deviations hold only if the rock is as smooth as `roughness` says.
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
    return call.answer(_smooth(call.plan, call.shape, call.batch, roughness, max_steps))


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
    chi_square = vmap_rows(lambda params, data: total(r @ r for r in plan.residuals(params, data)))

    def objective(params: Array) -> Array:
        allowed = inside(params, region)
        field = (allowed / roughness).reshape(*grid, -1)
        changes = total(jnp.sum(jnp.diff(field, axis=axis) ** 2) for axis in range(len(grid)))
        excess = jnp.sum(((params - allowed) / roughness) ** 2)
        return (chi_square(allowed, data).sum() + changes + excess) / 2

    def modes_at(params: Array) -> tuple[Array, Array]:
        """The eigenvalues and eigenvectors of each row's JᵀJ, in units of the roughness."""

        def of_one(params: Array, data: Data, region: Region) -> tuple[Array, Array]:
            free = jnp.where(region.upper > region.lower, roughness, 0)
            rows = jnp.concatenate(jax.jacfwd(plan.residuals)(params, data)) * free
            _, values, vectors = svd(rows)
            return values**2, vectors * free[:, None]

        return vmap_rows(of_one)(params, data, region)

    # Each row's own curvature preconditions the search. The second round renews it.
    params = jnp.stack(vmap_rows(lambda x, region: region.decode(x))(problems.start, region), 1)
    steps = jnp.int32(0)
    for budget in (jnp.minimum(limit, 30), limit):
        values, vectors = modes_at(params)
        axes = vectors / jnp.sqrt(values + 2 * len(grid))[:, None]
        params, taken, settled = _minimise(objective, params, axes, budget - steps)
        steps += taken
    params = inside(params, region)

    values, vectors = modes_at(params)
    spread = vectors * _lattice_variance(values, grid)[:, None]
    covariance = jnp.einsum("rik,rjk->rij", spread, vectors, precision="highest")
    at_bound = (inside(params * 1.000001, region) == params) | (params <= region.lower)
    at_bound &= region.upper > region.lower
    status = first_status(
        [
            ((failure > Status.TOO_FEW_PICKS) | empty, failure),
            (~settled, Status.STEP_LIMIT),
            (at_bound.any(axis=1), Status.AT_BOUND),
        ]
    )
    misfit = jnp.sqrt(chi_square(params, data._replace(prior=None)) / problems.n_data)
    return Fit(
        params=list(params.T),
        std=list(jnp.sqrt(jnp.diagonal(covariance, axis1=1, axis2=2)).T),
        covariance=covariance,
        misfit=jnp.where(status >= Status.TOO_FEW_PICKS, jnp.nan, misfit),
        steps=jnp.full(len(params), steps),
        status=status,
    )


def _minimise(
    objective: Callable[[Array], Array], start: Array, axes: Array, limit: Array
) -> tuple[Array, Array, Array]:
    """L-BFGS on z, where params = start + axes z: the params, steps, and whether it settled."""
    import optax  # It would add a tenth of a second to every import of this package.

    def params_at(z: Array) -> Array:
        return start + (axes * z[:, None]).sum(axis=-1)

    def cost(z: Array) -> Array:
        return objective(params_at(z))

    optimiser, state_of = optax.lbfgs(), optax.tree_utils.tree_get

    def step(carry: PyTree) -> PyTree:
        z, state = carry
        value, grad = optax.value_and_grad_from_state(cost)(z, state=state)
        change, state = optimiser.update(grad, state, z, value=value, grad=grad, value_fn=cost)
        return z + change, state

    def settled(state: PyTree) -> Array:
        slope = jnp.mean(state_of(state, "grad") ** 2)
        rounding = jnp.finfo(slope.dtype).eps * state_of(state, "value")
        return (state_of(state, "count") > 0) & (slope < _SETTLED**2 + 10 * rounding / start.size)

    def going(carry: PyTree) -> Array:
        return ~settled(carry[1]) & (state_of(carry[1], "count") < limit)

    z = jnp.zeros_like(start)
    z, state = jax.lax.while_loop(going, step, (z, optimiser.init(z)))
    return params_at(z), state_of(state, "count"), settled(state)


def _lattice_variance(curvature: Array, grid: tuple[int, ...]) -> Array:
    """The variance at a node of a uniform lattice whose nodes all have this curvature."""
    counts = [min(size, 256 // 8 ** min(len(grid) - 1, 2)) for size in grid]
    spectra = [2 - 2 * np.cos(np.pi * (np.arange(n) + 0.5) / n) if n > 1 else [0] for n in counts]
    waves = jnp.asarray(functools.reduce(np.add.outer, spectra), curvature.dtype).ravel()
    summed, _ = jax.lax.scan(lambda s, k: (s + 1 / (curvature + k), None), 0 * curvature, waves)
    return summed / len(waves)
