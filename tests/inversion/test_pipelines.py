"""`invert` with other models, and under JAX's transformations."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxava import Constraints, Prior, Ratios, Solver, Status, invert, zoeppritz
from tests.inversion.cases import ANGLES, SIGMA, picks, rocks

TIGHT = Solver(tolerance=1e-14)


class Rock(NamedTuple):
    porosity: float
    saturation: float


def toy_ratios(rock, softening=0.3):
    vp = 1.3 - 1.5 * rock.porosity - softening * rock.saturation * rock.porosity
    rho = 1.15 - 0.7 * rock.porosity - 0.4 * rock.saturation * rock.porosity
    return Ratios(vp, 0.45, 0.8 - rock.porosity, rho)


def assert_matches_finite_differences(function, inputs, derivative=jax.grad, step=1e-6):
    """Along one seeded direction for each input."""
    rng = np.random.default_rng(0)
    directions = {
        name: rng.normal(size=np.shape(x)) * np.nanmean(np.abs(x)) for name, x in inputs.items()
    }

    def along(lengths):
        return function(**{n: x + t * directions[n] for t, (n, x) in zip(lengths, inputs.items())})

    zero = np.zeros(len(inputs))
    differences = [(along(step * e) - along(-step * e)) / (2 * step) for e in np.eye(len(inputs))]
    assert np.abs(differences).min() > 1e-6
    np.testing.assert_allclose(jax.jit(derivative(along))(zero), differences, rtol=1e-3)


def test_a_users_model_with_its_own_parameters():
    truth = Rock(np.linspace(0.15, 0.35, 9), np.linspace(0.9, 0.1, 9))
    data = picks(Ratios(*np.broadcast_arrays(*toy_ratios(truth))))
    fit = invert(
        ANGLES,
        **data,
        sigma=SIGMA,
        model=lambda rock, angles, mode: zoeppritz(toy_ratios(rock), angles, mode),
        start=Rock(0.2, 0.5),
        constraints=Constraints(bounds={"porosity": (0, 0.4), "saturation": (0, 1)}),
    )
    assert isinstance(fit.params, Rock) and fit.covariance.shape == (9, 2, 2)
    np.testing.assert_allclose(fit.params, truth, rtol=1e-8)


def test_a_linear_model_matches_numpy_and_notices_a_changed_closure():
    values, x = np.random.default_rng(0).normal(500, 3, 41), np.sin(np.radians(ANGLES))
    gain = {"now": np.ones(41)}

    def line(params, angles):
        return gain["now"] * (params["a"] + params["b"] * jnp.sin(jnp.radians(angles)))

    (b, a), covariance = np.polyfit(x, values, 1, w=np.full(41, 1 / 3), cov="unscaled")
    for factor in (1, 2):
        gain["now"] = np.full(41, float(factor))
        fit = invert(ANGLES, pp=values, sigma=3, model=line, start={"a": 1, "b": 0}, solver=TIGHT)
        np.testing.assert_allclose(
            [fit.params["a"], fit.params["b"]], np.array([a, b]) / factor, rtol=1e-6
        )
        np.testing.assert_allclose(fit.covariance, covariance[::-1, ::-1] / factor**2, rtol=1e-6)


def test_jit_and_vmap_agree_with_a_plain_call():
    data = picks(rocks(6), noise=SIGMA)
    plain = invert(ANGLES, **data, sigma=SIGMA)
    mapped = jax.jit(jax.vmap(lambda data: invert(ANGLES, **data, sigma=SIGMA)))(data)
    constant = jax.jit(lambda: invert(ANGLES, **data, sigma=SIGMA))()
    for fit in (mapped, constant):
        for a, b in zip(jax.tree.leaves(fit), jax.tree.leaves(plain)):
            np.testing.assert_allclose(a, b, rtol=1e-6)


def test_derivatives_for_picks_angles_noise_and_prior():
    data = picks(rocks(3), noise=0.02)
    data["pp"][0, 30:] = np.nan

    def summary(pp, angles, sigma, mean, root):
        prior = Prior(Ratios(*mean), root @ root.T)
        fit = invert(angles, pp=pp, ps=data["ps"], sigma=sigma, prior=prior, solver=TIGHT)
        return sum(k * leaf.sum() for k, leaf in enumerate([fit.misfit, *fit.params, *fit.std], 1))

    root = np.linalg.cholesky(Prior.broad().covariance)
    inputs = {
        "pp": data["pp"],
        "angles": ANGLES,
        "sigma": 0.02,
        "mean": np.array([0.8, 0.5, 0.4, 1]),
        "root": root,
    }
    assert_matches_finite_differences(summary, inputs)


def test_derivatives_respect_an_active_bound():
    data = picks(rocks(3), noise=SIGMA)

    def fitted(pp, floor):
        limits = Constraints(bounds={"rho2_rho1": (floor, None)})
        return invert(ANGLES, pp=pp, ps=data["ps"], sigma=SIGMA, constraints=limits, solver=TIGHT)

    fit = fitted(data["pp"], 1.3)  # The first ends on a physical bound instead, with no Vs at all.
    assert fit.status.tolist() == [Status.AMBIGUOUS, Status.AT_BOUND, Status.AT_BOUND]
    assert fit.params.vs2_vp1[0] == 0.001 and (fit.params.rho2_rho1[1:] == 1.3).all()
    inputs = {"pp": data["pp"], "floor": 1.3}
    assert_matches_finite_differences(
        lambda **at: sum(fitted(**at).params).sum(), inputs, jax.jacfwd
    )


def test_derivatives_reach_what_a_model_closes_over():
    pp = picks(Ratios(*toy_ratios(Rock(0.3, 0.6))), ["pp"], noise=SIGMA)["pp"]

    def saturation(softening):
        def model(rock, angles):
            return zoeppritz(toy_ratios(rock, softening), angles)

        options = {"model": model, "start": Rock(0.2, 0.5), "solver": TIGHT}
        return invert(ANGLES, pp=pp, sigma=SIGMA, **options).params.saturation

    assert_matches_finite_differences(saturation, {"softening": 0.3})


def test_failed_and_blind_rows_leave_gradients_finite():
    data = picks(rocks(6), noise=SIGMA)
    for values in data.values():
        values[0, 5], values[1], values[2], values[3], values[4] = np.nan, np.nan, np.inf, 99, 0

    def total(pp, angles):
        fit = invert(angles, pp=pp, ps=data["ps"], sigma=SIGMA)
        return jnp.nansum(jnp.array(fit.params) ** 2) + jnp.nansum(fit.misfit)

    by_pick, by_angle = jax.jit(jax.grad(total, (0, 1)))(data["pp"], ANGLES)
    assert np.isfinite(by_pick).all() and np.isfinite(by_angle).all()
    assert by_pick[0, 5] == 0 and not by_pick[1:4].any() and by_pick[5].all()
