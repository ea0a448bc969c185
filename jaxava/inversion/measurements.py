"""One interface's picks made safe to compute with: weights in place of gaps, and a verdict."""

import functools
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava.inversion import stacks
from jaxava.inversion.batch import Batch, Plan
from jaxava.inversion.fit import Status
from jaxava.inversion.models import Exact, Model

# Energy balance keeps PP and SS within 1; noise gets a margin. Converted waves can be larger.
_LARGEST_AMPLITUDE = {"pp": 1.2, "ss": 1.2, "ps": 2.5, "sp": 2.5}


class Curve(NamedTuple):
    """One mode's picks.

    Attributes:
        picks: (m,); 0 where missing.
        weights: (m,): 1 / sigma; 0 where missing.
        number: How many numbers were measured; a complex pick is two.
        reach: The largest angle with a pick.
        verdict: The `Status` that the picks rule in, or 0.
    """

    picks: Array
    weights: Array
    number: Array
    reach: Array
    verdict: Array


class Measurements(NamedTuple):
    """The angles to model for each group, (m,) or (nodes, m), and each mode's curve."""

    angles: tuple[Array, ...]
    curves: dict[str, Curve]


def measure(plan: Plan, row: Batch) -> Measurements:
    angles, curves = [], {}
    for group, middles, widths in zip(plan.groups, row.angles, row.widths):
        extent = jnp.abs(middles) + (0 if widths is None else widths / 2)
        for model in group.models:
            picks, sigma = row.picks[model.mode], row.sigma[model.mode]
            curves[model.mode] = _curve(model, picks, sigma, extent, plan.loss != "squared")

        # A user's model may be NaN at an angle that has no pick.
        first = group.models[0]
        wanted = ~jnp.isnan(extent) if isinstance(first, Exact) else curves[first.mode].weights > 0
        degrees = jnp.where(wanted, middles, 0)
        if widths is not None:
            degrees = stacks.nodes(degrees, jnp.where(wanted, widths, 0), group.nodes)
        angles.append(degrees)
    return Measurements(tuple(angles), curves)


def _curve(model: Model, picks: Array, sigma: Array, extent: Array, robust: bool) -> Curve:
    measured = ~jnp.isnan(picks) & (~jnp.isnan(extent) & (sigma < jnp.inf))
    count = measured.sum(dtype=extent.dtype)
    size = jnp.where(measured, jnp.abs(picks), 0)
    unsound = ((size == jnp.inf) | (measured & (sigma <= 0))).any()
    wild = size > (_LARGEST_AMPLITUDE[model.mode] if isinstance(model, Exact) else np.inf)

    # A robust loss expects wild picks, so only a majority of them condemns the interface.
    impossible = 2 * wild.sum(dtype=count.dtype) > count if robust else wild.any()
    usable = measured & ~(unsound | impossible)
    return Curve(
        picks=jnp.where(usable, picks, 0),
        weights=jnp.where(usable, 1 / jnp.where(sigma > 0, sigma, 1), 0),
        number=count * (1 + model.is_complex),
        reach=jnp.where(measured, extent, 0).max(),
        verdict=first_status([(unsound, Status.NOT_FINITE), (impossible, Status.IMPOSSIBLE)]),
    )


def first_status(cases: list[tuple[Array, Array | Status]]) -> Array:
    """The status of the first case that holds; `CONVERGED` where none does."""
    return functools.reduce(
        lambda later, case: jnp.where(case[0], jnp.asarray(case[1], "int8"), later),
        reversed(cases),
        jnp.zeros((), "int8"),
    )
