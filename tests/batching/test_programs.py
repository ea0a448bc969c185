"""Random programs, with loops and branches inside each other, give XLA's answers."""

import functools
import random

import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

from jaxava import last_backend
from tests.batching.cases import mapped, under_xla

# None of these magnifies rounding much, so that the answers can be compared closely.
OPERATIONS = [
    lambda a, b: (a + b) / 2,
    lambda a, b: 0.3 * a * b - jnp.cos(b),
    lambda a, b: a / (1 + b * b),
    lambda a, b: jnp.maximum(a, -b),
    lambda a, b: jnp.where(a > 0.1234, b, -a),
    lambda a, b: jnp.sqrt(1 + a * a) - jnp.exp(-b * b),
    lambda a, b: jnp.log(2 + jnp.sin(a)) * jnp.tanh(b),
    lambda a, b: jnp.mean(a * jnp.sin(b)),
    lambda a, b: jnp.ravel(a)[-1] - jnp.max(b) / 2,
    lambda a, b: jnp.flip(a) - (b > 0.2345).sum() / 9,
]


def block(seed, depth, pool):
    """A scalar and a vector, made from the `pool` by some random statements."""
    rng, pool = random.Random(seed), list(pool)
    for _ in range(rng.randint(2, 5)):
        kind = rng.choice(["while", "count", "cond", "switch"] * bool(depth) + ["plain"] * 3)
        pool += statement(kind, rng.random(), depth - 1, pool)
    return jnp.mean(pool[-1]) / 2 + jnp.mean(rng.choice(pool)) / 2, jnp.sin(pool[-2] + pool[0])


def statement(kind, seed, depth, pool):
    rng = random.Random(seed)
    a, b = rng.choice(pool), rng.choice(pool)
    bodies = [functools.partial(block, rng.random(), depth) for _ in range(3)]
    state, key = (jnp.mean(a), pool[0] * b), jnp.abs(jnp.mean(b))
    match kind:
        case "while":
            limit = jnp.minimum(key * rng.choice([4, 25]), 15) - 0.4321
            turn = lambda s: (s[0] + 1, bodies[0]([*pool, *s[1]]))  # noqa: E731
            return lax.while_loop(lambda s: s[0] < limit, turn, (0, state))[1]
        case "count":
            return lax.fori_loop(0, rng.randint(0, 3), lambda k, s: bodies[0]([*pool, *s]), state)
        case "cond":
            return lax.cond(key > 0.4321, bodies[0], bodies[1], pool)
        case "switch":
            return lax.switch((4.321 * key - 1).astype(int), bodies, pool)
    return [rng.choice(OPERATIONS)(a, b) for _ in range(2)]


def case(seed):
    rng = np.random.default_rng(seed)
    length = rng.choice([2, 6, 11])
    arrays = [rng.normal(size=shape) for shape in [(70, length), (70,), (1, length), (1,)]]
    return lambda *row: block(seed, 2, row), arrays


@functools.cache
def xlas_answer(seed):
    function, arrays = case(seed)
    return under_xla(function, *arrays)


@pytest.mark.parametrize("seed", range(30))
def test_a_random_program(seed):
    function, arrays = case(seed)
    found = mapped(function, *arrays)
    for ours, theirs in zip(found, xlas_answer(seed)):
        np.testing.assert_allclose(ours, theirs, atol=1e-9)

    # Alone, a row shares everything, and so runs in quite another kernel.
    alone = mapped(function, *(array[-1:] for array in arrays))
    for ours, among in zip(alone, found):
        np.testing.assert_array_equal(ours[0], among[-1])


@pytest.mark.parametrize("seed", range(30, 36))
def test_a_random_program_in_every_kind_of_code(seed, machine):
    function, arrays = case(seed)
    for ours, theirs in zip(mapped(function, *arrays), xlas_answer(seed)):
        np.testing.assert_allclose(ours, theirs, atol=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_a_random_program_in_xlas_queues(seed):
    function, arrays = case(seed)
    for ours, theirs in zip(mapped(function, *arrays, backend="xla"), xlas_answer(seed)):
        np.testing.assert_allclose(ours, theirs, atol=1e-9)
    assert last_backend() == ("xla", "it was chosen")


def test_a_loop_in_a_branch_that_is_not_taken_never_runs():
    def function(x):
        def halved():  # This would never end for a positive x.
            inner = lambda _, v: lax.while_loop(lambda v: v > -1, lambda v: v + x, v)  # noqa: E731
            return lax.fori_loop(0, 2, inner, 0.0)

        return lax.cond(x < 0, halved, lambda: x)

    np.testing.assert_array_equal(mapped(function, np.array([-0.5, 3, -2, 0])), [-1, 3, -2, 0])


def test_what_cannot_be_translated_runs_under_xla_and_says_so():
    x = np.random.default_rng(0).normal(size=(5, 4))
    with pytest.warns(UserWarning, match=r"runs under XLA.*sort"):
        np.testing.assert_array_equal(mapped(jnp.sort, x, backend="auto"), np.sort(x))
    assert last_backend() == ("xla", "it needs the primitive sort")
    with pytest.raises(ValueError, match=r"fused backend cannot run this.*sort"):
        mapped(jnp.sort, x)
