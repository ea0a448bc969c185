"""A fit that has converged can be believed, and one that cannot be says why."""

import jax
import numpy as np
import pytest
from scipy import stats

import jaxava as ava
from jaxava import Constraints, Medium, Prior, Ratios, Solver, Status, invert
from jaxava.inversion.interfaces.diagnosis import chi_square_limit
from tests.inversion.cases import ANGLES, JOINT, SIGMA, coverage, picks, rocks

BROAD = Prior.broad()
NARROW = Prior(Ratios(0.9, 0.5, 0.45, 0.95), BROAD.covariance / 4)
SAND = Medium(2643, 1167, 2290), Medium(2781, 1665, 2080)
SALT = Medium(2500, 1100, 2250), Medium(4500, 2600, 2160)
COAL = Medium(3600, 1900, 2500), Medium(2300, 1050, 1400)
SEA_FLOOR = Medium(1500, 0, 1030), Medium(2200, 900, 2000)
FLUID = Constraints(fixed={"vs1_vp1": 0})
TWO_MINIMA = Ratios(0.814, 0.298, 0.254, 1.297)


def many(ratios, n=300):
    ratios = ratios if isinstance(ratios, Ratios) else Ratios.between(*ratios)
    return Ratios(*(np.full(n, max(float(ratio), 1e-9)) for ratio in ratios))


def drawn(prior, n):
    return Ratios(*np.random.default_rng(0).multivariate_normal(*prior, n).T)


def share(fit, *statuses):
    return np.isin(fit.status, statuses).mean()


def misleads(fit, truth):
    """The share that have converged, and yet lie over five deviations out."""
    std = np.array(fit.std)
    out = (abs(np.array(fit.params) - np.array(truth)) > 5 * std + 1e-6).any(axis=0)
    return np.mean(out & np.asarray(fit.converged))


def own_model(ratios, angles, mode):
    return ava.zoeppritz(ratios, angles, mode)


@pytest.mark.parametrize("options", [{}, {"sigma": None}, {"model": own_model}], ids=",".join)
@pytest.mark.parametrize("modes", [["pp"], JOINT])
def test_random_rocks_with_no_prior_seldom_mislead(modes, options):
    truth = rocks(6000, vp2_vp1=(0.5, 1.45), vs_vp=(0.35, 0.63))
    fit = invert(ANGLES, **picks(truth, modes, noise=SIGMA), **{"sigma": SIGMA} | options)
    assert misleads(fit, truth) < 0.002
    assert fit.converged.mean() > 0.85 if modes == JOINT else share(fit, Status.AMBIGUOUS) > 0.95
    assert np.isfinite(fit.params).all() and not fit.failed.any()
    assert (np.array(fit.std) > 0).all()


@pytest.mark.parametrize("options", [{}, {"sigma": None}, {"loss": "huber"}], ids=str)
@pytest.mark.parametrize("modes", [["pp"], JOINT])
def test_a_right_model_and_prior_seldom_raise_a_doubt(modes, options):
    data = picks(drawn(NARROW, 8000), modes, noise=SIGMA)
    fit = invert(ANGLES, **data, prior=NARROW, **{"sigma": SIGMA} | options)
    assert share(fit, Status.POOR_FIT, Status.PRIOR_CONFLICT, Status.AMBIGUOUS) < 0.01


@pytest.mark.parametrize("freedom", [1, 2, 4, 8, 37, 78, 400])
def test_the_limit_is_that_of_chi_square(freedom):
    assert 0.6 < stats.chi2.sf(chi_square_limit(freedom, 3.5), freedom) / stats.norm.sf(3.5) < 1.05


@pytest.mark.parametrize("options", [{}, {"sigma": None}, {"loss": "cauchy"}], ids=str)
def test_salt_picked_past_critical_never_converges(options):
    data = picks(many(SALT), ["pp"], noise=SIGMA)
    fit = invert(ANGLES, **data, prior=BROAD, **{"sigma": SIGMA} | options)
    assert not fit.converged.any() and np.isfinite(fit.params).all()
    if "loss" not in options:
        assert share(fit, Status.POOR_FIT) > 0.95 and "past critical" in repr(fit)
    assert ("estimated noise: pp 0.1" in repr(fit)) == ("sigma" in options)


