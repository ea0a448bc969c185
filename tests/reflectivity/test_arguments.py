"""Shapes, types and precision of arguments, and the errors for wrong ones."""

import os
import re
import subprocess
import sys
from pathlib import Path

import jax
import numpy as np
import pytest

import jaxava as ava
from tests.oracle import boundary, rocks
from tests.reflectivity.cases import MODES, SAND, SHALE, SHALE_OVER_SAND, assert_close

FUNCTIONS = [ava.zoeppritz, ava.zoeppritz_complex, ava.transmission, ava.transmission_complex]


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((SHALE_OVER_SAND, np.radians([0, 10, 20, 30])), ValueError, "30° in radians"),
        ((SHALE_OVER_SAND, np.linspace(0, 0.7, 9)), ValueError, "0.7.*radians"),
        ((SHALE_OVER_SAND, [0, np.nan, 95]), ValueError, "got 95"),
        ((SHALE_OVER_SAND, [-95]), ValueError, "95"),
        ((SHALE_OVER_SAND, [10], "PP"), ValueError, "pp, ps, ss, sp; got 'PP'"),
        ((ava.Ratios(*np.ones((4, 3))), np.zeros((2, 5))), ValueError, r"\(3,\).*\(2, 5\)"),
        ((ava.Ratios(np.ones(2), np.ones(3), 1, 1), [10]), ValueError, r"\(2,\), \(3,\)"),
        ((SHALE, [10]), TypeError, "Ratios.between.*got Medium"),
    ],
)
def test_a_wrong_call_shows_the_culprit(function, arguments, error, message):
    with pytest.raises(error, match=message):
        function(*arguments)


def test_critical_angles_check_the_mode():
    with pytest.raises(ValueError, match="got 'sh'"):
        ava.critical_angle(SHALE_OVER_SAND, "sh")


@pytest.mark.parametrize("angles", [[0, 0, 0], [0, 0.5, 1], [0, 1, 2], [0, 10, 20]])
def test_integers_lists_and_small_angles_are_degrees(angles):
    ratios = ava.Ratios.between(ava.Medium(2500, 1200, 2300), ava.Medium(3000, 1600, 2400))
    expected = boundary.reflection(SHALE_OVER_SAND, angles)
    assert_close(ava.zoeppritz(ratios, angles), expected, 1e-14)


def test_masked_angles_are_missing():
    values = ava.zoeppritz(SHALE_OVER_SAND, np.ma.masked_equal([20, -999, 20], -999))
    np.testing.assert_allclose(values, [0.088013, np.nan, 0.088013], atol=1e-6)


def test_four_interfaces_and_four_angles_do_not_pair_up():
    vp, angles = np.array([2600, 2800, 3000, 3200]), [0, 10, 20, 30]
    values = ava.zoeppritz(ava.Ratios.between(SHALE, SAND._replace(vp=vp)), angles)
    assert values.shape == (4, 4)
    assert_close(values, boundary.reflection((vp / 2500, *SHALE_OVER_SAND[1:]), angles), 1e-14)


@pytest.mark.parametrize(
    ("batch", "angles", "shape"),
    [((2,), (), (2,)), ((), (2, 3), (2, 3)), ((2, 1), (5, 3), (2, 5, 3)), ((0,), (3,), (0, 3))],
)
def test_shapes(batch, angles, shape):
    ratios = SHALE_OVER_SAND._replace(vp2_vp1=np.full(batch, 1.2))
    assert_close(ava.zoeppritz(ratios, np.full(angles, 20)), np.full(shape, 0.088013), 1e-6)


@pytest.mark.parametrize("mode", MODES)
def test_float32_in_gives_float32_out(mode):
    ratios = ava.Ratios(*np.float32(rocks.random_ratios(50, seed=5)))
    angles = rocks.precritical_angles(ratios, 8, mode).astype(np.float32)
    with jax.numpy_rank_promotion("raise"):
        real, complex_ = (f(ratios, angles.tolist(), mode) for f in FUNCTIONS[:2])
    assert (real.dtype, complex_.dtype) == (np.float32, np.complex64)
    expected = boundary.reflection(ratios, angles, mode)
    assert_close([real, complex_], [expected, expected], 1e-5)


IMPORT_CHECK = """
import jax
from jax._src import xla_bridge

before = dict(jax.config.values)
import jaxava

changed = [name for name in before if jax.config.values[name] != before[name]]
assert not changed, changed
assert not xla_bridge.backends_are_initialized()
assert jaxava.zoeppritz(jaxava.Ratios(1.2, 0.5, 0.6, 1.1), [10]).dtype == "float32"
"""


def test_importing_changes_no_setting_and_starts_no_backend():
    environment = {k: v for k, v in os.environ.items() if k != "JAX_ENABLE_X64"}
    command, root = [sys.executable, "-c", IMPORT_CHECK], Path(__file__).parents[2]
    done = subprocess.run(command, cwd=root, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_oracle_is_independent_of_the_library():
    for path in Path(boundary.__file__).parent.glob("*.py"):
        assert not re.search(r"(from|import) jax", path.read_text("utf-8")), path
