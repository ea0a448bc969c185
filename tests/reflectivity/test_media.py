"""Conversions between media, ratios and contrasts, and the critical angles that follow."""

import jax
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import jaxava as ava
from tests.oracle import rocks
from tests.reflectivity.cases import SAND, SHALE, SHALE_OVER_SAND, assert_close

UPPER, LOWER = rocks.random_media(20, seed=4)
RATIOS = ava.Ratios(*rocks.random_ratios(20, seed=4))


def test_contrasts_are_differences_over_means():
    mean = (UPPER + LOWER) / 2
    dvp, dvs, drho = (LOWER - UPPER) / mean
    expected = ava.Contrasts(dvp, dvs, mean[1] / mean[0], drho)
    assert_close(RATIOS.contrasts(), expected, 1e-14)
    assert_close(ava.Ratios.from_contrasts(expected), RATIOS, 1e-14)


def test_media_come_back_given_the_upper_velocity_and_density():
    assert_close(RATIOS.media(UPPER[0], UPPER[2]), (UPPER, LOWER), 1e-11)


@given(st.floats(0.3, 3), st.sampled_from([0, 0.5]), st.sampled_from([0, 0.2]), st.floats(0.3, 3))
def test_contrasts_round_trip_for_solids_and_fluids(r1, r2, r3, r4):
    ratios = ava.Ratios(r1, r2, r3, r4)
    assert_close(ava.Ratios.from_contrasts(ratios.contrasts()), ratios, 1e-14)


def test_one_gap_in_a_log_loses_only_the_two_interfaces_beside_it():
    vp = [2500, 3000, np.nan, 2500, 3000]
    log = ava.Medium(vp, [1200, 1600, 1400, 1200, 1600], [2.3, 2.4, 2.2, 2.3, 2.4])
    values = ava.zoeppritz(ava.Ratios.along(log), 20)
    np.testing.assert_allclose(values, [0.088013, np.nan, np.nan, 0.088013], atol=1e-6)


def test_a_batch_mixes_interfaces_with_and_without_a_critical_angle():
    ratios = ava.Ratios.along(ava.Medium(*np.transpose([SHALE, SAND, SHALE])))
    np.testing.assert_allclose(ava.critical_angle(ratios), [56.44, np.nan], atol=0.005)


def test_an_s_wave_in_a_fluid_has_no_critical_angle():
    assert np.isnan(ava.critical_angles(ava.Ratios(2.3, 0, 1.2, 2.3), "ss")).all()


def test_absent_critical_angles_leave_the_gradient_finite():
    gradient = jax.jit(jax.grad(ava.critical_angle))(SHALE_OVER_SAND)
    r1 = SHALE_OVER_SAND.vp2_vp1
    assert_close(gradient, [np.degrees(-1 / (r1 * np.sqrt(r1**2 - 1))), 0, 0, 0], 1e-11)
