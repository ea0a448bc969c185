"""The noise of a batch of gathers, by the likelihood of their spectra (Whittle's).

Signal lies in three shapes across the angles, and within the wavelet's band. What lies elsewhere
is noise, and the prior says how much signal to expect in each of the three.
"""

from collections import defaultdict

import jax
import numpy as np
from scipy import optimize, signal

from jaxava._arrays import Numeric
from jaxava._assumptions import assume
from jaxava.batching.rows import is_shared
from jaxava.inversion.prestack import model, spectra
from jaxava.inversion.prestack.model import Gather, Scheme
from jaxava.inversion.prestack.running import merge, split
from jaxava.inversion.prestack.whitening import MOST_COLOURED

_MOST_GATHERS, _MOST_PATTERNS = 256, 6
_NEGLIGIBLE = 0.03  # A correlation or a band-limited share that is not worth its cost.
_SIGNIFICANT = 20  # A gain in log-likelihood. Pieces overlap, and so do their frequencies.
_MODEL_ERROR = 2  # A gain for each piece that real logs give, by differing from the prior.
_QUIETEST = 3e-3  # Of the gathers' RMS. Synthetics without noise are given this much.

Spectra = list[tuple[np.ndarray, int, np.ndarray]]  # Live angles, pieces, and their mean spectrum.


def estimate(
    scheme: Scheme, rows: Gather, mode: str, sigma: Numeric, length: Numeric, share: Numeric
) -> tuple[Numeric, Numeric, Numeric]:
    """One mode's sigma, correlation and band-limited share, for those that are None."""
    span, n_times = scheme.spans[mode], rows.traces.shape[-1]
    chosen = np.unique(np.linspace(0, len(rows.traces) - 1, _MOST_GATHERS).astype(int))
    weights = np.broadcast_to(rows.weights, rows.traces.shape)[chosen, span].astype(float)
    taper = signal.windows.hann(min(n_times, max(4 * scheme.reach, 48)) + 2)[1:-1]
    traces = _less_anisotropy(scheme, rows, chosen) if scheme.is_vti else rows.traces[chosen]
    with np.errstate(invalid="ignore"):
        observed = _observed(np.where(weights > 0, traces[:, span] * weights, np.nan), taper)
    if not observed:
        raise ValueError(f"no {mode} trace is live for long enough to show its noise; give `sigma`")
    degrees = np.median(rows.degrees.mean(axis=1)[:, span], axis=0)
    if len(degrees) < 3 and (sigma is None or share is None):
        assume("with under three angles, only the prior tells noise from signal; give `sigma`")
    typical = np.ma.median(np.ma.masked_array(weights, ~(weights > 0)), axis=(0, 2)).filled(1)
    of_signal, of_band = _expected(scheme, rows, span, typical, taper)
    step = np.ptp(degrees) / len(degrees) or 1
    apart = np.abs(degrees[:, None] - degrees) / step
    white, band, sharing = _likeliest(observed, of_signal, of_band, apart)
    coloured = 1 - white / (white + band if sigma is None else 1)  # A known sigma is the unit.
    found = (
        np.sqrt(max(white + band, _QUIETEST**2 * _loudness(observed))),
        -step / np.log(sharing) if sharing > _NEGLIGIBLE and len(degrees) > 1 else 0,
        coloured if coloured > _NEGLIGIBLE else 0,
    )
    sigma, length, share = (
        np.asarray(new, rows.traces.dtype) if old is None else old
        for old, new in zip((sigma, length, share), found)
    )
    return sigma, length, share


def _less_anisotropy(scheme: Scheme, rows: Gather, chosen: np.ndarray) -> np.ndarray:
    """Some gathers, less what their known ε and δ reflect. The prior expects no such signal."""
    rows = jax.tree.map(lambda leaf: leaf if is_shared(leaf) else leaf[chosen], rows)
    own, shared = split(rows)
    with jax.core.eval_context():
        return rows.traces - np.asarray(_of_anisotropy(scheme, own, shared))


@jax.jit
def _of_anisotropy(scheme: Scheme, own: Gather, shared: Gather) -> jax.Array:
    def of_one(row: Gather) -> jax.Array:
        gather = merge(row, shared)
        both = gather, gather._replace(thomsen=None)
        vti, isotropic = (model.anchored_series(scheme, g, 0 * gather.background) for g in both)
        return model.through_wavelet(gather, vti - isotropic)

    return jax.lax.map(of_one, own)


def _loudness(observed: Spectra) -> float:
    return np.mean([np.diagonal(found, 0, 1, 2).real.mean() for *_, found in observed])


