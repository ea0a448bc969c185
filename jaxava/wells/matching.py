"""A gather beside a well's coefficients: its synthetic, and whether one match beats another."""

from typing import NamedTuple, cast

import numpy as np
from scipy import fft, signal

from jaxava.reflectivity.anisotropic.parameters import Thomsen
from jaxava.reflectivity.anisotropic.vti import VtiMode, vti
from jaxava.reflectivity.checks import Mode
from jaxava.reflectivity.exact import zoeppritz
from jaxava.reflectivity.media import Medium, Ratios
from jaxava.seismic.synthetics import either_side

FEWEST_SAMPLES = 20
SIGNIFICANT = 12.0  # Chi-squared for one parameter; chance passes it once in 2,000 tries.
_LEAST_NOISE = 0.02  # Of a trace's RMS. Logs never explain more, so a closer fit proves nothing.


class Pairing(NamedTuple):
    """Traces and reflection coefficients on the same samples, each (n_angles, n_times)."""

    series: np.ndarray  # 0 in gaps
    traces: np.ndarray  # 0 where not used
    used: np.ndarray
    angles: np.ndarray
    interval: float  # ms

    @classmethod
    def of(
        cls,
        gather: np.ndarray,
        angles: np.ndarray,
        logs: Medium,
        interval: float,
        mode: Mode,
        thomsen: Thomsen | None = None,
    ) -> "Pairing":
        if thomsen is None:
            found = zoeppritz(Ratios.along(logs), angles, mode)
        else:
            found = vti(
                Ratios.along(logs), angles, cast(VtiMode, mode), *either_side(thomsen, logs.vs)
            )
        series = np.pad(np.asarray(found, float).T, [(0, 0), (0, 1)], constant_values=np.nan)
        used = np.isfinite(series + gather)
        if used.sum(axis=1).max() < FEWEST_SAMPLES or not gather[used].any():
            problem = f"the logs and the live traces share under {FEWEST_SAMPLES} samples"
            raise ValueError(f"{problem}; check the well's time-depth relation")
        return cls(np.nan_to_num(series), np.where(used, gather, 0), used, angles, interval)

    def synthetic(
        self, wavelet: np.ndarray, delays: np.ndarray | float = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each angle's best scale, and the synthetic with it, which is `delays` ms late."""
        n_times, n = self.series.shape[1], wavelet.shape[1]
        lags = np.reshape(delays, (-1, 1)) / self.interval - n // 2
        size = fft.next_fast_len(n_times + n + int(np.abs(delays).max() / self.interval), True)
        ramp = np.exp(-2j * np.pi * fft.rfftfreq(size) * lags)
        spectrum = fft.rfft(self.series, size) * fft.rfft(wavelet, size) * ramp
        made = fft.irfft(spectrum, size)[:, :n_times] * self.used
        scale = (made * self.traces).sum(axis=1) / ((made**2).sum(axis=1) + 1e-300)
        return scale, scale[:, None] * made

    def residuals(self, wavelet: np.ndarray, delays: np.ndarray | float = 0) -> np.ndarray:
        """What the synthetic leaves, as a share of each trace, since stacks differ in gain."""
        size = np.linalg.norm(self.traces, axis=1, keepdims=True) + 1e-300
        return (self.traces - self.synthetic(wavelet, delays)[1]) / size


def unexplained(residuals: np.ndarray) -> np.ndarray:
    """Each trace's share of energy that is left in `Pairing.residuals`."""
    return (residuals**2).sum(axis=-1) + _LEAST_NOISE**2


def redundancy(units: np.ndarray, pattern: np.ndarray) -> float:
    """How many times more noise like `units` mimics `pattern` than white, independent noise would.

    Noise that angles share, or that lies in the pattern's band, does not average away. Both are
    (n_angles, n), and each row of `units` has a norm of 1.
    """
    slid = signal.fftconvolve(units, pattern[:, ::-1], axes=1).sum(axis=0)
    return max(float(np.sum(slid**2) / (np.sum(pattern**2) + 1e-300)), 1)


def evidence(before: np.ndarray, after: np.ndarray, used: np.ndarray, parameters: int) -> float:
    """The chi-squared by which the residuals `after` beat those `before`.

    It counts only independent samples, less the `parameters` and scales that were fitted.
    """
    counts, left = used.sum(axis=1), unexplained(after)
    size = np.sqrt(left)[:, None]
    units, change = after / size, (before - after) / size
    # One short trace tells its noise's spectrum poorly, so that of all of them is tried too.
    noise = (np.abs(fft.rfft(units[counts > 0])) ** 2).mean(axis=0)
    changed = (np.abs(fft.rfft(change)) ** 2).sum(axis=0)
    repeats = max(redundancy(units, change), noise @ changed / (changed.sum() + 1e-300))
    spare = max(1 - repeats * parameters / counts.sum() - 6 / counts.max(), 0.1)
    return float(spare * counts @ np.log(unexplained(before) / left) / repeats)
