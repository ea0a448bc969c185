"""Time and peak memory of `jaxava invert` from Zarr to Zarr, beside the rate in memory.

    python -m benchmarks.streaming [MILLIONS...]

It needs about 0.3 GB of temporary disk for each million interfaces.
"""

import contextlib
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import dask.array
import jax
import numpy as np
import psutil
import xarray as xr

import jaxava as ava
from benchmarks import workload

jax.config.update("jax_enable_x64", True)
TILE, ANGLES = 100_000, np.arange(0.0, 41, 2)
WORK = workload.make(TILE, angles=ANGLES)


def write_survey(path, rows):
    tiles = {m: dask.array.from_array(getattr(WORK, m).astype("float32"), -1) for m in ("pp", "ps")}
    picks = {
        m: (("id", "angle"), dask.array.concatenate([t] * (rows // TILE))) for m, t in tiles.items()
    }
    plain = {mode: {"compressors": None} for mode in picks}
    xr.Dataset(picks, {"angle": ANGLES}).to_zarr(path, consolidated=False, encoding=plain)


def run(source, *options):
    """Seconds, and the peak bytes of the command with all its workers."""
    result = source.with_name("fit.zarr")
    command = [sys.executable, "-m", "jaxava", "invert", source, "-o", result, "--sigma", "0.005"]
    began, peak = time.perf_counter(), 0
    job = psutil.Popen([*command, *options], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while job.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(p.memory_info().rss for p in [job, *job.children(recursive=True)]))
        time.sleep(0.1)
    taken = time.perf_counter() - began
    shutil.rmtree(result)
    return taken, peak


def rate_in_memory():
    pp, ps = (np.tile(picks, (10, 1)) for picks in (WORK.pp, WORK.ps))
    for _ in range(2):
        began = time.perf_counter()
        ava.invert(ANGLES, pp=pp, ps=ps, sigma=0.005, prior=ava.Prior.broad())
    return len(pp) / (time.perf_counter() - began)


def main(sizes):
    memory = rate_in_memory()
    print(f"In memory: {memory:,.0f} a second\n")
    print("| Interfaces | Workers | Seconds | A second | Of the rate in memory | Peak GB |")
    print("|---|---|---|---|---|---|")
    for rows in sizes:
        with tempfile.TemporaryDirectory() as folder:
            write_survey(source := Path(folder, "picks.zarr"), rows)
            if rows == sizes[0]:
                run(source)  # This fills the compilation cache.
            for workers in (0, 1, 2) if rows == sizes[-1] else (0,):
                taken, peak = run(source, *(["--workers", str(workers)] if workers else []))
                figures = f"{taken:.0f} | {rows / taken:,.0f} | {rows / taken / memory:.2f}"
                print(
                    f"| {rows:,} | {workers or 'none'} | {figures} | {peak / 1e9:.2f} |", flush=True
                )


if __name__ == "__main__":
    main([int(float(millions) * 1e6) for millions in sys.argv[1:] or (2, 20)])
