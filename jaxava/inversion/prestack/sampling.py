"""Layers drawn from the posterior of whole gathers."""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jaxava._arrays import Numeric, as_array
from jaxava.inversion.checks import Angles, Sigma
from jaxava.inversion.errors.noise import Noise
from jaxava.inversion.prestack.anchored import Likelihood, Posterior, innovations
from jaxava.inversion.prestack.arguments import Arguments, arrange
from jaxava.inversion.prestack.model import Gather, Scheme, mixed
from jaxava.inversion.prestack.results import screened
from jaxava.inversion.prestack.running import map_gathers
from jaxava.inversion.shapes import unflatten_batch
from jaxava.reflectivity.anisotropic.parameters import Thomsen
from jaxava.reflectivity.checks import Mode
from jaxava.reflectivity.media import Medium
from jaxava.solver import newton

_MAX_STEPS = 200


class _Row(NamedTuple):
    gather: Gather
    scheme: Scheme
    seed: Array


def sample_gathers(
    gathers: ArrayLike | Mapping[str, ArrayLike],
    angles: Angles,
    *,
    key: Array | int,
    count: int,
    wavelet: Numeric,
    background: Medium,
    covariance: ArrayLike,
    correlation: ArrayLike,
    sigma: Sigma | Noise | None = None,
    mode: Mode = "pp",
    thomsen: Thomsen | None = None,
) -> Medium:
    """Layers that fit the gathers, with the fine detail that the prior expects and they cannot see.

    The draws are from the Gaussian, in the logarithms, about the answer of `invert_gathers`. They
    are correlated along time and between properties, and independent between gathers. Check that
    function's statuses first: the draws mean as much as its deviations do.

    Args:
        gathers, angles, wavelet, background, covariance, correlation, sigma, mode: As there.
        thomsen: As there. It is taken as exact, so the draws hold no doubt about it.
        key: A `jax.random` key, or a seed.
        count: How many to draw for each gather.

    Returns:
        Each field (count, ..., n_times); NaN for a gather that could not be fitted.
    """
    if not isinstance(count, int | np.integer) or count < 1:
        raise ValueError(f"`count` must be a whole number, 1 or more; got {count!r}")
    given = gathers, angles, wavelet, background, covariance, correlation, sigma, mode
    call = arrange(Arguments(*given, thomsen), "anchored")
    key = jax.random.key(key) if isinstance(key, int | np.integer) else key
    seeds = as_array(jax.random.bits(key, (len(call.rows.traces), 2), "uint32"))
    found = map_gathers(_Sampler(int(count)), _Row(call.rows, call.scheme, seeds))
    return Medium(*jnp.moveaxis(unflatten_batch(found, call.shape), (-2, -3), (0, 1)))


@dataclasses.dataclass(frozen=True)
class _Sampler:
    count: int

    def __call__(self, _: _Row) -> Callable[[_Row], Array]:
        return self.draws

    def draws(self, row: _Row) -> Array:
        """(count, 3, n_times): the answer, moved as fresh noise and a fresh prior mean move it."""
        gather, failure = screened(row.gather)
        posterior = Posterior(Likelihood.of(row.scheme, gather))
        u, local, _, _ = posterior.maximum(jnp.int32(_MAX_STEPS))
        curvature = functools.partial(posterior.curvature, local)
        precondition = posterior.preconditioner(local)
        of_prior = jax.linear_transpose(functools.partial(innovations, gather.lag_correlation), u)

        def draw(key: Array) -> Array:
            shocks = jax.random.normal(key, (3 + len(gather.traces), u.shape[1]), u.dtype)
            push = of_prior(shocks[:3])[0] + posterior.data.pull_back(local.slopes, shocks[3:])
            moved = u + newton.solve_closely(curvature, precondition, push)
            return gather.background * jnp.exp(mixed(gather.factor, moved))

        key = jax.random.wrap_key_data(row.seed, impl="threefry2x32")
        return jnp.where(
            failure == 0, jax.lax.map(draw, jax.random.split(key, self.count)), jnp.nan
        )
