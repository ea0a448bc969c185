"""The cost of VTI, fractures and point sources, beside the isotropic race in the same run.

python -m benchmarks.anisotropic_speed
"""

import jax
import numpy as np

import jaxava as ava
from benchmarks import anisotropic_trials, workload
from benchmarks.speed import seconds
from jaxava import anisotropy as an

jax.config.update("jax_enable_x64", True)
SHALE = anisotropic_trials.SHALE


def rates(entrants, rounds=7):
    """The median interfaces a second of each (count, function), warm, taking turns."""
    taken = seconds({name: function for name, (_, function) in entrants.items()}, rounds)
    return {name: count / taken[name] for name, (count, _) in entrants.items()}


def coefficients():
    count, angles = 1_000_000, np.arange(0, 41.0, 4)
    rng = np.random.default_rng(0)
    ratios = ava.Ratios(*jax.device_put(list(workload.make(count, angles=angles).truth.T)))
    each = an.Thomsen(*jax.device_put(list(rng.uniform(0, 0.2, (2, count)))))
    pairs = {
        "PP": (ava.zoeppritz, an.vti, "pp", SHALE, an.Thomsen()),
        "PS": (ava.zoeppritz, an.vti, "ps", SHALE, an.Thomsen()),
        "PP, ε and δ by interface": (ava.zoeppritz, an.vti, "pp", each, SHALE),
        "complex PP": (ava.zoeppritz_complex, an.vti_complex, "pp", SHALE, an.Thomsen()),
        "complex PS": (ava.zoeppritz_complex, an.vti_complex, "ps", SHALE, an.Thomsen()),
    }
    print("Coefficients of a million interfaces at 11 angles: VTI's time over the isotropic")
    for name, (isotropic, vti, *rest) in pairs.items():
        found = rates(
            {
                "isotropic": (count, lambda f=isotropic, a=rest: f(ratios, angles, a[0])),
                "vti": (count, lambda f=vti, a=rest: f(ratios, angles, *a)),
            }
        )
        print(f"  {name:28}{found['isotropic'] / found['vti']:6.2f}")


def fitting(count, angles, sigma, **options):
    return count, lambda: ava.invert(angles, sigma=sigma, **options).std


def fits():
    race, rng = workload.make(262_144), np.random.default_rng(1)
    truth, angles = ava.Ratios(*race.truth.T), race.angles
    picks = {
        mode: np.asarray(an.vti(truth, angles, mode, SHALE)) + rng.normal(0, 0.005, race.pp.shape)
        for mode in ("pp", "ps")
    }
    few = {mode: values[:30_000] for mode, values in picks.items()}
    known, uncertain = an.VtiModel(SHALE), an.VtiModel(SHALE, upper_std=an.Thomsen(0.05, 0.05))
    entrants = {
        "the isotropic race": fitting(262_144, angles, 0.005, pp=race.pp, ps=race.ps),
        "VTI, ε and δ fixed": fitting(262_144, angles, 0.005, **picks, model=known),
        "VTI, with priors on them": fitting(30_000, angles, 0.005, **few, model=uncertain),
    }
    angles, model, _, pp = anisotropic_trials.fractured("random", 50, 2000)
    entrants["fractures, 48 picks"] = fitting(
        2000, angles, 0.005, pp=pp, model=model, prior=ava.Prior.broad()
    )
    for depth in (500, 2000):
        model, _, pp = anisotropic_trials.wide(depth, 0.002, 48)
        for name, each, values in [
            ("complex", model, pp),
            ("magnitudes", model.magnitude, abs(pp)),
        ]:
            label = f"point source, {depth} m, {name}"
            entrants[label] = fitting(48, model.angles, 0.002, pp=values, model=each)
    found = rates(entrants, rounds=5)
    print(f"{'':36}{'fits/s':>12}{'of the race':>13}")
    for name, rate in found.items():
        print(f"{name:36}{rate:12,.0f}{rate / found['the isotropic race']:13.2g}")


if __name__ == "__main__":
    print(f"JAX {jax.__version__} on {jax.devices()[0].device_kind}")
    coefficients()
    fits()