def _likeliest(
    observed: Spectra, of_signal: np.ndarray, of_band: np.ndarray, apart: np.ndarray
) -> tuple[float, float, float]:
    """The variances of white and of band-limited noise, and their correlation at an `apart` of 1.

    The two are fitted with a correlation each, since the white part may be mere rounding.
    """
    loudness = _loudness(observed)

    def cost(values: np.ndarray) -> float:
        white, band = loudness * np.exp(values[:2])
        noise = white * values[3] ** apart + band * values[4] ** apart * of_band
        return _misfit(np.exp(values[2]) * of_signal + noise, observed)

    def fitted(start: list[float], band: tuple, strength: tuple) -> tuple[float, np.ndarray]:
        bounds = [(-16, 1), band, strength, (0, MOST_COLOURED), (0, MOST_COLOURED)]
        found = optimize.minimize(cost, start, bounds=bounds)
        return found.fun, found.x

    # Shared, band-limited noise looks much like signal, so it must earn its place. So must a
    # signal whose strength is not the prior's.
    price = _SIGNIFICANT / sum(count for _, count, _ in observed) + _MODEL_ERROR
    fits = [
        fitted([-3, -16, 0, 0.1, 0], (-16, -16), (-8, 8)),
        fitted([-4, -2, 0, 0.3, 0.5], (-16, 1), (0, 0)),
        fitted([-4, -2, 0, 0.3, 0.5], (-16, 1), (-8, 8)),
    ]
    best = fits[np.argmin([fit[0] + k * price for k, fit in enumerate(fits)])][1]
    white, band = loudness * np.exp(best[:2])
    return white, band, (white * best[3] + band * best[4]) / (white + band)


def _observed(traces: np.ndarray, taper: np.ndarray) -> Spectra:
    """The cross-spectra of tapered pieces, for the commonest sets of live angles."""
    views = np.lib.stride_tricks.sliding_window_view(traces, len(taper), axis=-1)
    pieces = (
        views[:, :, :: max(len(taper) // 2, 1)]
        .swapaxes(1, 2)
        .reshape(-1, traces.shape[1], len(taper))
    )
    live = np.isfinite(pieces).all(axis=-1) & (pieces != 0).any(axis=-1)
    if not live.any():
        return []
    power = np.where(live, np.nan_to_num(pieces, posinf=0, neginf=0).var(axis=-1), 0).max(axis=1)
    groups = defaultdict(list)
    for k in np.flatnonzero((power > 0) & (power < 100 * np.median(power[power > 0]))):
        groups[tuple(np.flatnonzero(live[k]))].append(k)
    found = []
    for angles, members in sorted(groups.items(), key=lambda g: -len(g[0]) * len(g[1])):
        waves = np.fft.rfft(pieces[members][:, angles] * taper / np.linalg.norm(taper))
        mean = np.einsum("kaf,kbf->fab", waves, waves.conj()) / len(members)
        found.append((np.array(angles), len(members), mean))
    return found[:_MOST_PATTERNS]


def _expected(
    scheme: Scheme, rows: Gather, span: slice, weights: np.ndarray, taper: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The cross-spectra (n_frequencies, m, m) of signal, and of unit band-limited noise."""
    logs = np.moveaxis(rows.background, 1, 0).reshape(3, -1)
    sound = logs[:, np.isfinite(logs).all(axis=0)]
    level = np.repeat(np.median(sound, axis=1, keepdims=True), 2, axis=1)
    one = jax.tree.map(lambda leaf: leaf[0], rows)
    # The signal's shapes need only be roughly right, so isotropic ones serve for any rock.
    one = one._replace(background=level, degrees=np.median(rows.degrees, axis=0), thomsen=None)
    slopes = np.asarray(_slopes_at(scheme, one, np.zeros_like(level)), float)[:, span, 0] * weights

    size = 4 * (len(taper) + one.wavelets.shape[-1])
    frequencies = 2 * np.pi * np.fft.fftfreq(size)
    waves = np.fft.fft(one.wavelets[:, span].astype(float), size)
    heard = np.einsum("waf,wbf,w->fab", waves, waves.conj(), one.blend.mean(axis=1))
    contrasts = (2 * np.sin(frequencies / 2)) ** 2 / spectra.of_prior(
        one.lag_correlation, frequencies
    )
    sizes = np.sqrt(np.diagonal(heard, 0, 1, 2).real)
    sizes /= np.sqrt(np.mean(sizes**2, axis=0))

    def through_taper(spectrum: np.ndarray) -> np.ndarray:
        lags = np.arange(1 - len(taper), len(taper))
        overlap = np.correlate(taper, taper, "full") / (taper @ taper)
        turns = np.exp(-2j * np.pi * np.outer(np.fft.rfftfreq(len(taper)), lags)) * overlap
        return np.tensordot(turns, np.fft.ifft(spectrum, axis=0)[lags], 1)

    of_signal = through_taper(heard * contrasts[:, None, None] * (slopes.T @ slopes))
    return of_signal, through_taper(sizes[:, :, None] * sizes[:, None])


_slopes_at = jax.jit(model.slopes_at)


def _misfit(expected: np.ndarray, observed: Spectra) -> float:
    """The negative log-likelihood of one piece, on average."""
    total = 0.0
    for angles, count, found in observed:
        part = expected[:, angles[:, None], angles]
        scatter = np.trace(np.linalg.solve(part, found), axis1=1, axis2=2).real
        total += count * np.sum(np.linalg.slogdet(part)[1] + scatter)
    return total / sum(count for _, count, _ in observed)
