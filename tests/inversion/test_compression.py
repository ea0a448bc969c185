"""The fast path of large batches gives what the plain path of small ones does."""

import jax
import numpy as np
import pytest

from jaxava import Ratios, invert
from jaxava.inversion import compression
from tests.inversion.cases import ANGLES, SIGMA, chi_square, picks, rocks

N = 9000


def in_small_batches(data, sigma):
    halves = [{m: r[k] for m, r in data.items()} for k in np.s_[: N // 2, N // 2 :]]
    fits = [invert(ANGLES, **half, sigma=sigma) for half in halves]
    return jax.tree.map(lambda *parts: np.concatenate(parts), *fits)


def muted(data):
    beyond = np.random.default_rng(0).choice([5, 30, 35, 40], (N, 1)) < ANGLES
    return {mode: np.where(beyond, np.nan, r) for mode, r in data.items()}


def ps_from_five_degrees(data):
    return data | {"ps": np.where(ANGLES < 5, np.nan, data["ps"])}


@pytest.mark.parametrize(
    ("vp2_vp1", "edit", "sigma"),
    [
        ((0.5, 0.9), dict, SIGMA),
        ((1.3, 1.55), dict, SIGMA),
        ((0.5, 0.9), muted, SIGMA),
        ((0.5, 0.9), ps_from_five_degrees, np.linspace(0.004, 0.008, 41)),
    ],
    ids=["plain", "near critical", "muted", "weighted"],
)
def test_large_and_small_batches_agree(vp2_vp1, edit, sigma, monkeypatch):
    data = edit(picks(rocks(N, vp2_vp1=vp2_vp1), noise=SIGMA))
    built, rule = [], compression._rule
    monkeypatch.setattr(compression, "_rule", lambda *args: built.append(1) or rule(*args))
    fast, plain = invert(ANGLES, **data, sigma=sigma), in_small_batches(data, sigma)
    assert built

    # Compression must be accurate in every row: its chi-square is that of all the picks.
    costs = [chi_square(Ratios(*fit.params), data, sigma=sigma) for fit in (fast, plain)]
    counts = sum(np.isfinite(values).sum(axis=1) for values in data.values())
    np.testing.assert_allclose(counts * fast.misfit**2, costs[0], atol=0.01, rtol=0)

    # The paths start from different places, so a rock with two minima may end in either.
    wide = np.isfinite(data["pp"][:, 20])
    shift = (np.abs(np.array(fast.params) - plain.params) / plain.std).max(axis=0)
    same = (np.abs(costs[0] - costs[1]) < 1e-3) & (shift < 0.03)
    assert same[wide].mean() > 0.98  # About 99% do when mutes narrow the aperture.
    assert abs(np.mean(costs[0] - costs[1])) < 0.01

    # Where a deviation is as large as the ratios, a hundredth of it changes the curvature itself.
    resolved = same & wide & (np.max(plain.std, axis=0) < 0.3)
    ratio = np.array(fast.std)[:, resolved] / np.array(plain.std)[:, resolved]
    assert np.quantile(np.abs(ratio - 1), 0.99) < 0.02


def test_exact_data_stays_exact_in_a_large_batch():
    truth = rocks(N)
    np.testing.assert_allclose(invert(ANGLES, **picks(truth), sigma=SIGMA).params, truth, rtol=1e-8)


def test_known_picks_inside_a_trace_take_the_fast_path_too():
    data = picks(rocks(N), noise=SIGMA)
    data["pp"][4321, 7] = np.nan  # Too rare a gap for the scan's sample to meet.
    fit = jax.jit(lambda: invert(ANGLES, **data, sigma=SIGMA))()
    alone = invert(ANGLES, **{mode: r[4321] for mode, r in data.items()}, sigma=SIGMA)
    np.testing.assert_allclose(np.array(fit.params)[:, 4321], alone.params, rtol=1e-9)
