"""Fits under a VTI shale. The picks come from the eigenvector solution wherever they are few."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxava as ava
from jaxava import anisotropy as an
from tests.oracle import anisotropic as oracle

SAND, SHALE = ava.Ratios(1.152, 0.515, 0.697, 1.06), an.Thomsen(0.2, 0.1)
ANGLES, BROAD = np.arange(0.0, 41, 2), ava.Prior.broad()
KNOWN_VS = ava.Constraints(fixed={"vs1_vp1": SAND.vs1_vp1})


def picks(ratios=SAND, thomsen=(0.2, 0.1, 0, 0), angles=ANGLES):
    pp, ps = np.array([oracle.vti(ratios, thomsen, angle)[:2].real for angle in angles]).T
    return {"pp": pp, "ps": ps}


def holds(fit, truth):
    return np.array([np.mean(abs(x - t) < 1.96 * s) for x, t, s in zip(fit.params, truth, fit.std)])


def test_each_interface_may_have_its_own_anisotropy_and_a_bad_one_harms_no_other():
    sides = np.array([[0.2, 0.1, 0, 0], [0, 0, 0.3, -0.05], [0.1, 0.15, 0.25, 0.1], [0, 0, 0, 0]])
    given = jax.tree.map(lambda *rows: np.stack(rows), *(picks(thomsen=row) for row in sides))
    sides[-1, 0] = np.nan
    model = an.VtiModel(an.Thomsen(*sides.T[:2]), an.Thomsen(*sides.T[2:]))
    fit = ava.invert(ANGLES, **given, sigma=0.005, model=model)
    assert fit.status.tolist() == [0, 0, 0, ava.Status.NOT_FINITE]
    assert_allclose(np.array(fit.params).T[:3], [SAND] * 3, rtol=1e-6)


def test_the_shale_moves_the_critical_angle():
    fast = ava.Ratios(1.6, 0.5, 0.95, 1.1)  # With no shale, it is critical at 38.7°.
    fit = ava.invert(ANGLES, **picks(fast), sigma=0.005, model=an.VtiModel(SHALE))
    assert fit.converged
    assert_allclose(fit.params, fast, rtol=1e-6)


def test_ray_angles_are_converted():
    stiffness = oracle.vti_stiffness(1, SAND.vs1_vp1, 1, *SHALE)
    rays = np.array([oracle.p_wave(stiffness, 1, angle)[2] for angle in ANGLES])
    angles, model = (
        np.degrees(np.arctan2(rays[:, 0], rays[:, 2])),
        an.VtiModel(SHALE, ray_angles=True),
    )
    assert_allclose(model(SAND, angles), picks()["pp"], atol=1e-12)
    assert_allclose(ava.invert(angles, **picks(), sigma=0.005, model=model).params, SAND, 1e-6)


def test_intervals_hold_with_priors_on_the_shale_and_not_with_an_isotropic_fit():
    rng, count, std = np.random.default_rng(0), 1500, an.Thomsen(0.07, 0.05)
    draws = rng.multivariate_normal(*BROAD, 2 * count)
    possible = (draws[:, 0] < 1.45) & (draws[:, 2] < 0.75 * draws[:, 0]) & (draws[:, 2] > 0.1)
    truth = ava.Ratios(*draws[possible][:count].T)
    shale = an.Thomsen(rng.normal(0.2, 0.07, count), rng.normal(0.1, 0.05, count))
    given = {
        mode: an.vti(truth, ANGLES, mode, shale) + rng.normal(0, 0.005, (count, len(ANGLES)))
        for mode in ("pp", "ps")
    }
    model = an.VtiModel(SHALE, upper_std=std)
    fit = ava.invert(ANGLES, **given, sigma=0.005, prior=BROAD, model=model)
    shares = holds(fit, [*truth, *shale[:2]])
    assert fit.converged.mean() > 0.98
    assert ((shares > 0.9) & (shares < 0.99)).all()
    assert not fit.params.epsilon2.any() and not fit.std.delta2.any()
    assert holds(ava.invert(ANGLES, **given, sigma=0.005, prior=BROAD), truth).max() < 0.6


def test_pp_with_ps_finds_the_shale_and_says_when_it_cannot():
    free = an.VtiModel(upper_std=an.Thomsen(np.inf, np.inf))
    fit = ava.invert(ANGLES, **picks(), sigma=0.005, constraints=KNOWN_VS, model=free)
    assert fit.converged
    assert_allclose(fit.params[:6], [*SAND, *SHALE[:2]], atol=1e-3)

    rng = np.random.default_rng(0)
    noisy = {
        mode: rng.normal(values, 0.005, (200, len(ANGLES))) for mode, values in picks().items()
    }
    assert not ava.invert(ANGLES, **noisy, sigma=0.005, model=free).converged.any()


def test_a_prior_on_all_the_parameters_frees_them_all():
    truth, std = an.VtiRatios(*SAND, 0.2, 0.1, 0.15, 0.05), np.r_[[0.2] * 4, [0.01] * 4]
    model, prior = an.VtiModel(upper_std=SHALE), ava.Prior(truth, np.diag(std**2))
    fit = ava.invert(ANGLES, **picks(thomsen=truth[4:]), sigma=0.005, prior=prior, model=model)
    assert_allclose(fit.params, truth, atol=1e-4)


def test_survey_design_gives_the_deviations_of_the_boundary_conditions():
    def residuals(x):
        found = picks((x[0], SAND.vs1_vp1, *x[1:3]), (*x[3:], 0, 0))
        return np.concatenate(list(found.values())) / 0.005

    x = np.array([SAND[0], *SAND[2:], *SHALE[:2]])
    slopes = np.array([(residuals(x + h) - residuals(x - h)) / 2e-5 for h in 1e-5 * np.eye(5)])
    expected = np.sqrt(np.diag(np.linalg.inv(slopes @ slopes.T)))
    model = an.VtiModel(SHALE, upper_std=an.Thomsen(np.inf, np.inf))
    settings = {"modes": ["pp", "ps"], "sigma": 0.005, "constraints": KNOWN_VS}
    design = ava.survey_design(SAND, ANGLES, model=model, **settings)
    assert_allclose(design.std, [expected[0], 0, *expected[1:], 0, 0], rtol=1e-3, atol=1e-12)
    assert design.condition == pytest.approx(np.linalg.cond(slopes), rel=1e-3)


def test_survey_design_takes_a_model_of_ones_own():
    def line(params, angles):
        return params["intercept"] + params["slope"] * angles

    design = ava.survey_design({"intercept": [0.1, 0.2], "slope": 0}, ANGLES, sigma=1, model=line)
    assert_allclose(design.std["slope"], [1 / (ANGLES.std() * len(ANGLES) ** 0.5)] * 2)


def test_a_fit_has_derivatives_by_the_anisotropy():
    def density(delta):
        model, solver = an.VtiModel(an.Thomsen(0.2, delta)), ava.Solver(tolerance=1e-14)
        settings = {"sigma": 0.005, "prior": BROAD, "model": model, "solver": solver}
        return ava.invert(ANGLES[::3], pp=picks()["pp"][::3], **settings).params.rho2_rho1

    expected = float(density(0.1001) - density(0.0999)) / 2e-4
    assert jax.jvp(density, (0.1,), (1.0,))[1] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: an.VtiModel(an.Thomsen(20, 10)), "per cent"),
        (lambda: an.VtiModel((0.2, 0.1)), "must be a Thomsen"),
        (lambda: an.VtiModel(SHALE, upper_std=an.Thomsen(5, 5)), "fractions"),
        (lambda: ava.invert(ANGLES, ss=ANGLES / 99, model=an.VtiModel(SHALE)), "pp or ps"),
        (
            lambda: ava.invert(
                ANGLES, pp=np.ones((3, 21)), model=an.VtiModel(an.Thomsen([0, 0.1]))
            ),
            "epsilon1",
        ),
    ],
)
def test_wrong_calls_are_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
