"""Seeded random rocks, as plain arrays."""

import numpy as np


def random_media(n, seed=0):
    """Upper and lower (vp, vs, rho), each (3, n) in SI units; unrelated, so contrasts are large."""
    rng = np.random.default_rng(seed)
    vp = rng.uniform(1800, 5500, (2, n))
    vs, rho = vp * rng.uniform(0.3, 0.68, (2, n)), rng.uniform(1900, 2900, (2, n))
    upper, lower = np.stack([vp, vs, rho], axis=1)
    return upper, lower


def random_ratios(n, seed=0, fluid=None):
    """The ratios (4, n) of `random_media`; `fluid` is "above", "below", "both" or None."""
    (vp1, vs1, rho1), (vp2, vs2, rho2) = random_media(n, seed)
    solid1, solid2 = {None: (1, 1), "above": (0, 1), "below": (1, 0), "both": (0, 0)}[fluid]
    return np.stack([vp2 / vp1, solid1 * vs1 / vp1, solid2 * vs2 / vp1, rho2 / rho1])


def first_critical(ratios, mode="pp"):
    """The degrees (...) at which the fastest wave grazes the interface; 90 if it is incident."""
    r1, r2, _, _ = ratios
    return np.degrees(np.arcsin((1 if mode[0] == "p" else r2) / np.maximum(r1, 1)))


def precritical_angles(ratios, n_angles, mode="pp", start=0.0):
    """Degrees (..., n_angles) from the fraction `start` of `first_critical` to 95% of it."""
    return first_critical(ratios, mode)[..., None] * np.linspace(start, 0.95, n_angles)
