"""The fused kernel under JAX's transformations."""

import subprocess
import sys
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

from jaxava.batching.rows import vmap_rows
from tests.batching.cases import mapped

X, WEIGHTS = np.split(np.random.default_rng(0).normal(size=(14, 7)), [13])


def smooth(x, weights):
    return jnp.sin(x * weights) * lax.fori_loop(0, 3, lambda _, v: jnp.cos(v), x @ weights)


def total(function):
    return lambda *args: (function(*args) ** 2).sum()


TRANSFORMATIONS = {
    "jit": jax.jit,
    "vmap of the rows": lambda f: lambda x, w: jax.vmap(f, (1, None))(jnp.stack([x, -x], 1), w),
    "vmap of what is shared": lambda f: lambda x, w: jax.vmap(f, (None, 0))(x, jnp.stack([w, -w])),
    "grad": lambda f: jax.grad(total(f), (0, 1)),
    "jacfwd": lambda f: jax.jit(jax.jacfwd(f, 1)),
    "hessian": lambda f: jax.hessian(total(f), 1),
    "checkpoint": lambda f: jax.jit(jax.grad(jax.checkpoint(total(f)))),
    "scan": lambda f: lambda x, w: lax.scan(lambda c, _: (f(c, w), c.sum()), x, length=3),
}


@pytest.mark.parametrize("name", TRANSFORMATIONS)
def test_a_transformation(name):
    found = TRANSFORMATIONS[name](lambda *args: mapped(smooth, *args))(X, WEIGHTS)
    expected = TRANSFORMATIONS[name](vmap_rows(smooth))(X, WEIGHTS)
    jax.tree.map(lambda a, b: np.testing.assert_allclose(a, b, atol=1e-10), found, expected)


def test_jit_reaches_the_kernel_but_an_export_stands_alone():
    function = jax.jit(lambda *args: mapped(smooth, *args))
    assert "callback" in function.lower(X, WEIGHTS).as_text()
    exported = jax.export.export(function)(X, WEIGHTS)
    assert "callback" not in exported.mlir_module()
    np.testing.assert_allclose(exported.call(X, WEIGHTS), function(X, WEIGHTS), atol=1e-12)


SHARDED = """
import jax, numpy as np
jax.config.update("jax_num_cpu_devices", 3)
jax.config.update("jax_enable_x64", True)
from jax.sharding import AxisType, NamedSharding
from jaxava import estimators, invert
from tests.inversion.cases import ANGLES, SIGMA, picks, rocks

data, rows = picks(rocks(48), noise=SIGMA), jax.P("rows")
auto, explicit = (jax.make_mesh((3,), ("rows",), (t,)) for t in (AxisType.Auto, AxisType.Explicit))
exact = lambda data: invert(ANGLES, **data, sigma=SIGMA).params[0]
linear = lambda data: estimators.fatti(ANGLES, data["pp"], sigma=SIGMA).params[0]
split = lambda f, check: jax.shard_map(f, mesh=auto, in_specs=rows, out_specs=rows, check_vma=check)

for function in exact, linear:
    sharded, expected = jax.device_put(data, NamedSharding(auto, rows)), function(data)
    for run in function, jax.jit(function), split(function, False), jax.jit(split(function, False)):
        np.testing.assert_array_equal(run(sharded), expected)
    slopes = jax.jit(jax.grad(lambda data: split(function, False)(data).sum()))(sharded)
    np.testing.assert_allclose(slopes["pp"], jax.grad(lambda d: function(d).sum())(data)["pp"])

np.testing.assert_allclose(jax.jit(split(linear, True))(sharded), expected)
with jax.set_mesh(explicit):
    np.testing.assert_allclose(jax.jit(linear)(jax.device_put(data, rows)), expected)
"""


def test_sharded_arrays_and_shard_map():
    command, root = [sys.executable, "-c", SHARDED], Path(__file__).parents[2]
    run = subprocess.run(command, cwd=root, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
