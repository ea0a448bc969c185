"""Run the kernels on a batch: inside the caller's trace, or in chunks on every core."""

import jax
import jax.numpy as jnp
import numpy as np

from jaxava._arrays import is_traced
from jaxava.inversion import compression
from jaxava.inversion.batch import Batch, Plan
from jaxava.inversion.kernels import Outcome, Setting, quick, thorough
from jaxava.solver.chunks import Collector, blocking, platform
from jaxava.solver.rows import count_rows

_traceable = jax.jit(thorough, static_argnums=0)


def run(plan: Plan, batch: Batch) -> Outcome:
    """Fit every row. Unless the batch is traced, the results are NumPy arrays."""
    rows = count_rows(batch)
    if rows == 0:
        return _nothing(plan, batch)
    if is_traced(batch):
        return _traceable(Setting(plan, blocking(rows, platform()).lanes), batch, jnp.int32(rows))
    if rows == 1:  # Two rows share the compiled kernel of any small batch.
        batch = batch._replace(picks=jax.tree.map(lambda p: np.repeat(p, 2, axis=0), batch.picks))

    collector, pending = Collector(batch, rows), np.arange(rows)
    small = blocking(0, platform())
    plain = plan.solver.method == "levenberg-marquardt" and not plan.solver.history
    if plain and blocking(rows, platform()) != small:
        _first_pass(plan, collector)
        pending = np.flatnonzero(~collector.result.final)
    capacity, lanes = blocking(len(pending), platform()) if plain else small
    collector.run(thorough, Setting(plan, lanes), capacity, [(pending, ())])
    return collector.result


def _first_pass(plan: Plan, collector: Collector) -> None:
    """Settle the easy rows of a large batch, so that none of them pays for the hard ones."""
    capacity, lanes = blocking(collector.rows, platform())
    if compression.applies(plan, collector.batch):
        parted, sets = compression.by_pattern(plan, collector.batch)
        if 2 * sum(len(rows) for rows, _ in sets) > collector.rows:
            groups = [(rows, (rules,)) for rows, rules in sets]
            collector.run(quick, Setting(parted, lanes), capacity, groups)
            return
    collector.run(quick, Setting(plan, lanes), capacity, [(np.arange(collector.rows), (None,))])


def _nothing(plan: Plan, batch: Batch) -> Outcome:
    one = jax.tree.map(lambda leaf: jax.ShapeDtypeStruct((1, *leaf.shape[1:]), leaf.dtype), batch)
    shapes = _traceable.eval_shape(Setting(plan, 1), one, np.int32(1))
    return jax.tree.map(lambda leaf: np.zeros((0, *leaf.shape[1:]), leaf.dtype), shapes)
