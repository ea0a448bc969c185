"""One-step estimators, against NumPy and SciPy and their own forward formulas."""

import jax
import numpy as np
import pytest
from scipy.optimize import least_squares

from jaxava import Ratios, Status, estimators
from jaxava import approximations as approx
from jaxava.inversion.linear.ursenbach import smallest_root
from tests.inversion.cases import picks

ANGLES = np.arange(31.0)
ROCK = Ratios(1.1, 0.45, 0.56, 1.05)
RA, RB, RR, G = 0.1 / 2.1, 0.11 / 1.01, 0.05 / 2.05, 1.01 / 2.1
BACKGROUND = {"vs_vp": G, "vp2_vp1": 1.1}
ALL = [name for name in estimators.__all__ if "_to_" not in name]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("aki_richards", [RA, RB, RR]),
        ("fatti", [RA + RR, RB + RR]),
        ("smith_gidlow", [RA, RB]),
        ("ursenbach_linear", [RA + RR, RB + RR]),
    ],
)
def test_each_inverts_its_own_approximation(name, expected):
    fit = getattr(estimators, name)(ANGLES, getattr(approx, name)(ROCK, ANGLES), **BACKGROUND)
    np.testing.assert_allclose(fit.params, expected, rtol=1e-9)


@pytest.mark.parametrize("known", [True, False])
def test_lines_match_numpy_with_weights_and_gaps(known):
    pp, sigma = picks(ROCK, ["pp"], ANGLES, noise=0.01)["pp"], np.linspace(0.01, 0.02, 31)
    pp[[3, 17]] = np.nan
    x, kept = np.sin(np.radians(ANGLES)) ** 2, np.isfinite(pp)
    options = {"w": 1 / sigma[kept], "cov": "unscaled"} if known else {"cov": True}
    line, covariance = np.polyfit(x[kept], pp[kept], 1, **options)
    fit = estimators.intercept_gradient(ANGLES, pp, sigma=sigma if known else None)
    np.testing.assert_allclose(fit.params, line[::-1])
    np.testing.assert_allclose(fit.covariance, covariance[::-1, ::-1])


def test_curvature_is_the_vp_reflectivity():
    fit = estimators.intercept_gradient_curvature(ANGLES, approx.bortfeld(ROCK, ANGLES))
    np.testing.assert_allclose(fit.params, [RA + RR, RA - 4 * G**2 * (2 * RB + RR), RA])


def test_the_quadratic_fit_is_the_least_squares_one():
    pp = picks(ROCK, ["pp"], ANGLES, noise=0.003)["pp"]
    s = np.sin(np.radians(ANGLES)) ** 2
    h = 0.5 * (s / 4 - 1 + s) / np.sqrt((1 - s) * (1 - s / 4))
    ri, rj = least_squares(
        lambda x: x[0] / (1 - s) - 2 * s * (x[1] + 2 * h * x[1] ** 2) - pp,
        [0, 0],
        gtol=1e-15,
        ftol=1e-15,
    ).x
    fit = estimators.ursenbach_quadratic(ANGLES, pp)
    np.testing.assert_allclose(fit.params, [ri, rj + ri * (1 - 1 / 0.75) / 10], rtol=1e-6)


def test_the_smallest_root_of_any_cubic():
    cubics = np.random.default_rng(0).normal(size=(300, 4))
    cubics[0, 3] = 0
    expected = [min((r.real for r in np.roots(c) if r.imag == 0), key=abs) for c in cubics]
    np.testing.assert_allclose(smallest_root(*cubics.T), expected, atol=1e-10)


def test_a_gradient_with_no_real_shear_is_reported():
    pp = -2 * np.sin(np.radians(ANGLES)) ** 2
    assert estimators.shear_from_gradient(ANGLES, pp).status == Status.INFEASIBLE


def test_shueys_contrast_in_poissons_ratio():
    upper, lower = ((1 - 2 * x**2) / (2 - 2 * x**2) for x in (0.45, 0.56 / 1.1))
    pp, known = (
        approx.shuey_two_term(ROCK, ANGLES),
        {"poisson": (upper + lower) / 2, "b": RA / (RA + RR)},
    )
    np.testing.assert_allclose(
        estimators.shuey_poisson(ANGLES, pp, **known).params, [RA + RR, lower - upper]
    )
    relative = estimators.shuey_poisson_uncalibrated(ANGLES, -731 * pp, **known)
    np.testing.assert_allclose(relative.params, [(lower - upper) / (RA + RR)])


def test_reflection_impedance_inverts_its_own_approximation():
    angles = 2 * ANGLES
    b1, b2, b3 = estimators.reflection_impedance(
        angles, approx.reflection_impedance(ROCK, angles)
    ).params
    gamma = np.log(1.05) / np.log(0.56 / 0.45)
    np.testing.assert_allclose(
        [b1, b2, b3], [1.155, 1.21, -2 * (2 + gamma) * (0.56**2 - 0.45**2)], rtol=1e-7
    )


@pytest.mark.parametrize("name", ALL)
def test_deviations_match_the_scatter_and_bad_rows_stay_apart(name):
    angles = 2 * ANGLES if name == "reflection_impedance" else ANGLES
    pp = picks(ROCK, ["pp"], angles)["pp"] + np.random.default_rng(0).normal(0, 5e-4, (2000, 31))
    pp[0], pp[1, 1:], pp[2, 4], pp[3, 9] = np.nan, np.nan, np.inf, np.nan
    fit = jax.jit(lambda pp: getattr(estimators, name)(angles, pp, sigma=5e-4))(pp)
    assert list(fit.status[:3]) == [Status.TOO_FEW_PICKS, Status.TOO_FEW_PICKS, Status.NOT_FINITE]
    assert fit.converged[3:].all() and np.isnan(np.array(fit.params)[:, :3]).all()
    np.testing.assert_allclose(
        np.array(fit.std)[:, 4], np.std(np.array(fit.params)[:, 3:], axis=1), rtol=0.08
    )
