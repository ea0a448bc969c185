"""Kernels on any batch, from any thread, within their buffers, and for other processors."""

import ctypes
import math
import mmap
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import jax
import numpy as np
import pytest
from jax import lax
from llvmlite import binding

from jaxava import invert, use_backend
from jaxava.batching import primitive
from jaxava.batching.fused import native
from jaxava.batching.fused.records import TILE
from tests.batching.cases import mapped, under_xla, uneven
from tests.inversion.cases import ANGLES, SIGMA, picks, rocks

SIZES = [*range(35), 63, 64, 65, 511, 513, TILE - 1, TILE + 1, 4 * TILE + 3]
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and mprotect")


def inputs(rows, width=11, dtype="float64"):
    rng = np.random.default_rng(0)
    return rng.normal(size=(rows, width)).astype(dtype), rng.normal(size=(1, width)).astype(dtype)


def assert_identical(found, expected):
    jax.tree.map(np.testing.assert_array_equal, found, expected)


@pytest.mark.parametrize("width", [1, 11, 16])
def test_every_size_of_batch(width, machine):
    def function(*row):  # A new function, and so a new kernel.
        return uneven(*row)

    x, weights = inputs(SIZES[-1], width)
    whole = mapped(function, x, weights)
    for ours, theirs in zip(whole, under_xla(uneven, x, weights)):
        np.testing.assert_allclose(ours * 1, theirs * 1, rtol=1e-9)
    for rows in SIZES:
        assert_identical(mapped(function, x[:rows], weights), tuple(r[:rows] for r in whole))


def test_optimising_a_fit_changes_no_bit(monkeypatch):
    data, fits = picks(rocks(300, vp2_vp1=(0.5, 1.5)), angles=ANGLES[:38], noise=SIGMA), []
    data["pp"][::3, 30:] = data["ps"][::3, 30:] = np.nan
    for rows in (10**9, 0):
        monkeypatch.setattr(native, "ROWS_TO_OPTIMISE", rows)
        fits.append(invert(ANGLES[:38], **data, sigma=SIGMA))
    assert_identical(*fits)


def test_strided_misaligned_and_read_only_inputs():
    x, weights = inputs(100)
    shifted = np.frombuffer(b"\0" + x.tobytes(), offset=1).reshape(x.shape)
    strided = np.repeat(x[::-1], 2, axis=1)[::-1, ::2]
    for view in shifted, strided, np.asfortranarray(x), jax.device_put(x):
        assert_identical(mapped(uneven, view, weights), mapped(uneven, x, weights))
    repeated = mapped(uneven, np.broadcast_to(x[0], x.shape), weights)
    assert_identical(repeated, mapped(uneven, x[[0] * 100], weights))


def test_calls_from_several_threads_even_while_it_compiles():
    def function(*row):
        return uneven(*row)

    x, weights = inputs(3000)
    with ThreadPoolExecutor(6) as pool:
        found = list(pool.map(lambda k: mapped(function, x[k:], weights), range(24)))
    expected = mapped(uneven, x, weights)
    for k, results in enumerate(found):
        assert_identical(results, tuple(r[k:] for r in expected))


@pytest.fixture
def interruptible():
    """A process started in the background inherits an ignored SIGINT."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@posix
@pytest.mark.parametrize("nested", [False, True])
def test_ctrl_c_stops_a_kernel_that_would_never_end(nested, interruptible):
    def function(x):
        def count():
            return lax.while_loop(lambda v: v < 1, lambda v: v + x, 0.0)

        return lax.cond(x < 5, count, lambda: x) if nested else count()

    threads = threading.active_count()
    assert mapped(function, np.ones(1000)).all()
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        mapped(function, np.zeros(1000))
    timer.join()
    assert threading.active_count() <= threads
    assert mapped(function, np.ones(1000)).all()


def fenced(shape, dtype, at_end):
    """An array that touches a page which it is fatal to read or write."""
    size, page = math.prod(shape) * np.dtype(dtype).itemsize, mmap.PAGESIZE
    raw = np.frombuffer(mmap.mmap(-1, (size // page + 3) * page), np.uint8)
    for fence in raw[:page], raw[-page:]:
        assert ctypes.CDLL(None).mprotect(ctypes.c_void_p(fence.ctypes.data), page, 0) == 0
    first = len(raw) - page - size if at_end else page
    return raw[first : first + size].view(dtype).reshape(shape)


@posix
@pytest.mark.parametrize("at_end", [False, True])
@pytest.mark.parametrize(("width", "dtype"), [(3, "float64"), (11, "float64"), (19, "float32")])
def test_no_access_leaves_its_buffer(width, dtype, at_end, machine, monkeypatch):
    def copied(array):
        copy = fenced(array.shape, array.dtype, at_end)
        copy[...] = array
        return copy

    x, weights = inputs(SIZES[-1], width, dtype)
    expected = mapped(uneven, x, weights)
    for module in native, primitive:
        monkeypatch.setattr(module, "aligned_empty", lambda *kind: fenced(*kind, at_end))
    for rows in SIZES[1:]:
        found = mapped(uneven, copied(x[:rows]), copied(weights))
        assert_identical(found, tuple(r[:rows] for r in expected))


def test_the_fit_compiles_for_arm(monkeypatch):
    seen, source = [], native.source
    monkeypatch.setattr(native, "source", lambda *args: seen.append(args) or source(*args))
    with use_backend("fused"):
        invert(ANGLES[:37], **picks(rocks(2), angles=ANGLES[:37]), sigma=SIGMA)
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    arm = native.Target("aarch64-unknown-linux-gnu", "neoverse-n1")
    module = binding.parse_assembly(source(arm, *seen[0][1:])[0])
    module.verify()
    assembly = arm.machine(True).emit_assembly(module)
    assert "fmla\tv" in assembly and "fpcr" in assembly.lower()
