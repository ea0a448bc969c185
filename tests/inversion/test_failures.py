"""Wrong calls raise. Bad data gets a status, and harms nothing else."""

import jax
import numpy as np
import pytest

from jaxava import Constraints, Prior, Ratios, Solver, Status, invert
from tests.inversion.cases import ANGLES, PAPER, SIGMA, START_C, picks, rocks

BAD_ROWS = [
    (np.full(41, np.nan), Status.TOO_FEW_PICKS),
    (np.where(ANGLES == 9, 0.1, np.nan), Status.TOO_FEW_PICKS),
    (np.where(ANGLES == 9, np.inf, 0.1), Status.NOT_FINITE),
    (np.full(41, -3000.0), Status.IMPOSSIBLE),
    (np.full(41, 1e300), Status.IMPOSSIBLE),
]


@pytest.mark.parametrize("n", [1000, 9000], ids=["small", "large"])
def test_bad_rows_get_their_status_and_leave_the_rest_unchanged(n):
    data = picks(rocks(n), noise=SIGMA)
    clean = invert(ANGLES, **data, sigma=SIGMA)
    rows, statuses = zip(*BAD_ROWS)
    mixed = invert(ANGLES, **{m: np.vstack([rows, r]) for m, r in data.items()}, sigma=SIGMA)
    bad = slice(len(rows))
    assert list(mixed.status[bad]) == list(statuses)
    assert not mixed.converged[bad].any()
    assert np.isnan(np.array(mixed.params)[:, bad]).all()
    assert np.isinf(np.array(mixed.std)[:, bad]).all()
    for a, b in zip(jax.tree.leaves(mixed), jax.tree.leaves(clean)):
        np.testing.assert_allclose(a[len(rows) :], b, rtol=1e-9)


def test_bad_settings_of_one_row_stay_in_that_row():
    sigma, covariance = np.full((5, 1), SIGMA), np.tile(Prior.broad().covariance, (5, 1, 1))
    sigma[1], covariance[2] = 0, -np.eye(4)
    mean = Ratios(np.array([1, 1, 1, np.nan, 1]), 0.5, 0.5, 1)
    fixed = Constraints(fixed={"vp2_vp1": [0.5, 0.5, 0.5, 0.5, 3]})
    prior = Prior(mean, covariance)
    fit = invert(ANGLES, **picks(PAPER), sigma=sigma, prior=prior, constraints=fixed)
    assert list(fit.status) == [Status.CONVERGED, *[Status.NOT_FINITE] * 3, Status.INFEASIBLE]


def test_a_bound_is_not_convergence():
    limits = Constraints(bounds={"rho2_rho1": (0.8, None)})
    fit = invert(ANGLES, **picks(PAPER), sigma=SIGMA, constraints=limits)
    assert fit.status == Status.AT_BOUND and not fit.converged
    assert fit.params.rho2_rho1 == pytest.approx(0.8, abs=1e-15)
    assert fit.std.rho2_rho1 > 0.01


def test_the_step_limit_is_not_convergence():
    fit = invert(ANGLES, **picks(PAPER), sigma=SIGMA, start=START_C, solver=Solver(max_steps=2))
    assert (fit.status, fit.steps, fit.converged) == (Status.STEP_LIMIT, 2, False)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pp": None}, "no picks"),
        ({"pp": np.zeros(40)}, r"\(40,\).*\(41,\)"),
        ({"pp": np.zeros((3, 41)), "ps": np.zeros((4, 41))}, r"pp \(3,\).*ps \(4,\)"),
        ({"angles": np.radians(ANGLES)}, "radians"),
        ({"angles": 3 * ANGLES}, "120"),
        ({"angles": {"ps": ANGLES}}, "no entry for pp"),
        ({"sigma": {"pq": 0.1}}, "'pq'"),
        ({"sigma": -0.1}, "-0.1"),
        ({"sigma": np.ones(7)}, r"\(7,\)"),
        ({"loss": "l1"}, "'l1'"),
        ({"start": (1.0, 0.5)}, "Ratios"),
        ({"prior": "broad"}, "must be a Prior"),
        ({"prior": Prior(PAPER, np.ones((4, 4)))}, "positive definite"),
        ({"prior": Prior(PAPER, np.eye(3))}, r"\(3, 3\)"),
        ({"constraints": Constraints(fixed={"vp": 1})}, "'vp'"),
        ({"constraints": Constraints(bounds={"vp2_vp1": (2, 1)})}, r"\(2, 1\)"),
        ({"model": lambda ratios, angles: ratios.vp2_vp1}, "one value for each"),
        ({"model": lambda ratios, angles: angles, "ps": ANGLES}, "mode"),
    ],
)
def test_a_wrong_call_shows_the_offending_value(change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        invert(**{"angles": ANGLES, "pp": np.zeros(41), "sigma": SIGMA} | change)
