"""A point source's PP coefficient, by brute force along the real axis of horizontal slowness.

Velocities are in units of the upper P velocity. kz is the wavenumber times the height of the
source plus that of the receiver. Each function takes one interface.
"""

import itertools

import numpy as np
from scipy import optimize, special

POINTS, WEIGHTS = np.polynomial.legendre.leggauss(32)
FLUID = 1e-14  # The Vs that stands for none.


def plane_wave(ratios, s):
    """Aki & Richards' eq. 5.39, at any real slowness."""
    r1, r2, r3, r4 = (max(ratio, FLUID) for ratio in ratios)
    p1, p2, s1, s2 = (np.sqrt(1 / v**2 - s**2 + 0j) for v in (1, r1, r2, r3))
    d = 2 * (r4 * r3**2 - r2**2)
    a, b, c = r4 - 1 - d * s**2, r4 - d * s**2, 1 + d * s**2
    e, f, g, h = b * p1 + c * p2, b * s1 + c * s2, a - d * p1 * s2, a - d * p2 * s1
    return ((b * p1 - c * p2) * f - (a + d * p1 * s2) * h * s**2) / (e * f + g * h * s**2)


def one_frequency(ratios, angles, kz):
    """The reflected displacement along each ray, over that of the source's mirror image."""
    return mean_over(ratios, angles, [kz], [1.0])


def mean_over(ratios, angles, kzs, amplitudes):
    """The mean of `one_frequency` over `kzs`, weighted by `amplitudes`."""
    rays = np.radians(np.asarray(angles, float))[:, None]
    branches = sorted({1, *(1 / v for v in ratios[:3] if v > 0)})
    poles = _poles(ratios, branches[-1])
    values = [_sommerfeld(ratios, rays, kz, branches, poles) for kz in kzs]
    return np.average(values, axis=0, weights=amplitudes)


def gauss(edges):
    """Nodes and weights, 32 between each two edges."""
    halves = np.diff(edges)[:, None] / 2
    return (np.c_[edges[:-1]] + halves * (POINTS + 1)).ravel(), (halves * WEIGHTS).ravel()


def _sommerfeld(ratios, rays, kz, branches, poles):
    kl = kz / np.cos(rays)

    def integrand(s):
        """The slope along the ray of ik (s/c) J0(krs) exp(ikzc), over that of exp(ikL)/L."""
        c, x = np.sqrt(1 - s**2 + 0j), kl * np.sin(rays) * s
        slope = 1j * c * np.cos(rays) * special.j0(x) - s * np.sin(rays) * special.j1(x)
        mirror = (1j / kl - 1 / kl**2) * np.exp(1j * kl)
        return 1j * s / c * np.exp(1j * kz * c) * slope / mirror

    end = np.hypot(1, 30 / kz)
    poles = [pole for pole in poles if pole < end]
    # A stretch that is symmetric about a pole gives the principal value.
    sides = [pole + side * (pole - branches[-1]) / 2 for pole in poles for side in (-1, 1)]
    cuts = sorted([0, *(b for b in branches if b < end), *sides, max([end, *sides]) + 0.01])
    total = 0
    for low, high in itertools.pairwise(cuts):
        u, du = gauss(np.linspace(0, np.pi, 2 * int(4 + kl.max() * (high - low) / 30) + 1))
        s = (low + high) / 2 - (high - low) / 2 * np.cos(u)  # It smooths a root at either end.
        total += integrand(s) @ (plane_wave(ratios, s) * (high - low) / 2 * np.sin(u) * du)
    for pole in poles:  # Any loss would lift it above the path, which so gains half its residue.
        step = 1e-4 * (pole - branches[-1])
        residue = np.diff(plane_wave(ratios, np.array([pole - step, pole + step]))) * step / 2
        total += 1j * np.pi * residue * integrand(np.array([pole]))[:, 0]
    return total


def _poles(ratios, last_branch):
    """The slowness of the Stoneley or Scholte wave, if there is one."""

    def inverse(s):
        return 1 / plane_wave(ratios, s).real

    s = last_branch * (1 + np.geomspace(1e-8, 3, 2000))
    changes = np.flatnonzero(np.diff(np.sign(inverse(s))))
    roots = [optimize.brentq(inverse, s[k], s[k + 1], xtol=1e-15) for k in changes]
    return [root for root in roots if abs(inverse(root + 1e-13)) < 1e-3]
