"""A wavelet's amplitude spectrum as a rule for the mean over frequency, which is given as kZ."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

# The reflected P wave alone grows as 1/(kZ)² in the near field, so its mean exists only if the
# spectrum falls as fast towards 0 Hz. A Ricker's does; any other is made to, below this kZ.
NEAR_FIELD = 1.0
_TAIL, _NEGLIGIBLE = 1e-4, 5e-6  # Shares of the spectrum that are left out: its top, and an octave.
_LOWEST_EDGE = 0.1


class Spectrum(NamedTuple):
    """The amplitude as a function of kZ, and the even samples of kZ that resolve it."""

    amplitude: Callable[[np.ndarray], np.ndarray]
    kz: np.ndarray

    @classmethod
    def of_ricker(cls, peak: float) -> "Spectrum":
        return cls(lambda kz: kz**2 * np.exp(-((kz / peak) ** 2)), _middles(0, 4 * peak, 256))

    @classmethod
    def of_samples(cls, samples: np.ndarray, nyquist: float) -> "Spectrum":
        def amplitude(kz: np.ndarray) -> np.ndarray:
            return np.abs(np.polyval(samples, np.exp(1j * np.pi * kz / nyquist)))

        return cls(amplitude, _middles(0, nyquist, max(8 * len(samples), 1024)))

    def mean_and_top(self) -> tuple[float, float]:
        """The mean kZ, and that above which the spectrum is left out."""
        values = self.amplitude(self.kz)
        last = np.searchsorted(np.cumsum(values), (1 - _TAIL) * values.sum())
        return np.average(self.kz, weights=values), self.kz[last] + self.kz[0]


class Octave(NamedTuple):
    """Part of a spectrum, as the Jacobi matrix whose eigenvalues are its Gaussian nodes."""

    width: float
    mass: float
    diagonal: np.ndarray
    off_diagonal: np.ndarray


def octaves(spectrum: Spectrum, top: float, widest: float) -> tuple[list[Octave], float]:
    """Those that matter, for rays up to `widest`; and the share lost in the near field."""
    highs = top / 2.0 ** np.arange(math.ceil(np.log2(top / _LOWEST_EDGE)))
    ceiling = 2 * spectrum.amplitude(np.array([NEAR_FIELD])) / NEAR_FIELD**2  # It spares a Ricker.
    parts, whole, kept = [], 0.0, 0.0
    for low, high in zip([*highs[1:], 0], highs):
        count = _count_nodes(high - low, widest)
        kz = _middles(low, high, max(128, 8 * count, int((high - low) / spectrum.kz[0])))
        given = spectrum.amplitude(kz)
        used = np.where(kz < NEAR_FIELD, np.minimum(given, ceiling * kz**2), given)
        step = (high - low) / len(kz)
        whole, kept = whole + step * given.sum(), kept + step * used.sum()
        parts.append((high - low, kz, step * used * _growth(kz), count))
    found = [
        Octave(width, masses.sum() / kept, *_jacobi(kz, masses, count))
        for width, kz, masses, count in parts
        if masses.sum() > _NEGLIGIBLE * kept
    ]
    return found, 1 - kept / whole


def rule(parts: list[Octave], ray: float) -> tuple[np.ndarray, np.ndarray]:
    """The values of kZ at which to take a ray's coefficient, and their shares, which sum to 1."""
    from scipy.linalg import eigh_tridiagonal

    nodes, masses = [], []
    for part in parts:
        count = _count_nodes(part.width, ray)
        values, vectors = eigh_tridiagonal(part.diagonal[:count], part.off_diagonal[: count - 1])
        nodes.append(values)
        masses.append(part.mass * vectors[0] ** 2)
    kz = np.concatenate(nodes)
    shares = np.concatenate(masses) / _growth(kz)
    return kz, shares / shares.sum()


def _growth(kz: np.ndarray) -> np.ndarray:
    """The coefficient over this is bounded, and so is what the rule takes for a polynomial."""
    return 1 + kz**-2


def _count_nodes(width: float, ray: float) -> int:
    """Enough to follow the beats with a head wave, and with an interface wave at a low frequency.

    The first leads by Z (sec - 1) at the most. The second dies away with height.
    """
    phase = width * (1 / np.cos(ray) - 1) + min(12 * width, 8) * np.tan(ray)
    return 4 + int(0.27 * phase)


def _middles(low: float, high: float, count: int) -> np.ndarray:
    return low + (high - low) * (np.arange(count) + 0.5) / count


def _jacobi(points: np.ndarray, masses: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The recurrence of the polynomials that are orthogonal under these masses, by Lanczos."""
    diagonal, off_diagonal = np.zeros((2, count))
    before, vector = np.zeros_like(points), np.sqrt(masses / masses.sum())
    for n in range(count):
        diagonal[n] = vector**2 @ points
        rest = (points - diagonal[n]) * vector - off_diagonal[n - 1] * before
        off_diagonal[n] = np.linalg.norm(rest)
        before, vector = vector, rest / off_diagonal[n]
    return diagonal, off_diagonal
