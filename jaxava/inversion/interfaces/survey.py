"""What a survey could resolve, before any data exists."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import Numeric, PyTree, as_array, float_dtype, is_list
from jaxava.batching.rows import vmap_rows
from jaxava.inversion.checks import Angles, Sigma, by_mode
from jaxava.inversion.constraints import Constraints
from jaxava.inversion.errors.noise import Noise
from jaxava.inversion.interfaces.arguments import arrange
from jaxava.inversion.interfaces.batch import Batch, Data, Plan
from jaxava.inversion.interfaces.measurements import measure, sizes_of
from jaxava.inversion.interfaces.problems import build_problem
from jaxava.inversion.interfaces.running import run
from jaxava.inversion.models import ExactModel, Model, predict
from jaxava.inversion.prior import Prior
from jaxava.inversion.shapes import unflatten_batch
from jaxava.reflectivity.exact import zoeppritz
from jaxava.reflectivity.stacks import Stacks
from jaxava.solver.factors import svd


class _Fields(NamedTuple):
    condition: Array
    singular_values: Array
    std: PyTree
    covariance: Array


class SurveyDesign(_Fields):
    """How well n parameters would be resolved, for a batch of shape (...).

    It is a named tuple of the first four attributes. The last does not pass through JAX's
    transformations.

    Attributes:
        condition: The largest singular value over the smallest, among the free parameters.
        singular_values: (..., n), falling: of the Fréchet derivatives divided by the noise.
        std: The deviations to expect of a fit, with the prior if there is one; like the parameters.
        covariance: (..., n, n).
        rival_chi_square: For fractures, (...): how much worse the axis turned by 90° would fit. A
            fit needs 9 not to be ambiguous, and noise moves the figure by twice its square root.
    """

    rival_chi_square: Numeric = None


def survey_design(
    ratios: PyTree,
    angles: Angles,
    *,
    modes: str | Sequence[str] = "pp",
    sigma: Sigma | Noise = 0.01,
    prior: Prior | None = None,
    constraints: Constraints | None = None,
    model: Model | None = None,
) -> SurveyDesign:
    """What picks of `modes` would tell about some rocks, to first order about their true values.

    Angles at which the model has no value are left out, as are post-critical ones for real plane
    waves. A NaN angle is not used either, so a batch of apertures can be compared in one call.

    Args:
        ratios: The rocks, as `Ratios` or the parameters of `model`; each field a number or (...).
        angles, sigma, prior, model: As in `invert`.
        modes: Those that would be picked.
        constraints: As in `invert`. Only those that fix a parameter change its deviation.
    """
    modes = [modes] if isinstance(modes, str) else modes
    picks = {m: _picks(model, ratios, at, m) for m, at in by_mode("angles", angles, modes).items()}
    call = arrange(angles, picks, sigma, ratios, prior, constraints, model=model)
    plan, batch = call.with_known_noise("survey_design")[:2]
    found = unflatten_batch(_design(plan, batch), call.shape)
    design = found._replace(std=plan.parameterisation.structure.unflatten(found.std))
    if plan.parameterisation.periods:
        rival = run(plan, batch).rival
        design.rival_chi_square = rival and unflatten_batch(rival.excess, call.shape)
    return design


def _picks(model: Model | None, params: PyTree, angles: Numeric, mode: str) -> Array:
    """Picks with no noise, or zeros that stand for them; NaN where the model has no value."""
    if isinstance(model, ExactModel):
        return model(params, angles, mode)
    fields, structure = jax.tree.flatten(params, is_leaf=is_list)
    dtype = float_dtype(*fields)
    farthest = as_array(angles.high if isinstance(angles, Stacks) else angles, dtype)
    if model is None:
        return 0 * zoeppritz(params, farthest, mode)  # type: ignore[arg-type]

    def curve(degrees: Array, *values: Array) -> Array:
        return 0 * predict(model, jax.tree.unflatten(structure, values), degrees, mode)

    signature = f"(m){',()' * len(fields)}->(m)"
    return jnp.vectorize(curve, signature=signature)(
        farthest, *(as_array(f, dtype) for f in fields)
    )


@jax.jit(static_argnums=0)
def _design(plan: Plan, batch: Batch) -> SurveyDesign:
    return vmap_rows(lambda row: _of_row(plan, row))(batch)


def _of_row(plan: Plan, row: Batch) -> SurveyDesign:
    """From the singular values of the Jacobian at the row's start, which holds its true values."""
    data = build_problem(plan, row, measure(plan, row, sizes_of(row)))[0].data
    free, order = row.upper > row.lower, np.arange(len(row.lower))

    def singular(data: Data) -> tuple[Array, Array]:
        rows = jnp.concatenate(jax.jacfwd(plan.residuals)(row.start, data))
        _, values, directions = svd(jnp.where(free, rows, 0))
        falling = jnp.argsort(values, descending=True)
        return values[falling], directions.T[falling]

    values = singular(data._replace(prior=None))[0]
    strengths, directions = singular(data)
    eps = jnp.finfo(values.dtype).eps
    seen = strengths > 10 * eps * strengths[0]
    scaled = directions / jnp.where(seen, strengths, jnp.inf)[:, None]
    covariance = jnp.matmul(scaled.T, scaled, precision="highest")
    blind = free & (~seen[:, None] & (jnp.abs(directions) > jnp.sqrt(eps))).any(axis=0)
    covariance = jnp.where(blind & (order == order[:, None]), jnp.inf, covariance)
    least = values[jnp.maximum(free.sum() - 1, 0)]
    condition = jnp.where(least > 0, values[0] / least, jnp.inf)
    return SurveyDesign(condition, values, list(jnp.sqrt(jnp.diagonal(covariance))), covariance)
