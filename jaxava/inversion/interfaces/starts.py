"""Where a fit starts."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxava.inversion.interfaces.batch import Batch, Plan
from jaxava.inversion.interfaces.measurements import Curve, Measurements
from jaxava.inversion.prior import Prior
from jaxava.reflectivity.kernels import Ray, coefficient
from jaxava.reflectivity.media import Ratios
from jaxava.solver.factors import whitener
from jaxava.solver.linalg import dot
from jaxava.solver.problem import Solver

_SURPRISE = 13.3  # One draw in a hundred from a prior on four ratios has a larger chi-square.


def first_guess(plan: Plan, row: Batch, measured: Measurements) -> Array:
    """The start (n,): the user's, or where that is NaN, the prior's or the data's."""
    row, measured = jax.lax.stop_gradient((row, measured))
    if row.prior is not None:
        guess, modes = row.prior.mean, _real_modes(plan)
        if "pp" in modes and plan.solver == Solver():  # With a solver of yours, the way matters.
            found = _from_picks(plan, measured, "ps" if "ps" in modes else "pp")
            guess = _if_plausible(found, row.prior)
    elif plan.rocks:
        guess = _from_picks(plan, measured, "ps" if is_informed(plan) else None)
    else:
        assert row.start is not None
        guess = row.start
    return guess if row.start is None else jnp.where(jnp.isnan(row.start), guess, row.start)


def _if_plausible(guess: Array, prior: Prior) -> Array:
    """The guess, unless the prior would be surprised by it; then the prior's mean."""
    distance = dot(whitener(prior.covariance), guess - prior.mean)
    return jnp.where(dot(distance, distance) < _SURPRISE, guess, prior.mean)


def _from_picks(plan: Plan, measured: Measurements, shear: str | None) -> Array:
    """Ratios with the contrast in impedance that PP shows, and in Vs that the mode `shear` does."""
    radians = {
        model.mode: jnp.radians(degrees if shares is None else dot(degrees.T, shares))
        for group, degrees, shares in zip(plan.groups, measured.angles, measured.shares)
        for model in group.models
    }
    velocity = impedance = jnp.ones((), measured.angles[0].dtype)
    if pp := measured.curves.get("pp"):
        intercept = _intercept(pp, radians["pp"])
        impedance = (1 + intercept) / (1 - intercept)
        velocity = impedance / jnp.sqrt(jnp.sqrt(impedance))  # Near to Gardner's relation.
        if jnp.iscomplexobj(pp.picks):
            critical = _first_phase_shift(pp, jnp.abs(radians["pp"]))
            velocity = jnp.where(critical < jnp.pi / 2, 1.01 / jnp.sin(critical), velocity)
    ratios = Ratios(velocity, jnp.full_like(velocity, 0.5), velocity / 2, impedance / velocity)
    if shear:
        ratios = _with_shear(ratios, shear, measured.curves[shear], radians[shear])
    return jnp.stack(ratios)


def is_informed(plan: Plan) -> bool:
    """Whether the picks tell enough for a start that is near the answer."""
    return {"pp", "ps"} <= _real_modes(plan)


def _real_modes(plan: Plan) -> set[str]:
    models = (model for group in plan.groups for model in group.models)
    return {model.mode for model in models if plan.rocks and not model.is_complex}


def _with_shear(ratios: Ratios, mode: str, curve: Curve, radians: Array) -> Ratios:
    """The ratios with the two Vs/Vp moved apart, by one secant, to match a mode at one angle."""

    def apart(by: Array) -> Ratios:
        return ratios._replace(vs1_vp1=0.5 - 0.8 * by, vs2_vp1=ratios.vp2_vp1 * (0.5 + by))

    sin = jnp.sin(radians)
    w = curve.weights * curve.weights * sin
    total, spread = (w * sin).sum(), (w * sin**3).sum()
    typical = jnp.sqrt(spread / total)
    picked = dot(w, curve.picks) * typical if mode == "ps" else dot(w * sin, curve.picks)
    ray, tried = Ray(typical, jnp.sqrt(1 - typical**2)), jnp.array([0, 0.1], sin.dtype)
    low, high = coefficient(apart(tried), ray, mode) - picked / total
    by = 0.1 * low / (low - high)
    return apart(jnp.where(jnp.isnan(by), 0, jnp.clip(by, -0.2, 0.2)))


def _intercept(curve: Curve, radians: Array) -> Array:
    """Of a line against angle squared, fitted mostly to the near angles."""
    x, y = radians**2, curve.picks.real
    w = curve.weights * curve.weights * (1 + 10 * x) ** -2
    s, sx, sxx, sy, sxy = (v.sum() for v in (w, w * x, w * (x * x + 1e-4), w * y, w * y * x))
    slope = (sxy - sx * (sy / s)) / (sxx - sx * (sx / s))
    return jnp.where(s > 0, jnp.clip((sy - slope * sx) / s, -0.8, 0.8), 0)


def _first_phase_shift(curve: Curve, radians: Array) -> Array:
    """The least angle whose pick is clearly not real; π/2 if there is none."""
    imaginary = jnp.abs(curve.picks.imag)
    shifted = (imaginary * curve.weights > 5) & (imaginary > 0.05) & (radians > 0.1)
    return jnp.where(shifted, radians, jnp.pi / 2).min()
