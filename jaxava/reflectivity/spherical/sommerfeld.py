"""Sommerfeld's integral for one frequency (Aki & Richards 1980, ch. 6): its path and its kernel.

Angles are radians. Z is the height of the source plus that of the receiver, and k the wavenumber.
"""

import math

import numpy as np

_DECAY = 20.0  # Where a wave has fallen by exp(-20), it is left out.
_LARGE_ARGUMENT, _HANKEL_TERMS = 25.0, 5  # These give the Bessel functions to 3e-8.


def contour(widest: float, least_kz: float, most_kz: float) -> tuple[np.ndarray, np.ndarray]:
    """Complex angles and their weights, for rays up to `widest` and kZ within the two values.

    Branch points and the poles of interface waves all lie where the sine is real. The path runs
    below them, whatever the rocks, so the sum is smooth through a critical angle. It stays shallow
    as far as the widest ray, because the kernel grows exponentially with its depth until there.
    """
    turn = max(widest, np.pi / 6)
    least, most = least_kz / np.cos(turn), most_kz / np.cos(turn)
    corner = min(_DECAY / (most * turn), 0.25)
    count = 24 + 0.33 * most * max(turn, 0.7)
    panels = math.ceil(count / 96)
    along, steps = _gauss(np.linspace(0, 1, panels + 1), math.ceil(count / panels))

    margin = (np.pi / 2 - turn) / 2  # From the rays on one side, and the poles on the other.
    reach = _DECAY / least
    end = max(np.arcsinh(reach / np.sin(margin)), min(np.sqrt(reach), 1), 2 * corner)
    edges = [corner]
    while edges[-1] < end:
        edges.append(edges[-1] + min(edges[-1], 3 * margin))
    down, drops = _gauss(np.array(edges), 8)
    bend = np.tanh((down - corner) / margin)
    angles = np.append((turn - 1j * corner) * along, turn + margin * bend - 1j * down)
    return angles, np.append((turn - 1j * corner) * steps, (1 - bend**2 - 1j) * drops)


def _gauss(edges: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre nodes and weights, `count` of them between each two `edges`."""
    points, shares = np.polynomial.legendre.leggauss(count)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (points + 1)).ravel(), (halves * shares).ravel()


def kernel(ray: float, kz: np.ndarray, sin: np.ndarray, cos: np.ndarray) -> np.ndarray:
    """The weight (n_kz, n_nodes) per unit angle of each plane wave, whose integral is 1.

    It gives the reflected displacement along the `ray`, over that from a perfect mirror.
    """
    kl = kz[:, None] / np.cos(ray)
    x, phase = kl * (sin * np.sin(ray)), kl * (cos * np.cos(ray) - 1)
    alive = np.abs(x.imag) - phase.imag > -_DECAY
    j0, j1 = np.zeros((2, *x.shape), complex)
    j0[alive], j1[alive] = _bessels(x[alive], phase[alive])
    return kl**2 / (kl + 1j) * (1j * np.cos(ray) * sin * cos * j0 - np.sin(ray) * sin**2 * j1)


def _bessels(x: np.ndarray, phase: np.ndarray) -> np.ndarray:
    """J0(x) and J1(x) times exp(i phase), which is finite even where the factors are not."""
    from scipy.special import jve

    both = np.empty((2, len(x)), complex)
    near = np.abs(x) < _LARGE_ARGUMENT
    both[:, near] = jve([[0], [1]], x[near]) * np.exp(1j * phase[near] + np.abs(x[near].imag))
    both[:, ~near] = _hankel_series(x[~near], phase[~near])
    return both


def _hankel_series(x: np.ndarray, phase: np.ndarray) -> list[np.ndarray]:
    """The same for large x (Abramowitz & Stegun 9.2.5), several times faster than SciPy gives it."""
    step = 1j / x
    square, size = step * step, np.sqrt(step / (2j * np.pi))
    out, back = (size * np.exp(1j * (phase + turn)) for turn in (x - np.pi / 4, np.pi / 4 - x))
    plus, minus = out + back, out - back

    def series(order: int, even: np.ndarray, odd: np.ndarray) -> np.ndarray:
        n = np.arange(1, _HANKEL_TERMS)
        a0, a1, a2, a3, a4 = 1, *np.cumprod((4 * order**2 - (2 * n - 1) ** 2) / (8 * n))
        return (a0 + square * (a2 + square * a4)) * even + step * (a1 + square * a3) * odd

    return [series(0, plus, minus), -1j * series(1, minus, plus)]
