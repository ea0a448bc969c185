"""Every speed figure but the race's, each as a ratio to a peer in the same run.

python -m benchmarks.speed [PART...]
"""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import bruges
import jax
import jax.numpy as jnp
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
        "noise estimated": lambda: ava.invert(work.angles, pp=work.pp, ps=work.ps),
        "Fatti's one step": lambda: ava.estimators.fatti(work.angles, work.pp, sigma=0.005),
    }
    report(f"{ROWS:,} interfaces, 41 angles", seconds(entrants), "Numba")


class Rock(NamedTuple):
    porosity: float
    saturation: float


def rock_model(rock, angles):
    vp = 1.2 * jnp.exp(-rock.porosity) * (1 - 0.2 * rock.saturation**0.7)
    rho = 1.15 - 0.4 * jnp.log1p(rock.porosity * (2 + rock.saturation))
    return ava.zoeppritz(ava.Ratios(vp, 0.45, 0.7 * jnp.cos(2 * rock.porosity) ** 2, rho), angles)


def all_picks():
    """Fits that cost more, most of them because their picks are not reduced."""
    work, rng = workload.make(30_000), np.random.default_rng(0)
    rocks = Rock(*rng.uniform([0.1, 0.2], [0.35, 0.9], (30_000, 2)).T)
    own = np.array(rock_model(rocks, work.angles)) + rng.normal(0, 0.005, work.pp.shape)
    limits = ava.Constraints(bounds={"porosity": (0, 0.5), "saturation": (0.01, 1)})
    model = {"model": rock_model, "start": Rock(0.2, 0.5), "constraints": limits}
    phased = work._replace(pp=work.pp + 0j, ps=work.ps + 0j)
    entrants = {
        "Numba": lambda: numba_peer.fit(work),
        "a user's model": lambda: ava.invert(work.angles, pp=own, sigma=0.005, **model),
        "Huber's loss": lambda: joint(work, loss="huber"),
        "complex picks": lambda: joint(phased),
        "correlated noise": lambda: joint(work._replace(sigma=ava.Noise(0.005, 5.0))),
        "uncertain scale and angles": lambda: joint(
            work, calibration=ava.Calibration(1, 0.2, 0.05)
        ),
        "eight starts": lambda: joint(work, solver=ava.Solver(starts=8)),
    }
    report("30,000 interfaces, 41 angles", seconds(entrants), "Numba")


def other_shapes():
    for rows, count in [(ROWS, 21), (ROWS, 24), (ROWS, 40), (100_000, 81), (30_000, 41)]:
        work = workload.make(rows, angles=np.linspace(0, 40, count))
        entrants = {"Numba": lambda w=work: numba_peer.fit(w), "joint": lambda w=work: joint(w)}
        report(f"{rows:,} interfaces, {count} angles", seconds(entrants), "Numba")


def traced():
    work = workload.make(30_000)

    def estimates(pp, ps):
        return sum(joint(work._replace(pp=pp, ps=ps)).params).sum()

    forward, gradient = jax.jit(estimates), jax.jit(jax.value_and_grad(estimates))
    entrants = {
        "Numba": lambda: numba_peer.fit(work),
        "under jit": lambda: forward(work.pp, work.ps),
        "with its gradient": lambda: gradient(work.pp, work.ps),
    }
    report("30,000 interfaces in a pipeline", seconds(entrants), "Numba")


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
    compileall.compile_dir(Path(ava.__file__).parent, quiet=1)  # As installing it does.
    clean = {k: v for k, v in os.environ.items() if k != "JAX_COMPILATION_CACHE_DIR"}

    def process(*arguments):
        with tempfile.TemporaryDirectory() as cache:
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            environment = clean | {"XDG_CACHE_HOME": cache}
            subprocess.check_call([sys.executable, *arguments], env=environment, **quiet)

    with tempfile.TemporaryDirectory() as folder:
        process("-m", "jaxava", "demo", folder)
        files = Path(folder, "demo-picks.csv"), "-o", Path(folder, "again.csv")
        entrants = {
            "a bare JAX start": lambda: process("-c", BARE),
            "1,000 fits": lambda: process("-c", FIRST_FIT),
            "jaxava invert": lambda: process("-m", "jaxava", "invert", *files),
        }
        times = seconds(entrants, warm=False)
    print("A new process, with no cache")
    for name, taken in times.items():
        print(f"  {name:34}{taken:8.3f} s{taken / times['a bare JAX start']:8.2f} bare starts")


if __name__ == "__main__":
    parts = [common_jobs, all_picks, other_shapes, traced, coefficients, cold_start]
    print(f"JAX {jax.__version__} on {jax.devices()[0].device_kind}")
    for part in parts:
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
