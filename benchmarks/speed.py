"""Every speed figure but the race's, each as a ratio to a peer in the same run.

python -m benchmarks.speed
"""

import os
import subprocess
import sys
import time

import bruges
import jax
import numpy as np

import jaxava as ava
from benchmarks import numba_peer, workload

jax.config.update("jax_enable_x64", True)
ROWS = 262_144

BARE = "import jax.numpy as jnp; (jnp.ones(1) + 1).block_until_ready()"
FIRST_FIT = """
import jax, jaxava
from benchmarks import workload
jax.config.update("jax_enable_x64", True)
work = workload.make(1000)
jaxava.invert(work.angles, pp=work.pp, ps=work.ps, sigma=work.sigma)
"""


def seconds(entrants, rounds=5, warm=True):
    """The median time of each, taken in turns so that a busy machine slows them alike."""
    times = {name: [] for name in entrants}
    for _ in range(rounds + warm):
        for name, run in entrants.items():
            began = time.perf_counter()
            jax.block_until_ready(run())
            times[name].append(time.perf_counter() - began)
    return {name: np.median(taken[warm:]) for name, taken in times.items()}


def joint(work, **options):
    return ava.invert(work.angles, pp=work.pp, ps=work.ps, sigma=work.sigma, **options)


def report(title, times, peer):
    print(title)
    for name, taken in times.items():
        print(f"  {name:34}{taken:8.3f} s{times[peer] / taken:8.2f} x {peer}")


def common_jobs():
    work, prior = workload.make(ROWS), ava.Prior.broad()
    single = work._replace(pp=work.pp.astype("float32"), ps=work.ps.astype("float32"))
    stacks = ava.Stacks([0, 13, 26], [13, 26, 39])
    means = work.pp[:, :39].reshape(ROWS, 3, 13).mean(axis=2)
    entrants = {
        "Numba": lambda: numba_peer.fit(work),
        "joint": lambda: joint(work),
        "joint, float32": lambda: joint(single),
        "PP with a prior": lambda: ava.invert(work.angles, pp=work.pp, sigma=0.005, prior=prior),
        "three stacks with a prior": lambda: ava.invert(stacks, pp=means, sigma=0.005, prior=prior),
    }
    report(f"{ROWS:,} interfaces, 41 angles", seconds(entrants), "Numba")


def other_shapes():
    for rows, count in [(ROWS, 21), (100_000, 81), (30_000, 41)]:
        work = workload.make(rows, angles=np.linspace(0, 40, count))
        entrants = {"Numba": lambda w=work: numba_peer.fit(w), "joint": lambda w=work: joint(w)}
        report(f"{rows:,} interfaces, {count} angles", seconds(entrants), "Numba")


def traced():
    work = workload.make(30_000)

    def estimates(pp, ps):
        return sum(joint(work._replace(pp=pp, ps=ps)).params).sum()

    forward, gradient = jax.jit(estimates), jax.jit(jax.grad(estimates))
    entrants = {
        "Numba": lambda: numba_peer.fit(work),
        "under jit": lambda: forward(work.pp, work.ps),
        "with its gradient": lambda: gradient(work.pp, work.ps),
    }
    report("30,000 interfaces in a pipeline", seconds(entrants, 3), "Numba")


def coefficients():
    work, angles = workload.make(1_000_000, angles=np.zeros(1)), np.arange(0.0, 41, 4)
    r1, r2, r3, r4 = np.ascontiguousarray(work.truth.T)
    one = np.ones_like(r1)
    entrants = {
        "bruges": lambda: bruges.reflection.zoeppritz_rpp(one, r2, one, r1, r3, r4, angles),
        "zoeppritz": lambda: ava.zoeppritz(ava.Ratios(r1, r2, r3, r4), angles),
    }
    report("PP of 1,000,000 interfaces at 11 angles", seconds(entrants, 2), "bruges")


def cold_start():
    clean = {k: v for k, v in os.environ.items() if k != "JAX_COMPILATION_CACHE_DIR"}

    def process(code):
        return lambda: subprocess.check_call([sys.executable, "-c", code], env=clean)

    times = seconds({"bare": process(BARE), "fit": process(FIRST_FIT)}, 3, warm=False)
    print(f"A first fit takes {times['fit']:.1f} s: {times['fit'] / times['bare']:.1f} bare starts")


if __name__ == "__main__":
    parts = [common_jobs, other_shapes, traced, coefficients, cold_start]
    print(f"JAX {jax.__version__} on {jax.devices()[0].device_kind}")
    for part in parts:
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
