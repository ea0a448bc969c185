"""Rank every method by its error and speed, on noisy PP from interfaces blocked from real wells.

    python -m benchmarks.methods WELL...

Each row gives the RMS error in whichever reflectivities the method estimates.
"""

import argparse
import time
from functools import partial

import jax
import numpy as np

import jaxava as ava
from jaxava import estimators, io

jax.config.update("jax_enable_x64", True)
ANGLES, SIGMA, ROWS = np.arange(36.0), 0.005, 100_000


def reflectivities(ratios):
    """Of P impedance, S impedance, Vp and density, and the contrast in Poisson's ratio."""
    found, contrasts = ava.attributes(ratios), ratios.contrasts()
    halves = found.dip_ip, found.dis_is, contrasts.dvp_vp, contrasts.drho_rho
    return (*(half / 2 for half in halves), found.poisson_lower - found.poisson_upper)


def entrants(truth):
    """Each method, and how its parameters give the `reflectivities`; None for those it lacks."""
    vs_vp = float(np.mean(truth.contrasts().vs_vp))
    poisson = float(np.mean(ava.attributes(truth).poisson_upper))

    def exact(prior):
        return lambda angles, pp, sigma: ava.invert(angles, pp=pp, sigma=sigma, prior=prior)

    def assuming(name):
        return partial(getattr(estimators, name), vs_vp=vs_vp)

    def impedances(p):
        return *p, None, None, None

    def from_b(p):
        vp = np.sqrt(p.b2)
        return contrast(p.b1), None, contrast(vp), contrast(p.b1 / np.maximum(vp, 1e-9)), None

    def contrast(ratio):
        return (ratio - 1) / (ratio + 1)

    two_term = ["ursenbach_quadratic", "ursenbach_linear", "shear_from_gradient", "fatti"]
    return {
        "exact, prior from the wells": (exact(ava.Prior.from_samples(truth)), reflectivities),
        "exact, broad prior": (exact(ava.Prior.broad()), reflectivities),
        "exact, no prior": (exact(None), reflectivities),
        **{name: (assuming(name), impedances) for name in two_term},
        "shear_from_gradient_conventional": (
            assuming("shear_from_gradient_conventional"),
            impedances,
        ),
        "smith_gidlow": (
            assuming("smith_gidlow"),
            lambda p: (1.25 * p[0], p[1] + p[0] / 4, p[0], p[0] / 4, None),
        ),
        "aki_richards": (
            assuming("aki_richards"),
            lambda p: (p[0] + p[2], p[1] + p[2], p[0], p[2], None),
        ),
        "intercept_gradient": (estimators.intercept_gradient, lambda p: (p[0], *[None] * 4)),
        "intercept_gradient_curvature": (
            estimators.intercept_gradient_curvature,
            lambda p: (p[0], None, p[2], p[0] - p[2], None),
        ),
        "shuey_poisson": (
            partial(estimators.shuey_poisson, poisson=poisson),
            lambda p: (p[0], None, None, None, p[1]),
        ),
        "shuey_poisson_uncalibrated, true intercept": (
            partial(estimators.shuey_poisson_uncalibrated, poisson=poisson),
            lambda p: (*[None] * 4, p[0] * ava.zoeppritz(truth, 0)),
        ),
        "elastic_impedance": (
            estimators.elastic_impedance,
            lambda p: (np.tanh(p[0] / 2), *[None] * 4),
        ),
        "reflection_impedance": (estimators.reflection_impedance, from_b),
    }


def main(paths):
    blocked = [io.interfaces(io.block(io.read_well(path), thickness=6)) for path in paths]
    known = np.hstack([np.array(ratios) for ratios in blocked])
    known = known[:, np.isfinite(known).all(axis=0)]
    rng = np.random.default_rng(0)
    truth = ava.Ratios(*known[:, rng.integers(known.shape[1], size=ROWS)])
    pp = np.asarray(ava.zoeppritz(truth, ANGLES)) + rng.normal(0, SIGMA, (ROWS, len(ANGLES)))

    rows = []
    for name, (method, convert) in entrants(truth).items():
        jax.block_until_ready(method(ANGLES, pp, sigma=SIGMA))
        began = time.perf_counter()
        fit = jax.block_until_ready(method(ANGLES, pp, sigma=SIGMA))
        rate = ROWS / (time.perf_counter() - began)
        pairs = zip(convert(fit.params), reflectivities(truth))
        errors = [np.inf if x is None else np.sqrt(np.nanmean((x - t) ** 2)) for x, t in pairs]
        rows.append((errors[1], errors, name, rate))

    print(f"{known.shape[1]} interfaces\n")
    print("| Method | P impedance | S impedance | Vp | Density | Poisson | Thousand fits/s |")
    print("|---|---|---|---|---|---|---|")
    for _, errors, name, rate in sorted(rows):
        cells = [f"{error:.4f}" if error < np.inf else "" for error in errors]
        print(f"| {name} | {' | '.join(cells)} | {rate / 1000:,.0f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wells", nargs="+", help="LAS files or tables with Vp, Vs and density")
    main(parser.parse_args().wells)
