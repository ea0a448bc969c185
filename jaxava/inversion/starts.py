"""Where a fit starts."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxava.inversion.batch import Batch, Plan
from jaxava.inversion.measurements import Curve, Measurements


def first_guess(plan: Plan, row: Batch, measured: Measurements) -> Array:
    """The start (n,): the user's, or where that is NaN, the prior's or the data's."""
    row, measured = jax.lax.stop_gradient((row, measured))
    if row.prior is not None:
        guess = row.prior.mean
    elif plan.rocks:
        guess = _from_picks(plan, measured)
    else:
        assert row.start is not None
        guess = row.start
    return guess if row.start is None else jnp.where(jnp.isnan(row.start), guess, row.start)


def _from_picks(plan: Plan, measured: Measurements) -> Array:
    """Ratios with the impedance contrast that PP shows, and a Vs/Vp of 1/2 on both sides."""
    velocity = impedance = jnp.ones((), measured.angles[0].dtype)
    for group, degrees in zip(plan.groups, measured.angles):
        if any(model.mode == "pp" for model in group.models):
            curve = measured.curves["pp"]
            radians = jnp.abs(jnp.radians(degrees.mean(axis=0) if group.nodes else degrees))
            intercept = _intercept(curve, radians)
            impedance = (1 + intercept) / (1 - intercept)
            velocity = impedance / jnp.sqrt(jnp.sqrt(impedance))  # Near to Gardner's relation.
            if jnp.iscomplexobj(curve.picks):
                critical = _first_phase_shift(curve, radians)
                velocity = jnp.where(critical < jnp.pi / 2, 1.01 / jnp.sin(critical), velocity)
    half = jnp.full_like(velocity, 0.5)
    return jnp.stack([velocity, half, velocity / 2, impedance / velocity])


def _intercept(curve: Curve, radians: Array) -> Array:
    """Of a line against angle squared, fitted mostly to the near angles."""
    x, y = radians**2, curve.picks.real
    w = (curve.weights * (1 / (1 + 10 * x))) ** 2
    s, sx, sxx, sy, sxy = (v.sum() for v in (w, w * x, w * (x * x + 1e-4), w * y, w * x * y))
    slope = (sxy - sx * (sy / s)) / (sxx - sx * (sx / s))
    return jnp.where(s > 0, jnp.clip((sy - slope * sx) / s, -0.8, 0.8), 0)


def _first_phase_shift(curve: Curve, radians: Array) -> Array:
    """The least angle whose pick is clearly not real; π/2 if there is none."""
    imaginary = jnp.abs(curve.picks.imag)
    shifted = (imaginary * curve.weights > 5) & (imaginary > 0.05) & (radians > 0.1)
    return jnp.where(shifted, radians, jnp.pi / 2).min()
