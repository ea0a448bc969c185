"""How often a converged fit misleads, and whether intervals hold when picks have real errors.

python -m benchmarks.trust        the second part needs the wells in JAXAVA_DATA
"""

import os
from pathlib import Path

import jax
import numpy as np

import jaxava as ava
from benchmarks import workload
from tests.inversion.cases import ANGLES, JOINT, coverage
from tests.inversion.test_errors import field_picks
from tests.inversion.test_uncertainty import blocked_interfaces

jax.config.update("jax_enable_x64", True)


def random_rocks():
    print("30,000 random rocks, with no prior: converged; and converged but 5 deviations out")
    for modes, sigma in [(m, s) for m in (JOINT, JOINT[:1]) for s in (0.001, 0.005, 0.02)]:
        work = workload.make(30_000, fastest=1.45, sigma=sigma)
        fit = ava.invert(work.angles, **{m: getattr(work, m) for m in modes}, sigma=sigma)
        out = (abs(np.array(fit.params) - work.truth.T) > 5 * np.array(fit.std)).any(axis=0)
        shares = fit.converged.mean(), (fit.converged & out).mean()
        print(f"  {' and '.join(modes):10} noise {sigma:<7}{shares[0]:7.1%}{shares[1]:8.2%}")


def real_wells(folder):
    print("Real wells, with correlated noise and errors of scale and angle: intervals that hold")
    truth = blocked_interfaces(folder)
    stated = {"sigma": ava.Noise(0.002, 6.0), "calibration": ava.Calibration(1, 0.2, 0.05)}
    for modes in (JOINT, JOINT[:1]):
        picks = field_picks(truth, modes, scale_std=0.2, angle_std=0.05)
        for name, errors in [("stated", stated), ("ignored", {"sigma": 0.002})]:
            fit = ava.invert(ANGLES, **picks, **errors, prior=ava.Prior.from_samples(truth))
            print(f"  {' and '.join(modes):10} errors {name:8}", coverage(fit, truth).round(3))


if __name__ == "__main__":
    random_rocks()
    if folder := os.environ.get("JAXAVA_DATA"):
        real_wells(Path(folder))
