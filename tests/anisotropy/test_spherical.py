"""The PP coefficient of a point source."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxava import Ratios
from jaxava.reflectivity import spherical
from tests.anisotropy.cases import GOLDEN, as_complex, differences
from tests.oracle import boundary
from tests.oracle import spherical as oracle

SAND = 1.4665, 0.4399, 0.9412, 0.8333
ROCKS = {
    "class 1 sand": SAND,
    "two critical angles": (2.2, 0.45, 1.25, 1.15),
    "no critical angle": (0.8, 0.5, 0.45, 0.9),
    "hard sea floor": (3.0, 0, 1.6, 2.4),
    "soft sea floor": (1.1, 0, 0.2, 1.7),
    "rock over water": (0.4, 0.55, 0, 0.4),
    "two fluids": (1.3, 0, 0, 1.2),
}
BATCH = np.transpose([*ROCKS.values()])
ANGLES = np.array([0.0, 25, 43, 60])
VELOCITY = 2000
TIMES = 0.004 * np.arange(-32, 33)


def ricker(frequency):
    return (1 - 2 * (np.pi * frequency * TIMES) ** 2) * np.exp(-((np.pi * frequency * TIMES) ** 2))


def depth_for(kz, frequency):
    return kz * VELOCITY / (4 * np.pi * frequency)


def assert_close(quadrature, wanted):
    """To 1e-3, in both precisions."""
    for dtype in np.float64, np.float32:
        found = spherical.coefficient(Ratios(*BATCH.astype(dtype)), *quadrature)
        assert found.real.dtype == dtype
        assert_allclose(found, wanted, 0, 1e-3)


def test_the_oracle_agrees_with_the_references_and_the_boundary_conditions():
    for ratios in ROCKS.values():
        planes = oracle.plane_wave(ratios, np.sin(np.radians(ANGLES)))
        assert_allclose(planes, boundary.reflection(ratios, ANGLES), 0, 1e-7)
    for case in (case for case in GOLDEN["spherical"] if case["wavelet"] == "mono"):
        kz = 4 * np.pi * case["frequency"] * case["depth"] / case["vp1"]
        found = oracle.one_frequency(case["ratios"], case["angles"], kz)
        assert_allclose(found, as_complex(case["rpp"]), 0, 1e-5)


@pytest.mark.parametrize("case", GOLDEN["spherical"], ids=lambda case: case["name"])
def test_reference_values_and_gradients(case):
    keys = "angles", "depth", "vp1", "frequency", "wavelet"
    quadrature, (r1, *rest) = spherical.weights(*map(case.get, keys)), case["ratios"]
    found, slope = jax.jvp(lambda r: spherical.coefficient((r, *rest), *quadrature), (r1,), (1.0,))
    assert_allclose(found, as_complex(case["rpp"]), 0, 1e-4)
    assert_allclose(slope, as_complex(case["d_r1"]), 0, 1e-3)


@pytest.mark.parametrize(("kz", "widest"), [(5.1, 80), (300, 75)])
def test_one_frequency(kz, widest):
    angles = np.append(ANGLES, widest)
    quadrature = spherical.weights(angles, depth_for(kz, 20), VELOCITY, 20, "mono")
    assert_close(quadrature, [oracle.one_frequency(ratios, angles, kz) for ratios in BATCH.T])


def test_a_ricker_close_to_the_interface_by_name_and_by_samples():
    kz, steps = oracle.gauss([0, 2, 40])
    amplitudes = steps * kz**2 * np.exp(-((kz / 10) ** 2))
    wanted = [oracle.mean_over(ratios, ANGLES, kz, amplitudes) for ratios in BATCH.T]
    depth = depth_for(10, 25)
    assert_close(spherical.weights(ANGLES, depth, VELOCITY, 25), wanted)
    assert_close(spherical.weights(ANGLES, depth, VELOCITY, wavelet=ricker(25), dt=0.004), wanted)


def test_a_noisy_wavelet_with_energy_at_zero_frequency():
    samples = ricker(25) + np.random.default_rng(0).normal(0.02, 0.03, len(TIMES))
    kz, steps = oracle.gauss([0, 1, *np.linspace(8, 100, 4)])  # 100 is Nyquist's.

    def spectrum(kz):
        return np.abs(np.exp(1j * np.outer(np.pi * kz / 100, range(len(TIMES)))) @ samples)

    amplitudes = np.minimum(spectrum(kz), np.where(kz < 1, 2 * spectrum(1) * kz**2, np.inf))
    with pytest.warns(UserWarning, match="of the spectrum of `wavelet` is left out"):
        quadrature = spherical.weights(ANGLES, depth_for(100, 125), VELOCITY, None, samples, 0.004)
    wanted = oracle.mean_over(SAND, ANGLES, kz, steps * amplitudes)
    assert_allclose(spherical.coefficient(SAND, *quadrature), wanted, 0, 1e-3)


def test_the_high_frequency_limit_is_the_plane_wave():
    angles, gaps = [0, 20, 60], []
    for kz in 1e3, 9e4:
        quadrature = spherical.weights(angles, depth_for(kz, 100), VELOCITY, 100, "mono")
        assert_allclose(quadrature.matrix.sum(axis=1), 1, 1e-6)
        gap = spherical.coefficient(SAND, *quadrature) - boundary.reflection(SAND, angles)
        gaps.append(np.abs(gap))
    assert_allclose(gaps[0] / gaps[1], 90, 0.2)
    assert gaps[1].max() < 1e-3


def test_gradients_at_the_critical_angle_and_beside_gaps():
    critical = np.degrees(np.arcsin(1 / SAND[0]))
    quadrature = spherical.weights([critical, np.nan, -critical], 500, VELOCITY, 25, "mono")

    def total(x):
        ratios = Ratios(x[0] * np.array([1, 1]), x[1] + np.array([0, np.nan]), *x[2:])
        values = spherical.coefficient(ratios, *quadrature)
        return jax.numpy.nansum(values.real), values

    gradient, values = jax.jit(jax.grad(total, has_aux=True))(np.array(SAND))
    assert np.argwhere(np.isfinite(values)).tolist() == [[0, 0], [0, 2]]
    wanted = differences(lambda x: oracle.one_frequency(x, [critical], 25 * np.pi), np.array(SAND))
    assert_allclose(gradient, 2 * wanted[0].real, 0, 1e-4)


SAMPLES = {"frequency": None, "wavelet": ricker(25), "dt": 0.004}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"depth": 2.0}, "`depth` is not in km"),
        ({"depth": [500, 600]}, "`depth` must be one positive number"),
        ({"velocity": 2.5}, "looks like km/s"),
        ({"frequency": None}, "`frequency` must be one positive number"),
        ({"frequency": 25_000}, "wavelengths long"),
        ({"wavelet": "ormsby"}, "`wavelet` must be 'ricker', 'mono', or samples"),
        ({"dt": 0.004}, "`dt` is for a `wavelet` of samples"),
        ({"angles": [0, 85]}, "80° at most"),
        ({"angles": [np.nan]}, "at least one angle"),
        ({"angles": [ANGLES] * 2}, "the same for every interface"),
        ({"angles": np.radians(ANGLES)}, "radians"),
        (SAMPLES | {"dt": 4}, "looks like ms"),
        (SAMPLES | {"dt": None}, "`dt` must be one positive number"),
        (SAMPLES | {"frequency": 25}, "give `dt`, not `frequency`"),
        (SAMPLES | {"wavelet": np.zeros(9)}, "not all 0"),
        (SAMPLES | {"wavelet": np.ones((2, 9))}, r"of shape \(2, 9\)"),
    ],
)
def test_wrong_calls(arguments, message):
    usual = {"angles": ANGLES, "depth": 500, "velocity": VELOCITY, "frequency": 25}
    with pytest.raises(ValueError, match=message):
        spherical.weights(**usual | arguments)
