"""Coefficients against the boundary conditions, energy balance and another library."""

import jax
import numpy as np
import pytest

import jaxava as ava
from tests.oracle import boundary, rocks
from tests.reflectivity.cases import (
    ALL_ANGLES,
    MODES,
    N_ROCKS,
    SHALE_OVER_SAND,
    assert_close,
)

FLUIDS = {"p": [None, "above", "below", "both"], "s": [None, "below"]}
CASES = [(mode, fluid) for mode in MODES for fluid in FLUIDS[mode[0]]]
SIDES = {
    "reflected": (ava.zoeppritz, ava.zoeppritz_complex, boundary.reflection),
    "transmitted": (ava.transmission, ava.transmission_complex, boundary.transmission),
}


def interfaces(fluid=None):
    return ava.Ratios(*rocks.random_ratios(N_ROCKS, seed=1, fluid=fluid))


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize(("mode", "fluid"), CASES)
def test_complex_values_solve_the_boundary_conditions(side, mode, fluid):
    _, function, oracle = SIDES[side]
    ratios = interfaces(fluid)
    assert_close(function(ratios, ALL_ANGLES, mode), oracle(ratios, ALL_ANGLES, mode), 1e-11)


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize(("mode", "fluid"), CASES)
def test_real_values_hold_up_to_critical_and_are_nan_past_it(side, mode, fluid):
    function, _, oracle = SIDES[side]
    ratios = interfaces(fluid)
    before = rocks.first_critical(ratios, mode)[:, None] > ALL_ANGLES
    assert before.any() and not before.all()
    values = np.asarray(function(ratios, ALL_ANGLES, mode))
    assert values.dtype == np.float64
    assert_close(values[before], oracle(ratios, ALL_ANGLES, mode)[before], 1e-11)
    assert np.isnan(values[~before]).all()


@pytest.mark.parametrize(("incident", "fluid"), [(k, f) for k in FLUIDS for f in FLUIDS[k]])
def test_scattered_waves_carry_the_incident_energy(incident, fluid):
    ratios = interfaces(fluid)
    functions = ava.zoeppritz_complex, ava.transmission_complex
    waves = np.stack([f(ratios, ALL_ANGLES, incident + k) for f in functions for k in "ps"], -1)
    energy = np.abs(waves) ** 2 * boundary.flux_weights(ratios, ALL_ANGLES, incident)
    assert_close(energy.sum(-1), np.ones_like(ALL_ANGLES), 1e-11)


def test_normal_incidence_depends_on_impedance_alone():
    r1, r2, r3, r4 = ratios = interfaces()
    p, s = r1 * r4, r3 * r4 / r2
    for function, mode, expected in [
        (ava.zoeppritz, "pp", (p - 1) / (p + 1)),
        (ava.zoeppritz, "ss", (1 - s) / (1 + s)),
        (ava.transmission, "pp", 2 / (1 + p)),
        (ava.transmission, "ss", 2 / (1 + s)),
        *((f, m, 0 * p) for f in (ava.zoeppritz, ava.transmission) for m in ("ps", "sp")),
    ]:
        assert_close(function(ratios, ALL_ANGLES, mode)[:, 0], expected, 1e-14)


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("mode", ["ss", "sp"])
@pytest.mark.parametrize("fluid", ["above", "both"])
def test_an_s_wave_incident_in_a_fluid_is_nan(side, mode, fluid):
    real, complex_ = (np.asarray(f(interfaces(fluid), ALL_ANGLES, mode)) for f in SIDES[side][:2])
    assert np.isnan([real, complex_.real, complex_.imag]).all()


@pytest.mark.parametrize("mode", MODES)
def test_a_negative_angle_flips_only_the_converted_waves(mode):
    ratios, sign = interfaces(), 1 if mode[0] == mode[1] else -1
    expected = sign * boundary.reflection(ratios, ALL_ANGLES, mode)
    assert_close(ava.zoeppritz_complex(ratios, -ALL_ANGLES, mode), expected, 1e-11)


def test_grazing_incidence_reflects_everything():
    grazing = np.full_like(ALL_ANGLES, 90)
    assert_close(ava.zoeppritz_complex(interfaces(), grazing), -np.ones_like(grazing), 1e-11)


@pytest.mark.parametrize(
    ("mode", "value"), [("pp", 0.088013), ("ps", -0.100094), ("ss", -0.007598)]
)
def test_sign_scale_and_which_wave_the_angle_belongs_to(mode, value):
    assert_close(ava.zoeppritz(SHALE_OVER_SAND, 20, mode), value, 1e-6)


@pytest.mark.optimised
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_phase_is_the_same_eager_jitted_and_batched(dtype):
    ratios, angle, function = ava.Ratios(*dtype(SHALE_OVER_SAND)), dtype(70), ava.zoeppritz_complex
    batched = jax.vmap(function, (None, 0))(ratios, np.full(2, angle))
    values = [function(ratios, angle), jax.jit(function)(ratios, angle), *np.asarray(batched)]
    assert_close(values, [-0.659287 - 0.651748j] * 4, 2e-6)


@pytest.mark.parametrize(
    ("function", "mode", "element"),
    [
        (ava.zoeppritz_complex, "pp", "PdPu"),
        (ava.zoeppritz_complex, "ps", "PdSu"),
        (ava.zoeppritz_complex, "ss", "SdSu"),
        (ava.zoeppritz_complex, "sp", "SdPu"),
        (ava.transmission_complex, "pp", "PdPd"),
        (ava.transmission_complex, "ps", "PdSd"),
        (ava.transmission_complex, "ss", "SdSd"),
        (ava.transmission_complex, "sp", "SdPd"),
    ],
)
def test_bruges_gives_the_conjugate_at_the_p_angle(function, mode, element):
    bruges = pytest.importorskip("bruges")
    ratios, p_angles = interfaces(), ALL_ANGLES
    s_angles = np.degrees(np.arcsin(ratios.vs1_vp1[:, None] * np.sin(np.radians(p_angles))))
    ours = np.asarray(function(ratios, p_angles if mode[0] == "p" else s_angles, mode))
    upper, lower = rocks.random_media(N_ROCKS, seed=1)
    for k in range(8):
        theirs = bruges.reflection.zoeppritz_element(
            *upper[:, k], *lower[:, k], p_angles[k], element
        )
        assert_close(ours[k], np.conj(theirs), 1e-10)
