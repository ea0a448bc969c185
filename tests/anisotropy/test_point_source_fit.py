"""Fits of wide angles, to picks from the brute-force quadrature."""

import pickle

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxava as ava
from tests.oracle import spherical as oracle

ANGLES = np.arange(0.0, 61, 3)
MODEL = ava.point_source(ANGLES, depth=500, velocity=2000, frequency=25, wavelet="mono")
ROCKS = np.array([[1.4665, 0.4399, 0.9412, 0.8333], [1.8, 0.45, 0.8, 0.8], [2.1, 0.35, 1.3, 1.1]])


@pytest.fixture(scope="module")
def picks():
    return np.array([oracle.one_frequency(rock, ANGLES, 25 * np.pi) for rock in ROCKS])


@pytest.mark.parametrize(("model", "part"), [(MODEL, np.asarray), (MODEL.magnitude, np.abs)])
def test_all_four_ratios_come_back_within_one_per_cent(picks, model, part):
    fit = ava.invert(
        ANGLES, pp=np.vstack([part(picks), np.full(21, np.nan)]), sigma=1e-3, model=model
    )
    assert fit.status.tolist() == [0, 0, 0, ava.Status.TOO_FEW_PICKS]
    assert_allclose(np.transpose(fit.params)[:3], ROCKS, rtol=0.01)


def test_plane_waves_do_not_give_them_back(picks):
    fit = ava.invert(ANGLES, pp=picks, sigma=1e-3)
    assert (abs(np.transpose(fit.params) / ROCKS - 1).max(axis=1) > 0.03).all()
    assert not fit.converged.any()


def test_survey_design_foresees_the_scatter(picks):
    noisy = np.random.default_rng(0).normal(0, 1e-3, (200, len(ANGLES), 2)) @ [1, 1j] + picks[0]
    scatter = np.std(ava.invert(ANGLES, pp=noisy, sigma=1e-3, model=MODEL).params, axis=1)
    design = ava.survey_design(ava.Ratios(*ROCKS[0]), ANGLES, sigma=1e-3, model=MODEL)
    assert_allclose(design.std, scatter, rtol=0.15)


def test_other_angles_are_modelled_and_never_mistaken_for_its_own(picks):
    rock, model = ava.Ratios(*ROCKS[0]), pickle.loads(pickle.dumps(MODEL))
    assert_allclose(model(rock, ANGLES[::-2]), picks[0, ::-2], atol=1e-3)
    assert_allclose(model.real(rock, 45), picks[0, 15].real, atol=1e-3)
    traced = jax.jit(model)(rock, np.where(ANGLES == 30, 31, ANGLES))
    assert_allclose(traced, np.where(ANGLES == 30, np.nan, picks[0]), atol=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pp": ANGLES / 99}, "model.magnitude or model.real"),
        ({"model": MODEL.magnitude}, "complex picks"),
        ({"calibration": ava.Calibration(angle_std=0.05)}, "angle_std"),
        ({"angles": ava.Stacks(ANGLES, ANGLES + 3), "pp": ANGLES, "model": MODEL.real}, "Stacks"),
    ],
)
def test_wrong_calls_are_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ava.invert(**{"angles": ANGLES, "pp": ANGLES / 99j, "model": MODEL} | options)
