"""The uncertainty of a quantity that is derived from a fit."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxava._arrays import PyTree
from jaxava.inversion.fit import Fit


class Estimate(NamedTuple):
    """A value and its standard deviation, alike in structure and shape."""

    value: PyTree
    std: PyTree


def propagate(function: Callable[[PyTree], PyTree], fit: Fit) -> Estimate:
    """A function of a fit's parameters, with its standard deviation to first order.

    Args:
        function: Takes one interface's parameters; returns an array, or a pytree of them.
        fit: A fit with batch shape (...), which leads the shape of every result.
    """
    fields, structure = jax.tree.flatten(fit.params)

    def of_vector(vector: Array) -> PyTree:
        return function(jax.tree.unflatten(structure, vector))

    def of_one(vector: Array, covariance: Array) -> Estimate:
        slopes = jax.jacfwd(of_vector)(vector)
        variances = jax.tree.map(lambda slope: covariance_of(slope, covariance, slope), slopes)
        return Estimate(of_vector(vector), jax.tree.map(deviation, variances))

    for _ in range(fit.covariance.ndim - 2):
        of_one = jax.vmap(of_one)
    return of_one(jnp.stack(fields, axis=-1), fit.covariance)


def covariance_of(left: Array, covariance: Array, right: Array) -> Array:
    """Of two quantities with slopes (..., n); infinite if either needs an unresolved parameter."""
    known = jnp.isfinite(covariance)
    products = left[..., :, None] * right[..., None, :]
    unresolved = (~known & (products != 0)).any(axis=(-2, -1))
    resolved = (products * jnp.where(known, covariance, 0)).sum((-2, -1))
    return jnp.where(unresolved, jnp.inf, resolved)


def deviation(variance: Array) -> Array:
    """The square root, with a finite derivative at 0 and at infinity."""
    positive = (variance > 0) & (variance < jnp.inf)
    return jnp.where(positive, jnp.sqrt(jnp.where(positive, variance, 1)), jnp.maximum(variance, 0))
