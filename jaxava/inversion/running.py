"""Run the kernels on a batch: inside the caller's trace, or in chunks on every core."""

import jax
import jax.numpy as jnp
import numpy as np

from jaxava._arrays import is_traced
from jaxava.inversion import compression
from jaxava.inversion.batch import Batch, Plan
from jaxava.inversion.kernels import Outcome, Setting, Shortcuts, quick, thorough
from jaxava.inversion.starter import train
from jaxava.solver.chunks import Collector, blocking, platform
from jaxava.solver.rows import count_rows

_QUICK_STEPS = (12, 80)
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
        with jax.ensure_compile_time_eval():  # The caller may be tracing, though these are known.
            _quick_passes(plan, collector)
        pending = np.flatnonzero(~collector.result.final)
    capacity, lanes = blocking(len(pending), platform()) if plain else small
    collector.run(thorough, Setting(plan, lanes), capacity, [(pending, ())])
    return collector.result


def _quick_passes(plan: Plan, collector: Collector) -> None:
    """Settle the easy rows of a large batch, so that none of them pays for the hard ones."""
    sets = [(np.arange(collector.rows), Shortcuts())]
    if compression.applies(plan, collector.batch):
        parted, alike = compression.by_pattern(plan, collector.batch)
        if 2 * sum(len(rows) for rows, _ in alike) > collector.rows:
            plan = parted
            sets = [(rows, _shortcuts(plan, collector.batch, rules)) for rows, rules in alike]

    # A chunk lasts as long as its slowest row. So slow rows are put off, and then pooled.
    capacity, lanes = blocking(collector.rows, platform())
    for steps in _QUICK_STEPS:
        limit = np.int32(min(steps, plan.solver.max_steps))
        groups = [(rows, (shortcuts, limit)) for rows, shortcuts in sets]
        collector.run(quick, Setting(plan, lanes), capacity, groups)
        unfinished = collector.result.fit.steps >= limit
        sets = [(rows[unfinished[rows]], shortcuts) for rows, shortcuts in sets]


def _shortcuts(plan: Plan, batch: Batch, rules: tuple[compression.Rule, ...]) -> Shortcuts:
    if batch.prior is not None or set(batch.picks) != {"pp", "ps"}:
        return Shortcuts(rules)
    noise = []
    for group, rule in zip(plan.groups, rules):
        for model in group.models:
            sigma = batch.sigma[model.mode]
            usual = sigma[(sigma > 0) & (sigma < np.inf)] if sigma.shape[1] == 1 else np.ones(0)
            with np.errstate(divide="ignore"):
                noise.append((np.median(usual) if usual.size else 1) / rule.node_weights)
    reach = max(abs(float(rule.farthest)) for rule in rules)
    return Shortcuts(rules, train(plan, [rule.nodes for rule in rules], noise, reach))


def _nothing(plan: Plan, batch: Batch) -> Outcome:
    one = jax.tree.map(lambda leaf: jax.ShapeDtypeStruct((1, *leaf.shape[1:]), leaf.dtype), batch)
    shapes = _traceable.eval_shape(Setting(plan, 1), one, np.int32(1))
    return jax.tree.map(lambda leaf: np.zeros((0, *leaf.shape[1:]), leaf.dtype), shapes)
