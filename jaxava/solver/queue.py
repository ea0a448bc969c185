"""Step a batch of problems through a few lanes, refilling each lane as its problem ends.

The median fit takes a few steps and the slowest a hundred; a batched `while_loop` would make all
of them pay for the slowest. Lanes also keep the working set in the cache.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxava.solver.linalg import once
from jaxava.solver.problem import Problem, Solution
from jaxava.solver.restarts import Progress, Restarting
from jaxava.solver.rows import count_rows, is_shared


class _Loop(NamedTuple):
    progress: Progress
    rows: Array  # (lanes,): the problem in each lane
    served: Array  # how many rows have been handed out
    results: Array  # (rows, columns): solutions, packed so that one scatter stores them
    history: Array | None


def drain(search: Restarting, problems: Problem, length: Array, lanes: int) -> Solution:
    """Solve the first `length` problems. The others get zeros."""
    capacity, n = count_rows(problems), problems.start.shape[1]
    lanes = min(lanes, capacity)

    def gather(tree: Any, rows: Array) -> Any:
        # An idle lane repeats the first problem, so that it computes with ordinary numbers.
        at = once(jnp.where(rows < length, rows, 0))
        return jax.tree.map(lambda leaf: leaf if is_shared(leaf) else _take(leaf, at), tree)

    def advance(loop: _Loop) -> _Loop:
        current, busy = gather(problems, loop.rows), loop.rows < length
        current = current._replace(start=once(current.start.T).T)
        vacant = loop.progress.finished
        progress = search.step(once(search.reset(loop.progress, vacant, current.start.T)), current)
        best = progress.best
        finished = busy & progress.finished
        results = loop.results.at[jnp.where(finished, loop.rows, capacity)]
        history = loop.history
        if history is not None:
            entry = jnp.concatenate([best.x, best.gram[-1, -1:]]).T
            history = history.at[jnp.where(busy, loop.rows, capacity), best.steps].set(entry)

        turn = jnp.cumsum(finished, dtype="int32")
        rows = jnp.where(finished, loop.served + turn - 1, loop.rows)
        return _Loop(progress, rows, loop.served + turn[-1], results.set(_pack(best)), history)

    def blank(*shape: int) -> Array:
        return jnp.zeros((capacity, *shape), problems.start.dtype)

    rows = jnp.arange(lanes, dtype="int32")
    history = blank(search.solver.max_steps + 1, n + 1) if search.solver.history else None
    progress = search.init(jnp.zeros((n, lanes), problems.start.dtype))
    loop = _Loop(progress, rows, jnp.int32(lanes), blank(n + (n + 1) ** 2 + 2), history)
    loop = lax.while_loop(lambda loop: (loop.rows < length).any(), advance, loop)
    solution = _unpack(loop.results, n)
    if loop.history is None:
        return solution
    reached = jnp.minimum(jnp.arange(loop.history.shape[1]), solution.steps[:, None])
    return solution._replace(history=jnp.take_along_axis(loop.history, reached[..., None], 1).T)


def _take(leaf: Array, rows: Array) -> Array:
    return leaf.at[rows].get(mode="promise_in_bounds", wrap_negative_indices=False)


def _pack(best: Solution) -> Array:
    flags = jnp.stack([best.steps, best.converged]).astype(best.x.dtype)
    return once(jnp.concatenate([best.x, best.gram.reshape(-1, len(best.steps)), once(flags)])).T


def _unpack(results: Array, n: int) -> Solution:
    columns = once(results.T)
    gram = columns[n:-2].reshape(n + 1, n + 1, -1)
    return Solution(columns[:n], gram, columns[-2].astype("int32"), columns[-1] == 1)
