"""What a survey could resolve, before any data exists."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import as_array, float_dtype
from jaxava.batching.rows import vmap_rows
from jaxava.inversion.checks import Angles, Sigma, by_mode
from jaxava.inversion.errors.noise import Noise
from jaxava.inversion.interfaces.arguments import arrange
from jaxava.inversion.interfaces.batch import Batch, Data, Plan
from jaxava.inversion.interfaces.measurements import measure, sizes_of
from jaxava.inversion.interfaces.problems import build_problem
from jaxava.inversion.prior import Prior
from jaxava.inversion.shapes import unflatten_batch
from jaxava.reflectivity.exact import zoeppritz
from jaxava.reflectivity.media import Ratios
from jaxava.reflectivity.stacks import Stacks
from jaxava.solver.factors import svd


class SurveyDesign(NamedTuple):
    """How well four ratios would be resolved, for a batch of shape (...).

    Attributes:
        condition: The largest singular value over the smallest.
        singular_values: (..., 4), falling: of the Fréchet derivatives divided by the noise.
        std: The deviations to expect of a fit, with the prior if there is one.
        covariance: (..., 4, 4).
    """

    condition: Array
    singular_values: Array
    std: Ratios
    covariance: Array


def survey_design(
    ratios: Ratios,
    angles: Angles,
    *,
    modes: str | Sequence[str] = "pp",
    sigma: Sigma | Noise = 0.01,
    prior: Prior | None = None,
) -> SurveyDesign:
    """What picks of `modes` would tell about the rocks `ratios`. Post-critical angles are left out.

    `angles`, `sigma` and `prior` are as in `invert`. A NaN angle is not used, so a batch of
    apertures can be compared in one call.
    """
    dtype, picks = float_dtype(*ratios), {}
    modes = [modes] if isinstance(modes, str) else modes
    for mode, degrees in by_mode("angles", angles, modes).items():
        farthest = degrees.high if isinstance(degrees, Stacks) else degrees
        picks[mode] = 0 * zoeppritz(ratios, as_array(farthest, dtype), mode)  # type: ignore[arg-type]
    call = arrange(angles, picks, sigma, ratios, prior).with_known_noise("survey_design")
    return unflatten_batch(_design(call.plan, call.batch), call.shape)


@jax.jit(static_argnums=0)
def _design(plan: Plan, batch: Batch) -> SurveyDesign:
    return vmap_rows(lambda row: _of_row(plan, row))(batch)


def _of_row(plan: Plan, row: Batch) -> SurveyDesign:
    """From the singular values of the Jacobian at the row's start, which holds its true ratios."""
    data = build_problem(plan, row, measure(plan, row, sizes_of(row)))[0].data

    def singular(data: Data) -> tuple[Array, Array]:
        rows = jnp.concatenate(jax.jacfwd(plan.residuals)(row.start, data))
        _, values, directions = svd(rows)
        order = jnp.argsort(values, descending=True)
        return values[order], directions.T[order]

    values = singular(data._replace(prior=None))[0]
    strengths, directions = singular(data)
    eps = jnp.finfo(values.dtype).eps
    seen = strengths > 10 * eps * strengths[0]
    scaled = directions / jnp.where(seen, strengths, jnp.inf)[:, None]
    covariance = jnp.matmul(scaled.T, scaled, precision="highest")
    blind = (~seen[:, None] & (jnp.abs(directions) > jnp.sqrt(eps))).any(axis=0)
    covariance = jnp.where(blind & np.eye(4, dtype=bool), jnp.inf, covariance)
    std = Ratios(*jnp.sqrt(jnp.diagonal(covariance)))
    condition = jnp.where(values[-1] > 0, values[0] / values[-1], jnp.inf)
    return SurveyDesign(condition, values, std, covariance)
