"""Sommerfeld's integral for one frequency (Aki & Richards 1980, ch. 6): its path and its kernel.

Angles are radians. Z is the height of the source plus that of the receiver, and k the wavenumber.
"""

import functools
import math

import numpy as np

_DECAY = 20.0  # Where a wave has fallen by exp(-20), it is left out.
_LARGE_ARGUMENT, _TAYLOR_TERMS, _HANKEL_TERMS = 10.0, 42, 12


def contour(widest: float, least_kz: float, most_kz: float) -> tuple[np.ndarray, np.ndarray]:
    """Complex angles and their weights, for rays up to `widest` and kZ within the two values.

    Branch points and the poles of interface waves all lie where the sine is real. The path runs
    below them, whatever the rocks, so the sum is smooth through a critical angle. It stays shallow
    as far as the widest ray, because the kernel grows exponentially with its depth until there.
    """
    turn = max(widest, np.pi / 6)
    least, most = least_kz / np.cos(turn), most_kz / np.cos(turn)
    corner = min(_DECAY / (most * turn), 0.25)
    count = 24 + 0.33 * most * max(turn, 0.7) * max(turn, 1) ** 0.5
    panels = math.ceil(count / 96)
    along, steps = _gauss(np.linspace(0, 1, panels + 1), math.ceil(count / panels))

    margin = (np.pi / 2 - turn) / 2  # From the rays on one side, and the poles on the other.
    reach = _DECAY / least
    end = max(np.arcsinh(reach / np.sin(margin)), min(np.sqrt(reach), 1), 2 * corner)
    edges = [corner]
    while edges[-1] < end:
        edges.append(edges[-1] + min(edges[-1], 3 * margin))
    down, drops = _gauss(np.array(edges), 12)
    bend = np.tanh((down - corner) / margin)
    angles = np.append((turn - 1j * corner) * along, turn + margin * bend - 1j * down)
    return angles, np.append((turn - 1j * corner) * steps, (1 - bend**2 - 1j) * drops)


def _gauss(edges: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre nodes and weights, `count` of them between each two `edges`."""
    points, shares = np.polynomial.legendre.leggauss(count)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (points + 1)).ravel(), (halves * shares).ravel()


def kernel(
    ray: float, kz: np.ndarray, shares: np.ndarray, sin: np.ndarray, cos: np.ndarray
) -> np.ndarray:
    """The weight (n_nodes,) per unit angle of each plane wave, averaged over `kz` by `shares`.

    It gives the displacement along the `ray`, of length L, over that from a perfect mirror:

        (kL)² / (kL + i) [i cos cos(ray) J0(x) - sin sin(ray) J1(x)] exp(i kL lag) sin

    with x = kL sin sin(ray) and lag = cos cos(ray) - 1. In the series of a Bessel function, each
    term is a power of kL times one of the sine, so the mean over kL is a product of matrices.
    That is many times faster than evaluating the function at every pair.
    """
    kl = kz / np.cos(ray)
    across, lag = sin * np.sin(ray), cos * np.cos(ray) - 1
    factors = np.stack([1j * np.cos(ray) * sin * cos, -np.sin(ray) * sin**2])
    strengths = shares * kl**2 / (kl + 1j)
    near = kl[:, None] * np.abs(across) < _LARGE_ARGUMENT

    def series(terms: np.ndarray, base: np.ndarray, scales: np.ndarray) -> np.ndarray:
        """The factors times the sums over n of terms[:, n] base**n scales[n]."""
        powers = np.vander(base, terms.shape[1], increasing=True).T
        return (factors * (terms @ (powers * scales))).sum(axis=0)

    def means(powers: np.ndarray, lag: np.ndarray, where: np.ndarray) -> np.ndarray:
        """Those (n_powers, n_nodes) of kL**power exp(i kL lag), over the pairs `where`."""
        phase = kl[:, None] * (1j * lag)
        waves = np.exp(phase, out=np.zeros_like(phase), where=where & (phase.real > -2 * _DECAY))
        return (strengths * kl ** powers[:, None]) @ waves

    taylor, hankel = _bessel_terms()
    total = series(taylor, across / 2, means(np.arange(taylor.shape[1]), lag, near))
    across = np.where(near.all(axis=0), 1, across)
    for sign, terms in ((1, hankel), (-1, hankel.conj())):
        scales = means(-0.5 - np.arange(terms.shape[1]), lag + sign * across, ~near)
        total += series(terms, 1 / across, scales) / np.sqrt(2 * np.pi * across)
    return total


@functools.cache
def _bessel_terms() -> tuple[np.ndarray, np.ndarray]:
    """Those (2, n) of J0 and J1 in powers of x/2, and of their outgoing halves in powers of 1/x.

    They are eqs 9.1.10 and 9.2.7 of Abramowitz & Stegun, and are good to 1e-8.
    """
    order, n = np.arange(2)[:, None], np.arange(1, _TAYLOR_TERMS)
    taylor = np.cumprod([1, *(np.where(n % 2, 1, -1) / ((n + 1) // 2))])
    n = np.arange(1, _HANKEL_TERMS)
    steps = 1j * (4 * order**2 - (2 * n - 1) ** 2) / (8 * n)
    first = np.exp(-1j * np.pi * (order / 2 + 1 / 4))
    return taylor * (np.arange(_TAYLOR_TERMS) % 2 == order), np.hstack([first, steps]).cumprod(1)
