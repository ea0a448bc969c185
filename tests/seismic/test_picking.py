"""Interpolation and snapping, against closed-form traces."""

import numpy as np
import pytest

from jaxava.seismic.picking import calibrate, interpolate, snap

SAMPLES = np.arange(80.0)


def ricker(centre):
    phase = (np.pi * 0.12 * (SAMPLES - centre)) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


@pytest.mark.parametrize("share_of_nyquist", [0.1, 0.5, 0.7])
def test_sinusoids_between_samples(share_of_nyquist):
    positions, turn = np.linspace(20, 60, 301), np.pi * share_of_nyquist
    found = interpolate(np.sin(turn * SAMPLES + 1)[None], positions)
    np.testing.assert_allclose(found, np.sin(turn * positions + 1), atol=1.5e-3)


def test_mutes_and_ends_are_missing_not_zero():
    trace = np.where(SAMPLES < 30, np.nan, 1.0)[None]
    found = interpolate(trace, np.array([-1, 10, 29.6, 30, 31.5, 79, 79.5, np.nan]))
    np.testing.assert_allclose(found, [np.nan, np.nan, np.nan, 1, 1, 1, np.nan, np.nan])


def test_snapping_finds_the_event_or_stays():
    traces = np.stack([ricker(41.37), -ricker(38.2), SAMPLES])
    start = np.full(3, 40.0)
    np.testing.assert_allclose(snap(traces, start, "peak", 3)[[0, 2]], [41.37, 40], atol=0.01)
    assert snap(traces, start, "trough", 3)[1] == pytest.approx(38.2, abs=0.01)


def test_calibration_finds_scale_and_polarity():
    coefficients = np.array([0.1, 0.08, 0.05, np.nan])
    assert calibrate(-2000 * coefficients, coefficients) == pytest.approx((-1 / 2000, 0))
