"""Coefficients between any two solids, from the eigenvectors of the 6 x 6 equation of motion.

A solid is (stiffness (6, 6), density, azimuth of its x1). x runs along the horizontal slowness and
z down; time enters as exp(-iωt). Each function takes one interface and one angle, in degrees.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

VOIGT = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])
PAIRS = np.array([[0, 0], [1, 1], [2, 2], [1, 2], [0, 2], [0, 1]])


class Waves(NamedTuple):
    """The reflected P amplitude, three displacements, and two shares of the incident energy."""

    pp: complex
    shear: np.ndarray
    transmitted_p: np.ndarray
    transmitted_shear: np.ndarray
    reflected_energy: float
    transmitted_energy: float
    evanescent: int  # How many of the transmitted waves are.


def tensor(stiffness):
    return np.asarray(stiffness)[VOIGT[:, :, None, None], VOIGT]


def rotated(stiffness, axis, degrees):
    """The stiffness of a solid that has been turned about "x", "y" or "z"."""
    r = Rotation.from_euler(axis, degrees, degrees=True).as_matrix()
    matrix = np.kron(r, r) @ tensor(stiffness).reshape(9, 9) @ np.kron(r, r).T
    return matrix[np.ix_(PAIRS @ [3, 1], PAIRS @ [3, 1])]


def vti_stiffness(vp, vs, rho, epsilon=0.0, delta=0.0, gamma=0.0):
    """From Thomsen's (1986) eqs 8 and 17."""
    c33, c55 = rho * vp**2, rho * vs**2
    c11, c66 = c33 * (1 + 2 * epsilon), c55 * (1 + 2 * gamma)
    c13 = np.sqrt(2 * delta * c33 * (c33 - c55) + (c33 - c55) ** 2) - c55
    c = np.diag([c11, c11, c33, c55, c55, c66])
    c[0, 1] = c[1, 0] = c11 - 2 * c66
    c[:2, 2] = c[2, :2] = c13
    return c


def fractured(stiffness, normal, vertical, horizontal):
    """With the compliances added of fractures whose normal is x1."""
    weaknesses = np.array([normal, 0, 0, 0, vertical, horizontal])
    extra = weaknesses / (1 - weaknesses) / np.diag(stiffness)
    return np.linalg.inv(np.linalg.inv(stiffness) + np.diag(extra))


def p_wave(stiffness, rho, angle):
    """The phase velocity, polarisation and group velocity of the P wave at this phase angle."""
    c, n = tensor(stiffness), np.array([np.sin(np.radians(angle)), 0, np.cos(np.radians(angle))])
    values, vectors = np.linalg.eigh(np.einsum("ijkl,j,l->ik", c, n, n) / rho)
    velocity, e = np.sqrt(values[-1]), vectors[:, -1] * np.sign(vectors[:, -1] @ n)
    return velocity, e, np.einsum("ijkl,j,k,l->i", c, e, e, n) / (rho * velocity)


def scattered(upper, lower, angle, azimuth=0.0):
    """All that a P wave of unit displacement gives rise to."""
    c1, c2 = (rotated(c, "z", axis - azimuth) for c, _, axis in (upper, lower))
    velocity, e, _ = p_wave(c1, upper[1], angle)
    p, q = np.sin(np.radians(angle)) / velocity, np.cos(np.radians(angle)) / velocity
    incident = np.append(e, np.einsum("ikl,k,l->i", tensor(c1)[:, 2], e, [p, 0, q]))
    (_, up), (slownesses, down) = waves(c1, upper[1], p, -1), waves(c2, lower[1], p, 1)
    amplitudes = np.linalg.solve(np.hstack([-up, down]), incident)
    up, down = up * amplitudes[:3], down * amplitudes[3:]
    return Waves(
        up[:3, 0] @ (e * [1, 1, -1]),
        up[:3, 1:].sum(axis=1),
        down[:3, 0],
        down[:3, 1:].sum(axis=1),
        -flux(up.sum(axis=1)) / flux(incident),
        flux(down.sum(axis=1)) / flux(incident),
        int(np.count_nonzero(_decays(slownesses))),
    )


def vti(ratios, thomsen, angle):
    """Rpp, Rps, Tpp and Tps, given (ε1, δ1, ε2, δ2); the last two are NaN past critical."""
    r1, r2, r3, r4 = ratios
    upper, lower = vti_stiffness(1, r2, 1, *thomsen[:2]), vti_stiffness(r1, r3, r4, *thomsen[2:])
    found = scattered((upper, 1, 0), (lower, r4, 0), angle)

    def amplitude(u, positive):
        """Of a real unit polarisation, whose component `positive` is so."""
        return np.linalg.norm(u) * np.exp(1j * np.angle(u[positive]))

    through = amplitude(found.transmitted_p, 2), amplitude(found.transmitted_shear, 0)
    through = (np.nan, np.nan) if found.evanescent else through
    return np.array([found.pp, amplitude(found.shear, 0), *through])


def waves(stiffness, rho, p, direction):
    """The vertical slownesses, and (displacement, traction) columns, of those going one way.

    The P wave is first.
    """
    c = tensor(stiffness)
    level, mixed, compliance = c[:, 0, :, 0], c[:, 0, :, 2], np.linalg.inv(c[:, 2, :, 2])
    top = np.hstack([-p * compliance @ mixed.T, compliance])
    bottom = np.hstack([rho * np.eye(3) - p * p * level, np.zeros((3, 3))]) - p * mixed @ top
    q, states = np.linalg.eig(np.vstack([top, bottom]))
    wanted = np.flatnonzero(direction * np.where(_decays(q), q.imag, flux(states)) > 0)
    wanted = wanted[np.argsort((q[wanted] ** 2).real)]
    return q[wanted], states[:, wanted].astype(complex)


def _decays(slownesses):
    return np.abs(slownesses.imag) > 1e-7 * np.abs(slownesses).max()


def flux(state):
    return (state[:3].conj() * state[3:]).sum(axis=0).real
