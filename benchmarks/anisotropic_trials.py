"""Whether fits under VTI, of fractures and of point sources can be believed, on random rocks.

python -m benchmarks.anisotropic_trials [vti] [fractures] [point-source]
"""

import sys

import jax
import numpy as np

import jaxava as ava
from jaxava import anisotropy as an

SHALE, SHALE_STD = an.Thomsen(0.2, 0.1), an.Thomsen(0.07, 0.05)
SAND = ava.Ratios(1.152, 0.515, 0.697, 1.06)
WEAKNESSES = {"wet": (0.02, 0.1), "dry": (0.25, 0.1), "none": (0.0, 0.0)}
NOISE = 0.005


def rocks(count, rng):
    """Draws from the broad prior, less those that are unstable or critical by 50°."""
    r1, r2, r3, r4 = rng.multivariate_normal(*ava.Prior.broad(), 3 * count).T
    kept = (r1 < 1.27) & (r2 > 0.15) & (r2 < 0.75) & (r3 > 0.15 * r1) & (r3 < 0.75 * r1)
    return ava.Ratios(*(ratio[kept][:count] for ratio in (r1, r2, r3, r4)))


def held(fit, truth):
    """The share of 95% intervals that hold each of the first fields, among the fits."""
    return [np.mean(abs(x - t) < 1.96 * std) for x, t, std in zip(fit.params, truth, fit.std)]


def vti(count=4000):
    rng, angles, broad = np.random.default_rng(0), np.arange(0, 41.0, 2), ava.Prior.broad()
    truth = rocks(count, rng)
    shale = an.Thomsen(*(rng.normal(m, s, count) for m, s in zip(SHALE[:2], SHALE_STD)))
    picks = {
        mode: np.asarray(an.vti(truth, angles, mode, shale)) + rng.normal(0, NOISE, (count, 21))
        for mode in ("pp", "ps")
    }
    models = {
        "isotropic": None,
        "ε and δ fixed at their means": an.VtiModel(SHALE),
        "priors on ε and δ": an.VtiModel(SHALE, upper_std=SHALE_STD),
        "ε and δ known": an.VtiModel(shale),
        "ε and δ free": an.VtiModel(upper_std=an.Thomsen(np.inf, np.inf)),
    }
    print("Under VTI shales: the 95% intervals that hold each ratio, and the share converged")
    for modes, prior in [(["pp"], broad), (["pp", "ps"], broad), (["pp", "ps"], None)]:
        print(" and ".join(modes), "with the broad prior" if prior else "with no prior on ratios")
        for name, model in models.items():
            given = {mode: picks[mode] for mode in modes}
            fit = ava.invert(angles, **given, sigma=NOISE, prior=prior, model=model)
            good = np.asarray(fit.converged)
            trusted = held(fit.select(good), [t[good] for t in truth]) if good.any() else [np.nan]
            shares = "".join(f"{share:7.1%}" for share in held(fit, truth))
            print(f"  {name:30}{shares}; converged {good.mean():6.1%}, of which", end=" ")
            print(f"{min(trusted):.1%} to {max(trusted):.1%}")


def fractured(kind, widest, count, directions=(0, 30, 60, 90, 120, 150)):
    """Eight angles by some azimuths, their model, the true parameters, and noisy picks."""
    rng = np.random.default_rng(2)
    grid = np.meshgrid(np.linspace(0, widest, 8), np.array(directions, float))
    angles, azimuths = map(np.ravel, grid)
    if kind == "random":
        rock = *rocks(count, rng), rng.uniform(0, 0.35, count), rng.uniform(0, 0.2, count)
    else:
        rock = *SAND, *WEAKNESSES[kind]
    truth, model = an.FracturedRatios(*rock, rng.uniform(0, 180, count)), an.FractureModel(azimuths)
    return (
        angles,
        model,
        truth,
        np.asarray(model(truth, angles)) + rng.normal(0, NOISE, (count, len(angles))),
    )


def fractures(count=2000):
    print("Fractures: converged; of those, within 20° and within their 95% interval; of all, 45°")
    even = range(0, 180, 30)
    for widest, directions in [
        (30, even),
        (40, even),
        (50, even),
        (50, (0, 60, 120)),
        (50, range(0, 61, 12)),
    ]:
        print(f"Angles to {widest}°, at azimuths {list(directions)}")
        for kind in ("wet", "dry", "random", "none"):
            angles, model, truth, pp = fractured(kind, widest, count, directions)
            fit = ava.invert(angles, pp=pp, sigma=NOISE, prior=ava.Prior.broad(), model=model)
            error, good = abs((fit.params.axis - truth.axis + 90) % 180 - 90), fit.converged
            shares = good, error[good] < 20, (error < 1.96 * fit.std.axis)[good], error < 45
            shown = shares[:1] if kind == "none" else shares
            print(f"  {kind:7}", "".join(f"{np.mean(s):8.1%}" for s in shown))


def wide(depth, noise, count):
    """A Ricker's model to 60°, rocks that are critical from 26° to 56°, and their complex picks."""
    rng = np.random.default_rng(3)
    model = ava.point_source(np.arange(0, 61.0, 2), depth, velocity=2000, frequency=25)
    vp, above, below, rho = rng.uniform([1.2, 0.3, 0.4, 0.8], [2.3, 0.6, 0.65, 1.3], (count, 4)).T
    truth, errors = ava.Ratios(vp, above, vp * below, rho), rng.normal(0, noise, (count, 31, 2))
    return model, truth, np.asarray(model(truth)) + errors @ [1, 1j]


def point_source(count=300):
    print("Point source: all four ratios within 1%; the worst ratio's median and largest error")
    for depth, noise in [(500, 0), (2000, 0), (500, 0.001), (500, NOISE)]:
        model, truth, pp = wide(depth, noise, count)
        cases = {"complex": (model, pp), "magnitudes": (model.magnitude, abs(pp))}
        for name, (each, picks) in (cases | {"plane wave": (None, pp)}).items():
            fit = ava.invert(model.angles, pp=picks, sigma=noise or 1e-3, model=each)
            worst = abs(np.array(fit.params) / np.array(truth) - 1).max(axis=0)
            errors = f"{np.mean(worst < 0.01):8.1%}{np.median(worst):9.2%}{worst.max():9.2%}"
            trust = f"converged {np.mean(fit.converged):.1%}; held {min(held(fit, truth)):.1%}"
            print(f"  {depth:5} m, noise {noise:5}, {name:11}{errors}; {trust}")


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    trials = {"vti": vti, "fractures": fractures, "point-source": point_source}
    for name in sys.argv[1:] or trials:
        trials[name]()
