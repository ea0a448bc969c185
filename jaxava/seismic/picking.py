"""Amplitudes between samples, and their calibration."""

from typing import Literal

import numpy as np

Event = Literal["peak", "trough"]

HALF_WIDTH = 8  # Of the interpolator, in samples: good to 0.1% up to three quarters of Nyquist.
_KAISER_BETA = 6.3
_SEARCH_STEP = 0.25


def interpolate(traces: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Traces (..., n_times) at positions (...), in samples, by a Kaiser-windowed sinc.

    The result is NaN off the trace, and where either neighbouring sample is missing.
    """
    from scipy.special import i0  # It would slow the start of every subcommand.

    last = traces.shape[-1] - 1
    inside = (positions > -1e-6) & (positions < last + 1e-6)
    at = np.clip(np.where(inside, positions, 0), 0, last)[..., None]
    taps = np.floor(at).astype(int) + np.arange(1 - HALF_WIDTH, HALF_WIDTH + 1)
    away = taps - at
    weights = np.sinc(away) * i0(_KAISER_BETA * np.sqrt(1 - (away / HALF_WIDTH) ** 2))
    samples = np.take_along_axis(traces, np.clip(taps, 0, last), axis=-1)

    # Beyond a mute, the nearest sample stands in: a zero would ring.
    nearest = np.take_along_axis(traces, np.rint(at).astype(int), axis=-1)
    muted = (np.isnan(samples) & (np.abs(away) < 1 - 1e-6)).any(axis=-1)
    values = (np.where(np.isnan(samples), nearest, samples) * weights).sum(-1) / weights.sum(-1)
    return np.where(inside & ~muted, values, np.nan)


def snap(traces: np.ndarray, positions: np.ndarray, event: Event, reach: float) -> np.ndarray:
    """The position of the strongest peak or trough within `reach` samples; unchanged if none."""
    if event not in ("peak", "trough"):
        raise ValueError(f"snap must be 'peak' or 'trough'; got {event!r}")
    count = int(reach / _SEARCH_STEP) + 1
    shifts = _SEARCH_STEP * np.arange(-count, count + 1)
    curve = np.stack([interpolate(traces, positions + shift) for shift in shifts], axis=-1)
    curve *= 1 if event == "peak" else -1
    before, here, after = curve[..., :-2], curve[..., 1:-1], curve[..., 2:]
    crest = (here >= before) & (here > after)
    vertex = (before - after) / np.where(crest, 2 * (before - 2 * here + after), np.inf)
    best = np.where(crest, here, -np.inf).argmax(axis=-1)[..., None]
    moves = np.take_along_axis(shifts[1:-1] + _SEARCH_STEP * vertex, best, axis=-1)[..., 0]
    return positions + np.where(crest.any(axis=-1), moves, 0)


def calibrate(picks: np.ndarray, coefficients: np.ndarray) -> tuple[float, float]:
    """The factor that turns picks into a well's coefficients, and the relative misfit left.

    A negative factor means reversed polarity.
    """
    both = np.isfinite(picks + coefficients)
    picks, coefficients = picks[both], coefficients[both]
    if not picks @ coefficients:
        raise ValueError("the picks at the well, or the logs at the horizon, are missing or zero")
    # The noise is in the picks, so they are regressed on the coefficients.
    scale = coefficients @ coefficients / (picks @ coefficients)
    misfit = np.linalg.norm(scale * picks - coefficients) / np.linalg.norm(coefficients)
    return float(scale), float(misfit)
