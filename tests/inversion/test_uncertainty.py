"""Deviations, priors, estimated noise, and what is derived from them."""

import jax
import numpy as np
import pandas as pd
import pytest

import jaxava as ava
from jaxava import Medium, Prior, Ratios, invert
from tests.inversion.cases import ANGLES, JOINT, PAPER, SIGMA, coverage, picks, rocks
from tests.oracle import boundary, closed_form


def blocked_interfaces(data):
    """Means over 3, 6 and 12 m of three real wells."""
    wells = [pd.read_csv(data / "wells" / f"qsiwell{k}.csv") for k in (2, 5)]
    sonic = pd.read_csv(data / "wells" / "P-129.csv")
    wells.append(sonic.assign(DEPTH=sonic.Depth, VP=1 / sonic.DT, VS=1 / sonic.DTS, RHO=sonic.RHOB))
    layers = [
        well.groupby(well.DEPTH // thickness)[["VP", "VS", "RHO"]].mean().dropna()
        for well in wells
        for thickness in (3, 6, 12)
    ]
    return Ratios(*np.hstack([Ratios.along(Medium(*blocks.to_numpy().T)) for blocks in layers]))


@pytest.mark.parametrize("sigma", [SIGMA, None])
@pytest.mark.parametrize("modes", [["pp"], JOINT])
def test_intervals_hold_the_truth_on_real_wells(data, modes, sigma):
    truth = blocked_interfaces(data)
    noisy = picks(truth, modes, noise=SIGMA)
    held = coverage(invert(ANGLES, **noisy, sigma=sigma, prior=Prior.from_samples(truth)), truth)
    assert (held > 0.90).all() and (held < 0.99).all(), held


def test_the_broad_prior_spans_real_wells(data):
    truth, prior = np.array(blocked_interfaces(data)), Prior.broad()
    away = truth.T - prior.mean
    assert np.mean(np.sum(away @ np.linalg.inv(prior.covariance) * away, axis=1) < 13.3) > 0.97


@pytest.mark.parametrize("sigma", [SIGMA, None])
def test_intervals_hold_the_truth_for_rocks_drawn_from_the_prior(sigma):
    prior = Prior(Ratios(0.9, 0.5, 0.45, 0.95), Prior.broad().covariance / 4)
    truth = Ratios(*np.random.default_rng(0).multivariate_normal(*prior, 2000).T)
    fit = invert(ANGLES, **picks(truth, ["pp"], noise=SIGMA), sigma=sigma, prior=prior)
    np.testing.assert_allclose(coverage(fit, truth), 0.95, atol=0.025)


def test_the_posterior_adds_the_precisions_of_data_and_prior():
    prior = Prior(PAPER, Prior.broad().covariance)
    fit = invert(ANGLES, **picks(PAPER, ["pp"]), sigma=SIGMA, prior=prior)
    slopes = closed_form.jacobian(np.array(PAPER), ANGLES) / SIGMA
    expected = np.linalg.inv(slopes.T @ slopes + np.linalg.inv(prior.covariance))
    np.testing.assert_allclose(fit.covariance, expected, rtol=1e-7)
    np.testing.assert_allclose(fit.data_share, 1 - np.diag(expected) / np.diag(prior.covariance))
    planned = ava.survey_design(PAPER, ANGLES, sigma=SIGMA, prior=prior)
    np.testing.assert_allclose(planned.covariance, expected, rtol=1e-7)
    np.testing.assert_allclose(planned.singular_values, np.linalg.svd(slopes)[1], rtol=1e-7)


def test_what_the_data_cannot_see_is_infinitely_uncertain():
    silent = invert(ANGLES, pp=0 * ANGLES, ps=0 * ANGLES, sigma=SIGMA)
    planned = ava.survey_design(Ratios(1, 0.5, 0.5, 1), ANGLES, modes=JOINT, sigma=SIGMA)
    for std in (silent.std, planned.std):
        assert std.vs1_vp1 == std.vs2_vp1 == np.inf
    np.testing.assert_allclose(silent.std.vp2_vp1, planned.std.vp2_vp1, rtol=1e-6)
    derived = ava.propagate(ava.attributes, silent).std
    assert derived.vp_vs_lower == np.inf and derived.dip_ip < 0.01
    assert not np.isnan(derived).any()


def test_each_modes_noise_is_estimated():
    truth = rocks(1000)
    data = picks(truth, ["pp"], noise=0.002) | picks(truth, ["ps"], noise=0.02, seed=2)
    fit = invert(ANGLES, **data)
    np.testing.assert_allclose([np.median(fit.sigma[m]) for m in JOINT], [0.002, 0.02], rtol=0.06)
    assert (coverage(fit, truth) > 0.9).all()


def test_noise_without_a_spare_pick_is_unknown():
    data = {m: np.where(np.isin(ANGLES, [10, 40]), r, np.nan) for m, r in picks(PAPER).items()}
    fit = invert(ANGLES, **data)
    assert np.isnan(fit.sigma["pp"]) and np.isinf(fit.std).all()


def test_a_prior_from_samples_skips_gaps_and_needs_enough():
    samples = np.array(rocks(50))
    prior = Prior.from_samples(Ratios(*np.c_[samples, [1, np.nan, 1, 1]]))
    np.testing.assert_allclose(prior.mean, samples.mean(axis=1))
    np.testing.assert_allclose(prior.covariance, np.cov(samples))
    with pytest.raises(ValueError, match="got 3"):
        Prior.from_samples(rocks(3))


def test_attributes_match_their_definitions():
    upper, lower = Medium(3048, 1244, 2.40), Medium(2438, 1625, 2.14)
    ratios = Ratios.between(upper, lower)
    found = ava.attributes(ratios)
    (ip1, is1), (ip2, is2) = ((m.vp * m.rho, m.vs * m.rho) for m in (upper, lower))
    r0, r1 = boundary.reflection(np.array(ratios), np.array([0, 0.1])).real
    expected = [
        2 * (ip2 - ip1) / (ip2 + ip1),
        2 * (is2 - is1) / (is2 + is1),
        3048 / 1244,
        2438 / 1625,
    ]
    np.testing.assert_allclose(found[:4], expected)
    np.testing.assert_allclose(found[4:6], [0.4, 0.1], atol=1e-3)  # Ostrander's values.
    np.testing.assert_allclose(
        found[6:8], [r0, (r1 - r0) / np.sin(np.radians(0.1)) ** 2], rtol=1e-4
    )
    np.testing.assert_allclose(found.fluid_factor, (-610 - 1.16 * 381) / 2743)


def test_textbook_sands_fall_in_their_classes():
    shales = Medium([3094, 2643, 2192, 3240], [1515, 1167, 818, 1620], [2.40, 2.29, 2.16, 2.34])
    sands = Medium([4050, 2781, 1542, 1650], [2526, 1665, 901, 1090], [2.21, 2.08, 1.88, 2.07])
    assert list(ava.avo_class(Ratios.between(shales, sands), weak=0.03)) == [1, 2, 3, 4]
    assert ava.avo_class(Ratios.between(sands, shales))[2] == 0


def test_propagated_deviations_and_class_chances_match_sampling():
    truth = Ratios(0.98, 0.5, 0.5, 0.985)
    fit = invert(ANGLES, **picks(truth, ["pp"]), sigma=0.02, prior=Prior(truth, 1e-4 * np.eye(4)))
    draws = Ratios(
        *np.random.default_rng(0).multivariate_normal(fit.params, fit.covariance, 40_000).T
    )
    sampled = jax.tree.map(np.std, ava.attributes(draws))
    np.testing.assert_allclose(ava.propagate(ava.attributes, fit).std, sampled, rtol=0.02)
    shares = np.bincount(ava.avo_class(draws), minlength=5) / 40_000
    assert (shares > 0.02).sum() == 4
    np.testing.assert_allclose(ava.avo_class_probabilities(fit), shares, atol=0.01)
