"""Reference values, which the file's "about" entry describes, and seeded random solids."""

import json
from pathlib import Path

import jax
import numpy as np

from jaxava import anisotropy as an
from tests.oracle import anisotropic as oracle
from tests.oracle.rocks import random_media

GOLDEN = json.loads((Path(__file__).parent / "golden.json").read_text())


def as_complex(pairs):
    """From a list of [real, imaginary], in which None is NaN."""
    return np.array([[np.nan] * 2 if pair is None else pair for pair in pairs]) @ [1, 1j]


def column(kind, key):
    return np.array([case[key] for case in GOLDEN[kind]], float)


def golden_solid(side):
    return an.Solid(np.array(side["stiffness"]), side["rho"], side["axis"])


def stacked(solids):
    """One batch, of solids given as (stiffness, rho, axis)."""
    return an.Solid(*(np.array(field, float) for field in zip(*solids)))


def random_thomsen(n, seed=0):
    """ε and δ above, then below: (4, n)."""
    low, high = np.c_[[0, -0.1, 0, -0.1]], np.c_[[0.35, 0.2, 0.35, 0.2]]
    return np.random.default_rng(seed).uniform(low, high, (4, n))


def random_solids(n, seed=0):
    """Two lists of fractured VTI solids, with unrelated axes, in GPa and g/cm³."""
    rng = np.random.default_rng(seed)

    def solid(medium):
        host = oracle.vti_stiffness(*medium / 1000, *rng.uniform([0, -0.1, 0], [0.3, 0.15, 0.2]))
        return (
            oracle.fractured(host, *rng.uniform(0, 0.3, 3)),
            medium[2] / 1000,
            rng.uniform(0, 180),
        )

    return [[solid(medium) for medium in side.T] for side in random_media(n, seed)]


def differences(function, x, step=1e-4):
    """The derivatives of a function by each entry of x, along a last axis, to fourth order."""

    def slope(change):
        near, far = (function(x + k * change) - function(x - k * change) for k in (1, 2))
        return (8 * near - far) / (12 * step)

    return np.stack([slope(change) for change in step * np.eye(len(x))], axis=-1)


def forward(function):
    """Its derivative by its first argument, a number, in forward mode."""
    return lambda x, *rest: jax.jvp(lambda x: function(x, *rest), (x,), (1.0,))[1]