@pytest.mark.parametrize("sigma", [SIGMA, None])
def test_a_mute_of_zeros_is_pointed_out(sigma):
    pp = np.where(ANGLES > 35, 0, picks(many(SAND), ["pp"], noise=SIGMA)["pp"])
    with pytest.warns(UserWarning, match="300 of the pp curves end in exact zeros"):
        assert not invert(ANGLES, pp=pp, sigma=sigma, prior=BROAD).converged.any()


@pytest.mark.filterwarnings("error")
def test_a_rounded_zero_or_a_dead_trace_is_no_mute():
    ava.estimators.fatti([10, 20, 30], [[0.021, 0.013, 0], [0, 0, 0]], sigma=SIGMA)


def test_a_smooth_misfit_is_poor_though_chi_square_is_not_large():
    data, wave = picks(many(SAND), ["pp"], noise=SIGMA / 2), SIGMA * np.cos(ANGLES / 6)
    fit = invert(ANGLES, pp=data["pp"] + wave, sigma=SIGMA, prior=BROAD)
    assert fit.misfit.max() < 1.15 and share(fit, Status.POOR_FIT) > 0.8


def test_a_robust_fit_is_poor_only_if_most_picks_are_wild():
    pp = picks(many(SAND), ["pp"], noise=SIGMA)["pp"] + 0.2 * (ANGLES % 8 == 3)
    assert invert(ANGLES, pp=pp, sigma=SIGMA, prior=BROAD, loss="cauchy").converged.mean() > 0.95
    tight = invert(ANGLES, pp=pp, sigma=SIGMA / 20, prior=BROAD, loss="cauchy")
    assert not tight.converged.any() and share(tight, Status.POOR_FIT) > 0.9


@pytest.mark.parametrize("modes", [["pp"], JOINT])
def test_coal_conflicts_with_the_broad_prior(modes):
    fit = invert(ANGLES, **picks(many(COAL), modes, noise=SIGMA), sigma=SIGMA, prior=BROAD)
    assert share(fit, Status.PRIOR_CONFLICT) > 0.95 and np.isfinite(fit.params).all()


def test_a_fixed_ratio_that_the_prior_does_not_expect_is_no_conflict():
    truth = many(Ratios(1.15, 1e-9, 0.3, 1.05))
    data = picks(truth, ["pp"], noise=SIGMA)
    assert (
        invert(ANGLES, **data, sigma=SIGMA, prior=BROAD, constraints=FLUID).converged.mean() > 0.95
    )


@pytest.mark.parametrize(
    ("truth", "guess"),
    [
        (COAL, (Medium(3400, 1750, 2450), Medium(2400, 1150, 1450))),
        (SALT[::-1], (Medium(4400, 2500, 2200), Medium(2700, 1250, 2250))),
        (SEA_FLOOR, (Medium(1490, 0, 1025), Medium(2050, 800, 1950))),
        (
            (Medium(3240, 1620, 2340), Medium(1650, 1090, 2070)),
            (Medium(3100, 1500, 2350), Medium(1800, 1100, 2100)),
        ),
    ],
    ids=["coal", "base salt", "sea floor", "gas sand"],
)
def test_a_prior_from_two_rough_media_gives_intervals_that_hold(truth, guess):
    data = picks(many(truth), ["pp"], noise=SIGMA)
    fit = invert(ANGLES, **data, sigma=SIGMA, prior=Prior.between(*guess))
    free = np.array(fit.std)[:, 0] > 0
    assert free.sum() == 4 - (truth is SEA_FLOOR)
    assert fit.converged.mean() > 0.98 and (coverage(fit, many(truth))[free] > 0.9).all()


def test_that_prior_has_the_covariance_of_random_media():
    std, rng = np.array([[0.02, 0.03, 0.01], [0.01, 0.04, 0.02]]), np.random.default_rng(0)
    correlations = [[1, 0.7, 0.4], [0.7, 1, 0.3], [0.4, 0.3, 1]]
    errors = rng.multivariate_normal([0, 0, 0], correlations, (200_000, 2))
    (vp1, vs1, rho1), (vp2, vs2, rho2) = (np.array(COAL) * (1 + std * errors)).transpose(1, 2, 0)
    expected = np.cov([vp2 / vp1, vs1 / vp1, vs2 / vp1, rho2 / rho1])
    found = Prior.between(*COAL, Medium(*std[0]), Medium(*std[1])).covariance
    np.testing.assert_allclose(found, expected, atol=2e-6)
    np.testing.assert_array_equal(Prior.between(*COAL, list(std[0]), std[1]).covariance, found)
    with pytest.raises(ValueError, match="fractions"):
        Prior.between(*COAL, upper_std=Medium(300, 200, 100))


