"""Synthetics and inversions of gathers whose ε and δ are known."""

import jax
import numpy as np
import pytest

from jaxava import Medium, Stacks, Status, invert_gathers, synthetic
from jaxava.anisotropy import Thomsen
from jaxava.approximations import aki_richards
from tests.prestack.shales import ANGLES, SAND, SHALE, WAVELET, beds, convolved

N, SIGMA = 100, 0.005
LOGS = np.array([beds(N, seed) for seed in range(32)]).swapaxes(0, 1)  # (5, gather, time)
ONE, KNOWN = LOGS[:, 0], Thomsen(*LOGS[3:])
NOISE = np.random.default_rng(0).normal(0, SIGMA, (32, len(ANGLES), N))
OPTIONS = {
    "wavelet": WAVELET,
    "background": Medium(*np.sqrt(np.multiply(SHALE, SAND))[:3]),
    "covariance": np.cov(np.log(LOGS[:3]).reshape(3, -1)) + 1e-4 * np.eye(3),
    "correlation": 3.0,
    "sigma": SIGMA,
}


def modelled(logs, angles=ANGLES, wavelet=WAVELET, **options):
    return synthetic(Medium(*logs[:3]), angles, wavelet, thomsen=Thomsen(*logs[3:]), **options)


def noisy(logs):
    return np.array([convolved(each) for each in logs.swapaxes(0, 1)]) + NOISE


@pytest.mark.parametrize("mode", ["pp", "ps"])
def test_a_synthetic_has_the_coefficients_of_the_boundary_conditions(mode):
    np.testing.assert_allclose(modelled(ONE, mode=mode), convolved(ONE, mode=mode), atol=1e-10)


def test_stacks_are_means_over_their_angles():
    expected = convolved(ONE, np.arange(20.25, 40, 0.5)).mean(axis=0)
    np.testing.assert_allclose(modelled(ONE, Stacks([20], [40]))[0], expected, atol=1e-5)


def test_no_anisotropy_is_the_isotropic_synthetic_past_critical_too():
    expected = synthetic(Medium(*ONE[:3]), 2 * ANGLES, WAVELET)
    np.testing.assert_allclose(modelled([*ONE[:3], 0, 0], 2 * ANGLES), expected, atol=1e-10)


def test_water_is_isotropic_and_a_gap_stays_where_it_is():
    logs = ONE.copy()
    logs[:3, :3], logs[3:, 50] = [[1500], [0], [1000]], [np.nan, 0.1]
    logs[4, 70] = -999.25
    found = modelled(logs)
    assert list(np.flatnonzero(np.isnan(found).any(axis=0))) == [49, 50, 69, 70]
    logs[3:, :3] = 0
    np.testing.assert_array_equal(found, modelled(logs))


def test_a_synthetics_derivatives_by_epsilon_and_delta():
    step = np.outer([0, 0, 0, 1, -2], ONE[3] > 0) * 1e-5
    expected = (convolved(ONE + step) - convolved(ONE - step)) / 2
    found = jax.jvp(lambda known: modelled([*ONE[:3], *known]), (ONE[3:],), (step[3:],))[1]
    np.testing.assert_allclose(found, expected, atol=1e-11)


@pytest.mark.parametrize(
    ("thomsen", "error", "message"),
    [
        (Thomsen(20, 10), ValueError, "not per cent"),
        ((0.2, 0.1), TypeError, "must be a Thomsen"),
        (Thomsen(np.zeros(N - 1)), ValueError, "a value for each layer"),
    ],
)
def test_a_wrong_thomsen_is_refused(thomsen, error, message):
    with pytest.raises(error, match=message):
        synthetic(Medium(*ONE[:3]), ANGLES, WAVELET, thomsen=thomsen)
    with pytest.raises(error, match=message):
        invert_gathers(NOISE, ANGLES, **OPTIONS, thomsen=thomsen)


def test_other_modes_and_models_are_refused():
    with pytest.raises(ValueError, match="pp or ps"):
        modelled(ONE, mode="ss")
    with pytest.raises(ValueError, match="not both"):
        modelled(ONE, model=aki_richards)


def bias_in_sands(fit):
    """Of Vp/Vs, in per cent."""
    errors = np.log(fit.params.vp / fit.params.vs * LOGS[1] / LOGS[0])
    return 100 * errors[LOGS[3] == 0].mean()


def test_known_anisotropy_cures_the_bias_in_vp_vs():
    gathers, isotropic = noisy(LOGS), noisy(LOGS * np.reshape([1, 1, 1, 0, 0], (5, 1, 1)))
    ignored = invert_gathers(gathers, ANGLES, **OPTIONS)
    known = invert_gathers(gathers, ANGLES, **OPTIONS, thomsen=KNOWN)
    # Even in isotropic rock, the prior draws each bed a little towards the background.
    control = invert_gathers(isotropic, ANGLES, **OPTIONS)
    assert ignored.converged.all() and known.converged.all()
    assert bias_in_sands(ignored) < bias_in_sands(control) - 4
    assert bias_in_sands(known) == pytest.approx(bias_in_sands(control), abs=0.3)

    zero = invert_gathers(isotropic, ANGLES, **OPTIONS, thomsen=Thomsen(0 * LOGS[3]))
    np.testing.assert_allclose([zero.params, zero.std], [control.params, control.std], rtol=1e-9)


def test_anisotropy_that_is_impossible_or_critical_marks_only_its_own_gather():
    logs = LOGS.copy()
    logs[3, 0, 9], logs[4, 1, 9], logs[3, 2, 40:] = np.nan, -0.45, 1.2
    gathers = noisy(LOGS)
    gathers[2] = modelled(logs[:, 2])
    with pytest.warns(UserWarning, match="delta is below"):
        fit = invert_gathers(gathers, ANGLES, **OPTIONS, thomsen=Thomsen(*logs[3:]))
    assert list(fit.status[:3]) == [Status.NOT_FINITE, Status.NOT_FINITE, Status.AT_BOUND]
    assert fit.converged[3:].all()


def test_the_reflections_of_anisotropy_are_not_taken_for_noise():
    level = np.reshape(OPTIONS["background"], (3, 1, 1)) + 0 * LOGS[:3]
    gathers = noisy(np.concatenate([level, LOGS[3:]]))
    quiet = OPTIONS | {"sigma": None, "covariance": 1e-6 * np.eye(3)}
    noise = invert_gathers(gathers, ANGLES, **quiet, thomsen=KNOWN).noise
    assert noise.sigma == pytest.approx(SIGMA, rel=0.03)
    assert noise.correlation == noise.band_limited == 0


def test_the_linear_method_has_ruegers_terms():
    epsilon, delta = 0.002 * (ONE[3:] > 0) * [[1], [-1]] * np.sign(np.arange(N) - 50)
    sin2 = np.sin(np.radians(ANGLES))[:, None] ** 2
    series = (np.diff(delta) + np.diff(epsilon) * sin2 / (1 - sin2)) * sin2 / 2
    gather = np.array([np.convolve(np.append(each, 0), WAVELET, "same") for each in series])
    fit = invert_gathers(
        gather, ANGLES, **OPTIONS, method="linear", thomsen=Thomsen(epsilon, delta)
    )
    assert fit.converged and SIGMA * fit.misfit < 0.005 * gather.std()
    np.testing.assert_allclose(fit.params.vs, OPTIONS["background"].vs, rtol=1e-5)
