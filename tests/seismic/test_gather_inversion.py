"""`invert_gathers` against dense linear algebra, PyLops, and other people's synthetics."""

import re

import jax
import numpy as np
import pytest
from scipy.optimize import least_squares

from jaxava import Medium, Status, invert_gathers, wavelets
from jaxava.wells.tie import well_statistics
from tests.seismic.test_synthetics import convolved

pytestmark = pytest.mark.optimised  # Whole gathers are compiled with fast math.

ANGLES, N = np.array([5.0, 15, 25, 35]), 40
WAVELET = np.asarray(wavelets.rotate(wavelets.ricker([40, 38, 35, 30], 4, 48), 25))
COVARIANCE = 0.002 * np.array([[1, 0.9, 0.2], [0.9, 1.6, 0.1], [0.2, 0.1, 0.3]])
PRIOR = np.kron(COVARIANCE, np.exp(-np.abs(np.subtract.outer(range(N), range(N))) / 2))
BACKGROUND = np.array([np.linspace(2600, 3100, N), np.linspace(1200, 1650, N), np.full(N, 2300)])
SIGMA = np.array([0.004, 0.004, 0.005, 0.006])
OPTIONS = {"wavelet": WAVELET, "covariance": COVARIANCE, "correlation": 2, "sigma": SIGMA}
OPTIONS["background"] = Medium(*BACKGROUND)


def exact(x):
    return convolved(BACKGROUND * np.exp(x.reshape(3, N)), ANGLES, WAVELET)


def aki_richards(x):
    changes = np.diff(np.log(BACKGROUND) + x.reshape(3, N))
    middle = BACKGROUND[:, 1:] + BACKGROUND[:, :-1]
    s = np.sin(np.radians(ANGLES))[:, None] ** 2
    shear = 4 * (middle[1] / middle[0]) ** 2 * s
    series = changes[0] / (2 * (1 - s)) - shear * changes[1] + (1 - shear) * changes[2] / 2
    return np.array([np.convolve(np.append(r, 0), w, "same") for r, w in zip(series, WAVELET)])


def noisy(n):
    rng = np.random.default_rng(0)
    truth = rng.multivariate_normal(np.zeros(3 * N), PRIOR, n)
    gathers = np.array([exact(x) for x in truth]) + SIGMA[:, None] * rng.normal(size=(n, 4, N))
    gathers[:, 3, :12] = np.nan
    return truth.reshape(n, 3, N), gathers


@pytest.mark.parametrize(("method", "model"), [("exact", exact), ("linear", aki_richards)])
def test_the_answer_and_its_deviations_match_a_dense_solution(method, model):
    gather, whitener = noisy(1)[1][0], np.linalg.inv(np.linalg.cholesky(PRIOR))

    def residuals(x):
        return np.append(np.nan_to_num((model(x) - gather) / SIGMA[:, None]), whitener @ x)

    dense = least_squares(residuals, np.zeros(3 * N))
    std = np.sqrt(np.diag(np.linalg.inv(dense.jac.T @ dense.jac))).reshape(3, N)
    fit = invert_gathers(gather, ANGLES, **OPTIONS, method=method)
    assert fit.converged
    assert (
        np.abs(np.log(np.array(fit.params) / BACKGROUND) - dense.x.reshape(3, N)) < 0.1 * std
    ).all()
    np.testing.assert_allclose(np.divide(fit.std, fit.params), std, rtol=0.02)


