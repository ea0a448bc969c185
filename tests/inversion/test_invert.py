"""Fits are the least-squares minimum, for any modes, shapes and gaps."""

import jax
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares

from jaxava import Constraints, Medium, Prior, Ratios, Solver, Status, invert, zoeppritz
from tests.inversion.cases import (
    ANGLES,
    JOINT,
    PAPER,
    SIGMA,
    START_C,
    chi_square,
    picks,
    relative_error,
    rocks,
)
from tests.oracle import boundary


def test_fit_and_covariance_match_scipy():
    truth = rocks(4, vp2_vp1=(0.7, 0.8))
    data = picks(truth, noise=SIGMA)
    fit = invert(ANGLES, **data, sigma=SIGMA)
    for row, start in enumerate(np.transpose(truth)):

        def residuals(ratios, row=row):
            return np.hstack([(r - data[m][row]) / SIGMA for m, r in picks(ratios).items()])

        peer = least_squares(residuals, start, jac="3-point", xtol=1e-14, ftol=1e-14)
        covariance = np.linalg.inv(peer.jac.T @ peer.jac)
        std = np.sqrt(np.diag(covariance))
        assert (abs(np.array(fit.params)[:, row] - peer.x) < 3e-3 * std).all()
        np.testing.assert_allclose(fit.covariance[row], covariance, rtol=5e-3)
        np.testing.assert_allclose(np.array(fit.std)[:, row], std, rtol=2e-3)
        np.testing.assert_allclose(fit.misfit[row], np.sqrt(np.mean(peer.fun**2)), rtol=1e-6)


def test_rising_velocities_are_recovered():
    truth = rocks(100, vp2_vp1=(1.05, 1.5), rho2_rho1=(0.9, 1.25))
    assert relative_error(invert(ANGLES, **picks(truth), sigma=SIGMA), truth).max() < 1e-8


def test_four_modes_with_their_own_angles_and_noise():
    truth = rocks(20, vs_vp=(0.45, 0.6), vp2_vp1=(0.6, 1.1))
    angles = {"pp": np.linspace(0, 40, 20), "ps": np.linspace(5, 35, 12)}
    angles["ss"] = angles["sp"] = np.linspace(0, 22, 12)
    data = {mode: picks(truth, [mode], angles[mode])[mode] for mode in angles}
    sigma = {"pp": 0.002, "ps": np.linspace(0.01, 0.02, 12), "ss": 0.01, "sp": 0.01}
    assert relative_error(invert(angles, **data, sigma=sigma), truth).max() < 1e-8


def test_angles_and_noise_of_each_interface_and_pick():
    truth, rng = rocks(30), np.random.default_rng(0)
    angles, sigma = rng.uniform(0, 45, (30, 15)), rng.uniform(0.001, 0.02, (30, 15))
    data = picks(truth, angles=angles)
    data["pp"][:, 3] += 0.5  # Wild, but as good as unweighted.
    sigma[:, 3], angles[:, 7] = 1e9, np.nan
    assert relative_error(invert(angles, **data, sigma=sigma), truth).max() < 1e-6


@pytest.mark.parametrize("shape", [(), (1,), (2, 3), (0,), (2, 0)])
def test_any_batch_shape(shape):
    data = {m: np.broadcast_to(r, (*shape, 41)) for m, r in picks(PAPER).items()}
    fit = invert(ANGLES, **data, sigma=SIGMA)
    assert {leaf.shape for leaf in (*fit.params, *fit.std, *fit[3:6], fit.converged)} == {shape}
    assert fit.covariance.shape == (*shape, 4, 4)
    assert (relative_error(fit, PAPER) < 1e-8).all()


def test_lists_integers_and_masked_arrays():
    data = picks(PAPER)
    masked = np.ma.array(np.where(ANGLES == 5, 0.9, data["ps"]), mask=ANGLES == 5)
    fit = invert(list(range(41)), pp=list(data["pp"]), ps=masked, sigma=SIGMA)
    assert relative_error(fit, PAPER) < 1e-8


def test_a_missing_pick_is_the_same_as_none():
    data = picks(rocks(5), noise=SIGMA)
    holed = invert(
        ANGLES, **{m: np.where(ANGLES > 30, np.nan, r) for m, r in data.items()}, sigma=SIGMA
    )
    short = invert(ANGLES[:31], **{m: r[:, :31] for m, r in data.items()}, sigma=SIGMA)
    for a, b in zip(jax.tree.leaves(holed), jax.tree.leaves(short)):
        np.testing.assert_allclose(a, b, rtol=1e-6)


def test_a_muted_angle_may_lie_past_critical():
    truth = Ratios(1.9, 0.5, 1.0, 1.1)
    data = {m: np.where(ANGLES > 30, np.nan, r) for m, r in picks(truth).items()}
    assert relative_error(invert(ANGLES, **data, sigma=SIGMA), truth) < 1e-8


def test_stops_at_once_at_the_answer():
    assert invert(ANGLES, **picks(PAPER), sigma=SIGMA, start=PAPER).steps <= 1
    silent = invert(ANGLES, pp=0 * ANGLES, ps=0 * ANGLES, sigma=SIGMA)
    assert silent.converged and silent.steps == 0


