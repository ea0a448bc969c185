"""A start for compressed picks: a quadratic in them, regressed on rocks with known answers.

It is the linearised inversion with one more order, and about halves the steps that a fit takes.
"""

import functools
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava.inversion.batch import Plan
from jaxava.inversion.models import Exact
from jaxava.solver.linalg import once, total

_EXAMPLES = 512
_FEATURES = 4


class Starter(NamedTuple):
    """From the k picks of all modes to vp2/vp1, vs1/vp1, vs2/vp2 and rho1/rho2.

    Attributes:
        directions: (_FEATURES, k): the ways in which curves differ most.
        coefficients: (n_terms, 4), of the quadratic in those features.
        limits: (2, 4): the range of the examples, beyond which it is not believed.
    """

    directions: Array
    coefficients: Array
    limits: Array

    def guess(self, picks: Sequence[Array]) -> Array:
        """Ratios (rows, 4), from k picks, each (rows,)."""
        features = once(total(self.directions[:, k, None] * pick for k, pick in enumerate(picks)))
        found = total(c[:, None] * term for c, term in zip(self.coefficients, _terms(features)))
        return jnp.stack(_ratios(once(jnp.clip(found, *self.limits[..., None]))), axis=1)


def _terms(features: Any) -> list[Any]:
    ones = 1 + 0 * features[0]
    return [a * b for a, b in itertools.combinations_with_replacement([ones, *features], 2)]


def _ratios(unknowns: Any) -> list[Any]:
    vp, above, below, lightness = unknowns
    return [vp, above, vp * below, 1 / lightness]


def train(plan: Plan, nodes: Sequence[Array], noise: Sequence[Array], reach: float) -> Starter:
    """For picks at each group's `nodes`, with each mode's `noise` there, up to `reach` degrees."""
    rng = np.random.default_rng(0)
    fastest = min(1.45, 0.95 / max(np.sin(np.radians(reach)), 0.1))
    limits = np.array([[0.45, 0.3, 0.3, 0.75], [fastest, 0.66, 0.66, 1.4]])
    unknowns = np.exp(rng.uniform(np.log(limits[0]), np.log(limits[1]), (_EXAMPLES, 4)))
    dtype = nodes[0].dtype
    curves = np.hstack(_curves(plan, unknowns.T[..., None].astype(dtype), nodes))
    deviations = np.concatenate(noise)
    weights = np.where(deviations < np.inf, 1 / deviations, 0)
    weighted = curves * weights + (weights > 0) * rng.standard_normal(curves.shape)

    # Small normal equations, because larger factorisations would wake the BLAS's own threads.
    strengths, directions = np.linalg.eigh(weighted.T @ weighted / _EXAMPLES)
    directions = (directions / np.sqrt(np.maximum(strengths, 1))).T[-_FEATURES:]
    terms = np.array(_terms(directions @ weighted.T))
    coefficients = np.linalg.solve(terms @ terms.T + 1e-6 * np.eye(len(terms)), terms @ unknowns)
    return Starter(*(np.asarray(a, dtype) for a in (directions * weights, coefficients, limits)))  # type: ignore[arg-type]


@functools.partial(jax.jit, static_argnums=0)
def _curves(plan: Plan, unknowns: Array, nodes: Sequence[Array]) -> list[Array]:
    pairs = [(model, at) for group, at in zip(plan.groups, nodes) for model in group.models]
    return [model(_ratios(unknowns), Exact.prepare(at), ()) for model, at in pairs]
