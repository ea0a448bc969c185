"""Stiffnesses from the parameters by which they are quoted, and back."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxava import Medium
from jaxava import anisotropy as an
from tests.anisotropy.cases import GOLDEN
from tests.oracle import anisotropic as oracle

SIDES = [case[side] for case in GOLDEN["azimuthal"] for side in ("upper", "lower")]
HOST, SHALE = Medium(3.6, 2.0, 2.45), an.Thomsen(0.2, 0.08, 0.15)


def built(side):
    medium = Medium(side["vp"], side["vs"], side["rho"])
    thomsen = an.Thomsen(*(side.get(key, 0) for key in ("eps", "delta", "gamma")))
    match side["kind"]:
        case "vti":
            return an.Solid.vti(medium, thomsen)
        case "fractured":
            weaknesses = an.Weaknesses(side["dN"], side["dV"], side["dH"])
            return an.Solid.vti(medium, thomsen).fractured(weaknesses, side["axis"])
        case "vti_turned_to_x1":
            return an.Solid.hti(*an.hti_from_axis(medium, thomsen), side["axis"])
    values = (side[name.replace("epsilon", "eps")] for name in an.Tsvankin._fields)
    return an.Solid.orthorhombic(medium, an.Tsvankin(*values), side["axis"])


def test_reference_stiffnesses():
    for side in SIDES:
        solid = built(side)
        assert_allclose(solid.stiffness, side["stiffness"], 0, 1e-8, err_msg=side["kind"])
        assert (solid.rho, solid.axis) == (side["rho"], side["axis"])


def test_fractures_add_compliance():
    found = an.Solid.vti(HOST, SHALE).fractured(an.Weaknesses(0.3, 0.1, 0.2))
    wanted = oracle.fractured(oracle.vti_stiffness(*HOST, *SHALE), 0.3, 0.1, 0.2)
    assert_allclose(found.stiffness, wanted, 0, 1e-12)


def test_hti_is_vti_on_its_side():
    found = an.Solid.hti(*an.hti_from_axis(HOST, SHALE))
    wanted = oracle.rotated(oracle.vti_stiffness(*HOST, *SHALE), "y", 90)
    assert_allclose(found.stiffness, wanted, 0, 1e-12)


def test_round_trips():
    vti, hti = an.Solid.vti(HOST, SHALE), an.Solid.hti(HOST, SHALE)
    assert_allclose([vti.thomsen(), hti.thomsen()], [SHALE] * 2, 1e-12)
    assert_allclose(vti.medium(), HOST, 1e-12)
    for solid in vti, hti, vti.fractured(an.Weaknesses(0.3, 0.1, 0.2)):
        again = an.Solid.orthorhombic(solid.medium(), solid.tsvankin())
        assert_allclose(again.stiffness, solid.stiffness, 0, 1e-12)


def test_a_gap_in_one_solid_leaves_the_gradient_of_a_shared_parameter():
    def first(x, vs):
        host = an.Solid.vti(Medium(x[0], vs, 2.45), an.Thomsen(0.1, x[1]))
        return host.fractured(an.Weaknesses(x[2], 0.1)).stiffness[0].sum()

    gradient, x = jax.jit(jax.grad(first)), np.array([3.6, 0.05, 0.2])
    assert_allclose(gradient(x, np.array([2.0, np.nan])), gradient(x, np.array([2.0, 2.0])))


def test_weaknesses_in_per_cent_are_refused():
    with pytest.raises(ValueError, match=r"normal of `weaknesses`.*per cent"):
        an.Solid.vti(HOST).fractured(an.Weaknesses(25, 10))
    with pytest.raises(ValueError, match=r"normal of `weaknesses`.*per cent"):
        an.fracture_thomsen(an.Weaknesses(25, 10), 0.5)