def test_no_sea_floor_converges_at_a_negative_poissons_ratio():
    truth = many(SEA_FLOOR)
    given = picks(truth, ["pp"], noise=SIGMA) | {"sigma": SIGMA, "constraints": FLUID}
    assert misleads(invert(ANGLES, **given), truth) == 0
    astray = invert(ANGLES, **given, start=Ratios(1.47, 0, 1.25, 1.9))
    assert np.median(astray.params.vs2_vp1) > 1.2 and not astray.converged.any()
    assert share(invert(ANGLES, **given, solver=Solver(starts=8)), Status.AMBIGUOUS) > 0.98


def test_a_second_minimum_is_ambiguous_or_left_for_the_better_one():
    truth = many(TWO_MINIMA, 1000)
    data = picks(truth, noise=0.001)
    once = invert(ANGLES, **data, sigma=0.001)
    thorough = invert(ANGLES, **data, sigma=0.001, solver=Solver(starts=8))
    assert misleads(once, truth) < 0.002 and misleads(thorough, truth) < 0.005
    assert (thorough.misfit < once.misfit + 1e-4).all()
    assert np.mean(thorough.misfit < once.misfit - 0.001) > 0.2


def test_several_starts_find_the_mirror_image_of_a_users_model():
    def model(params, angles):
        return params[0] ** 2 * angles / 40

    pp = 0.04 * ANGLES / 40 + np.random.default_rng(0).normal(0, SIGMA, (20, 41))
    given = {"pp": pp, "sigma": SIGMA, "model": model, "start": (0.3,)}
    wide = Constraints(bounds={"0": (-1, 1)})
    assert invert(ANGLES, **given, constraints=wide).converged.all()
    thorough = invert(ANGLES, **given, constraints=wide, solver=Solver(starts=8))
    assert share(thorough, Status.AMBIGUOUS) == 1
    positive = Constraints(bounds={"0": (0, 1)})
    assert invert(ANGLES, **given, constraints=positive, solver=Solver(starts=8)).converged.all()


def test_the_checks_are_the_same_under_jit_and_xla():
    kinds = [many(SAND, 3), many(SALT, 3), many(COAL, 3)]
    pp = picks(Ratios(*np.hstack(kinds)), ["pp"], noise=SIGMA)["pp"]

    def status(pp):
        return invert(ANGLES, pp=pp, sigma=SIGMA, prior=BROAD).status

    expected = np.repeat([Status.CONVERGED, Status.POOR_FIT, Status.PRIOR_CONFLICT], 3)
    np.testing.assert_array_equal(jax.jit(status)(pp), expected)
    with ava.use_backend("xla"):
        np.testing.assert_array_equal(status(pp), expected)


@pytest.mark.parametrize("sigma", [SIGMA, None])
@pytest.mark.parametrize("signs", [(1, 1), (-1, -1), (1, -1), (-1, 1)])
def test_wrong_signs_are_found_over_a_batch(signs, sigma):
    data = picks(rocks(200), noise=SIGMA)
    found = ava.check_polarity(
        ANGLES, pp=signs[0] * data["pp"], ps=signs[1] * data["ps"], sigma=sigma
    )
    assert (found.reversed, found.ps_flipped) == (signs[0] < 0, signs[0] != signs[1])
    assert found.signs == dict(zip(JOINT, signs))


def test_a_weak_reflectors_polarity_shows_only_against_a_prior_that_expects_it():
    pp = picks(many(SAND), ["pp"], noise=SIGMA)["pp"]
    for sign in (1, -1):
        found = ava.check_polarity(ANGLES, pp=sign * pp, sigma=SIGMA)
        assert found.reversed is None and "cannot be told" in str(found)
        known = ava.check_polarity(
            ANGLES, pp=sign * pp, sigma=SIGMA, prior=Prior.between(*SAND, 0.05, 0.05)
        )
        assert known.reversed == (sign < 0)


@pytest.mark.parametrize("modes", [["pp"], JOINT])
@pytest.mark.parametrize("media", [(SEA_FLOOR[0], Medium(1750, 400, 1850)), COAL[::-1]])
def test_a_hard_reflector_is_not_taken_for_a_soft_one_upside_down(media, modes):
    data = picks(many(media), modes, ANGLES[:31], noise=SIGMA)
    found = ava.check_polarity(ANGLES[:31], **data, sigma=SIGMA)
    assert not found.reversed and not found.ps_flipped
