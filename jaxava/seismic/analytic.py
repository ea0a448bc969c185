"""The quadrature trace, from which come the envelope and the phase."""

from typing import Literal

import numpy as np

Amplitude = Literal["real", "envelope", "complex"]

REACH = 250.0  # Of the filter, in ms: good to 0.3% from 4 Hz to as near to Nyquist.
_KAISER_BETA = 5.5


def quadrature(traces: np.ndarray, interval: float) -> np.ndarray:
    """The Hilbert transform of traces (..., n_times) sampled every `interval` ms: cos becomes sin.

    The filter is finite, so a sample's value does not depend on where a long trace was cut.
    Missing samples count as 0, and stay missing.
    """
    from scipy.signal import fftconvolve  # It would slow the start of every subcommand.

    half = max(int(REACH / interval), 1)
    lags = np.arange(-half, half + 1)
    ideal = 2 * (lags % 2) / (np.pi * np.where(lags, lags, 1))
    taps = np.expand_dims(ideal * np.kaiser(len(lags), _KAISER_BETA), tuple(range(traces.ndim - 1)))
    is_known = np.isfinite(traces)
    turned = fftconvolve(np.where(is_known, traces, 0), taps, mode="same", axes=-1)
    return np.where(is_known, turned, np.nan)