@pytest.mark.parametrize("method", ["exact", "corrected"])
def test_intervals_hold_the_truth_and_bad_gathers_stay_apart(method):
    truth, gathers = noisy(100)
    gathers[0], gathers[1, 2, 20], gathers[2] = np.nan, np.inf, 1000 * gathers[2]
    fit = invert_gathers(gathers.reshape(10, 10, 4, N), ANGLES, **OPTIONS, method=method)
    assert list(fit.status[0, :3]) == [Status.TOO_FEW_PICKS, Status.NOT_FINITE, Status.IMPOSSIBLE]
    assert fit.converged.sum() == 97 and fit.covariance.shape == (10, 10, N, 3, 3)
    found, std = (np.stack(medium, axis=2).reshape(100, 3, N)[3:] for medium in fit[:2])
    held = np.abs(np.log(found / BACKGROUND) - truth[3:]) < 1.96 * std / found
    np.testing.assert_allclose(held.mean(axis=(0, 2)), 0.95, atol=0.02)


def test_water_stays_water_in_float32():
    background = np.where(
        np.arange(N) < 8, [[1500], [0], [1030]], BACKGROUND * [[0.7], [0.5], [0.8]]
    )
    gather = convolved(background, ANGLES, WAVELET).astype("float32")
    fit = invert_gathers(gather, ANGLES, **OPTIONS | {"background": Medium(*background)})
    assert fit.converged and fit.params.vp.dtype == "float32"
    np.testing.assert_allclose(fit.params, background, rtol=1e-3)


def test_it_lowers_for_cuda_with_work_in_proportion_to_length():
    def exported(n_times):
        options = OPTIONS | {"background": Medium(3000, 1500, 2300)}
        solve = jax.jit(lambda gathers: invert_gathers(gathers, ANGLES, **options).misfit)
        return jax.export.export(solve, platforms=["cuda"])(np.zeros((2, 4, n_times))).mlir_module()

    shapes = re.findall(r"tensor<((?:\d+x)+)", exported(4000))
    assert max(np.prod(list(map(int, s.split("x")[:-1]))) for s in set(shapes)) < 1000 * 4000


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"covariance": np.ones((3, 3))}, "positive definite"),
        ({"correlation": -1}, "-1"),
        ({"sigma": 0}, "positive"),
        ({"wavelet": np.ones((3, 5))}, r"\(3, 5\)"),
        ({"background": Medium(*BACKGROUND[:, 1:])}, "39"),
        ({"method": "best"}, "'best'"),
    ],
)
def test_wrong_calls(change, message):
    with pytest.raises(ValueError, match=message):
        invert_gathers(np.zeros((4, N)), ANGLES, **OPTIONS | change)


@pytest.mark.parametrize("signal_to_noise", [5, 20])
def test_glitne_is_recovered_better_than_by_pylops(data, signal_to_noise):
    trials = pytest.importorskip("benchmarks.gather_trials")
    trial = trials.make(trials.logs_in_time(data / "wells/qsiwell2.csv"), signal_to_noise, 8)
    found, std = trials.by_jaxava(trial)
    assert (trials.errors(found, trial) < trials.best_of_pylops(trial)).all()
    held = trials.coverage(found, std, trial)
    assert (held > 0.9).all() and (held < 0.99).all()


def test_serempys_section_improves_on_its_background(data):
    truth = np.loadtxt(data / "serempy/2Ddataelas.dat")[:, :3].reshape(67, 85, 3).transpose(1, 2, 0)
    stacks = (
        np.loadtxt(data / "serempy/2Ddataseis.dat")[:, :3].reshape(66, 85, 3).transpose(1, 2, 0)
    )
    gathers = np.pad(stacks, [(0, 0), (0, 0), (0, 1)], constant_values=np.nan)
    smooth, covariances, lengths = zip(*(well_statistics(Medium(*logs), 12) for logs in truth))
    background = np.array(smooth)
    fit = invert_gathers(
        gathers,
        [15, 30, 45],
        wavelet=wavelets.ricker(45, 1, 64),
        background=Medium(*background.swapaxes(0, 1)),
        covariance=np.mean(covariances, axis=0),
        correlation=np.mean(lengths),
        sigma=0.005,
    )
    before, after = (
        np.log(x / truth).std(axis=(0, 2)) for x in (background, np.stack(fit.params, 1))
    )
    assert (after < 0.9 * before).all(), after / before
