"""What holds for any picks at all, however little they look like rock."""

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jaxava import Constraints, Ratios, Solver, invert
from jaxava.solver import hints
from jaxava.solver.factors import shortest_solution, whitener
from jaxava.solver.linalg import sweep
from tests.inversion.cases import ANGLES, SIGMA, chi_square, picks, rocks

seeds = st.integers(0, 2**31)
noises = st.sampled_from([0.0, 0.005, 0.1])
methods = pytest.mark.parametrize("method", ["levenberg-marquardt", "gauss-newton"])


def traced_fit(method, seed, noise, start, bounds):
    data = picks(rocks(8, seed, vp2_vp1=(0.4, 1.5)), noise=noise, seed=seed)
    solver, limits = Solver(method, max_steps=40, history=True), Constraints(bounds=bounds)
    return data, invert(ANGLES, **data, sigma=SIGMA, start=start, constraints=limits, solver=solver)


@methods
@given(
    seeds,
    noises,
    st.builds(Ratios, *[st.floats(-1, 3)] * 4),
    st.floats(0.5, 1.2),
    st.floats(0.1, 0.8),
)
def test_no_step_leaves_the_constraints(method, seed, noise, start, density, shear):
    bounds = {"rho2_rho1": (density, density + 0.2), "vs2_vp1": (shear, shear + 0.3)}
    r1, r2, r3, r4 = map(
        np.asarray, traced_fit(method, seed, noise, start, bounds)[1].history.params
    )
    assert (r1 > 0).all() and (r1 * np.sin(np.radians(40)) < 1).all()
    assert (r2 > 0).all() and (r2 < np.sqrt(3) / 2).all() and (r3 < r1 * np.sqrt(3) / 2).all()
    assert (r3 >= shear).all() and (r3 <= shear + 0.3).all()
    assert (r4 >= density).all() and (r4 <= density + 0.2).all()


@methods
@given(seeds, noises)
def test_no_fit_ends_worse_than_its_start(method, seed, noise):
    start = Ratios(*np.array(rocks(1, seed + 1))[:, 0])
    data, fit = traced_fit(method, seed, noise, start, None)
    assert (chi_square(np.array(fit.params), data) <= chi_square(start, data) + 1e-9).all()


@given(seeds, noises, st.integers(0, 1500))
def test_order_and_padding_change_nothing(seed, noise, padding):
    data, rng = picks(rocks(40, seed), noise=noise, seed=seed), np.random.default_rng(seed)
    places = rng.permutation(40 + padding)[:40]
    spread = {mode: np.full((40 + padding, 41), np.nan) for mode in data}
    for mode in data:
        spread[mode][places] = data[mode]
    fits = invert(ANGLES, **spread, sigma=SIGMA), invert(ANGLES, **data, sigma=SIGMA)
    for shuffled, plain in zip(*map(jax.tree.leaves, fits)):
        np.testing.assert_array_equal(np.asarray(shuffled)[places], plain)


@given(seeds, st.lists(st.booleans(), min_size=4, max_size=4))
def test_a_sweep_inverts_what_is_not_held(seed, held):
    columns = np.random.default_rng(seed).normal(size=(9, 5))
    matrix, free = columns.T @ columns, np.flatnonzero(np.logical_not(held))
    expected = np.zeros((4, 4))
    expected[np.ix_(free, free)] = np.linalg.inv(matrix[np.ix_(free, free)])
    found = jax.jit(sweep)(matrix, np.array(held))
    np.testing.assert_allclose(-found[:4, :4], expected, atol=1e-9)
    np.testing.assert_allclose(found[:4, 4], expected @ matrix[:4, 4], atol=1e-9)


@pytest.mark.optimised
def test_the_compiler_options_are_known_and_respect_nan():
    options = hints.compiler_options("cpu")
    assert options is not None
    tests = jax.jit(lambda x, zero: (x != x, x * zero, x < np.inf), compiler_options=options)
    missing, zeroed, bounded = tests(np.array([np.nan, np.inf, 1.0]), 0.0)
    assert list(missing) == [True, False, False] and list(bounded) == [False, False, True]
    np.testing.assert_array_equal(zeroed, [np.nan, np.nan, 0])


def test_unknown_compiler_options_are_dropped(monkeypatch):
    monkeypatch.setitem(hints._CPU_OPTIONS, "xla_cpu_from_a_later_release", True)
    assert hints.compiler_options.__wrapped__("cpu") is None


@given(seeds, st.integers(1, 4))
def test_factorisations_match_numpy(seed, rank):
    rng = np.random.default_rng(seed)
    matrix, target = rng.normal(size=(9, rank)) @ rng.normal(size=(rank, 4)), rng.normal(size=9)
    expected = np.linalg.lstsq(matrix, target, rcond=1e-12)[0]
    np.testing.assert_allclose(jax.jit(shortest_solution)(matrix, target), expected, rtol=1e-8)
    covariance = matrix.T @ matrix + np.eye(4)
    expected = np.linalg.inv(np.linalg.cholesky(covariance))
    np.testing.assert_allclose(jax.jit(whitener)(covariance), expected, atol=1e-12)
