"""One interface's picks made safe to compute with: weights in place of gaps, and a status."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxava.inversion.interfaces.batch import Batch, Plan
from jaxava.inversion.parameters import Curve
from jaxava.inversion.predictors import Predictor
from jaxava.inversion.reporting.status import Status, first_status
from jaxava.reflectivity import stacks
from jaxava.solver.linalg import total


class Measurements(NamedTuple):
    """What a fit needs of the picks.

    Attributes:
        angles: The angles to model for each group, (m,) or (nodes, m).
        shares: For a group of stacks, the share (nodes,) of each node in the mean.
        reach: For each group and incident wave, "p" or "s", the largest angle with a real pick.
    """

    angles: tuple[Array, ...]
    shares: tuple[Array | None, ...]
    reach: tuple[dict[str, Array], ...]
    curves: dict[str, Curve]


def sizes_of(row: Batch) -> dict[str, Array]:
    return {mode: jnp.abs(picks) for mode, picks in row.picks.items()}


def is_complete(plan: Plan, row: Batch) -> Array:
    """Whether every pick is there and plausible, so that zeros would be judged as they are."""
    sizes, limit = sizes_of(row), float(jnp.finfo(row.lower.dtype).max)
    doubts = (~(sizes[model.mode] <= min(model.largest, limit)) for model in plan.predictors)
    return total(doubt.sum(dtype=row.lower.dtype) for doubt in doubts) == 0


@jax.jit(static_argnums=0)
def measure(plan: Plan, row: Batch, sizes: dict[str, Array]) -> Measurements:
    """The measurements of a row whose picks have these `sizes`."""
    angles, shares, reach, curves, robust = [], [], [], {}, plan.loss != "squared"
    for group, middles, widths in zip(plan.groups, row.angles, row.widths):
        extent = jnp.abs(middles) + (0 if widths is None else widths / 2)
        degrees, share = jnp.where(jnp.isnan(extent), 0, middles), None
        picked: dict[str, Array] = {}
        for model in group.models:
            mode, wave, picks = model.mode, model.mode[0], row.picks[model.mode]
            sigma = jnp.where(jnp.isnan(extent), jnp.inf, row.sigma[mode])
            if (missing := model.missing(row.constants[mode])) is not None:
                sigma = jnp.where(missing, jnp.inf, sigma)
            curves[mode], usable = _curve(model, degrees, picks, sizes[mode], sigma, robust)
            if not model.is_complex:
                picked[wave] = picked[wave] | usable if wave in picked else usable
        reach.append({wave: jnp.where(on, extent, 0).max() for wave, on in picked.items()})
        if widths is not None:
            known = jnp.where(jnp.isnan(extent), 0, widths)
            degrees, share = stacks.nodes(degrees, known, group.nodes)
        angles.append(degrees)
        shares.append(share)
    return Measurements(tuple(angles), tuple(shares), tuple(reach), curves)


def _curve(
    model: Predictor, degrees: Array, picks: Array, size: Array, sigma: Array, robust: bool
) -> tuple[Curve, Array]:
    """The curve, and which picks it uses. An infinite sigma leaves a pick out."""
    largest = float(jnp.finfo(sigma.dtype).max)
    plausible = min(model.largest, largest)
    wanted, sound = sigma < jnp.inf, sigma > 0

    # A comparison with NaN is false, so a missing pick is neither above nor below any limit.
    def count_above(limit: float) -> Array:
        limits = jnp.where(wanted, jnp.where(sound, limit, -1), jnp.inf)
        return (size > limits).sum(dtype=size.dtype)

    usable = size <= jnp.where(wanted & sound, largest if robust else plausible, -1)
    count, broken, wild = usable.sum(dtype=size.dtype), count_above(largest), count_above(plausible)

    # A robust loss expects wild picks, so only a majority of them condemns the interface.
    impossible = 2 * wild > count if robust else wild > 0
    curve = Curve(
        radians=jnp.radians(degrees),
        picks=jnp.where(usable, picks, 0),
        weights=jnp.where(usable, 1 / jnp.where(sound, sigma, 1), 0),
        n_data=(count + (broken if robust else wild)) * (1 + model.is_complex),
        failure=first_status([(broken > 0, Status.NOT_FINITE), (impossible, Status.IMPOSSIBLE)]),
    )
    return curve, usable


def measure_smoothly(plan: Plan, row: Batch) -> Measurements:
    """The measurements, with nothing left in them that could put NaN into a reverse derivative."""
    measured = measure(plan, row, sizes_of(row))

    def cleared(curve: Curve) -> Curve:
        picks, weights = (jnp.where(curve.failure > 0, 0, v) for v in (curve.picks, curve.weights))
        return curve._replace(picks=picks, weights=weights)

    curves = {mode: cleared(curve) for mode, curve in measured.curves.items()}
    angles = tuple(
        degrees if model.is_exact else jnp.where(curves[model.mode].weights > 0, degrees, 0)
        for degrees, model in zip(measured.angles, (group.models[0] for group in plan.groups))
    )
    return measured._replace(angles=angles, curves=curves)
