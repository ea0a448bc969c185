"""Wavelets and synthetics, against NumPy's convolution of the boundary conditions' coefficients."""

import jax
import numpy as np
import pytest
from scipy.signal import hilbert

from jaxava import Medium, approximations, synthetic, wavelets
from tests.oracle import boundary

ANGLES = np.array([5.0, 20, 35])
RICKER = np.asarray(wavelets.ricker(25, 4))


def layered(*media, each=30):
    return Medium(*np.repeat(np.transpose(media), each, axis=1).astype(float))


def convolved(layers, angles, wavelet, mode="pp"):
    vp, vs, rho = np.array(layers)
    ratios = np.array([vp[1:] / vp[:-1], vs[:-1] / vp[:-1], vs[1:] / vp[:-1], rho[1:] / rho[:-1]])
    series = np.pad(boundary.reflection(ratios, angles, mode).real.T, [(0, 0), (0, 1)])
    pairs = zip(series, np.broadcast_to(wavelet, (len(angles), wavelet.shape[-1])))
    return np.array([np.convolve(r, w, "same") for r, w in pairs])


ROCKS = layered((2500, 1200, 2.3), (3000, 1600, 2.4), (2600, 1500, 2.1))


def test_a_ricker_does_not_depend_on_its_length():
    short, long = (np.asarray(wavelets.ricker(25, 4, duration)) for duration in (128, 132))
    assert short[16] == long[len(long) // 2] == 1
    np.testing.assert_array_equal(short, long)
    assert np.abs(np.fft.rfft(short, 250)).argmax() == 25
    with pytest.raises(ValueError, match="milliseconds"):
        wavelets.ricker(25, 0.004, 0.128)


def test_an_ormsby_has_a_trapezoid_for_a_spectrum():
    wavelet = np.asarray(wavelets.ormsby([5, 10, 40, 60], 2, 1990))
    spectrum = np.abs(np.fft.rfft(wavelet, 1000))
    expected = np.interp(np.arange(501) / 2, [5, 10, 40, 60], [0, 1, 1, 0])
    np.testing.assert_allclose(spectrum / spectrum[50], expected, atol=0.03)
    assert wavelet.max() == pytest.approx(1)


def test_rotation_matches_the_analytic_signal():
    analytic = hilbert(np.pad(RICKER, 500))[500:-500]
    np.testing.assert_allclose(
        wavelets.rotate(RICKER, 40), (analytic * np.exp(0.6981317j)).real, atol=1e-4
    )


def test_a_statistical_wavelet_recovers_a_ricker():
    series = np.random.default_rng(0).normal(size=(100, 1000))
    traces = [np.convolve(r, RICKER, "same") for r in series]
    np.testing.assert_allclose(wavelets.statistical(traces, 4), RICKER, atol=0.05)


@pytest.mark.parametrize("mode", ["pp", "ps"])
def test_a_wavelet_for_each_angle_equals_separate_convolutions(mode):
    each = np.asarray(wavelets.rotate(wavelets.ricker([30, 25, 20], 4), 30))
    np.testing.assert_allclose(
        synthetic(ROCKS, ANGLES, each, mode=mode), convolved(ROCKS, ANGLES, each, mode), atol=1e-12
    )


def test_past_critical_the_wavelet_turns_as_exp_minus_i_omega_t():
    times = 0.004 * np.arange(-16, 17)
    omega = 2 * np.pi * np.linspace(0, 125, 2001)[:, None]
    spectrum = omega**2 * np.exp(-((omega / (2 * np.pi * 25)) ** 2))
    expected = ((-0.659287 - 0.651748j) * spectrum * np.exp(-1j * omega * times)).sum(0).real
    found = synthetic(Medium(*np.array(ROCKS)[:, :60]), [70], RICKER)[0, 13:46]
    np.testing.assert_allclose(found, expected / spectrum.sum(), atol=1e-4)


def test_water_batches_models_and_gradients():
    sea = layered((1500, 0, 1.03), (1800, 500, 1.9), (2200, 900, 2.1))
    both = Medium(*np.stack([sea, ROCKS], axis=1))
    found = synthetic(both, ANGLES, RICKER)
    np.testing.assert_allclose(found[1], convolved(ROCKS, ANGLES, RICKER), atol=1e-12)
    floor = boundary.reflection(np.array([1.2, 0, 1 / 3, 1.9 / 1.03]), ANGLES).real
    np.testing.assert_allclose(found[0, :, 29], floor, atol=1e-12)
    linear = synthetic(ROCKS, ANGLES, RICKER, model=approximations.aki_richards)
    assert 1e-4 < np.abs(linear - found[1]).max() < 0.03
    assert np.isfinite(jax.grad(lambda m: (synthetic(m, ANGLES, RICKER) ** 2).sum())(sea)).all()


def test_one_gap_costs_only_the_two_interfaces_beside_it():
    holed = ROCKS._replace(vp=np.where(np.arange(90) == 10, np.nan, ROCKS.vp))
    assert list(np.flatnonzero(np.isnan(synthetic(holed, ANGLES, RICKER)[0]))) == [9, 10]
