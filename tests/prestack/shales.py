"""Beds of VTI shale and isotropic sand, and their gathers from the boundary conditions."""

import functools
import itertools

import numpy as np

from jaxava import wavelets
from tests.oracle import anisotropic

SHALE, SAND = (2800, 1330, 2330, 0.2, 0.1), (2950, 1620, 2230, 0, 0)  # Vp, Vs, density, ε and δ.
ANGLES, WAVELET = np.arange(5.0, 41, 5), np.asarray(wavelets.ricker(30, 4, 80))


def beds(n_times, seed):
    """Those five logs (5, n_times), in beds of 4 to 9 samples."""
    bases = np.cumsum(np.random.default_rng(seed).integers(4, 10, n_times))
    return np.array([SHALE, SAND])[np.searchsorted(bases, np.arange(n_times)) % 2].T


@functools.cache
def _coefficients(upper, lower, angle):
    ratios = lower[0] / upper[0], upper[1] / upper[0], lower[1] / upper[0], lower[2] / upper[2]
    return anisotropic.vti(ratios, upper[3:] + lower[3:], angle)[:2].real


def convolved(logs, angles=ANGLES, mode="pp"):
    """The gather (n_angles, n_times) of five logs, short of any critical angle."""
    pairs = list(itertools.pairwise(map(tuple, logs.T)))
    series = [[_coefficients(*pair, a)[int(mode == "ps")] for pair in pairs] + [0] for a in angles]
    return np.array([np.convolve(each, WAVELET, "same") for each in series])
