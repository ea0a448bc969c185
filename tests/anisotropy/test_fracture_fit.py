"""Fits of fractures. Each kind of call compiles for seconds, so nearly all are of one kind."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxava as ava
from jaxava import anisotropy as an
from tests.oracle import anisotropic as oracle

SAND, BROAD = ava.Ratios(1.152, 0.515, 0.697, 1.06), ava.Prior.broad()
ANGLES, AZIMUTHS = map(np.ravel, np.meshgrid(np.linspace(0, 50, 8), np.arange(0, 180.0, 30)))
MODEL = an.FractureModel(AZIMUTHS)
WET, DRY = (0.02, 0.1), (0.25, 0.1)


def picks(weaknesses, axis, side="lower", shale=(0, 0, 0)):
    """From the eigenvector solution."""
    r1, r2, r3, r4 = SAND
    c = {"upper": oracle.vti_stiffness(1, r2, 1, *shale), "lower": oracle.vti_stiffness(r1, r3, r4)}
    c[side] = oracle.fractured(c[side], *weaknesses, weaknesses[1])
    solids = (c["upper"], 1, axis), (c["lower"], r4, axis)
    return np.array([oracle.scattered(*solids, *at).pp.real for at in zip(ANGLES, AZIMUTHS)])


def invert(pp, sigma=0.005, model=MODEL, **options):
    return ava.invert(ANGLES, pp=pp, sigma=sigma, prior=BROAD, model=model, **options)


def trials(weaknesses, count=600):
    rng = np.random.default_rng(0)
    truth = an.FracturedRatios(*SAND, *weaknesses, rng.uniform(0, 180, count))
    return truth.axis, np.asarray(MODEL(truth, ANGLES)) + rng.normal(0, 0.005, (count, len(ANGLES)))


def apart(axis, other):
    return abs((np.asarray(axis) - other + 90) % 180 - 90)


@pytest.mark.parametrize("side", ["lower", "upper"])
def test_the_model_solves_the_boundary_conditions(side):
    shale = an.Thomsen(0.2, 0.1, 0.15)
    model = an.FractureModel(AZIMUTHS, upper=shale, fractured=side)
    found = model(an.FracturedRatios(*SAND, *DRY, 70), ANGLES)
    assert_allclose(found, picks(DRY, 70, side, shale), atol=1e-11)


def test_exact_picks_give_back_the_fractures_at_any_axis():
    axes = np.array([0.5, 45, 90, 135, 179.5, 20])
    truth = [DRY] * 5 + [WET]
    fit = invert(np.array(list(map(picks, truth, axes))), sigma=1e-6)
    assert fit.converged.all()
    assert_allclose(fit.params.axis, axes, atol=1e-3)
    assert_allclose(np.transpose(fit.params[:6]), [(*SAND, *each) for each in truth], atol=2e-3)
    assert (fit.rival_misfit > 100).all()
    assert_allclose(
        fit.select([4, 1]).to_dataframe()["rival_misfit"], fit.rival_misfit[np.r_[4, 1]]
    )


@pytest.mark.parametrize(("weaknesses", "least"), [(WET, 0.5), (DRY, 0.95)])
def test_converged_axes_are_the_right_ones(weaknesses, least):
    axes, pp = trials(weaknesses)
    fit = invert(pp)
    good, error = np.asarray(fit.converged), apart(fit.params.axis, axes)
    assert good.mean() > least
    assert (error[good] < 20).mean() >= 0.95
    assert 0.88 < (error < 1.96 * fit.std.axis)[good].mean() < 0.995
    assert min(fit.params.normal_weakness.min(), fit.params.tangential_weakness.min()) >= 0
    assert ava.Status.AT_BOUND not in fit.status.tolist()


def test_a_narrow_aperture_too_few_azimuths_and_no_fractures_are_ambiguous():
    pp = trials(DRY, 50)[1]
    narrow, two = np.where(ANGLES < 30, pp, np.nan), np.where(AZIMUTHS % 90 == 0, pp, np.nan)
    for each in (narrow, two, trials((0, 0), 50)[1]):
        assert np.mean(invert(each).status == ava.Status.AMBIGUOUS) >= 0.94


def test_a_second_set_of_fractures_does_not_turn_the_first():
    cracks = an.Weaknesses(*DRY)
    with pytest.raises(ValueError, match="cross"):
        an.Solid.vti(ava.Medium(3800, 2300, 2490)).fractured(cracks, 0).fractured(cracks, 90)


def test_clustered_azimuths_do_not_trap_the_search():
    model = an.FractureModel(0.4 * AZIMUTHS)
    truth = an.FracturedRatios(*SAND, *WET, np.arange(2.3, 180, 15))
    fit = invert(model(truth, ANGLES), sigma=1e-4, model=model)
    assert_allclose(fit.params.axis, truth.axis, atol=0.5)


def test_fractures_may_hold_off_the_critical_angle_of_their_host():
    truth = an.FracturedRatios(1.36, 0.5, 0.65, 1.05, 0.5, 0.2, 40)
    assert_allclose(invert(MODEL(truth, ANGLES), sigma=1e-5).params, truth, rtol=1e-3)


def test_bounds_on_the_axis_may_span_north_and_a_fixed_axis_has_no_rival():
    pp = picks(DRY, 175)
    within = invert(pp, constraints=ava.Constraints(bounds={"axis": (-20, 20)}))
    fixed = invert(pp, constraints=ava.Constraints(fixed={"axis": -5}))
    assert within.converged and fixed.converged
    assert_allclose([within.params.axis, fixed.params.axis], 175, atol=0.05)
    assert fixed.rival_misfit == np.inf


def test_a_missing_azimuth_is_a_missing_pick():
    pp, is_lost = picks(DRY, 70), np.arange(len(ANGLES)) % 7 == 3
    lost = invert(
        np.where(is_lost, 0.5, pp), model=an.FractureModel(np.where(is_lost, np.nan, AZIMUTHS))
    )
    assert_allclose(lost.params, invert(np.where(is_lost, np.nan, pp)).params, rtol=1e-9)


def test_the_anisotropic_gradient_is_the_difference_of_the_gradients():
    weak, near = ava.Ratios(1.01, 0.5, 0.51, 1.01), np.radians(2)
    solids = [(oracle.vti_stiffness(1, 0.5, 1), 1, 0)]
    solids += [
        (oracle.fractured(oracle.vti_stiffness(*weak[::2], 1.01), 0.004, 0.01, 0.01), 1.01, 0)
    ]
    along, across = (oracle.scattered(*solids, 2, azimuth).pp.real for azimuth in (0, 90))
    found = an.anisotropic_gradient(an.FracturedRatios(*weak, 0.004, 0.01, 0))
    assert found == pytest.approx((along - across) / np.sin(near) ** 2, rel=0.03)


def test_survey_design_foresees_the_turned_axis():
    apertures = np.where(np.array([[30], [50]]) >= ANGLES, ANGLES, np.nan)
    truth = an.FracturedRatios(*SAND, *WET, 40)
    design = ava.survey_design(truth, apertures, sigma=0.005, prior=BROAD, model=MODEL)
    assert design.rival_chi_square[0] < 1 and design.rival_chi_square[1] > 9
    axes, pp = trials(WET)
    scatter = 1.48 * np.median(apart(invert(pp).params.axis, axes))
    assert design.std.axis[1] == pytest.approx(scatter, rel=0.25)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": an.FractureModel(AZIMUTHS[:6])}, "an angle and an azimuth"),
        ({"model": an.FractureModel(AZIMUTHS // 90 * 180)}, "three or more"),
        ({"sigma": ava.Noise(0.005, correlation=5)}, "correlation=0"),
        ({"ps": ANGLES / 99}, "only pp"),
        ({"solver": ava.Solver(history=True)}, "no history"),
    ],
)
def test_wrong_calls_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        invert(ANGLES / 99, **options)
    with pytest.raises(ValueError, match="radians"):
        an.FractureModel(np.radians(AZIMUTHS))
