"""Exact coefficients between HTI and orthorhombic solids."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxava import Medium
from jaxava import anisotropy as an
from tests.anisotropy.cases import (
    GOLDEN,
    as_complex,
    differences,
    forward,
    golden_solid,
    random_solids,
    stacked,
)
from tests.oracle import anisotropic as oracle
from tests.oracle import boundary

N = 400  # Interfaces of one point each, so that all the tests of values compile once.
UPPER, LOWER = random_solids(N)
POINTS = np.random.default_rng(0).uniform(0, [85, 360], (N, 2))
SHALE, SAND = (3.3, 1.7, 2.35), (3.8, 2.3, 2.49)


def one_each(function, upper, lower, points, dtype=float):
    """The function of each interface at its own point."""
    rows = np.arange(N) % len(points)
    arguments = stacked(upper), stacked(lower), *np.transpose(points)[..., None]
    found = function(*jax.tree.map(lambda value: value[rows].astype(dtype), arguments))
    return jax.tree.map(lambda value: np.asarray(value)[: len(points), 0], found)


def solve(upper, lower, points):
    waves = [oracle.scattered(*solids, *point) for *solids, point in zip(upper, lower, points)]
    return oracle.Waves(*map(np.array, zip(*waves)))


@pytest.fixture(scope="module")
def solved():
    return solve(UPPER, LOWER, POINTS)


def test_the_oracle_balances_energy_past_both_critical_angles(solved):
    assert set(solved.evanescent) == {0, 1, 2, 3}
    assert_allclose(solved.reflected_energy + solved.transmitted_energy, 1, 1e-11)


@pytest.mark.parametrize("case", GOLDEN["azimuthal"], ids=lambda case: case["name"])
def test_reference_values(case):
    solids = ([golden_solid(case[side])] * len(case["points"]) for side in ("upper", "lower"))
    arguments = *solids, case["points"]
    for found in one_each(an.azimuthal_waves, *arguments), solve(*arguments):
        assert_allclose(found.pp, as_complex(case["rpp"]), 0, 1e-8)
        assert_allclose(found.shear, as_complex(case["shear"]), 0, 1e-8)
        assert_allclose(found.transmitted_energy, case["transmitted_energy"], 0, 1e-8)


def test_random_solids(solved):
    found = one_each(an.azimuthal_waves, UPPER, LOWER, POINTS)
    for name in an.Waves._fields:
        assert_allclose(getattr(found, name), getattr(solved, name), 0, 1e-9, err_msg=name)


def test_real_coefficients_are_nan_exactly_where_a_wave_is_evanescent(solved):
    wanted = np.where(solved.evanescent, np.nan, solved.pp.real)
    assert_allclose(one_each(an.azimuthal, UPPER, LOWER, POINTS), wanted, 0, 1e-10)


def test_single_precision_in_pascals(solved):
    upper, lower = ([(c * 1e9, rho * 1e3, a) for c, rho, a in side] for side in (UPPER, LOWER))
    found = one_each(an.azimuthal_complex, upper, lower, POINTS, np.float32)
    assert found.dtype == np.complex64
    assert_allclose(found, solved.pp, 0, 2e-4)


def test_the_isotropic_limit_and_its_energy():
    ratios, angles = (2.2, 0.45, 1.25, 1.15), POINTS[:, 0]
    upper = oracle.vti_stiffness(1, 0.45, 1), 1, 10
    lower = oracle.vti_stiffness(2.2, 1.25, 1.15), 1.15, 70
    found = one_each(an.azimuthal_waves, [upper] * N, [lower] * N, POINTS)
    assert_allclose(found.pp, boundary.reflection(ratios, angles), 0, 1e-10)
    weights = boundary.flux_weights(ratios, angles, "p")
    reflected = np.abs(found.pp) ** 2 + weights[:, 1] * (np.abs(found.shear) ** 2).sum(axis=-1)
    assert_allclose(reflected + found.transmitted_energy, 1, 1e-10)


def test_a_stiffness_may_be_given_in_any_level_axes(solved):
    turned = ([(oracle.rotated(c, "z", a), rho, 0) for c, rho, a in s] for s in (UPPER, LOWER))
    assert_allclose(one_each(an.azimuthal_waves, *turned, POINTS).pp, solved.pp, 0, 1e-9)


def test_reference_gradients():
    def pp(x, upper, host, point):
        lower = host.fractured(an.Weaknesses(x[0], x[1]), x[2])
        return an.azimuthal_complex(upper, lower, *point)

    slopes = jax.jit(jax.jacfwd(pp))
    for case in (case for case in GOLDEN["azimuthal"] if "gradient" in case):
        side = case["lower"]
        values = (side.get(key, 0) for key in ("vp", "vs", "rho", "eps", "delta", "gamma"))
        upper, host = (
            golden_solid(case["upper"]),
            an.Solid(oracle.vti_stiffness(*values), side["rho"]),
        )
        x = np.array([side["dN"], side["dV"], side["axis"]], float)
        found = [slopes(x, upper, host, point) for point in np.array(case["points"], float)]
        assert_allclose(found, as_complex(case["gradient"]), 0, 1e-7, err_msg=case["name"])


def total(solids, angles, azimuths):
    values = an.azimuthal(*solids, angles, azimuths)
    return jnp.nansum(values), values


@pytest.fixture(scope="module")
def reverse():
    """The gradient of `total`, and its terms, for one solid over five, at four points."""
    return jax.jit(jax.grad(total, has_aux=True))


def test_derivatives_where_the_shear_waves_coincide(reverse):
    """They are taken along a random change of every stiffness, density and axis on both sides."""
    rng, flat = np.random.default_rng(1), oracle.vti_stiffness(*SAND)
    cracked = oracle.fractured(flat, 0.25, 0.1, 0.1)
    layered = oracle.vti_stiffness(*SAND, 0.2, 0.1, 0.1)
    changes = rng.normal(size=(2, 6, 6)) * (flat != 0)

    def solids(x, lower):
        sides = zip((oracle.vti_stiffness(*SHALE), lower), (2.35, 2.49), changes, (0.2, -0.1))
        return [an.Solid(c + x * (d + d.T), rho + x * k, 30 + 50 * x * k) for c, rho, d, k in sides]

    def pp(x, lower, point):
        return an.azimuthal(*solids(x, lower), *point)

    def check(lower, *point):
        def exact(x):
            return oracle.scattered(*solids(x[0], lower), *point).pp.real

        def slope(x):
            return differences(exact, x, 1e-3)[0]

        (above, below), point = solids(0.0, lower), np.array(point, float)
        gradient = reverse((above, stacked([below] * 5)), *np.tile(point, (4, 1)).T)[0]
        fields = map(jax.tree.leaves, (gradient, solids(1.0, lower), (above, below)))
        found = sum(np.sum(np.array(g) * (after - before)) for g, after, before in zip(*fields))
        assert_allclose(found / 20, slope(np.zeros(1)), 0, 1e-9)
        assert_allclose(twice(0.0, lower, point), differences(slope, np.zeros(1), 1e-3)[0], 0, 1e-7)

    twice = jax.jit(forward(forward(pp)))
    check(flat, 0, 0)
    check(flat, 35, 70)
    check(layered, 0, 0)
    check(cracked, 35, 30)
    check(cracked, 35, 120)


def test_gaps_fluids_and_critical_angles_spoil_no_other_value_or_gradient(reverse):
    stiffness = np.array([oracle.vti_stiffness(3.8, vs, 2.49) for vs in (2.3, np.nan, 0, 2.3, 2.3)])
    lower = an.Solid(stiffness, np.full(5, 2.49), np.array([30, 30, 30, np.nan, 30]))
    points = np.array([[20, np.nan, 20, 80], [0, 0, np.nan, 0]])
    upper = an.Solid(oracle.vti_stiffness(*SHALE), 2.35, 0.0)
    gradients, values = reverse((upper, lower), *points)
    assert np.argwhere(np.isfinite(values)).tolist() == [[0, 0], [4, 0]]
    assert all(np.isfinite(gradient).all() for gradient in jax.tree.leaves(gradients))
    assert gradients[1].stiffness.any(axis=(1, 2)).tolist() == [True, False, False, False, True]


GOOD = an.Solid(oracle.vti_stiffness(*SAND, 0.2, 0.1), 2.49)


@pytest.mark.parametrize("function", [an.azimuthal, an.ruger])
def test_constant_points_under_jit(function):
    found = jax.eval_shape(lambda solid: function(GOOD, solid, [10, 20], [0, 60]), GOOD)
    assert found.shape == (2,)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"upper": Medium(*SHALE)}, TypeError, "`upper` must be a Solid"),
        ({"lower": GOOD._replace(stiffness=np.eye(5))}, ValueError, r"\(\.\.\., 6, 6\)"),
        ({"lower": an.Solid(oracle.rotated(GOOD[0], "y", 20), 2.49)}, ValueError, "tilted"),
        ({"lower": an.Solid(oracle.vti_stiffness(1.5, 0, 1), 1)}, ValueError, "fluid"),
        ({"azimuths": [0, 45]}, ValueError, "paired"),
        ({"azimuths": np.radians([0, 60, 120])}, ValueError, "radians"),
    ],
)
@pytest.mark.parametrize("function", [an.azimuthal, an.ruger])
def test_wrong_calls(function, arguments, error, message):
    usual = {"upper": GOOD, "lower": GOOD, "angles": [10, 20, 30], "azimuths": 0}
    with pytest.raises(error, match=message):
        function(**usual | arguments)
