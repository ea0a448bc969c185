"""Several devices, and lowering for a GPU. That proves the code compiles, not its speed."""

import subprocess
import sys
from functools import partial
from pathlib import Path

import jax
import numpy as np
import pytest

import jaxava as ava
from jaxava.batching import xla
from tests.inversion.cases import ANGLES, SIGMA, picks, rocks

SHARDED = """
import jax, numpy as np
jax.config.update("jax_num_cpu_devices", 3)
jax.config.update("jax_enable_x64", True)
from jaxava import invert, use_backend
from jaxava.batching import chunks
from tests.inversion.cases import ANGLES, SIGMA, picks, relative_error, rocks

calls, compiled = [], chunks.compiled
chunks.compiled = lambda *key: lambda *args: calls.append((key, args)) or compiled(*key)(*args)
truth = rocks(2500)
with use_backend("xla"):
    assert relative_error(invert(ANGLES, **picks(truth), sigma=SIGMA), truth).max() < 1e-8
((key, args),) = calls
assert list(args[3]) == [1024, 1024, 452]
assert len(compiled(*key)(*args)[0].sharding.device_set) == 3
program = compiled(*key).lower(*args).as_text()
assert not any(word in program for word in ("all_reduce", "all_gather", "collective", "all_to_all"))
"""

ROCKS = ava.Ratios(*np.array(rocks(8), "float32"))
DATA = {mode: r.astype("float32") for mode, r in picks(ROCKS).items()}
DEGREES = ANGLES.astype("float32")


def test_a_batch_is_sharded_over_devices_that_never_talk():
    run = subprocess.run(
        [sys.executable, "-c", SHARDED],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr


def for_cuda(function, *args):
    exported = jax.export.export(
        jax.jit(lambda *a: jax.tree.leaves(function(*a))), platforms=["cuda"]
    )
    lowered = exported(*args)
    assert lowered.platforms == ("cuda",) and "lapack" not in lowered.mlir_module()


def test_the_public_kernels_lower_for_cuda():
    exact = ava.zoeppritz, ava.zoeppritz_complex, ava.transmission, ava.transmission_complex
    forms = [
        partial(function, mode=mode) for function in exact for mode in ("pp", "ps", "ss", "sp")
    ]
    forms += [getattr(ava.approximations, n) for n in ava.approximations.__all__ if "_log" not in n]
    for_cuda(lambda r: [form(r, DEGREES) for form in forms], ROCKS)
    for_cuda(
        lambda r: (ava.attributes(r), ava.critical_angles(r), ava.survey_design(r, DEGREES)), ROCKS
    )
    for_cuda(lambda pp: ava.invert_horizon(DEGREES, pp=pp, sigma=SIGMA), DATA["pp"])
    for_cuda(lambda r: ava.synthetic(ava.Medium(*r[:3]), DEGREES, DEGREES), ROCKS)
    methods = [getattr(ava.estimators, n) for n in ava.estimators.__all__ if "_to_" not in n]
    for_cuda(lambda pp: [method(DEGREES, pp) for method in methods], DATA["pp"])


@pytest.mark.parametrize("method", ["levenberg-marquardt", "gauss-newton"])
def test_the_solver_lowers_for_cuda(method):
    options = {"sigma": SIGMA, "prior": ava.Prior.broad(), "solver": ava.Solver(method)}
    for_cuda(lambda data: ava.invert(DEGREES, **data, **options), DATA)


def test_the_solver_lowers_for_cuda_in_a_gpus_chunks(monkeypatch):
    rows = xla.chunk_size(10**7, "gpu")
    assert rows > 100 * xla.chunk_size(10**7, "cpu")
    monkeypatch.setattr(xla, "platform", lambda: "gpu")
    data = {mode: jax.ShapeDtypeStruct((rows, 41), "float32") for mode in DATA}
    for_cuda(lambda data: ava.invert(DEGREES, **data, sigma=SIGMA), data)


@pytest.mark.parametrize("rows", [1, 1025, 4097, 9000, 70_000, 2**20, 10**7])
def test_a_gpus_chunk_is_padded_only_to_its_own_size_class(rows):
    assert min(rows, 2**20) <= xla.chunk_size(rows, "gpu") <= max(2 * rows, 1024)
