"""The library, and the oracle itself, against values from 60-digit arithmetic."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import jaxava as ava
from tests.oracle import boundary, closed_form, golden, symbolic
from tests.oracle.golden import MODELS
from tests.reflectivity.cases import MODES, assert_close, jacobian

INCIDENCE = {"p": "p_incidence", "s": "sv_incidence"}

# None in sys.modules makes importing that package an error.
GENERATE = """
import sys
sys.modules["jaxava"] = sys.modules["jax"] = None
from tests.data import make_golden
print(make_golden.text(), end="")
"""


def test_the_file_is_what_its_generator_writes_without_the_library():
    root = Path(__file__).parents[2]
    written = subprocess.check_output([sys.executable, "-c", GENERATE], cwd=root, text=True)
    stored = (root / "tests" / "data" / "golden.json").read_text("utf-8")
    assert written.splitlines() == stored.splitlines(), "run python -m tests.data.make_golden"


def tables(key):
    return [(ava.Ratios(*m["ratios"]), m[key]) for m in MODELS.values() if m[key]]


@pytest.mark.parametrize("function", [ava.zoeppritz_complex, boundary.reflection])
@pytest.mark.parametrize("mode", MODES)
def test_coefficients(function, mode):
    for ratios, table in tables(INCIDENCE[mode[0]]):
        expected = np.array(table[mode.upper()]) @ [1, 1j]
        assert_close(function(ratios, table["angle_deg"], mode), expected, 1e-12)


@pytest.mark.parametrize("mode", ["pp", "ps"])
def test_derivatives(mode):
    rows = [
        (ratios, [angle], [row])
        for ratios, table in tables("jacobian")
        for angle, row in zip(table["angle_deg"], table[mode.upper()], strict=True)
    ]
    ratios, angles, expected = map(np.array, zip(*rows))
    assert_close(jacobian(ava.zoeppritz, ratios.T, angles, mode), expected, 1e-11)
    assert_close(closed_form.jacobian(ratios.T, angles, mode), expected, 1e-11)
    oblique = angles[:, 0] > 0
    by_sympy = symbolic.jacobian(ratios[oblique].T, angles[oblique], mode)
    assert_close(by_sympy, expected[oblique], 1e-11)


@pytest.mark.parametrize("mode", ["pp", "ss"])
def test_critical_angles(mode):
    for ratios, table in tables(INCIDENCE[mode[0]]):
        known = table["critical_deg"]
        expected = [known.get(velocity, np.nan) for velocity in ("vp1", "vp2", "vs2")]
        np.testing.assert_allclose(ava.critical_angles(ratios, mode), expected, rtol=1e-12)
        first = min(known.values(), default=np.nan)
        np.testing.assert_allclose(ava.critical_angle(ratios, mode), first, rtol=1e-12)


def test_ratios():
    for name, model in MODELS.items():
        upper, lower = (ava.Medium(*medium) for medium in golden.media(name))
        assert_close(ava.Ratios.between(upper, lower), model["ratios"], 1e-15)
