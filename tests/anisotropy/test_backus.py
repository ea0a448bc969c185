"""The Backus average of layers, and along a well."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxava import Medium
from jaxava import anisotropy as an
from tests.anisotropy.cases import GOLDEN, differences
from tests.oracle import anisotropic as oracle

LAYERS = np.array([[3000.0, 4200, 2500], [1400, 2500, 1000], [2350, 2550, 2200]])
OWN = np.array([[0.2, 0, 0.1], [0.1, 0, -0.05], [0.15, 0, 0.3]])
THICKNESS = np.array([5.0, 2, 3])
DEPTH = 2000 + 0.25 * np.arange(400)
CYCLE = np.repeat(range(3), [5, 2, 3])[np.arange(400) % 10]  # It repeats every 2.5 m.


def laminate(layers=LAYERS, thickness=THICKNESS, own=0 * OWN):
    """Strains along the layers, and stresses across them, are the same in all; the rest average."""
    across = np.isin(range(6), [2, 3, 4])

    def exchanged(c):
        """The same law, with stress for strain in the entries `across`."""
        given, found = (
            np.where(across[:, None], c, np.eye(6)),
            np.where(across[:, None], np.eye(6), c),
        )
        return found @ np.linalg.inv(given)

    laws = [exchanged(oracle.vti_stiffness(*x)) for x in np.vstack([layers, own]).T]
    mean = np.average(laws, axis=0, weights=thickness)
    return an.Solid(exchanged(mean), np.average(layers[2], weights=thickness))


def assert_like(found, wanted, where):
    for values, value in zip((*found[0], *found[1]), (*wanted.medium(), *wanted.thomsen())):
        assert_allclose(values[where], value, 1e-9, 1e-12)


def test_reference_values():
    given, wanted = GOLDEN["backus"]["inputs"], GOLDEN["backus"]["outputs"]
    c = an.backus(Medium(given["vp"], given["vs"], given["rho"]), given["f"]).stiffness / 1e6
    assert_allclose([c[int(k[1]) - 1, int(k[2]) - 1] for k in wanted], [*wanted.values()], 1e-9)


def test_anisotropic_layers_and_the_gradient():
    def total(thickness):
        return an.backus(Medium(*LAYERS), thickness, an.Thomsen(*OWN)).stiffness.sum()

    found, wanted = an.backus(Medium(*LAYERS), THICKNESS, an.Thomsen(*OWN)), laminate(own=OWN)
    assert_allclose(found.stiffness, wanted.stiffness, 1e-12, 1e-3)
    assert_allclose(found.rho, wanted.rho)
    slopes = differences(lambda h: laminate(LAYERS, h, OWN).stiffness.sum(), THICKNESS, 1e-3)
    assert_allclose(jax.jit(jax.grad(total))(THICKNESS), slopes, 1e-7)


def test_gaps_fluids_and_null_values_in_a_batch_in_single_precision():
    vs = np.float32([[1400, 2500, np.nan], [1400, 0, 1000], [1400, -999, 1000], [np.nan] * 3])

    def total(vp):
        solid = an.backus(Medium(vp, vs, LAYERS[2].tolist()))
        return solid.stiffness[:2].sum(), solid.stiffness

    gradient, c = jax.jit(jax.grad(total, has_aux=True))(np.float32(LAYERS[0]))
    assert c.dtype == np.float32 and np.isfinite(gradient).all() and np.isnan(c[2:, 2, 2]).all()
    assert_allclose(c[0], laminate(LAYERS[:, :2], [1, 1], 0 * OWN[:, :2]).stiffness, 1e-5, 1)
    soft = np.array([LAYERS[0], [1400, 0.1, 1000], LAYERS[2]])
    assert_allclose(c[1], laminate(soft, [1, 1, 1]).stiffness, 1e-5, 100)


def test_a_window_of_whole_cycles_gives_the_average_of_one():
    found = an.running_backus(Medium(*LAYERS[:, CYCLE]), DEPTH, 10, an.Thomsen(*OWN[:, CYCLE]))
    assert_like(found, laminate(own=OWN), slice(20, -20))
    assert np.isfinite(found).all()


def test_uneven_samples_count_by_their_thickness():
    kept = (np.arange(400) % 10 != 1) & (np.arange(400) % 10 != 8)
    found = an.running_backus(Medium(*LAYERS[:, CYCLE[kept]]), DEPTH[kept], 10)
    assert_like(found, laminate(), slice(20, -20))


def test_gaps_null_values_and_fluids_reach_only_the_windows_that_hold_them():
    logs = LAYERS[:, CYCLE]
    logs[2, 50:100], logs[0, 150:160], logs[1, 300] = np.nan, -999.25, 0
    with pytest.warns(UserWarning, match="10 of 400 samples of `logs` cannot be rock"):
        medium, thomsen = found = an.running_backus(Medium(*logs), DEPTH, 10)
    assert np.flatnonzero(np.isnan(medium.vp)).tolist() == list(range(50, 100))
    assert np.flatnonzero(medium.vs == 0).tolist() == list(range(280, 321))
    assert np.isnan(thomsen.gamma[300]) and np.isfinite(thomsen.delta[300])
    assert_like(found, laminate(), [25, 125, 155, 250, 350])


def test_the_running_average_against_bruges():
    peer = pytest.importorskip("bruges.rockphysics.anisotropy")
    logs = np.c_[[3000, 1500, 2300]] * np.random.default_rng(0).lognormal(0, 0.08, (3, 400))
    delta, epsilon, gamma = np.array(peer.thomsen_parameters(*logs, 10.25, 0.25))[:, 25:-25]
    found = np.array(an.running_backus(Medium(*logs), DEPTH, 10.25)[1])[:, 25:-25]
    assert_allclose(found, [epsilon, delta, gamma], 0, 1e-10)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (an.backus, (Medium(*LAYERS), [1, -1, 1]), "`thickness` must not be negative"),
        (an.backus, (Medium(*LAYERS), [1, 1]), "same number of layers"),
        (an.backus, (Medium(*LAYERS[[1, 0, 2]]),), "Vs above Vp"),
        (an.running_backus, (Medium(*LAYERS), [3, 2, 1], 2), "`depth` must"),
        (an.running_backus, (Medium(*LAYERS), [1, 2, 3], 0.02), "`window` must"),
        (an.running_backus, (Medium(*LAYERS[:2], np.nan), [1, 2, 3], 2), "share no depth"),
    ],
)
def test_wrong_calls(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)
