"""The experiments of the four papers, repeated on coefficients from the boundary conditions.

A test is named for the figure or table whose experiment it repeats. Its expected values were
computed for this project, apart from jaxava; none was read off a figure. Where a paper's rocks
were not available (Ursenbach; Davolio & Santos's Figs 5 and 6), random ones stand in, so only the
trend is the paper's.

Zhu et al.'s inversions are in `inversion/test_paper.py`.
"""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxava import Contrasts, Medium, Ratios, critical_angle, estimators, zoeppritz
from jaxava import approximations as approx
from tests.inversion.cases import PAPER, START_A
from tests.oracle import boundary


def exact(ratios, angles):
    return boundary.reflection(np.array(ratios), np.asarray(angles, float)).real


def worst(function, ratios, largest, **options):
    angles = np.arange(largest + 1.0)
    return np.abs(function(ratios, angles, **options) - exact(ratios, angles)).max()


def test_zhu_figure_1():
    angles = np.array([30.0, 60, 75, 80])
    true, linear, wang = (f(PAPER, angles) for f in (zoeppritz, approx.aki_richards, approx.wang))
    expected = [[-0.354, -0.292], [-0.415, -0.387], [-0.374, -0.281]]
    np.testing.assert_allclose([true[:2], linear[:2], wang[:2]], expected, atol=6e-4)
    assert (abs(linear - true) < abs(wang - true))[2:].all()


@pytest.mark.parametrize("mode", ["pp", "ps"])
def test_zhu_figures_2_and_3(mode):
    angles = np.array([10.0, 30, 50])
    slopes = np.array(jax.jacfwd(zoeppritz)(PAPER, angles, mode))
    nudged = boundary.reflection(np.array(PAPER)[:, None] + 1e-3 * np.eye(4), angles, mode).real
    np.testing.assert_allclose(slopes, (nudged - zoeppritz(PAPER, angles, mode)) / 1e-3, atol=0.004)
    growing = np.diff(abs(slopes[:3])) > 0
    assert growing.sum() == (6 if mode == "pp" else 5) and growing[1, 1] == (mode == "pp")


@pytest.mark.parametrize("name", ["aki_richards", "wang"])
def test_zhu_figures_5_to_7_approximations_diverge(name):
    angles = np.arange(41.0)

    def residuals(contrasts):
        ratios = Ratios.from_contrasts(Contrasts(*contrasts))
        return getattr(approx, name)(ratios, angles) - exact(PAPER, angles)

    x = np.array(START_A.contrasts())
    for _ in range(20):
        if np.isnan(residuals(x)).any():
            break
        x = x - np.linalg.lstsq(jax.jacfwd(residuals)(jnp.array(x)), residuals(x), rcond=1e-10)[0]
    assert np.abs(x - np.array(PAPER.contrasts())).max() > 1


def by_poisson(vp, rho, poisson):
    return Medium(vp, vp * np.sqrt((1 - 2 * poisson) / (2 - 2 * poisson)), rho)


def test_shuey_figures_2_and_3():
    shale = by_poisson(7570, 2.15, 0.4)
    gas, chalk = (
        Ratios.between(shale, by_poisson(*m)) for m in [(6400, 1.95, 0.1), (11350, 2.2, 0.3)]
    )
    np.testing.assert_allclose(
        [worst(approx.shuey, gas, a) for a in (30, 60, 80)], [5e-4, 9e-3, 0.12], rtol=0.1
    )
    assert worst(approx.shuey, gas, 30, angle="incidence") == pytest.approx(0.014, abs=1e-3)
    assert worst(approx.shuey, chalk, 30) == pytest.approx(0.048, abs=1e-3)
    assert critical_angle(chalk) == pytest.approx(41.8, abs=0.05)


def test_koefoeds_rules():
    def at_0_and_30(upper, lower, vp=1.25):
        return zoeppritz(Ratios.between(by_poisson(1, 1, upper), by_poisson(vp, 1, lower)), [0, 30])

    def relative(*case):
        normal, oblique = at_0_and_30(*case)
        return oblique / normal

    found = [at_0_and_30(*case)[1] for case in [(0.25, 0.25), (0.25, 0.3), (0.3, 0.25), (0.3, 0.3)]]
    np.testing.assert_allclose(found, [0.077, 0.109, 0.059, 0.089], atol=6e-4)
    rises = [relative(0.25, 0.3, vp) - relative(0.25, 0.25, vp) for vp in (1.5, 1.25, 1.1)]
    np.testing.assert_allclose(rises, [0.21, 0.29, 0.57], atol=6e-3)
    np.testing.assert_allclose(
        [relative(0.25, 0.25, vp) for vp in (1.25, 0.8)], [0.70, 0.65], atol=6e-3
    )


