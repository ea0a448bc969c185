"""A small survey of picks, on a grid."""

import numpy as np
import xarray as xr

from jaxava import Prior, invert
from tests.inversion.cases import picks, rocks

ANGLES, SHAPE, SIGMA = np.arange(0.0, 41, 2), (30, 40), 0.005


def survey():
    data = picks(rocks(1200), angles=ANGLES, noise=SIGMA)
    dims = ("inline", "crossline", "angle")
    variables = {mode: (dims, r.reshape(*SHAPE, -1)) for mode, r in data.items()}
    variables["name"] = (
        dims[:2],
        np.char.mod("%04d", np.arange(1200)).reshape(SHAPE).astype(object),
    )
    coords = {"inline": 100 + np.arange(30), "crossline": 2 * np.arange(40), "angle": ANGLES}
    return xr.Dataset(variables, coords).assign_coords(x=lambda d: 25.0 * d.inline + d.crossline)


def assert_is_its_inversion(result, prior=None):
    source = survey()
    fit = invert(
        ANGLES, pp=source.pp.values, ps=source.ps.values, sigma=SIGMA, prior=prior or Prior.broad()
    )
    np.testing.assert_allclose(result.vp2_vp1, fit.params.vp2_vp1, rtol=1e-9)
    np.testing.assert_allclose(result.rho2_rho1_std, fit.std.rho2_rho1, rtol=1e-9)
    np.testing.assert_array_equal(result.status, fit.status)
    for name in ("inline", "crossline", "x", "name"):
        assert result[name].values.tolist() == source[name].values.tolist()
