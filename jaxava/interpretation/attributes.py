"""AVO attributes and classes."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import ndtr, ndtri

from jaxava.inversion.fit import Fit
from jaxava.inversion.propagation import covariance_of
from jaxava.reflectivity.kernels import Ray, coefficient
from jaxava.reflectivity.media import Ratios, poisson_ratio

_MUDROCK_SLOPE = 1.16  # dVp/dVs of brine-filled clastics (Castagna, Batzle & Eastwood 1985).


class Attributes(NamedTuple):
    """What interpreters read from an interface. Contrasts are lower minus upper, over the mean.

    Attributes:
        dip_ip: Contrast in P impedance.
        dis_is: Contrast in S impedance.
        vp_vs_upper: Vp/Vs above the interface.
        vp_vs_lower: Vp/Vs below it.
        poisson_upper: Poisson's ratio above.
        poisson_lower: Poisson's ratio below.
        intercept: The exact PP coefficient at 0°.
        gradient: Its exact slope there, against the squared sine of the angle.
        fluid_factor: Smith & Gidlow's dVp/Vp - 1.16 (Vs/Vp) dVs/Vs; negative at the top of gas.
    """

    dip_ip: Array
    dis_is: Array
    vp_vs_upper: Array
    vp_vs_lower: Array
    poisson_upper: Array
    poisson_lower: Array
    intercept: Array
    gradient: Array
    fluid_factor: Array


@jax.jit
def attributes(ratios: Ratios) -> Attributes:
    """Each of shape (...). For their uncertainty, use `propagate(attributes, fit)`."""
    contrasts = ratios.contrasts()
    r1, r2, r3, r4 = jnp.broadcast_arrays(*ratios)

    def pp(sine: Array) -> Array:
        return coefficient(ratios, Ray(sine, jnp.sqrt(1 - sine**2)), "pp")

    normal = jnp.zeros((), contrasts.vs_vp.dtype)
    return Attributes(
        dip_ip=2 * (r1 * r4 - 1) / (r1 * r4 + 1),
        dis_is=2 * (r3 * r4 - r2) / jnp.where(r2 + r3 == 0, 1, r3 * r4 + r2),
        vp_vs_upper=1 / r2,
        vp_vs_lower=r1 / r3,
        poisson_upper=poisson_ratio(r2),
        poisson_lower=poisson_ratio(r3 / r1),
        intercept=pp(normal),
        gradient=jax.jacfwd(jax.jacfwd(pp))(normal) / 2,
        fluid_factor=contrasts.dvp_vp - _MUDROCK_SLOPE * contrasts.vs_vp * contrasts.dvs_vs,
    )


def avo_class(ratios: Ratios, weak: float = 0.02) -> Array:
    """The AVO class, 1 to 4, of shape (...); 0 for an interface in none of them, and -1 for NaN.

    A negative gradient is class 1 with an intercept above `weak`, class 3 with one below `-weak`,
    and class 2 between. Class 4 has an intercept below `-weak` and a positive gradient.
    """
    found = attributes(ratios)
    soft, hard, falling = found.intercept < -weak, found.intercept > weak, found.gradient < 0
    unknown = jnp.isnan(found.intercept + found.gradient)
    return jnp.select([unknown, falling & hard, falling & soft, falling, soft], [-1, 1, 3, 2, 4], 0)


@jax.jit
def avo_class_probabilities(fit: Fit, weak: float = 0.02) -> Array:
    """The probability (..., 5) of each `avo_class`, from 0 to 4; NaN where a fit is unresolved."""

    def line(vector: Array) -> Array:
        found = attributes(Ratios(*vector))
        return jnp.stack([found.intercept, found.gradient])

    def of_one(vector: Array, covariance: Array) -> Array:
        (intercept, gradient), (a, b) = line(vector), jax.jacfwd(line)(vector)
        aa, ab, bb = (covariance_of(u, covariance, v) for u, v in [(a, a), (a, b), (b, b)])
        spread, tiny = jnp.sqrt(aa), jnp.finfo(aa.dtype).eps
        edges = ndtr((jnp.array([-jnp.inf, -weak, weak, jnp.inf], aa.dtype) - intercept) / spread)

        # Within each band of intercepts, average the chance of a negative gradient.
        nodes, weights = (v.astype(aa.dtype) for v in np.polynomial.legendre.leggauss(32))
        bands = jnp.diff(edges)
        z = ndtri(jnp.clip(edges[:-1, None] + bands[:, None] * (nodes + 1) / 2, tiny, 1 - tiny))
        left = jnp.sqrt(jnp.maximum(bb - ab**2 / aa, tiny * bb))
        falling = bands * (ndtr(-(gradient + ab / spread * z) / left) * weights / 2).sum(axis=1)
        rising = jnp.maximum(bands - falling, 0)
        return jnp.stack([rising[1] + rising[2], *falling[::-1], rising[0]])

    over_batch = jnp.vectorize(of_one, signature="(n),(n,n)->(k)")
    return over_batch(jnp.stack(fit.params, axis=-1), fit.covariance)
