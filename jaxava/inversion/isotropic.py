"""The four `Ratios` as parameters: a start that matches the picks."""

from collections.abc import Mapping

import jax.numpy as jnp
from jax import Array

from jaxava.inversion.parameters import Curve, Parameterisation
from jaxava.inversion.prior import Prior
from jaxava.reflectivity.kernels import Ray, coefficient
from jaxava.reflectivity.media import Ratios
from jaxava.solver.factors import whitener
from jaxava.solver.linalg import dot

_SURPRISE = 13.3  # One draw in a hundred from a prior on four ratios has a larger chi-square.
_ALIKE = 0.03  # Of the sum of the two rigidities.
_LOOSE = 0.04  # Of the upper Vs/Vp.


class Isotropic(Parameterisation):
    """The parameters of the exact isotropic coefficients."""

    def __init__(self) -> None:
        super().__init__(Ratios(1.0, 0.5, 0.5, 1.0))

    def initial_guess(self, curves: Mapping[str, Curve], prior: Prior | None) -> Array:
        """Ratios that match the picks; or the prior's mean, if they would surprise it."""
        if prior is None:
            return _from_picks(curves, "ps" if self.starts_near(curves) else None)
        if not _is_real(curves, "pp"):
            return prior.mean
        guess = _from_picks(curves, "ps" if _is_real(curves, "ps") else "pp")
        distance = dot(whitener(prior.covariance), guess - prior.mean)
        return jnp.where(dot(distance, distance) < _SURPRISE, guess, prior.mean)

    def starts_near(self, curves: Mapping[str, Curve]) -> bool:
        return _is_real(curves, "pp") and _is_real(curves, "ps")


def shear_has_rivals(ratios: Array, std: Array, vague: Array) -> Array:
    """Whether a fit (4,) is one of those that often have a second minimum, in ratios left `vague`.

    Across no contrast in rigidity, Vs/Vp hardly matters, and has a minimum on either side. And a
    negative Poisson's ratio, which no common rock has, is usually the wrong one of two.
    """
    r1, r2, r3, r4 = ratios
    upper, lower = r2 * r2, r4 * r3 * r3
    alike = (jnp.abs(lower - upper) < _ALIKE * (lower + upper)) & (std[1] > _LOOSE * r2)
    auxetic = (vague[1] & (2 * upper > 1)) | (vague[2] & (2 * r3 * r3 > r1 * r1))
    return auxetic | (alike & vague[1] & vague[2])


def _is_real(curves: Mapping[str, Curve], mode: str) -> bool:
    return mode in curves and not jnp.iscomplexobj(curves[mode].picks)


def _from_picks(curves: Mapping[str, Curve], shear: str | None) -> Array:
    """Ratios with the contrast in impedance that PP shows, and in Vs that the mode `shear` does."""
    velocity = impedance = jnp.ones((), next(iter(curves.values())).weights.dtype)
    if pp := curves.get("pp"):
        intercept = _intercept(pp)
        impedance = (1 + intercept) / (1 - intercept)
        velocity = impedance / jnp.sqrt(jnp.sqrt(impedance))  # Near to Gardner's relation.
        if jnp.iscomplexobj(pp.picks):
            critical = _first_phase_shift(pp)
            velocity = jnp.where(critical < jnp.pi / 2, 1.01 / jnp.sin(critical), velocity)
        else:  # Real picks are short of critical, so the rest of a large contrast is in density.
            farthest = jnp.where(pp.weights > 0, jnp.abs(jnp.sin(pp.radians)), 0).max()
            velocity = jnp.minimum(velocity, jnp.maximum(0.95 / farthest, 1))
    ratios = Ratios(velocity, jnp.full_like(velocity, 0.5), velocity / 2, impedance / velocity)
    return jnp.stack(_with_shear(ratios, shear, curves[shear]) if shear else ratios)


def _with_shear(ratios: Ratios, mode: str, curve: Curve) -> Ratios:
    """The ratios with the two Vs/Vp moved apart, by one secant, to match a mode at one angle."""

    def apart(by: Array) -> Ratios:
        return ratios._replace(vs1_vp1=0.5 - 0.8 * by, vs2_vp1=ratios.vp2_vp1 * (0.5 + by))

    sin = jnp.sin(curve.radians)
    w = curve.weights * curve.weights * sin
    total, spread = (w * sin).sum(), (w * sin**3).sum()
    typical = jnp.sqrt(spread / total)
    picked = dot(w, curve.picks) * typical if mode == "ps" else dot(w * sin, curve.picks)
    ray, tried = Ray(typical, jnp.sqrt(1 - typical**2)), jnp.array([0, 0.1], sin.dtype)
    low, high = coefficient(apart(tried), ray, mode) - picked / total
    by = 0.1 * low / (low - high)
    return apart(jnp.where(jnp.isnan(by), 0, jnp.clip(by, -0.2, 0.2)))


def _intercept(curve: Curve) -> Array:
    """Of a line against angle squared, fitted mostly to the near angles."""
    x, y = curve.radians**2, curve.picks.real
    w = curve.weights * curve.weights * (1 + 10 * x) ** -2
    s, sx, sxx, sy, sxy = (v.sum() for v in (w, w * x, w * (x * x + 1e-4), w * y, w * y * x))
    slope = (sxy - sx * (sy / s)) / (sxx - sx * (sx / s))
    return jnp.where(s > 0, jnp.clip((sy - slope * sx) / s, -0.8, 0.8), 0)


def _first_phase_shift(curve: Curve) -> Array:
    """The least angle whose pick is clearly not real; π/2 if there is none."""
    imaginary, angles = jnp.abs(curve.picks.imag), jnp.abs(curve.radians)
    shifted = (imaginary * curve.weights > 5) & (imaginary > 0.05) & (angles > 0.1)
    return jnp.where(shifted, angles, jnp.pi / 2).min()
