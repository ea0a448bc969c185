"""Coefficients by solving the boundary conditions numerically, from Hooke's law alone.

x runs along the horizontal slowness and z down; time enters as exp(-iωt).
"""

import numpy as np

from tests.oracle import against_angles

DOWN, UP = 1, -1


def reflection(ratios, angles, mode="pp"):
    """The complex reflection coefficient."""
    return scattered(ratios, angles, mode[0])[..., "ps".index(mode[1])]


def transmission(ratios, angles, mode="pp"):
    """The complex transmission coefficient."""
    return scattered(ratios, angles, mode[0])[..., 2 + "ps".index(mode[1])]


def scattered(ratios, angles, incident):
    """Amplitudes (..., n_angles, 4) of reflected P and S, then transmitted P and S."""
    upper, lower, slowness = _setting(ratios, angles, incident)
    columns = [-_wave(kind, UP, upper, slowness) for kind in "ps"]
    columns += [_wave(kind, DOWN, lower, slowness) for kind in "ps"]
    matrix, source = np.stack(columns, axis=-1), _wave(incident, DOWN, upper, slowness)

    # A fluid lets the interface slip, so "it has no S wave" replaces continuity of ux.
    # Between two fluids the shear traction is 0 = 0, which frees a second row.
    above, below = upper[1] == 0, lower[1] == 0
    for where, row, absent in [(below, 0, 3), (above, 0, 1), (above & below, 2, 3)]:
        matrix[where, row], source[where, row] = np.eye(4)[absent], 0
    return np.linalg.solve(matrix, source[..., None])[..., 0]


def flux_weights(ratios, angles, incident):
    """What turns the squared amplitudes of `scattered` into shares of the incident energy."""
    upper, lower, slowness = _setting(ratios, angles, incident)

    def flux(kind, medium):
        velocity = medium["ps".index(kind)]
        return medium[2] * velocity * _cosine(velocity, slowness).real

    fluxes = [flux(kind, medium) for medium in (upper, lower) for kind in "ps"]
    return np.stack(fluxes, axis=-1) / flux(incident, upper)[..., None]


def _setting(ratios, angles, incident):
    r1, r2, r3, r4, angle = against_angles(ratios, angles)
    one = np.ones_like(r1)
    return (one, r2, one), (r1, r3, r4), np.sin(angle) / (one if incident == "p" else r2)


def _cosine(velocity, slowness):
    return np.sqrt((1 - (velocity * slowness) ** 2).astype(complex))


def _wave(kind, direction, medium, slowness):
    """ux, uz and the shear and normal tractions of a unit wave, with Aki & Richards' polarity."""
    vp, vs, rho = medium
    velocity = vp if kind == "p" else vs
    sin, cos = velocity * slowness, _cosine(velocity, slowness)
    ux, uz = (sin, direction * cos) if kind == "p" else (cos, -direction * sin)
    vertical = direction * cos / np.where(velocity == 0, 1, velocity)
    mu, lame = rho * vs**2, rho * (vp**2 - 2 * vs**2)
    shear = mu * (vertical * ux + slowness * uz)
    normal = lame * (slowness * ux + vertical * uz) + 2 * mu * vertical * uz
    return np.stack([ux, uz, shear, normal], axis=-1)
