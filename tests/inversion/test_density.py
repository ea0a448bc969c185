"""The log-density, and a sampler on it."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

from jaxava import Noise, Prior, Ratios, invert, log_density
from tests.inversion.cases import ANGLES, SIGMA, picks, rocks

SAND, PRIOR = Ratios(1.052, 0.442, 0.63, 0.908), Prior.broad()
DATA = picks(SAND, noise=SIGMA)


def test_it_is_the_gaussian_likelihood_times_the_prior():
    known, tried = ANGLES % 7 != 3, rocks(5)
    pp, exact = np.where(known, DATA["pp"], np.nan), picks(tried, ["pp"])["pp"]
    found, expected = [], []
    for sigma, length in [(0.01, 2.0), (0.03, 9.0)]:
        covariance = sigma**2 * np.exp(-abs(ANGLES[known, None] - ANGLES[known]) / length)
        likelihood = stats.multivariate_normal(pp[known], covariance).logpdf(exact[:, known])
        expected.append(likelihood + stats.multivariate_normal(*PRIOR).logpdf(np.array(tried).T))
        found.append(log_density(tried, ANGLES, pp=pp, sigma=Noise(sigma, length), prior=PRIOR))
    assert np.ptp(np.subtract(found, expected)) < 1e-6


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_it_and_its_gradient_are_finite_everywhere(dtype):
    rng = np.random.default_rng(0)
    points = np.vstack([rng.uniform(-3, 3, (2000, 4)), rng.integers(-1, 3, (300, 4))]).astype(dtype)
    data = {mode: np.where(ANGLES == 7, np.nan, r).astype(dtype) for mode, r in DATA.items()}

    def density(x):
        return log_density(Ratios(*x), ANGLES, **data, sigma=SIGMA)

    values, slopes = jax.jit(jax.vmap(jax.value_and_grad(density)))(points)
    assert np.isfinite(values).all() and np.isfinite(slopes).all()
    assert values.max() < density(np.array(SAND, dtype))


def test_unusable_picks_show_and_unknown_noise_is_refused():
    found = log_density(SAND, ANGLES, pp=[DATA["pp"], np.inf + DATA["pp"]], sigma=SIGMA)
    assert np.isnan(found).tolist() == [False, True]
    with pytest.raises(ValueError, match="estimates no noise"):
        log_density(SAND, ANGLES, pp=DATA["pp"], sigma=Noise(SIGMA))


@pytest.mark.optimised
@pytest.mark.parametrize("standardised", [True, False])
def test_numpyro_finds_the_posterior_from_its_default_start(standardised):
    numpyro = pytest.importorskip("numpyro")
    mean, root = jnp.array(PRIOR.mean), np.linalg.cholesky(PRIOR.covariance)

    def model():
        if standardised:
            z = numpyro.sample("z", numpyro.distributions.Normal().expand([4]))
            x = numpyro.deterministic("x", mean + root @ z)
        else:
            x = numpyro.sample(
                "x", numpyro.distributions.MultivariateNormal(mean, PRIOR.covariance)
            )
        numpyro.factor("picks", log_density(Ratios(*x), ANGLES, **DATA, sigma=SIGMA))

    lengths = {"num_warmup": 500, "num_samples": 500, "num_chains": 4, "progress_bar": False}
    kernel = numpyro.infer.NUTS(model, dense_mass=True)
    mcmc = numpyro.infer.MCMC(kernel, **lengths, chain_method="vectorized")
    mcmc.run(jax.random.key(0))
    chains = np.asarray(mcmc.get_samples(group_by_chain=True)["x"])

    # From NumPyro's start among impossible rocks, a chain can end in a minimum with no Vs at all.
    trapped = chains[..., 1].mean(axis=1) < 0.01
    assert trapped.sum() <= (0 if standardised else 1)
    samples = np.concatenate(chains[~trapped])

    # With PS, this posterior is nearly Gaussian.
    fit = invert(ANGLES, **DATA, sigma=SIGMA, prior=PRIOR)
    assert (abs(samples.mean(axis=0) - np.array(fit.params)) < 0.25 * np.array(fit.std)).all()
    np.testing.assert_allclose(samples.std(axis=0), fit.std, rtol=0.15)
