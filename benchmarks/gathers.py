"""`invert_gathers` beside PyLops: gathers a second, and errors on synthetics of real wells.

python -m benchmarks.gathers [WELL...]
"""

import argparse
import time
from pathlib import Path

import jax
import numpy as np
from scipy import signal

from benchmarks import gather_trials as trials

jax.config.update("jax_enable_x64", True)


def percent(values):
    return " ".join(f"{100 * value:5.2f}" for value in values)


def random_logs(n_times=500):
    shocks = np.random.default_rng(0).normal(size=(n_times, 3))
    mixing = np.array([[0.05, 0.065, 0.012], [0, 0.04, 0], [0, 0, 0.015]])
    detail = signal.lfilter([1], [1, -0.75], shocks @ mixing, axis=0)
    return (np.array([3000, 1500, 2300]) * np.exp(detail)).T


def race():
    trial = trials.make(random_logs(), 10, 1024)
    few = trial._replace(gathers=trial.gathers[:128])
    own = trial.options["background"]._replace(vp=np.tile(trial.options["background"].vp, (128, 1)))
    apart = few._replace(options=few.options | {"background": own})
    fewer = trial._replace(gathers=trial.gathers[:32])
    scores = {
        d: trials.errors(trials.by_pylops(fewer, d), fewer).sum() for d in trials.DAMPINGS[3:7]
    }
    damping = min(scores, key=scores.get)
    entrants = {
        "jaxava, exact": lambda: trials.by_jaxava(fewer)[0],
        "jaxava, corrected": lambda: trials.by_jaxava(trial, "corrected")[0],
        "jaxava, corrected, a background each": lambda: trials.by_jaxava(apart, "corrected")[0],
        "jaxava, linear": lambda: trials.by_jaxava(trial, "linear")[0],
        "PyLops, explicit": lambda: trials.by_pylops(trial, damping),
        "PyLops, iterative": lambda: trials.by_pylops(fewer, damping, explicit=False),
    }
    print(f"{'500 samples, 12 angles':38}{'gathers/s':>10}  error (%) in Vp, Vs, density")
    for name, run in entrants.items():
        if "jaxava" in name:
            run()
        began = time.perf_counter()
        found = run()
        rate = len(found) / (time.perf_counter() - began)
        print(f"{name:38}{rate:10.1f}  {percent(trials.errors(found, trial))}")


def compare(path):
    truth = trials.logs_in_time(path)
    for ratio in (5, 20):
        trial = trials.make(truth, ratio, 16)
        fits = [trials.by_jaxava(trial, method) for method in ("exact", "corrected", "linear")]
        found = [*(trials.errors(fit[0], trial) for fit in fits), trials.best_of_pylops(trial)]
        found += [trials.coverage(*fit, trial) for fit in fits[:2]]
        print(f"| {Path(path).name} | {ratio} | " + " | ".join(map(percent, found)) + " |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wells", nargs="*", help="compare errors on these, in place of the race")
    if wells := parser.parse_args().wells:
        print("| Well | S/N | Exact | Corrected | Linear | PyLops | Held: exact | corrected |")
        for well in wells:
            compare(well)
    else:
        race()
