"""The search for one gather's layers."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxava.inversion.prestack import posterior
from jaxava.inversion.prestack.posterior import Physics, Setting
from jaxava.solver.banded import Banded
from jaxava.solver.conjugate import Descent, balance, minimise

_TOLERANCE = 0.02  # The chi-square left to gain, over the whole gather.
_STEPS_TO_A_START = 6
_STEPS_PER_FACTORISATION = 8
_NEARBY = 4  # A point this near the minimum, in chi-square, has much the same curvature.


class Linearised(NamedTuple):
    """The problem at the background, which all gathers share if they share it and their mutes."""

    slopes: Array
    factors: Banded
    covariances: Array


def linearise(physics: Physics, setting: Setting) -> Linearised:
    slopes = posterior.slopes_at(physics, setting, jnp.zeros_like(setting.background))
    factors = posterior.factorise(physics, setting, slopes)
    return Linearised(slopes, factors, posterior.covariances(factors, slopes.shape[-1]))


def search(
    physics: Physics, setting: Setting, gather: Array, first: Linearised, limit: Array
) -> tuple[Descent, Array]:
    """The answer, and the covariances (n_times, 3, 3) of its logarithms."""
    look, tolerance = (
        partial(posterior.look, physics, setting, gather),
        jnp.asarray(_TOLERANCE, gather.dtype),
    )
    near = balance(
        partial(look, slopes=first.slopes),
        partial(posterior.precondition, first.factors),
        jnp.zeros_like(setting.background),
        tolerance,
        jnp.minimum(limit, _STEPS_TO_A_START) if physics.method == "exact" else limit,
    )
    if physics.method != "exact":
        return near, first.covariances

    # Factors are renewed as the search moves on, and the last give the answer's covariance.
    def renew(carry: tuple[Descent, Banded, Array]) -> tuple[Descent, Banded, Array]:
        last = carry[0]
        factors = posterior.factorise(
            physics, setting, posterior.slopes_at(physics, setting, last.x)
        )
        found = minimise(
            partial(look, slopes=None),
            partial(posterior.curvature, setting),
            partial(posterior.precondition, factors),
            last.x,
            tolerance,
            jnp.minimum(limit - last.steps, _STEPS_PER_FACTORISATION),
        )
        arrived = found.converged & (last.local.cost - found.local.cost < _NEARBY)
        going = (found.steps > 0) & ~arrived
        local = found.local._replace(slopes=None)
        return found._replace(local=local, steps=last.steps + found.steps), factors, going

    found, factors, _ = jax.lax.while_loop(
        lambda c: c[2], renew, (near, first.factors, jnp.array(True))
    )
    return found, posterior.covariances(factors, gather.shape[1])
