"""Angle stacks: picks that stand for the mean over a range of angles."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import Numeric, is_traced

_FEWEST_NODES, _MOST_NODES, _DEGREES_PER_NODE = 3, 10, 12
_MODELLING_NODES = 24  # More than a fit uses, since a range may reach a critical angle.


class Stacks(NamedTuple):
    """Ranges of angles, to pass in place of angles to `invert`, `zoeppritz` or an approximation.

    A stack is the mean of the coefficient over its range.

    >>> near_mid_far = Stacks(low=[5, 15, 25], high=[15, 25, 35])

    Attributes:
        low: The first angle of each stack in degrees, (n_stacks,) or (..., n_stacks).
        high: The last.
    """

    low: Numeric
    high: Numeric


def middle_angles(angles: Numeric) -> Numeric:
    """The middle of each stack; angles as they are."""
    return (angles.low + angles.high) / 2 if isinstance(angles, Stacks) else angles


def count_nodes(widths: Array) -> int:
    """Enough nodes for the widest of these ranges."""
    if is_traced(widths):
        return _MOST_NODES
    widest = np.fmax.reduce(widths, axis=None, initial=0)
    return min(int(_FEWEST_NODES + widest // _DEGREES_PER_NODE), _MOST_NODES)


def nodes(middles: Array, widths: Array, count: int) -> tuple[Array, Array]:
    """The angles (count, n_stacks) at which to model one interface's stacks, and their shares.

    They are Gauss-Legendre nodes that give each mean to about 1e-6, short of a critical angle. If
    other interfaces need more than this one does, the rest have a share of 0, which leaves its
    answer as it would be alone.
    """
    rule = jnp.zeros((2, count), middles.dtype)
    for needed in range(_FEWEST_NODES, count + 1):
        padded = np.pad(np.polynomial.legendre.leggauss(needed), [(0, 0), (0, count - needed)]) / 2
        wide = (widths >= (needed - _FEWEST_NODES) * _DEGREES_PER_NODE).any()
        rule = jnp.where(wide, padded.astype(middles.dtype), rule)
    return middles + rule[0][:, None] * widths, rule[1]


def mean_over(
    function: Callable[[Array], Array], low: Array, high: Array, kinks: Sequence[Array] = ()
) -> Array:
    """The mean of `function(degrees)` from `low` to `high`; NaN if it is so at either end.

    The range is cut at the angles `kinks`, which are NaN where there is none.
    """
    points, weights = np.polynomial.legendre.leggauss(_MODELLING_NODES)
    shares = np.append((points + 1) / 2, [0, 1]).astype(low.dtype)
    weights = np.append(weights / 2, [0, 0]).astype(low.dtype)

    def part(first: Numeric, last: Numeric) -> Array:
        """The integral between two shares of the range, whose own ends are always looked at."""
        at = jnp.where(weights > 0, first + shares * (last - first), shares)
        values = jax.vmap(lambda share: function(low + share * (high - low)), -1, -1)(at)
        return (values * weights * (last - first)).sum(axis=-1)

    if not kinks:
        return part(0, 1)
    cuts = jnp.nan_to_num(jnp.stack([(kink - low) / (high - low) for kink in kinks])).clip(0, 1)
    edges = [0, *jax.lax.stop_gradient(jnp.sort(cuts, axis=0))[..., None], 1]
    return functools.reduce(jnp.add, map(part, edges, edges[1:]))
