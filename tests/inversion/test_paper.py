"""The experiments of Zhu, McMechan & Gong (2014), on exact data.

The model, the starts and the apertures are the paper's. The expected values for its Figs 4 and 12
are not: they were computed for this project by repeating those experiments from its text and
captions. The plotted curves were not available. So these tests show that jaxava agrees with another
calculation, not with the published curves.
"""

import numpy as np
import pytest

from jaxava import Constraints, Ratios, Solver, invert, survey_design
from tests.inversion.cases import JOINT, PAPER, START_A, START_B, START_C, picks, relative_error
from tests.oracle import closed_form

WIDE = np.arange(81.0)
PAPERS_METHOD = {
    "solver": Solver("gauss-newton", history=True),
    "constraints": Constraints(paper=True),
}
FIGURES = {
    "6c": (START_A, 40, ["pp"]),
    "8a": (START_B, 50, ["pp"]),
    "8b": (START_B, 50, JOINT),
    "9a": (START_C, 70, ["pp"]),
    "9b": (START_C, 70, JOINT),
    "10b": (START_B, 3, JOINT),
    "11b": (START_C, 3, JOINT),
}


def up_to(largest, modes):
    return {m: np.where(largest >= WIDE, r, np.nan) for m, r in picks(PAPER, modes, WIDE).items()}


@pytest.mark.parametrize("method", [{}, PAPERS_METHOD], ids=["default", "paper"])
@pytest.mark.parametrize("figure", FIGURES)
def test_the_model_is_recovered(figure, method):
    start, largest, modes = FIGURES[figure]
    fit = invert(WIDE, **up_to(largest, modes), sigma=0.005, start=start, **method)
    assert fit.converged
    assert relative_error(fit, PAPER) < 6e-4


@pytest.mark.parametrize("start", [START_B, START_C])
def test_joint_fits_converge_for_every_aperture(start):
    data = up_to(np.arange(3, 81)[:, None], JOINT)
    assert relative_error(invert(WIDE, **data, sigma=0.005, start=start), PAPER).max() < 6e-4


def test_gauss_newton_is_within_1e_10_after_four_steps():
    fit = invert(WIDE, **up_to(40, ["pp"]), sigma=0.005, start=START_A, **PAPERS_METHOD)
    path = np.array(fit.history.params)
    np.testing.assert_allclose(path[:, 0], START_A)
    np.testing.assert_allclose(path[:, 2], PAPER, rtol=1e-3)
    np.testing.assert_allclose(path[:, 4], PAPER, rtol=1e-9)
    np.testing.assert_array_equal(path[:, -1], fit.params)


def test_a_start_that_breaks_eq_6_is_moved_inside():
    fit = invert(WIDE, **up_to(50, JOINT), sigma=0.005, start=START_B, **PAPERS_METHOD)
    assert fit.history.params.vs1_vp1[0] == 0.707
    assert fit.history.params.vs1_vp1.max() <= 0.707
    assert (np.diff(fit.history.misfit) <= 1e-9).all()


@pytest.mark.parametrize(
    ("modes", "expected"),
    [
        ("pp", [5.94e7, 9.66e5, 9.83e4, 2.33e4, 9.18e3, 4.94e3, 3.32e3, 2.69e3]),
        (JOINT, [8.89e3, 1.18e3, 437, 255, 175, 136, 116, 109]),
    ],
)
def test_condition_numbers_of_figure_4(modes, expected):
    """The Jacobian's, at the true model, for ten even angles from 1° to each of 10°, 20° ... 80°.

    The values are recomputed here from the derivatives of its Appendix B, in double precision.
    The oscillation that the paper reports below 15° is absent from them.
    """
    angles = np.linspace(1, np.arange(10, 81, 10), 10).T
    slopes = [closed_form.jacobian(PAPER, angles, mode) for mode in np.atleast_1d(modes)]
    np.testing.assert_allclose(np.linalg.cond(np.concatenate(slopes, 1)), expected, rtol=5e-3)
    found = survey_design(PAPER, angles, modes=modes).condition
    np.testing.assert_allclose(found, expected, rtol=5e-3)


def test_errors_grow_as_the_aperture_narrows_as_in_figure_12():
    """Only the trend is the paper's: it shows one trial, and does not state its level of noise.

    The values are median errors in percent, at 70°, 60° and 40°, over 200 trials of a separate
    Gauss-Newton fit with step halving and Gaussian noise of 0.01. Its code is not kept here.
    """
    rng = np.random.default_rng(0)
    data = up_to(np.array([70, 60, 40])[:, None, None], JOINT)
    data = {mode: r + rng.normal(0, 0.01, (3, 400, 81)) for mode, r in data.items()}
    fit = invert(WIDE, **data, sigma=0.01, start=START_C)
    errors = Ratios(*(100 * np.median(abs(p / t - 1), axis=1) for p, t in zip(fit.params, PAPER)))
    expected = [[4.3, 5.8, 23], [0.4, 0.5, 1.4], [5.2, 6.9, 25], [4.3, 5.8, 20]]
    np.testing.assert_allclose(errors, expected, rtol=0.3)
