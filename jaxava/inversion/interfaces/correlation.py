"""The correlation of noise between angles: picks in the order that it needs, and its estimate."""

import dataclasses
from collections.abc import Sequence

import jax
import numpy as np
from jax import Array

from jaxava._arrays import Numeric, is_traced, namespace
from jaxava.inversion.interfaces.batch import Batch, Plan, sample_rows
from jaxava.inversion.interfaces.noise import fit_rows
from jaxava.inversion.reporting.status import has_failed

_ROWS = 512
_WILD = 4  # In units of the noise.
_LENGTHS = 2.0 ** np.arange(-6, 1)  # The correlations tried, as shares of the range of angles.
_LARGEST_SAY = 25  # In deviance: no interface has more say, so that a few wild ones decide nothing.
_LEAST_GAIN = 8  # In deviance: what a correlation must gain over independent noise.


def in_order_of_angle(plan: Plan, batch: Batch) -> Batch:
    """The batch with each row's picks sorted, where their noise is correlated or is estimated.

    Both compare each residual with the next.
    """
    for k, group in enumerate(plan.groups):
        modes, angles = [model.mode for model in group.models], batch.angles[k]
        is_correlated = any(mode in batch.correlation for mode in modes)
        if is_correlated:
            _check_distinct(angles)
        if (batch.sigma and not is_correlated) or _is_sorted(angles):
            continue
        if plan.is_exact and not group.models[0].is_paired:
            batch = _sorted(batch, k, modes)
        elif is_correlated and not is_traced(angles):  # The model may hold a value for each angle.
            raise ValueError("for correlated noise with this model, put the angles in order")
    return batch


def _check_distinct(angles: Array) -> None:
    if not is_traced(angles) and len(angles) == 1:
        ordered = np.sort(angles[0])
        for repeated in ordered[1:][np.diff(ordered) == 0]:
            fix = "average them, or give `correlation=0`"
            raise ValueError(f"two picks at {repeated:g}° would have the same noise; {fix}")


def _is_sorted(angles: Array) -> bool:
    if is_traced(angles):
        return False
    rising, falling = np.fmax.accumulate(angles, axis=1), np.fmin.accumulate(angles, axis=1)
    return not ((angles < rising).any(axis=1) & (angles > falling).any(axis=1)).any()


def _sorted(batch: Batch, group: int, modes: Sequence[str]) -> Batch:
    xp = namespace(batch)
    order = xp.argsort(batch.angles[group], axis=1, stable=True)

    def moved(values: Numeric) -> Numeric:
        if values is None or values.shape[1] == 1:
            return values
        if values.ndim == 3:
            values = xp.take_along_axis(values, order[:, None], axis=2)
        return xp.take_along_axis(values, order[..., None] if values.ndim == 3 else order, axis=1)

    changes: dict = {
        name: tuple(moved(v) if k == group else v for k, v in enumerate(getattr(batch, name)))
        for name in ("angles", "widths")
    }
    for name in ("picks", "sigma", "matrices"):
        changes[name] = {m: moved(v) if m in modes else v for m, v in getattr(batch, name).items()}
    return batch._replace(**changes)


def with_correlation(batch: Batch, modes: Sequence[str], degrees: Numeric) -> Batch:
    length = namespace(degrees).full((1, 1), degrees, batch.lower.dtype)
    return batch._replace(correlation=batch.correlation | dict.fromkeys(modes, length))


def estimate_correlation(plan: Plan, batch: Batch, modes: Sequence[str]) -> Numeric:
    """The correlation in degrees under which a sample of rows is likeliest; 0 if none shows.

    A fit absorbs the smoothest part of the noise, so its residuals would understate this. The
    likelihood is therefore that of the picks, with the parameters integrated out.
    """
    xp, sample = namespace(batch), sample_rows(batch, _ROWS)
    sample = jax.lax.stop_gradient(sample) if is_traced(sample) else sample
    angles = xp.concatenate([xp.ravel(each) for each in sample.angles])
    known = ~xp.isnan(angles)
    if plan.loss != "squared":
        sample = _without_wild_picks(plan, with_correlation(sample, modes, 0.0))
        plan = dataclasses.replace(plan, loss="squared")
    span = xp.max(angles, where=known, initial=-90) - xp.min(angles, where=known, initial=90)

    def deviance(length: Numeric) -> Array:
        outcome = fit_rows(plan, with_correlation(sample, modes, length), judge_pattern=False)
        return xp.where(has_failed(outcome.fit.status), np.nan, outcome.deviance)

    lengths = (xp.maximum(span, 1) * np.append(0, _LENGTHS)).astype(batch.lower.dtype)
    each = jax.lax.map(deviance, lengths) if xp is not np else np.stack([*map(deviance, lengths)])
    each = xp.where(xp.isfinite(each).all(axis=0), each, 0)
    independent, *correlated = xp.minimum(each - each.min(axis=0), _LARGEST_SAY).sum(axis=1)
    best, least = _lowest(xp.stack(correlated))
    return xp.where(independent - least > _LEAST_GAIN, lengths[1] * 2**best, 0)[()]


def _without_wild_picks(plan: Plan, batch: Batch) -> Batch:
    """Gaps in place of what a robust fit leaves out, since spikes would hide any correlation."""
    xp, picks = namespace(batch), {}
    for mode, sums in (fit_rows(plan, batch, judge_pattern=False).sums or {}).items():
        values = batch.picks[mode]
        sizes = xp.reshape(sums.sizes, (len(values), -1, values.shape[1])).max(axis=1)
        picks[mode] = xp.where(sizes > _WILD, np.nan, values)
    return batch._replace(picks=picks)


def _lowest(values: Array) -> tuple[Array, Array]:
    """The position of the least value, refined by a parabola; and that value."""
    xp = namespace(values)
    k = xp.clip(values.argmin(), 1, len(values) - 2)
    before, at, after = values[k - 1], values[k], values[k + 1]
    shift = (before - after) / xp.maximum(2 * (before - 2 * at + after), 1e-9)
    return k.astype(values.dtype) + xp.clip(shift, -1, 1), values.min()
