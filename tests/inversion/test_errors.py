"""Correlated noise, and errors in the scale and the angles."""

import jax
import numpy as np
import pytest
from scipy.optimize import least_squares

import jaxava as ava
from jaxava import Calibration, Noise, Prior, Ratios, Solver, Stacks, Status, invert
from tests.inversion.cases import ANGLES, JOINT, SIGMA, coverage, picks
from tests.inversion.test_uncertainty import blocked_interfaces
from tests.oracle import boundary

FEW = np.array([0.0, 3, 8, 11, 17, 22, 30, 33, 38, 40])
PRIOR = Prior(Ratios(0.9, 0.5, 0.45, 0.95), Prior.broad().covariance / 4)
TIGHT = Solver(tolerance=1e-13)


def exponential(angles, length):
    return np.exp(-abs(angles[:, None] - angles) / length)


def field_picks(truth, modes, angles=ANGLES, sigma=0.002, length=6, scale_std=0, angle_std=0):
    rng, n = np.random.default_rng(3), len(truth[0])
    e1, e2 = rng.normal(size=(2, n, 1))
    covariance = sigma**2 * exponential(angles, length)
    exact = picks(truth, modes, angles * (1 + angle_std * e2))
    noise = rng.multivariate_normal(0 * angles, covariance, (len(modes), n))
    return {m: np.exp(scale_std * e1) * r + each for (m, r), each in zip(exact.items(), noise)}


def drawn(n):
    return Ratios(*np.random.default_rng(0).multivariate_normal(*PRIOR, n).T)


def by_scipy(angles, curves, covariance, scale_std=0, angle_std=0):
    """One interface's maximum and its covariance, by dense generalised least squares."""
    prior = np.linalg.inv(np.linalg.cholesky(PRIOR.covariance))

    def residuals(x):
        pieces = [prior @ (x[:4] - PRIOR.mean), x[4:]]
        for mode, values in curves.items():
            known = np.isfinite(values)
            exact = boundary.reflection(x[:4], angles[known] * (1 + angle_std * x[5]), mode).real
            root = np.linalg.cholesky(covariance[known][:, known])
            pieces.append(np.linalg.solve(root, np.exp(scale_std * x[4]) * exact - values[known]))
        return np.concatenate(pieces)

    found = least_squares(residuals, [*PRIOR.mean, 0, 0], "3-point", xtol=1e-14, ftol=1e-14)
    return found.x[:4], np.linalg.inv(found.jac.T @ found.jac)[:4, :4]


def assert_matches_scipy(fit, angles, data, covariance, **errors):
    for k in range(len(fit.status)):
        best, expected = by_scipy(angles, {m: r[k] for m, r in data.items()}, covariance, **errors)
        np.testing.assert_allclose(np.array(fit.params)[:, k], best, atol=2e-5)
        np.testing.assert_allclose(fit.covariance[k], expected, atol=2e-3 * abs(expected).max())


def with_gaps(data):
    rng = np.random.default_rng(0)
    return {mode: np.where(rng.random(r.shape) < 0.25, np.nan, r) for mode, r in data.items()}


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1), np.arange(10) * 3 % 10])
def test_exponential_noise_with_gaps_in_any_order(order):
    angles = FEW[order]
    data = with_gaps(field_picks(drawn(4), JOINT, angles))
    fit = invert(angles, **data, sigma=Noise(0.002, 6.0), prior=PRIOR, solver=TIGHT)
    assert ava.last_backend().name == "fused"
    assert_matches_scipy(fit, angles, data, 0.002**2 * exponential(angles, 6))


@pytest.mark.parametrize("angles", [FEW[::2], ANGLES[::3]], ids=["fused", "xla"])
def test_any_covariance_with_gaps(angles):
    levels = np.linspace(0.002, 0.005, len(angles))
    smooth = np.exp(-(((angles[:, None] - angles) / 12) ** 2)) + 0.1 * np.eye(len(angles))
    covariance, data = (
        np.outer(levels, levels) * smooth,
        with_gaps(field_picks(drawn(4), ["pp"], angles)),
    )
    fit = invert(angles, **data, sigma=Noise(covariance=covariance), prior=PRIOR, solver=TIGHT)
    assert_matches_scipy(fit, angles, data, covariance)


