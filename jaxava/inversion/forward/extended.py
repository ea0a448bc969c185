"""Parameters that begin with the four `Ratios`, and go on."""

from collections.abc import Mapping

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.tree_util import PyTreeDef

from jaxava._arrays import Numeric, PyTree, as_array, namespace
from jaxava.inversion.checks import RATIOS, checked_prior, stacked
from jaxava.inversion.constraints import physical_region
from jaxava.inversion.isotropic import Isotropic
from jaxava.inversion.parameters import Curve, Parameterisation
from jaxava.inversion.prior import Prior
from jaxava.inversion.shapes import broadcast
from jaxava.solver.region import Region

UNKNOWN = 10.0  # The deviation that stands for no prior on a ratio or a fraction.


class Extended(Parameterisation):
    """The ratios keep their physical limits, and start from the picks."""

    begins_with_ratios = True

    def initial_guess(self, curves: Mapping[str, Curve], prior: Prior | None) -> Array:
        given = super().initial_guess(curves, prior)
        of_ratios = prior and Prior(prior.mean[:4], prior.covariance[:4, :4])
        return jnp.concatenate([Isotropic().initial_guess(curves, of_ratios), given[4:]])

    def region(
        self, lower: Array, upper: Array, reach: Mapping[str, Array], scale: Array
    ) -> Region:
        ratios, periods = physical_region(lower[:4], upper[:4], reach), dict(self.periods)
        scales = np.array([periods.get(k, 1) for k in range(len(lower))], lower.dtype)
        bounds = jnp.append(ratios.lower, lower[4:]), jnp.append(ratios.upper, upper[4:])
        return Region(*bounds, jnp.asarray(scales), ratios.ties, ratios.reciprocal)


def is_of_ratios(params: PyTree) -> bool:
    return isinstance(params, tuple | list) and len(params) == 4


def extended_prior(
    prior: Prior, structure: PyTreeDef, means: list[Numeric], stds: list[Numeric], dtype: np.dtype
) -> Prior:
    """A prior on the ratios, joined by independent ones on the other parameters."""
    mean, covariance = checked_prior(prior, RATIOS, dtype)
    variance = stacked("the deviations", stds, dtype) ** 2
    broadcast({"the prior": covariance.shape[:-2], "the model's deviations": variance.shape[:-1]})
    xp, count = namespace(covariance, variance), len(stds)
    rest = xp.pad(variance, [(0, 0)] * (variance.ndim - 1) + [(4, 0)])[..., None]
    own = xp.pad(covariance, [(0, 0)] * (covariance.ndim - 2) + [(0, count)] * 2)
    fields = [*(mean[..., k] for k in range(4)), *means]
    return Prior(structure.unflatten(fields), own + rest * np.eye(4 + count, dtype=dtype))


def plain(values: PyTree) -> dict[str, object]:
    """A named tuple as results record it. An array for each interface is only mentioned."""
    arrays = {name: as_array(value, float) for name, value in values._asdict().items()}
    return {name: "by interface" if v.ndim else float(v) for name, v in arrays.items()}
