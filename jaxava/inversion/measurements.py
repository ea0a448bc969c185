"""Raw picks made safe to compute with: weights in place of gaps, and a verdict on each row."""

import functools
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxava.inversion import stacks
from jaxava.inversion.batch import Batch, Plan
from jaxava.inversion.fit import Status
from jaxava.inversion.models import Exact, Model

# Energy balance keeps PP and SS within 1; noise gets a margin. Converted waves can be larger.
LARGEST_AMPLITUDE = {"pp": 1.2, "ss": 1.2, "ps": 2.5, "sp": 2.5}


class Curve(NamedTuple):
    """One mode's picks. Every array has rows first, or is shared.

    Attributes:
        picks: (rows, m); 0 where missing.
        weights: (rows, m): 1 / sigma; 0 where missing.
        number: How many numbers were measured; a complex pick is two.
        offset: The part of chi-square that these picks leave out.
        reach: The largest angle with a pick.
        verdict: The `Status` that the picks rule in, or 0.
    """

    picks: Array
    weights: Array
    number: Array
    offset: Array
    reach: Array
    verdict: Array


class Measurements(NamedTuple):
    """The angles to model for each group, (rows, m) or (rows, nodes, m), and each mode's curve."""

    angles: tuple[Array, ...]
    curves: dict[str, Curve]


def measure(plan: Plan, batch: Batch) -> Measurements:
    angles, curves = [], {}
    for group, middles, widths in zip(plan.groups, batch.angles, batch.widths):
        extent = jnp.abs(middles) + (0 if widths is None else widths / 2)
        for model in group.models:
            picks, sigma = batch.picks[model.mode], batch.sigma[model.mode]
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
    measured = ~jnp.isnan(picks) & ~jnp.isnan(extent) & (sigma < jnp.inf)
    count = measured.sum(axis=1, dtype=extent.dtype)
    size = jnp.where(measured, jnp.where(sigma > 0, jnp.abs(picks), jnp.inf), 0)
    peak = size.max(axis=1)
    if robust:  # Wild picks are expected, so only a majority of them condemns the row.
        wild = (size > LARGEST_AMPLITUDE[model.mode]).sum(axis=1, dtype=count.dtype)
        peak = jnp.where(jnp.isfinite(peak) & (2 * wild <= count), 0, peak)
    verdict = judge(peak, LARGEST_AMPLITUDE[model.mode] if isinstance(model, Exact) else jnp.inf)
    usable = measured & (verdict == 0)[:, None]
    return Curve(
        picks=jnp.where(usable, picks, 0),
        weights=jnp.where(usable, 1 / jnp.where(usable, sigma, 1), 0),
        number=count * (1 + model.is_complex),
        offset=jnp.zeros(1, count.dtype),
        reach=jnp.where(measured, extent, 0).max(axis=1),
        verdict=verdict,
    )


def judge(peak: Array, limit: float) -> Array:
    """The verdict on rows whose largest amplitude is `peak`."""
    return first_status(
        [(~jnp.isfinite(peak), Status.NOT_FINITE), (peak > limit, Status.IMPOSSIBLE)]
    )


def first_status(cases: list[tuple[Array, Array | Status]]) -> Array:
    """The status of the first case that holds; `CONVERGED` where none does."""
    return functools.reduce(
        lambda later, case: jnp.where(case[0], jnp.asarray(case[1], "int8"), later),
        reversed(cases),
        jnp.zeros((), "int8"),
    )