@pytest.mark.parametrize(
    "errors", [{"scale_std": 0.2}, {"scale_std": 0.2, "angle_std": 0.05}], ids=str
)
def test_calibration_errors_are_fitted_and_integrated_out(errors):
    data = field_picks(drawn(4), JOINT, length=1e-9, **errors)
    raw, calibration = {m: r / 4.5 for m, r in data.items()}, Calibration(4.5, **errors)
    fit = invert(ANGLES, **raw, sigma=0.002, prior=PRIOR, calibration=calibration, solver=TIGHT)
    assert_matches_scipy(fit, ANGLES, data, 0.002**2 * np.eye(41), **errors)


@pytest.mark.parametrize("modes", [["pp"], JOINT])
def test_intervals_hold_on_real_wells_with_the_errors_of_real_picks(data, modes):
    truth = blocked_interfaces(data)
    given = field_picks(truth, modes, scale_std=0.2, angle_std=0.05)
    given["prior"] = Prior.from_samples(truth)
    fit = invert(ANGLES, **given, sigma=Noise(0.002, 6.0), calibration=Calibration(1, 0.2, 0.05))
    held = coverage(fit, truth)
    assert (held > 0.90).all() and (held < 0.99).all(), held
    assert coverage(invert(ANGLES, **given, sigma=0.002), truth).min() < 0.8


@pytest.mark.parametrize("noise", [Noise(), Noise(0.002), Noise(correlation=6.0)], ids=str)
def test_what_is_not_given_of_the_noise_is_estimated(noise):
    truth = drawn(1500)
    fit = invert(ANGLES[::2], **field_picks(truth, ["pp"], ANGLES[::2]), sigma=noise, prior=PRIOR)
    np.testing.assert_allclose(coverage(fit, truth), 0.95, atol=0.025)
    assert fit.converged.mean() > 0.98
    assert fit.correlation == (None if noise.correlation else pytest.approx(6, rel=0.35))
    if noise.sigma is None:
        assert np.median(fit.sigma["pp"]) == pytest.approx(0.002, rel=0.2)


def test_independent_noise_is_found_to_be_so_and_under_jit_too():
    white = picks(drawn(200), ["pp"], FEW, noise=0.002)["pp"]
    smooth = field_picks(drawn(200), ["pp"], FEW)["pp"]

    def correlation(angles, pp):
        return invert(angles, pp=pp, sigma=Noise(0.002), prior=PRIOR).correlation

    traced = jax.jit(correlation)
    assert correlation(FEW, white) == traced(FEW, white) == 0
    assert traced(FEW[::-1], smooth[:, ::-1]) == pytest.approx(correlation(FEW, smooth), rel=1e-6)


def test_noise_that_is_wrongly_taken_as_independent_is_a_poor_fit():
    shuffled = np.random.default_rng(0).permutation(ANGLES)
    fit = invert(shuffled, **field_picks(drawn(300), JOINT, shuffled), prior=PRIOR)
    assert np.mean(fit.status == Status.POOR_FIT) > 0.95


@pytest.mark.parametrize(("scale", "stretch"), [(1.2, 1), (0.85, 1), (1, 1.1)])
def test_a_wrong_scale_or_angles_mislead_only_until_they_are_allowed_for(scale, stretch):
    truth = Ratios(*np.tile([[1.052], [0.442], [0.63], [0.908]], 200))
    data = {m: scale * r for m, r in picks(truth, angles=stretch * ANGLES, noise=SIGMA).items()}
    given = data | {"sigma": scale * SIGMA, "prior": Prior.broad()}
    assert coverage(invert(ANGLES, **given), truth).min() < 0.4
    allowed = Calibration(1, 0.2 * (scale != 1), 0.1 * (stretch != 1))
    fit = invert(ANGLES, **given, calibration=allowed)
    assert np.quantile(abs(np.array(fit.params) - truth) / np.array(fit.std), 0.95) < 3


