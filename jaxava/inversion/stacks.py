"""Angle stacks: picks that stand for the mean over a range of angles."""

from typing import NamedTuple

import numpy as np
from jax import Array

from jaxava._arrays import Numeric, is_traced


class Stacks(NamedTuple):
    """Ranges of angles, to pass to `invert` in place of angles.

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
    """How many Gauss-Legendre nodes give the mean over the widest range to about 1e-6."""
    if is_traced(widths):
        return 8
    return int(3 + np.fmax.reduce(widths, axis=None, initial=0) // 12)


def nodes(middles: Array, widths: Array, count: int) -> Array:
    """The angles (count, n_stacks) at which to model one interface's stacks."""
    offsets = (np.polynomial.legendre.leggauss(count)[0] / 2).astype(middles.dtype)
    return middles + offsets[:, None] * widths


def shares(count: int) -> list[float]:
    """The share of each node in the mean."""
    return (np.polynomial.legendre.leggauss(count)[1] / 2).tolist()
