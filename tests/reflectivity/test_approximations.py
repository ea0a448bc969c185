"""Approximations against 60-digit values, bruges, and the exact coefficient's expansion."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxava import Contrasts, Medium, Ratios
from jaxava import approximations as approx
from tests.oracle import boundary
from tests.oracle.golden import GOLDEN, media

KEYS = {
    "aki_richards_incidence": lambda r, a: approx.aki_richards(r, a, angle="incidence"),
    "shuey3": approx.shuey,
    "shuey3_incidence": lambda r, a: approx.shuey(r, a, angle="incidence"),
    "shuey2_incidence": approx.shuey_two_term,
    "shuey_fluid_factor": approx.shuey_fluid,
    "fatti2": approx.fatti,
    "intercept_gradient_incidence": approx.intercept_gradient,
}
PP = [name for name in approx.__all__ if not name.endswith(("_log", "_ps"))]
UPPER, LOWER = Medium(2500, 1200, 2.3), Medium(3000, 1600, 2.4)
A = Ratios(1.2, 0.48, 0.64, 2.4 / 2.3)
ANGLES = np.array([0.0, 10, 20, 30])


@pytest.mark.parametrize("model", GOLDEN["approximations"])
def test_golden_values(model):
    expected = dict(GOLDEN["approximations"][model])
    angles, ratios = expected.pop("angle_deg"), Ratios.between(*(Medium(*m) for m in media(model)))
    del expected["exact"]
    for key, values in expected.items():
        found = (KEYS.get(key) or getattr(approx, key))(ratios, angles)
        np.testing.assert_allclose(found, values, atol=1e-13, err_msg=key)


@pytest.mark.parametrize("name", PP)
def test_no_layers_are_swapped_and_nothing_is_halved(name):
    assert getattr(approx, name)(A, ANGLES)[0] == pytest.approx(0.112, abs=0.002)


@pytest.mark.parametrize(
    ("name", "order"),
    [
        *[(name, 2) for name in ("aki_richards", "shuey", "bortfeld", "fatti_three_term", "wang")],
        *[(name, 2) for name in ("elastic_impedance", "reflection_impedance", "aki_richards_ps")],
        ("second_order", 3),
    ],
)
def test_the_error_has_its_stated_order_in_the_contrasts(name, order):
    def error(size):
        ratios = Ratios.from_contrasts(Contrasts(size, -1.3 * size, 0.45, 0.6 * size))
        exact = boundary.reflection(np.array(ratios), ANGLES, "ps" if "_ps" in name else "pp").real
        return np.abs(getattr(approx, name)(ratios, ANGLES) - exact).max()

    assert np.log2(error(0.002) / error(0.001)) == pytest.approx(order, abs=0.05)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("fatti_three_term", "fatti"), ("bortfeld", "bortfeld"), ("hilterman", "hilterman")],
)
def test_forms_that_bruges_users_expect(ours, theirs):
    reflection = pytest.importorskip("bruges.reflection")
    expected = getattr(reflection, theirs)(*UPPER, *LOWER, ANGLES)
    np.testing.assert_allclose(getattr(approx, ours)(A, ANGLES), expected.real, atol=1e-12)


@pytest.mark.parametrize("normalised", [False, True])
def test_elastic_impedance_logs_match_bruges(normalised):
    rockphysics = pytest.importorskip("bruges.rockphysics")
    logs = Medium(*np.transpose([UPPER, LOWER, UPPER]))
    reference = Medium(*map(np.mean, logs)) if normalised else None
    expected = rockphysics.elastic_impedance(*logs, ANGLES, normalize=normalised).T
    np.testing.assert_allclose(
        approx.elastic_impedance_log(logs, ANGLES, reference=reference), expected
    )


def test_extended_elastic_impedance_rotates_from_intercept_to_gradient():
    logs = Medium(np.array([3000, 3003]), np.array([1500, 1498]), np.array([2.3, 2.301]))
    upper, lower = approx.extended_elastic_impedance_log(logs, [0, 90, -90])
    r0, r1 = boundary.reflection(np.array(Ratios.along(logs))[:, 0], np.array([0, 1.0])).real
    gradient = (r1 - r0) / np.sin(np.radians(1)) ** 2
    np.testing.assert_allclose(
        (lower - upper) / (lower + upper), [r0, gradient, -gradient], rtol=5e-3
    )
    assert upper[0] == pytest.approx(3000 * 2.3)


def test_reflection_impedance_logs_give_its_coefficient():
    gamma = np.log(2.4 / 2.3) / np.log(1600 / 1200)
    logs, slowness = Medium(*np.transpose([UPPER, LOWER])), np.sin(np.radians(ANGLES)) / 2500
    upper, lower = approx.reflection_impedance_log(logs, slowness, gamma=gamma)
    np.testing.assert_allclose(
        (lower - upper) / (lower + upper), approx.reflection_impedance(A, ANGLES)
    )


@pytest.mark.parametrize("name", ["wang", "shuey", "reflection_impedance"])
def test_gaps_equal_shear_and_post_critical_angles_leave_gradients_finite(name):
    ratios = Ratios(np.array([1.2, np.nan, 1.0]), np.full(3, 0.5), np.full(3, 0.5), np.ones(3))
    angles, function = np.array([0, 30, 70, np.nan]), getattr(approx, name)
    missing = np.isnan(function(ratios, angles))
    np.testing.assert_array_equal(missing, [[0, 0, 1, 1], [1, 1, 1, 1], [0, 0, 0, 1]])
    assert np.isfinite(jax.grad(lambda r: jnp.nansum(function(r, angles)))(ratios)).all()


def test_an_unknown_kind_of_angle_is_refused():
    with pytest.raises(ValueError, match="'average'"):
        approx.shuey(A, ANGLES, angle="average")