def test_history_runs_from_the_start_to_the_answer():
    data = picks(PAPER, noise=SIGMA)
    fit = invert(ANGLES, **data, sigma=SIGMA, start=START_C, solver=Solver(history=True))
    path = np.array(fit.history.params)
    np.testing.assert_allclose(path[:, 0], START_C)
    np.testing.assert_array_equal(path[:, fit.steps], fit.params)
    np.testing.assert_allclose(fit.history.misfit[:8] ** 2 * 82, chi_square(path[:, :8], data))


def test_other_batch_sizes_compile_nothing(caplog):
    invert(ANGLES, **picks(rocks(940), noise=SIGMA), sigma=SIGMA)
    with caplog.at_level("WARNING"):
        jax.config.update("jax_log_compiles", True)
        try:
            for n in (929, 971, 1100):
                assert invert(ANGLES, **picks(rocks(n), noise=SIGMA), sigma=SIGMA).converged.shape
            assert "Compiling" not in caplog.text
            jax.jit(lambda x: x + 1)(0.0)
            assert "Compiling" in caplog.text
        finally:
            jax.config.update("jax_log_compiles", False)


def test_pp_alone_finds_the_global_minimum():
    truth = rocks(2000, vp2_vp1=(0.5, 1.25), vs_vp=(0.3, 0.65), rho2_rho1=(0.72, 1.25))
    for largest, share in [(45, 0.99), (30, 0.97)]:
        angles = np.linspace(0, largest, 41)
        fit = invert(angles, **picks(truth, ["pp"], angles), sigma=SIGMA)
        assert np.mean(relative_error(fit, truth) < 1e-3) >= share


def test_easy_fits_take_few_steps():
    assert np.mean(invert(ANGLES, **picks(rocks(1000), noise=SIGMA), sigma=SIGMA).steps) < 8


def test_float32_in_float32_out():
    truth = rocks(500)
    data = picks(truth, noise=SIGMA)
    double = invert(ANGLES, **data, sigma=SIGMA)
    single = invert(ANGLES, **{m: r.astype("float32") for m, r in data.items()}, sigma=SIGMA)
    assert {leaf.dtype for leaf in (*single.params, *single.std)} == {np.dtype("float32")}
    shift = abs(np.array(single.params) - np.array(double.params)) / np.array(double.std)
    assert np.quantile(shift, 0.99) < 0.05
    assert np.mean(single.status == double.status) > 0.98


def test_float32_says_when_it_cannot_resolve_a_fit():
    narrow = np.where(ANGLES > 15, np.nan, picks(rocks(50), ["pp"], noise=1e-4)["pp"])
    with jax.enable_x64(False):
        assert np.mean(invert(ANGLES, pp=narrow, sigma=1e-4).status == Status.PRECISION) > 0.9
        fit = invert(ANGLES, pp=narrow, sigma=1e-3, prior=Prior.broad())

    # All converge but one rock, which truly lies outside the prior's 99% region.
    away = np.array(rocks(50))[:, 3] - Prior.broad().mean
    assert away @ np.linalg.solve(Prior.broad().covariance, away) > 13.3
    assert np.flatnonzero(fit.status).tolist() == [3] and fit.status[3] == Status.PRIOR_CONFLICT


def test_a_sea_floor_with_its_fluid_fixed():
    truth = Ratios.between(Medium(1500, 0, 1030), Medium(1900, 600, 1900))
    pp = boundary.reflection(np.array(truth), ANGLES).real
    fit = invert(ANGLES, pp=pp, sigma=SIGMA, constraints=Constraints(fixed={"vs1_vp1": 0}))
    assert fit.converged and fit.std.vs1_vp1 == 0
    np.testing.assert_allclose(fit.params, truth, rtol=1e-7)


def test_every_interface_of_glitne_well_2_is_fitted_to_the_noise(data):
    logs = pd.read_csv(data / "wells" / "qsiwell2.csv").dropna(subset=["VP", "VS", "RHO"])
    truth = Ratios.between(
        *(Medium(*logs[["VP", "VS", "RHO"]].to_numpy()[k].T) for k in np.s_[:-1, 1:])
    )
    rng = np.random.default_rng(0)
    noisy = {
        m: zoeppritz(truth, ANGLES, m) + rng.normal(0, SIGMA, (len(logs) - 1, 41)) for m in JOINT
    }
    fit = invert(ANGLES, **noisy, sigma=SIGMA)
    assert (82 * fit.misfit**2 <= chi_square(truth, noisy) + 1e-3).all()
    assert fit.misfit.max() < 1.35


def test_summary_is_short_and_gives_advice():
    data = picks(rocks(100), noise=SIGMA)
    data["pp"][0] = 40
    summary = repr(invert(ANGLES, **data, sigma=SIGMA))
    assert len(summary.splitlines()) < 12
    assert "vp2_vp1" in summary and "of 100 converged" in summary
    assert Status.IMPOSSIBLE.advice in summary
