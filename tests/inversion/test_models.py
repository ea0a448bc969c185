"""Users' models plug in through the protocol, and `check_model` finds their faults."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.optimize import least_squares

import jaxava as ava
from tests.inversion.cases import ANGLES, SIGMA, picks, rocks
from tests.oracle import boundary


class Sand(NamedTuple):
    porosity: float
    gas: float


def ratios_of(sand):
    vp, rho = 1.3 - (1.5 + 0.3 * sand.gas) * sand.porosity, 1.15 - 0.7 * sand.porosity
    return ava.Ratios(vp, 0.45, 0.8 - sand.porosity, rho)


class RockPhysics:
    parameterisation = ava.Parameterisation(Sand(0.2, 0.5), {"porosity": (0, 0.4), "gas": (0, 1)})

    def __call__(self, sand, angles, mode):
        return ava.zoeppritz(ratios_of(sand), angles, mode)


class Fractures:
    """A gradient that varies with azimuth. Each pick's azimuth belongs to the model."""

    parameterisation = ava.Parameterisation(
        {"intercept": 0.0, "gradient": 0.0, "anisotropy": 0.01, "axis": 0.8},
        {"anisotropy": (0, None), "axis": (0, np.pi)},
    )
    azimuths = np.arange(len(ANGLES)) % 4 * np.pi / 4

    def __call__(self, p, angles):
        gradient = p["gradient"] + p["anisotropy"] * jnp.cos(self.azimuths - p["axis"]) ** 2
        return p["intercept"] + gradient * jnp.sin(jnp.radians(angles)) ** 2


class Beam:
    """A complex sum of plane waves about each angle, as from a point source."""

    parameterisation = ava.Parameterisation({"vp": 1.7}, {"vp": (1.2, 2.5)})
    offsets, weights = np.array([-0.37, 0.11, 0.43]), np.array([0.3 + 0.1j, 0.5, 0.2 - 0.1j])

    def __call__(self, p, angles):
        ratios, near = ava.Ratios(p["vp"], 0.5, 0.8, 1.1), abs(angles + self.offsets[:, None])
        return (self.weights[:, None] * ava.zoeppritz_complex(ratios, near)).sum(axis=0)


def sand_picks(sand):
    ratios = np.array(ratios_of(sand))
    return {mode: boundary.reflection(ratios, ANGLES, mode).real for mode in ("pp", "ps")}


def test_a_rock_physics_chain_brings_its_names_start_and_bounds():
    rows = [sand_picks(Sand(0.3, 0.6)), sand_picks(Sand(0.3, 1.4))]
    both = {mode: np.array([row[mode] for row in rows]) for mode in ("pp", "ps")}
    fit = ava.invert(ANGLES, **both, sigma=SIGMA, model=RockPhysics())
    assert isinstance(fit.params, Sand)
    assert fit.status.tolist() == [ava.Status.CONVERGED, ava.Status.AT_BOUND]
    np.testing.assert_allclose(fit.params.gas, [0.6, 1], rtol=1e-5)

    # Constraints narrow the model's bounds, and cannot widen them.
    limits = ava.Constraints(bounds={"gas": (0.7, 5)})
    fit = ava.invert(ANGLES, **both, sigma=SIGMA, model=RockPhysics(), constraints=limits)
    np.testing.assert_allclose(fit.params.gas, [0.7, 1])


def test_an_azimuthal_model_agrees_with_scipy():
    def curve(x):
        anisotropy, axis, gradient, intercept = x
        azimuthal = anisotropy * np.cos(Fractures.azimuths - axis) ** 2
        return intercept + (gradient + azimuthal) * np.sin(np.radians(ANGLES)) ** 2

    truth = [0.15, 1.1, -0.2, 0.05]
    pp = curve(truth) + np.random.default_rng(0).normal(0, SIGMA, len(ANGLES))
    peer = least_squares(lambda x: (curve(x) - pp) / SIGMA, truth, xtol=1e-14)
    std = np.sqrt(np.diag(np.linalg.inv(peer.jac.T @ peer.jac)))

    fit = ava.invert(ANGLES, pp=pp, sigma=SIGMA, model=Fractures())
    assert Fractures.parameterisation.names == ["anisotropy", "axis", "gradient", "intercept"]
    assert (abs(np.array(jax.tree.leaves(fit.params)) - peer.x) < 0.01 * std).all()
    np.testing.assert_allclose(jax.tree.leaves(fit.std), std, rtol=1e-3)


def test_a_complex_sum_over_angles_is_fitted_past_critical():
    waves = [
        boundary.reflection(np.array([1.75, 0.5, 0.8, 1.1]), abs(ANGLES + offset), "pp")
        for offset in Beam.offsets
    ]
    pp = Beam.weights @ waves
    assert abs(pp.imag).max() > 0.3
    fit = ava.invert(ANGLES, pp=pp, sigma=SIGMA, model=Beam())
    assert fit.converged and float(fit.params["vp"]) == pytest.approx(1.75, abs=1e-6)


