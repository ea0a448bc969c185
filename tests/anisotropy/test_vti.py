"""Exact coefficients between VTI media, and phase and ray angles."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxava as ava
from jaxava import anisotropy as an
from tests.anisotropy.cases import GOLDEN, as_complex, column, differences, forward, random_thomsen
from tests.oracle import anisotropic as oracle
from tests.oracle import boundary
from tests.oracle.rocks import random_ratios

N, ANGLES = 120, np.array([0.0, 10, 25, 40, 55, 70])  # One shape, so that it compiles once.
RANDOM = np.vstack([random_ratios(N), random_thomsen(N)])
FIELDS = ["eps1", "delta1", "eps2", "delta2"]
REFERENCE = np.vstack([column("vti", "ratios").T, [column("vti", key) for key in FIELDS]])
COMPLEX, REAL = (an.vti_complex, an.vti_transmission_complex), (an.vti, an.vti_transmission)


def call(function, x, angles=ANGLES, mode="pp"):
    """With x as the four ratios, then ε and δ above and below."""
    return function(ava.Ratios(*x[:4]), angles, mode, an.Thomsen(*x[4:6]), an.Thomsen(*x[6:]))


def all_four(functions, x, angles=ANGLES):
    return np.stack([call(f, x, angles, mode) for f in functions for mode in ("pp", "ps")], -1)


@pytest.fixture(scope="module")
def solved():
    return np.array([[oracle.vti(x[:4], x[4:], angle) for angle in ANGLES] for x in RANDOM.T])


def test_the_oracle_agrees_with_the_references_and_the_isotropic_oracle():
    for case, x in zip(GOLDEN["vti"], REFERENCE.T):
        found = np.array([oracle.vti(x[:4], x[4:], angle) for angle in case["angles"]])
        wanted = [as_complex(case[key]) for key in ("rpp", "rps", "tpp", "tps")]
        assert_allclose(found.T, wanted, atol=1e-10)
    found = [oracle.vti(RANDOM[:4, 0], np.zeros(4), angle)[:2] for angle in ANGLES]
    assert_allclose(found, boundary.scattered(RANDOM[:4, 0], ANGLES, "p")[:, :2], atol=1e-12)


def test_reference_values():
    assert (column("vti", "angles") == ANGLES).all()
    found = all_four(COMPLEX, np.tile(REFERENCE, N // 8))
    for case, values in zip(GOLDEN["vti"], found):
        wanted = np.array([as_complex(case[key]) for key in ("rpp", "rps", "tpp", "tps")]).T
        assert_allclose(values[~np.isnan(wanted)], wanted[~np.isnan(wanted)], 0, 1e-8)


def test_reference_gradients():
    def both(x, angle):
        return jax.numpy.stack([call(an.vti_complex, x, angle, mode) for mode in ("pp", "ps")])

    found = jax.jit(jax.vmap(jax.jacfwd(both)))(REFERENCE.T, column("vti", "gradient_angle"))
    assert_allclose(found, column("vti", "gradient") @ [1, 1j], 0, 1e-7)


def test_random_media_past_both_critical_angles(solved):
    assert (RANDOM[2] * np.sin(np.radians(70)) > 1.3).any()
    found = all_four(COMPLEX, RANDOM)
    assert np.isfinite(found).all()
    assert_allclose(found[~np.isnan(solved)], solved[~np.isnan(solved)], 0, 1e-10)


def test_real_coefficients_are_nan_exactly_where_a_wave_is_evanescent(solved):
    wanted = np.where(np.isnan(solved[..., 2:3]), np.nan, solved.real)
    assert 0.1 < np.isnan(wanted).mean() < 0.5
    assert_allclose(all_four(REAL, RANDOM), wanted, 0, 1e-10)


def test_single_precision(solved):
    found = call(an.vti_complex, RANDOM.astype("f4"), ANGLES.astype("f4"), "ps")
    assert found.dtype == np.complex64
    assert_allclose(found, solved[..., 1], 0, 1e-4)


def test_energy_balances(solved):
    def fluxes(c, rho, p):
        """The vertical energy flux of a P and an SV wave of unit displacement."""
        _, states = oracle.waves(c, rho, p, 1)
        in_plane = np.abs(states[1]) < 1e-8
        return (oracle.flux(states) / (np.abs(states[:3]) ** 2).sum(axis=0))[in_plane]

    found, balances = all_four(REAL, RANDOM), []
    for (r1, r2, r3, r4, *t), amplitudes in zip(RANDOM.T, found[:, 2]):
        upper = oracle.vti_stiffness(1, r2, 1, *t[:2], gamma=0.0123)
        lower = oracle.vti_stiffness(r1, r3, r4, *t[2:], gamma=0.0123)
        p = np.sin(np.radians(ANGLES[2])) / oracle.p_wave(upper, 1, ANGLES[2])[0]
        weights = np.append(fluxes(upper, 1, p), fluxes(lower, r4, p))
        balances.append(weights @ amplitudes**2 / weights[0])
    assert_allclose(balances, np.where(np.isnan(solved[:, 2, 2]), np.nan, 1), 1e-10)


@pytest.mark.parametrize("fluid", [None, "above", "below", "both"])
def test_the_isotropic_limit(fluid):
    ratios = random_ratios(N, 1, fluid)
    x, wanted = np.vstack([ratios, np.zeros((4, N))]), boundary.scattered(ratios, ANGLES, "p")
    assert_allclose(all_four(COMPLEX, x), wanted, 0, 1e-10)
    critical = ratios[0, :, None, None] * np.sin(np.radians(ANGLES))[:, None] > 1
    assert_allclose(all_four(REAL, x), np.where(critical, np.nan, wanted.real), 0, 1e-10)


def test_water_over_shale_is_the_limit_of_a_soft_solid():
    x = RANDOM * np.c_[[1, 0, 1, 1, 0, 0, 1, 1]]
    soft = [[oracle.vti([v[0], 1e-3, *v[2:4]], v[4:], a)[0] for a in ANGLES] for v in x.T[:10]]
    assert_allclose(call(an.vti_complex, x)[:10], soft, 0, 5e-3)


def total(x, angles):
    """The sum of PP and PS, and its terms."""
    values = call(an.vti, x, angles, "pp") + call(an.vti, x, angles, "ps")
    return jax.numpy.nansum(values), values


gradient_of_total = jax.jit(jax.grad(total, has_aux=True))


def test_derivatives_at_isotropy_normal_incidence_and_no_contrast():
    change, angles = np.random.default_rng(0).normal(0, 0.3, 8), np.array([0.0, 15, 30])

    def exact(x):
        return sum(oracle.vti(x[:4], x[4:], angle)[:2].sum().real for angle in angles)

    def check(x):
        gradient = gradient_of_total(np.tile(x, (5, 1)).T, angles)[0][:, 0]
        assert_allclose(gradient, differences(exact, x), 0, 1e-8)
        before, here, after = (exact(x + step * change) for step in (-3e-4, 0, 3e-4))
        assert_allclose(twice(0.0, x), (before - 2 * here + after) / 3e-4**2, 0, 1e-6)

    twice = jax.jit(forward(forward(lambda step, x: total(x + step * change, angles)[0])))
    check(np.array([1.25, 0.45, 0.7, 1.08, 0, 0, 0, 0]))
    check(np.array([1, 0.5, 0.5, 1, 0, 0, 0, 0]))


def test_gaps_and_impossible_media_spoil_no_other_value_or_gradient():
    x = np.tile(REFERENCE[:, 1], (5, 1)).T
    x[0, 1], x[7, 2], x[5, 3] = np.nan, np.nan, -0.45
    gradient, values = map(np.array, gradient_of_total(x, np.array([20, np.nan, 80])))
    assert np.argwhere(np.isfinite(values)).tolist() == [[0, 0], [4, 0]]
    assert_allclose(values[::4, 0], oracle.vti(x[:4, 0], x[4:, 0], 20)[:2].sum().real, 0, 1e-12)
    assert np.isfinite(gradient).all() and not gradient[:, 1:4].any() and gradient[:, 0].all()


def test_a_stack_is_the_mean_through_the_critical_angle():
    x, angles = REFERENCE[:, 5], np.linspace(50, 70, 801)
    wanted = np.trapezoid([oracle.vti(x[:4], x[4:], angle)[0] for angle in angles], angles) / 20
    assert abs(wanted.imag) > 0.1
    assert_allclose(call(an.vti_complex, x, ava.Stacks([50], [70])), [wanted], 0, 2e-4)


def test_phase_velocity_and_both_angles():
    angles, vs_vp, thomsen = np.linspace(-90, 90, 13), RANDOM[1], an.Thomsen(*RANDOM[4:6])
    solids = [oracle.vti_stiffness(1, *x) for x in zip(vs_vp, np.ones(N), *thomsen[:2])]
    waves = [[oracle.p_wave(c, 1, angle) for angle in angles] for c in solids]
    velocity, group = (np.array([[wave[k] for wave in row] for row in waves]) for k in (0, 2))
    rays = np.degrees(np.arctan2(group[..., 0], group[..., 2])).clip(-90, 90)
    assert_allclose(an.phase_velocity(angles, thomsen, vs_vp), velocity, 1e-12)
    assert_allclose(an.ray_angle(angles, thomsen, vs_vp), rays, 0, 1e-10)
    assert_allclose(an.phase_angle(rays, thomsen, vs_vp), np.tile(angles, (N, 1)), 0, 1e-9)


def test_the_phase_angle_of_an_ellipse_has_the_right_derivative():
    slope = jax.grad(lambda e: an.phase_angle(40.0, an.Thomsen(e, e)))(0.2)
    wanted = differences(lambda e: np.arctan(np.tan(np.radians(40)) / (1 + 2 * e[0])), np.r_[0.2])
    assert_allclose(slope, np.degrees(wanted[0]), 1e-9)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"upper": an.Thomsen(20, 10)}, ValueError, "epsilon of `upper`.*per cent"),
        ({"lower": (0.2, 0.1)}, TypeError, "`lower` must be a Thomsen"),
        ({"mode": "ss"}, ValueError, "pp or ps"),
        ({"angles": np.radians(ANGLES)}, ValueError, "radians"),
        ({"upper": an.Thomsen(np.zeros(3))}, ValueError, "do not broadcast"),
    ],
)
@pytest.mark.parametrize("function", [an.vti, an.ruger_vti])
def test_wrong_calls(function, arguments, error, message):
    with pytest.raises(error, match=message):
        function(**{"ratios": ava.Ratios(*RANDOM[:4]), "angles": ANGLES} | arguments)
