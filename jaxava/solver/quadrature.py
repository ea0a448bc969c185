"""Gauss quadrature for a weighted sum: a few nodes that stand for many points."""

import itertools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxava.solver.linalg import dot, total

_HALVINGS, _NEWTON_STEPS = 10, 3


class Rule(NamedTuple):
    """For weights w whose squares add up to 1, and any polynomial f of degree under 2n, the sum
    of w² f over the points is that of `shares` times f at the `nodes`.

    Attributes:
        nodes: (n,).
        shares: (n,).
        at_points: The n orthonormal polynomials at the points, times w.
        at_nodes: The same polynomials at the nodes.
        probe: Factors for a smooth function at the nodes (n,) and at 1. The sum of the products
            is about the root mean square of what a polynomial through the nodes misses.
        sound: False if the points are too few, or too bunched.
    """

    nodes: Array
    shares: Array
    at_points: list[Array]
    at_nodes: list[Array]
    probe: tuple[Array, Array]
    sound: Array

    def project(self, weighted: Array) -> Array:
        """At the nodes, the least-squares polynomial for values that are given times w."""
        return total(dot(v, weighted) * p for v, p in zip(self.at_points, self.at_nodes))


def gauss(points: Array, weights: Array, count: int) -> Rule:
    """The rule with `count` nodes, for points from 0 to 1 whose weights have length 1."""
    vectors, centres, links = [jnp.zeros_like(weights), weights], [], [jnp.zeros_like(points[0])]
    for _ in range(count):  # Stieltjes's recurrence.
        centres.append(dot(points * vectors[-1], vectors[-1]))
        rest = (points - centres[-1]) * vectors[-1] - links[-1] * vectors[-2]
        links.append(jnp.sqrt(dot(rest, rest)))
        vectors.append(rest * (1 / links[-1]))

    @jax.jit
    def polynomials(x: Array) -> list[Array]:
        found = [jnp.zeros_like(x), jnp.ones_like(x)]
        for centre, before, after in zip(centres, links, links[1:]):
            found.append(((x - centre) * found[-1] - before * found[-2]) * (1 / after))
        return found[1:]

    def halve(_: int, state: tuple[Array, Array]) -> tuple[Array, Array]:
        """Signs change along the polynomials once for each root that lies above (Sturm)."""
        x, step = state
        values = polynomials(x)
        above = total((a * b < 0).astype(x.dtype) for a, b in itertools.pairwise(values))
        return x + jnp.where(above > np.arange(count, dtype=x.dtype), step, -step), step / 2

    def polish(_: int, state: tuple[Array, Array]) -> tuple[Array, Array]:
        x = state[0]
        value, slope = jax.jvp(lambda x: polynomials(x)[-1], (x,), (jnp.ones_like(x),))
        return x - value / slope, slope

    middle = jnp.full(count, 0.5, points.dtype)
    near = lax.fori_loop(0, _HALVINGS, halve, (middle, middle[0] / 2))[0]
    nodes, slopes = lax.fori_loop(0, _NEWTON_STEPS, polish, (near, near))

    *at_nodes, _ = polynomials(nodes)
    shares = 1 / total(p * p for p in at_nodes)
    probe = 1 / (slopes * (nodes - 1)), 1 / polynomials(jnp.ones_like(points[0]))[-1]
    eps = jnp.finfo(points.dtype).eps
    sound = (jnp.abs(shares.sum() - 1) < 200 * eps) & (jnp.stack(links[1:]).min() > 1e-3)
    return Rule(nodes, shares, vectors[1:-1], at_nodes, probe, sound)