@pytest.fixture(scope="module")
def ursenbach():
    rng, angles = np.random.default_rng(0), np.arange(31.0)
    ra, rb, g = rng.uniform([[-0.15], [-0.2], [0.4]], [[0.15], [0.2], [0.55]], (3, 2000))
    rr = ra / 4 + rng.normal(0, 0.02, 2000)
    ratios = Ratios.from_contrasts(Contrasts(2 * ra, 2 * rb, g, 2 * rr))
    return angles, exact(ratios, angles), {"vs_vp": g, "vp2_vp1": ratios.vp2_vp1}, rb + rr


@pytest.mark.parametrize(
    ("name", "rms", "trend", "noisy"),
    [
        ("fatti", 0.019, -0.77, 0.021),
        ("ursenbach_linear", 0.017, -0.75, 0.019),
        ("ursenbach_quadratic", 0.0078, 0.09, 0.012),
        ("shear_from_gradient_conventional", 0.021, -0.69, 0.022),
        ("shear_from_gradient", 0.0091, 0.05, 0.012),
    ],
)
def test_ursenbachs_errors_in_shear_reflectivity(ursenbach, name, rms, trend, noisy):
    angles, pp, background, rj = ursenbach
    noise = np.random.default_rng(1).normal(0, 0.005, pp.shape)
    errors = [
        getattr(estimators, name)(angles, d, **background).params[1] - rj for d in (pp, pp + noise)
    ]
    np.testing.assert_allclose(np.sqrt(np.mean(np.square(errors), axis=1)), [rms, noisy], rtol=0.12)
    assert np.polyfit(rj, errors[0], 2)[0] == pytest.approx(trend, abs=0.08)


def test_ursenbach_figures_2_and_9(ursenbach):
    angles, pp, background, _ = ursenbach
    fatti, gidlow = (
        f(angles, pp, sigma=0.005, **background)
        for f in (estimators.fatti, estimators.smith_gidlow)
    )
    converted = estimators.smith_gidlow_to_fatti(gidlow.params, 30, **background)
    assert (np.std(np.array(converted) - np.array(fatti.params), axis=1) < [0.0007, 0.0025]).all()
    np.testing.assert_allclose(
        estimators.fatti_to_smith_gidlow(converted, 30, **background), gidlow.params
    )
    far = (np.pi / 6 + np.arcsin(background["vp2_vp1"] / 2)) / 2
    spread = 0.45 * 0.005 / (background["vs_vp"] ** 2 * np.sin(far) ** 2 * np.sqrt(31))
    np.testing.assert_allclose(fatti.std.is_reflectivity, spread, rtol=0.1)


SMALL = Ratios(3.39 / 3.42, 1.78 / 3.42, 1.79 / 3.42, 2.50 / 2.53)
LARGE = Ratios(4.55 / 2.77, 1.52 / 2.77, 2.61 / 2.77, 2.44 / 2.30)


def test_davolio_and_santos_table_2():
    """The paper prints 0.31 and 29.15, for angles that it does not state."""
    angles = np.linspace(0, 30, 301)
    fitted = estimators.intercept_gradient(angles, exact(SMALL, angles)).params
    formula = estimators.intercept_gradient(angles, approx.intercept_gradient(SMALL, angles)).params
    np.testing.assert_allclose(100 * abs(np.divide(fitted, formula) - 1), [0.32, 29.3], rtol=0.02)


def test_davolio_and_santos_figures_3_and_4():
    def errors(ratios, largest):
        forms = approx.reflection_impedance, approx.elastic_impedance, approx.aki_richards
        return [worst(form, ratios, largest, angle="incidence") for form in forms]

    np.testing.assert_allclose(errors(LARGE, 37), [0.051, 0.37, 0.38], rtol=0.02)
    np.testing.assert_allclose(errors(LARGE, 30), [0.040, 0.036, 0.037], rtol=0.02)
    np.testing.assert_allclose(errors(SMALL, 60), [3e-5, 4e-4, 4e-4], rtol=0.17)


def test_davolio_and_santos_figures_5_and_6():
    rng, near, wide = np.random.default_rng(0), np.arange(31.0), np.arange(71.0)
    r1, r2, below, r4 = rng.uniform([0.8, 0.4, 0.58, 0.85], [1.05, 0.5, 0.66, 0.98], (200, 4)).T
    r3 = r1 * below
    a = estimators.elastic_impedance(near, exact([r1, r2, r3, r4], near)).params
    b = estimators.reflection_impedance(wide, exact([r1, r2, r3, r4], wide)).params
    a2 = np.log(r1) - 4 * ((r2 + r3) / (1 + r1)) ** 2 * np.log(r4 * r3**2 / r2**2)
    b3 = -2 * (2 + np.log(r4) / np.log(r3 / r2)) * (r3**2 - r2**2)
    errors = np.median(
        abs(np.array([*a, *b]) / [np.log(r1 * r4), a2, r1 * r4, r1**2, b3] - 1), axis=1
    )
    a1, a2, b1, b2, b3 = errors  # The rocks are not the paper's, so only the trend can be compared.
    assert b1 < a1 < 0.01 < a2 and b1 < b2 < min(b3, a2)