@pytest.mark.parametrize("scale", [2, 0.5])
def test_a_scale_that_is_out_by_two_is_ambiguous_once_it_is_allowed_for(scale):
    truth = Ratios(*np.tile([[1.052], [0.442], [0.63], [0.908]], 200))
    data = {mode: scale * r for mode, r in picks(truth, noise=SIGMA).items()}
    given = data | {"sigma": scale * SIGMA, "prior": Prior.broad()}
    assert coverage(invert(ANGLES, **given), truth).min() < 0.1
    fit = invert(ANGLES, **given, calibration=Calibration(1, 0.7))
    assert (fit.status == Status.AMBIGUOUS).all()


def test_a_scale_that_is_hardly_known_is_ambiguous():
    data = picks(drawn(50), ["pp"], noise=SIGMA)
    fit = invert(ANGLES, **data, sigma=SIGMA, prior=Prior.broad(), calibration=Calibration(1, 0.9))
    assert np.mean(fit.status == Status.AMBIGUOUS) > 0.9


def test_spikes_do_not_hide_the_correlation_from_a_robust_fit():
    pp = field_picks(drawn(400), ["pp"], ANGLES[::2])["pp"]
    pp[np.arange(400), np.arange(400) % 21] += 0.1
    fit = invert(ANGLES[::2], pp=pp, sigma=Noise(), prior=PRIOR, loss="cauchy")
    assert fit.correlation == pytest.approx(6, rel=0.5)


def test_gradients_by_the_scale_and_the_errors_ignore_a_gap():
    pp = field_picks(drawn(1), ["pp"], FEW)["pp"][0]
    pp[[4, -1]] = np.nan

    def summary(x):
        errors = {"sigma": Noise(0.002, x[1]), "calibration": Calibration(x[0], x[2])}
        fit = invert(FEW, pp=pp, **errors, prior=PRIOR, solver=TIGHT)
        return fit.params.vs2_vp1 + fit.std.vp2_vp1

    x, value = np.array([1.1, 5.0, 0.2]), jax.jit(summary)
    differences = [(value(x + step) - value(x - step)) / 2e-3 for step in 1e-3 * np.eye(3)]
    np.testing.assert_allclose(jax.jit(jax.grad(summary))(x), differences, rtol=2e-3)


def test_a_bad_scale_or_correlation_harms_only_its_own_interface():
    data = field_picks(drawn(4), JOINT, FEW)
    errors = {
        "sigma": Noise(0.002, [6, -1, 6, 6]),
        "calibration": Calibration([[1], [1], [np.nan], [1]]),
    }
    fit = invert(FEW, **data, **errors, prior=PRIOR)
    assert fit.status.tolist() == [0, Status.NOT_FINITE, Status.TOO_FEW_PICKS, 0]
    good = invert(FEW, **data, sigma=Noise(0.002, 6), prior=PRIOR)
    np.testing.assert_array_equal(np.array(fit.params)[:, ::3], np.array(good.params)[:, ::3])


def test_stacks_correlate_by_their_middles():
    stacks, pp = Stacks([5, 15, 25], [15, 25, 35]), [-0.08, -0.07, -0.05]
    matrix = SIGMA**2 * exponential(np.array([10.0, 20, 30]), 15)
    fits = [
        invert(stacks, pp=pp, sigma=s, prior=PRIOR)
        for s in (Noise(SIGMA, 15), Noise(covariance=matrix))
    ]
    np.testing.assert_allclose(fits[0].covariance, fits[1].covariance, rtol=1e-8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sigma": Noise(0.01, -1)}, "`correlation` must be degrees"),
        ({"sigma": Noise(0.01, covariance=np.eye(10))}, "not both"),
        ({"sigma": Noise(covariance=np.eye(9))}, r"must be \(..., 10, 10\)"),
        ({"sigma": Noise(covariance=np.ones((10, 10)))}, "positive definite"),
        ({"sigma": {"pp": 0.01, "ps": Noise()}}, "ps has none"),
        ({"sigma": Noise(0.01, 5), "angles": FEW.clip(3)}, "two picks at 3°"),
        ({"calibration": Calibration(0)}, "other than zero"),
        ({"calibration": Calibration(scale_std=20)}, "`scale_std` must be one fraction"),
        ({"calibration": Calibration(angle_std=2)}, "`angle_std` must be one fraction"),
        ({"calibration": 4.5}, "must be a Calibration"),
    ],
)
def test_a_wrong_description_is_refused(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        invert(**{"angles": FEW, "pp": 0 * FEW, "ps": 0 * FEW} | options)
