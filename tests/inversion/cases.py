"""Rocks and picks for the inversion tests. Picks come from the boundary conditions, not jaxava.

Most tests share `ANGLES`, with NaN where they want fewer, so that they share compiled code too.
"""

import numpy as np

from jaxava import Ratios
from tests.oracle import boundary

ANGLES = np.arange(41.0)
SIGMA = 0.005
JOINT = ("pp", "ps")

# Zhu et al.'s anhydrite over sand, and their starts.
PAPER = Ratios(2.87 / 5.72, 2.93 / 5.72, 1.61 / 5.72, 2.14 / 2.86)
START_A = Ratios(0.6, 0.5, 0.3, 0.7)
START_B = Ratios(0.753, 0.768, 0.422, 1.122)
START_C = Ratios(0.99, 0.5, 0.5, 1.0)


def rocks(n, seed=0, vp2_vp1=(0.5, 0.9), vs_vp=(0.35, 0.6), rho2_rho1=(0.75, 1.1)):
    rng = np.random.default_rng(seed)
    r1, (above, below) = rng.uniform(*vp2_vp1, n), rng.uniform(*vs_vp, (2, n))
    return Ratios(r1, above, r1 * below, rng.uniform(*rho2_rho1, n))


def picks(ratios, modes=JOINT, angles=ANGLES, noise=0.0, seed=1):
    rng = np.random.default_rng(seed)
    exact = {mode: boundary.reflection(np.array(ratios), angles, mode).real for mode in modes}
    return {mode: r + noise * rng.standard_normal(r.shape) for mode, r in exact.items()}


def chi_square(ratios, observed, angles=ANGLES, sigma=SIGMA):
    predicted = picks(ratios, observed, angles)
    return sum(np.nansum(((predicted[m] - observed[m]) / sigma) ** 2, axis=-1) for m in observed)


def relative_error(fit, truth):
    """The largest of the four, for each interface."""
    return np.max([abs(np.asarray(p) / t - 1) for p, t in zip(fit.params, truth)], axis=0)


def rms_error(fit, truth):
    """For each ratio."""
    return np.sqrt(np.mean((np.array(fit.params) - np.array(truth)).reshape(4, -1) ** 2, axis=1))


def coverage(fit, truth):
    """For each ratio, the share of 95% intervals that hold the truth."""
    return np.mean(abs(np.array(fit.params) - np.array(truth)) < 1.96 * np.array(fit.std), axis=1)
