"""Picks measured from a modelled wavefield, which owe nothing to the equations being inverted.

`python benchmarks/finite_difference.py --save` makes them.
"""

from importlib.resources import files

import numpy as np
import pytest

from benchmarks.elastic_waves import Shot
from benchmarks.finite_difference import model_picks
from jaxava import Status, invert
from tests.inversion.cases import JOINT, PAPER, relative_error
from tests.oracle import boundary


@pytest.fixture(scope="module")
def picks():
    with (files("jaxava") / "data" / "finite_difference_picks.csv").open() as table:
        return np.genfromtxt(table, delimiter=",", names=True)


def test_picks_cover_every_degree_to_fifty(picks):
    assert picks.dtype.names == ("angle", "pp", "ps")
    np.testing.assert_array_equal(picks["angle"], np.arange(51))


@pytest.mark.parametrize("mode", JOINT)
def test_picks_match_the_boundary_conditions(picks, mode):
    exact = boundary.reflection(np.array(PAPER), picks["angle"], mode)
    np.testing.assert_allclose(picks[mode], exact, rtol=0, atol=0.005)


def test_joint_inversion_recovers_each_ratio(picks):
    fit = invert(picks["angle"], pp=picks["pp"], ps=picks["ps"], sigma=0.005)
    assert fit.status == Status.CONVERGED
    assert fit.misfit < 1
    assert relative_error(fit, PAPER) < 0.05


@pytest.mark.optimised
def test_the_modeller_reproduces_the_boundary_conditions_on_a_small_grid():
    """The limits are the errors in docs/finite-difference.md for a 10 m grid, rounded up."""
    shot = Shot(spacing=10.0, duration=0.4, source_height=100.0, receiver_height=50.0)
    angles = np.arange(31.0)
    for mode, measured, limit in zip(JOINT, model_picks(shot), (0.007, 0.013), strict=True):
        exact = boundary.reflection(np.array(PAPER), angles, mode)
        np.testing.assert_allclose(measured[:31], exact, rtol=0, atol=limit, err_msg=mode)