def test_a_start_must_lie_within_its_bounds():
    with pytest.raises(ValueError, match=r"gas needs .* got 1.5 within \(0.*1"):
        ava.Parameterisation(Sand(0.2, 1.5), {"gas": (0, 1)})
    with pytest.raises(ValueError, match="oil"):
        ava.Parameterisation(Sand(0.2, 0.5), {"oil": (0, 1)})


class RootOfGas:
    parameterisation = ava.Parameterisation({"gas": 0.5}, {"gas": (0, 1)})

    def __call__(self, p, angles):
        return jnp.sqrt(p["gas"]) * angles


def hidden(p, angles):
    return jax.lax.stop_gradient(p.rho2_rho1) * p.vp2_vp1 * jnp.ones_like(angles)


def unguarded(p, angles):
    """Its NaN is masked in values and in forward derivatives, but not in reverse ones."""
    return jnp.where(angles < 30, jnp.sqrt(p.vp2_vp1 * (30 - angles)), 0)


@pytest.mark.parametrize(
    ("model", "fault"),
    [
        (lambda p, angles: p.vp2_vp1, r"one value for each of 41 angles.*got shape \(\)"),
        (lambda p, angles: p.vp2_vp1 / angles, "pp value is not finite at 0°"),
        (RootOfGas(), "derivative by gas is not finite at 0°, with gas=0$"),
        (lambda p, angles: p.vp2_vp1 * jnp.cumsum(angles), "depends on other angles .* at 1°"),
        (hidden, "derivative by rho2_rho1 differs from finite differences"),
        (unguarded, "derivative by vp2_vp1 is not finite"),
    ],
)
def test_check_model_names_the_fault(model, fault):
    with pytest.raises(ValueError, match=fault):
        ava.check_model(model, ANGLES)


def test_check_model_passes_sound_models_in_every_mode_that_they_serve():
    assert ava.check_model(RockPhysics(), ANGLES, modes=["pp", "ps"]) is None
    with pytest.raises(ValueError, match="to fit several modes"):
        ava.check_model(Fractures(), ANGLES, modes=["pp", "ps"])


def test_check_model_refuses_numpy_on_the_angles_and_a_point_out_of_bounds():
    with pytest.raises(jax.errors.TracerArrayConversionError):
        ava.check_model(lambda p, angles: p.vp2_vp1 * np.sin(angles), ANGLES)
    with pytest.raises(ValueError, match="within the model's bounds"):
        ava.check_model(RockPhysics(), ANGLES, Sand(0.5, 0.5))


def test_ratios_keep_their_physical_limits_under_any_parameterisation():
    class Wrapped:
        parameterisation = ava.Parameterisation(ava.Ratios(1.0, 0.5, 0.5, 1.0))

        def __call__(self, ratios, angles):
            return ava.zoeppritz(ratios, angles)

    pp = picks(rocks(200), ["pp"], noise=0.02)["pp"]
    r1, r2, r3, _ = np.array(ava.invert(ANGLES, pp=pp, sigma=0.02, model=Wrapped()).params)
    assert (np.array([r2, r3 / r1]) > 0).all() and (np.array([r2, r3 / r1]) < 0.8661).all()


class StartsAt(ava.Parameterisation):
    def __init__(self, guess):
        super().__init__({"root": 1.0, "offset": 0.0})
        self.guess = guess

    def initial_guess(self, curves, prior):
        return self.guess


class Square:
    """It has two minima, with roots of either sign."""

    def __init__(self, guess):
        self.parameterisation = StartsAt(guess)

    def __call__(self, p, angles):
        return p["offset"] + p["root"] ** 2 * angles / 100


def test_a_subclass_decides_the_start_each_time():
    def root(model, **options):
        return float(ava.invert(ANGLES, pp=ANGLES / 400, model=model, **options).params["root"])

    down, up = Square({"root": -1.0, "offset": 0.3}), Square({"root": 1.0, "offset": -0.3})
    assert [root(m, sigma=SIGMA) for m in (down, up)] == pytest.approx([-0.5, 0.5], abs=1e-4)
    up.parameterisation.guess["root"] = -2.0
    assert root(up, sigma=SIGMA) == pytest.approx(-0.5, abs=1e-4)
    prior, solver = ava.Prior({"root": 1.0, "offset": 0.0}, np.eye(2)), ava.Solver(restarts=0)
    assert root(down, sigma=SIGMA, prior=prior, solver=solver) == pytest.approx(-0.5, abs=1e-3)
    with pytest.raises(ValueError, match=r"initial_guess must give \['offset', 'root'\]"):
        root(Square(1.0), sigma=SIGMA)
