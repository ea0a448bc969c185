"""Rüger's linear forms."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxava as ava
from jaxava import anisotropy as an
from tests.anisotropy.cases import GOLDEN, column, golden_solid, stacked
from tests.oracle import anisotropic as oracle

ANGLES, AZIMUTHS = np.array([0.0, 10, 25, 40, 30, 35]), np.array([0.0, 20, 65, 110, 200, 330])
RATIOS = ava.Ratios(*column("vti", "ratios").T)
UPPER, LOWER = (an.Thomsen(column("vti", f"eps{k}"), column("vti", f"delta{k}")) for k in "12")
SIZES = np.array([0.01, 0.001])  # Of the contrasts; each error should fall a hundredfold.


def assert_second_order(found, wanted):
    errors = np.abs(np.subtract(found, wanted)).max(axis=-1)
    assert 85 < errors[0] / errors[1] < 115, errors


def test_reference_values():
    found = an.ruger_vti(RATIOS, ANGLES, "pp", UPPER, LOWER)
    assert_allclose(found[:, :4], column("vti", "linear_pp")[:, :4], 0, 1e-12)
    for case in (case for case in GOLDEN["azimuthal"] if "linear_pp" in case):
        wanted = np.array(case["linear_pp"], float)
        solids = golden_solid(case["upper"]), golden_solid(case["lower"])
        found = an.ruger(*solids, *np.transpose(case["points"]))
        assert_allclose(found[~np.isnan(wanted)], wanted[~np.isnan(wanted)], 0, 1e-9)


def test_against_bruges():
    ruger = pytest.importorskip("bruges.rockphysics.anisotropy").ruger
    found = an.ruger_vti(RATIOS, ANGLES, "pp", UPPER, LOWER)
    for values, (r1, r2, r3, r4, e1, d1, e2, d2) in zip(
        found, zip(*RATIOS, *UPPER[:2], *LOWER[:2])
    ):
        assert_allclose(values, ruger(1, r2, 1, d1, e1, r1, r3, r4, d2, e2, ANGLES), 0, 1e-12)


@pytest.mark.parametrize("mode", ["pp", "ps"])
def test_the_error_between_vti_media_is_of_second_order(mode):
    x = np.c_[[1, 0.5, 0.5, 1, 0, 0, 0, 0]] + np.c_[[1, 0, 0.9, -0.6, 1, 2, 3, -1]] * SIZES
    found = an.ruger_vti(x[:4].tolist(), ANGLES, mode, an.Thomsen(*x[4:6]), an.Thomsen(*x[6:]))
    exact = np.array([[oracle.vti(v[:4], v[4:], angle) for angle in ANGLES] for v in x.T])
    assert_second_order(found, exact[..., ("pp", "ps").index(mode)])


@pytest.mark.parametrize(("axes", "turn"), [((30, 30), 0), ((15, 140), 0), ((15, 140), 25)])
def test_so_is_that_between_orthorhombic_solids_whatever_their_axes(axes, turn):
    def solid(size, vp, rho, axis):
        c = oracle.vti_stiffness(1 + vp * size, 0.55, 1 + rho * size, *size * np.array([2, -1, vp]))
        c = oracle.fractured(c, *size * np.array([3, 1 + rho, 2]))
        return oracle.rotated(c, "z", turn), 1 + rho * size, axis

    upper, lower = ([solid(size, k, 2 * k, axes[k]) for size in SIZES] for k in (0, 1))
    points = list(zip(ANGLES, AZIMUTHS))
    exact = [[oracle.scattered(*pair, *at).pp for at in points] for pair in zip(upper, lower)]
    assert_second_order(an.ruger(stacked(upper), stacked(lower), ANGLES, AZIMUTHS), exact)


def test_vti_solids_give_the_vti_form_at_every_azimuth():
    upper = [(oracle.vti_stiffness(1, 0.5, 1, 0.2, 0.1, gamma), 1, 20) for gamma in (0, 0.3)]
    lower = [(oracle.vti_stiffness(1.2, 0.7, 1.1, 0.1, -0.05, 0.1), 1.1, 75)] * 2
    thomsen = an.Thomsen(0.2, 0.1), an.Thomsen(0.1, -0.05)
    wanted = an.ruger_vti(ava.Ratios(1.2, 0.5, 0.7, 1.1), ANGLES, "pp", *thomsen)
    assert_allclose(an.ruger(stacked(upper), stacked(lower), ANGLES, AZIMUTHS), [wanted] * 2)


def test_the_error_of_the_parameters_of_fractures_is_of_second_order():
    host = oracle.vti_stiffness(1, 0.55, 1)
    c = np.array([oracle.fractured(host, 2 * size, size, size) for size in SIZES])
    found = an.fracture_thomsen(an.Weaknesses(2 * SIZES, SIZES), 0.55)
    for approximate, exact in zip(found, an.Solid(c, 1.0).thomsen()):
        assert_second_order(approximate[:, None], exact[:, None])


def test_fluids_gaps_and_single_precision():
    def total(vs, epsilon):
        ratios, lower = ava.Ratios(1.2, vs, vs, 1.1), an.Thomsen(epsilon)
        values = [an.ruger_vti(ratios, [30, np.nan], mode, lower=lower) for mode in ("pp", "ps")]
        return jax.numpy.nansum(sum(values)), values

    arguments = np.float32([0.5, 0, np.nan]), np.float32(0.1)
    gradients, (pp, ps) = jax.jit(jax.grad(total, (0, 1), has_aux=True))(*arguments)
    assert pp.dtype == ps.dtype == np.float32 and ps[1, 0] == 0
    assert np.argwhere(np.isfinite(pp + ps)).tolist() == [[0, 0], [1, 0]]
    assert np.isfinite(np.hstack(gradients)).all() and gradients[0][2] == 0
