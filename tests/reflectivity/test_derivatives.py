"""Automatic derivatives against symbolic ones, and their safety around NaN."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxava as ava
from tests.oracle import boundary, closed_form, rocks, symbolic
from tests.reflectivity.cases import (
    MODES,
    N_ANGLES,
    N_ROCKS,
    SHALE_OVER_SAND,
    assert_close,
    jacobian,
)

RATIOS = rocks.random_ratios(N_ROCKS, seed=2)


@pytest.mark.parametrize("mode", MODES)
def test_jacfwd_matches_sympy(mode):
    # Zhu's form is 0/0 at normal incidence; the closed form covers that angle.
    angles = rocks.precritical_angles(RATIOS, N_ANGLES, mode, start=0.02 * (mode[0] == "p"))
    expected = symbolic.jacobian(RATIOS, angles, mode)
    assert_close(jacobian(ava.zoeppritz, RATIOS, angles, mode), expected, 1e-10)


@pytest.mark.parametrize("mode", ["pp", "ps"])
def test_jacfwd_matches_the_closed_form(mode):
    angles = rocks.precritical_angles(RATIOS, N_ANGLES)
    expected = closed_form.jacobian(RATIOS, angles, mode)
    assert_close(jacobian(ava.zoeppritz, RATIOS, angles, mode), expected, 1e-10)


@pytest.mark.parametrize(
    ("function", "oracle", "mode"),
    [
        (ava.zoeppritz_complex, boundary.reflection, "pp"),
        (ava.transmission_complex, boundary.transmission, "sp"),
    ],
)
def test_complex_derivatives_match_finite_differences(function, oracle, mode):
    ratios, angles = np.array(SHALE_OVER_SAND)[:, None], np.array([[10.0, 40, 70]])
    steps = 1e-6 * np.eye(4)
    differences = oracle(ratios + steps, angles, mode) - oracle(ratios - steps, angles, mode)
    assert_close(jacobian(function, ratios, angles, mode)[0], differences.T / 2e-6, 1e-7)


def gradient_of_sum(ratios, angles, mode):
    total = jax.grad(lambda ratios: jnp.nansum(ava.zoeppritz(ratios, angles, mode)))
    return np.stack(jax.jit(total)(ava.Ratios(*ratios)), axis=-1)


@pytest.mark.parametrize("mode", MODES)
def test_nan_values_add_nothing_to_a_gradient(mode):
    rows = [
        SHALE_OVER_SAND,
        (np.nan, 0.5, 0.6, 1.1),
        (np.inf, np.inf, np.inf, 1.1),  # What a velocity logged as 0 turns into.
        (1.0, 0.5, 0.5, 1.0),
        (2.3, 0.0, 1.2, 2.3),
        (0.4, 0.5, 0.0, 0.4),
        (0.9, 0.0, 0.0, 0.8),
    ]
    gradient = gradient_of_sum(np.transpose(rows), [0, 10, np.nan, 20, 70], mode)
    assert np.isfinite(gradient).all()
    assert not gradient[1:3].any()
    kept = [10, 20] if mode[0] == "p" else [0, 10, 20]
    expected = symbolic.jacobian(SHALE_OVER_SAND, kept, mode).sum(0)
    if mode[0] == "p":
        expected += closed_form.jacobian(SHALE_OVER_SAND, [0], mode)[0]
    assert_close(gradient[0], expected, 1e-10)


@pytest.mark.optimised
def test_a_second_critical_angle_hit_exactly_does_not_poison_a_gradient():
    # In float32 sin 30° is exactly 1/2, so the reflected P wave's cosine is the root of 0.
    ratios = np.float32([1.2, 0.5, 0.6, 1.1])
    gradient = gradient_of_sum(ratios, np.float32([10, 30]), "ss")
    assert_close(gradient, symbolic.jacobian(ratios, [10], "ss")[0], 1e-5)


@pytest.mark.parametrize("fluid", ["above", "below", "both"])
def test_derivatives_beside_a_fluid_match_finite_differences(fluid):
    ratios = rocks.random_ratios(20, seed=3, fluid=fluid)
    angles = rocks.precritical_angles(ratios, 5)
    actual = jacobian(ava.zoeppritz, ratios, angles, "pp")
    for k in np.flatnonzero(ratios[:, 0]):
        step = 1e-6 * np.eye(4)[k, :, None]
        plus, minus = (boundary.reflection(ratios + h, angles) for h in (step, -step))
        assert_close(actual[..., k], (plus - minus) / 2e-6, 1e-7)
