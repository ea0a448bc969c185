"""Every kind of fit runs fused, and XLA gives the same answer."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxava as ava
from tests.inversion.cases import ANGLES, SIGMA, picks, rocks

TRUTH = rocks(60)
JOINT = picks(TRUTH, noise=SIGMA)
PRIOR, WIDE = ava.Prior.broad(), np.arange(0.0, 81, 2)
STACKS = ava.Stacks([0, 13, 26], [12, 25, 38])
MEANS = JOINT["pp"][:, :39].reshape(60, 3, 13).mean(axis=2)


class Wave(NamedTuple):
    height: float
    decay: float


def wave(p, angles):
    x = jnp.radians(angles)
    return p.height * jnp.exp(-p.decay * x) + (1 + x) ** p.height * jnp.log(
        2 + jnp.cos(p.decay * x)
    )


def waves():
    truth = Wave(*np.random.default_rng(0).uniform(0.5, 1.5, (2, 60, 1)))
    return wave(truth, ANGLES) + JOINT["pp"] - picks(TRUTH)["pp"]


def past_critical():
    fast = rocks(60, vp2_vp1=(1.2, 1.6))
    return ava.zoeppritz_complex(fast, WIDE) + JOINT["pp"] - picks(TRUTH)["pp"]


CASES = {
    "joint": lambda: ava.invert(ANGLES, **JOINT, sigma=SIGMA),
    "shear modes": lambda: ava.invert(
        ANGLES / 2, **picks(TRUTH, ["ss", "sp"], ANGLES / 2, SIGMA), sigma=SIGMA, prior=PRIOR
    ),
    "constraints": lambda: ava.invert(
        ANGLES,
        pp=JOINT["pp"],
        sigma=SIGMA,
        constraints=ava.Constraints(fixed={"vs1_vp1": 0.5, "rho2_rho1": 0.9}),
    ),
    "stacks": lambda: ava.invert(STACKS, pp=MEANS, sigma=SIGMA, prior=PRIOR),
    "robust, noise estimated": lambda: ava.invert(ANGLES, **JOINT, loss="cauchy", prior=PRIOR),
    "complex": lambda: ava.invert(WIDE, pp=past_critical(), sigma=SIGMA),
    "a user's model": lambda: ava.invert(
        ANGLES, pp=waves(), sigma=SIGMA, model=wave, start=Wave(1, 1)
    ),
} | {
    name: lambda name=name: getattr(ava.estimators, name)(ANGLES, JOINT["pp"])
    for name in ava.estimators.__all__
    if "_to_" not in name
}


@pytest.mark.parametrize("case", CASES)
def test_both_backends_give_the_same_fit(case):
    with ava.use_backend("fused"):
        fused = CASES[case]()
    with ava.use_backend("xla"):
        other = CASES[case]()
    assert ava.last_backend().name == "xla"
    np.testing.assert_array_equal(fused.status, other.status)
    assert np.isclose(
        fused.params, other.params, 0, 1e-3 * np.array(fused.std).clip(0, 1), True
    ).all()
    np.testing.assert_allclose(fused.misfit, other.misfit, rtol=1e-6)
    np.testing.assert_allclose(fused.std, other.std, rtol=1e-3)


def test_float32_and_derivatives_are_fused():
    single = {mode: values.astype("float32") for mode, values in JOINT.items()}
    with ava.use_backend("fused"):
        slopes = jax.jit(jax.grad(lambda d: ava.invert(ANGLES, **d, sigma=SIGMA).std[0].sum()))(
            single
        )
    assert slopes["pp"].dtype == "float32" and np.isfinite(slopes["pp"]).all()


def test_a_model_that_cannot_be_fused_still_fits():
    def tabled(p, angles):
        return p.height * jnp.interp(p.decay * angles, ANGLES * 2, jnp.cos(ANGLES / 20))

    pp = tabled(Wave(0.3, 0.77), ANGLES)
    with pytest.warns(UserWarning, match="runs under XLA"):
        fit = ava.invert(ANGLES, pp=pp, sigma=SIGMA, model=tabled, start=Wave(1, 1))
    np.testing.assert_allclose(fit.params, [0.3, 0.77], rtol=1e-8)


def test_a_stack_is_fitted_alike_beside_wider_ones():
    high = np.where(np.arange(60)[:, None] % 2, [12, 25, 38], [30, 25, 38])
    fit = ava.invert(ava.Stacks(STACKS.low, high), pp=MEANS, sigma=SIGMA, prior=PRIOR)
    alone = CASES["stacks"]()
    jax.tree.map(lambda a, b: np.testing.assert_array_equal(a[1::2], b[1::2]), fit, alone)


def test_an_empty_vmap_and_an_export_for_any_number_of_rows():
    def exact(pp):
        return ava.invert(ANGLES, pp=pp, sigma=SIGMA, prior=PRIOR).params[0]

    def linear(pp):
        return ava.estimators.fatti(ANGLES, pp).params[0]

    rows, pp = jax.ShapeDtypeStruct(jax.export.symbolic_shape("b, 41"), float), JOINT["pp"]
    for function in jax.vmap(exact), jax.vmap(linear):
        assert function(pp[:0]).shape == (0,)
        exported = jax.export.export(jax.jit(function))(rows)
        np.testing.assert_allclose(exported.call(pp), function(pp), rtol=1e-6)


def test_a_slow_valley_is_followed_to_its_end_when_the_noise_is_low():
    truth = ava.Ratios(*np.tile([[0.6313], [0.5144], [0.4726], [1.1854]], 200))
    data = picks(truth, noise=1e-4)
    fit = ava.invert(ANGLES, **data, sigma=1e-4)
    again = ava.invert(
        ANGLES, **data, sigma=1e-4, start=fit.params, solver=ava.Solver(tolerance=1e-12)
    )
    assert (82 * (fit.misfit**2 - again.misfit**2) < 0.01).all()
