"""Many picks replaced by a few that give the same fit.

Below critical, a curve is close to a polynomial of low degree. For such a curve, the weighted sum
of squared residuals over all picks equals, up to a constant, the Gauss quadrature of that discrete
measure, with the picks replaced by their least-squares polynomial at the quadrature's nodes.
Rows share a quadrature if they share their angles, their gaps and their relative weights.
"""

import dataclasses
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava.inversion.batch import Batch, Group, Plan
from jaxava.inversion.fit import Fit
from jaxava.inversion.measurements import LARGEST_AMPLITUDE, Curve, Measurements, judge
from jaxava.inversion.models import Exact
from jaxava.solver.chunks import in_threads
from jaxava.solver.linalg import once, sums, total

NODES = 8
_FEWEST_ROWS = 1024  # A rarer pattern of gaps is not worth a call of its own.
_LARGEST_ERROR = 1e-3  # Of the polynomial, at the farthest pick, in units of the residuals.
_ROWS_PER_SCAN, _ROWS_SAMPLED = 8192, 512


class Rule(NamedTuple):
    """The quadrature for one pattern of weights at m angles.

    Attributes:
        weights: (m,): each pick's relative weight; 0 where missing.
        nodes: (NODES,): angles in degrees.
        node_weights: (NODES,): the roots of the quadrature's weights.
        projection: (NODES, m): turns picks into their polynomial's values at the nodes.
        farthest: The largest angle with a pick, where a polynomial is poorest.
        extrapolation: (NODES,): turns values at the nodes into the value there.
        number: The number of picks.
    """

    weights: Array
    nodes: Array
    node_weights: Array
    projection: Array
    farthest: Array
    extrapolation: Array
    number: Array


def applies(plan: Plan, batch: Batch) -> bool:
    """Whether the batch's curves are smooth, long enough to gain, and alike in their weights."""
    models = [model for group in plan.groups for model in group.models]
    return (
        plan.loss == "squared"
        and all(isinstance(model, Exact) and not model.is_complex for model in models)
        and all(len(angles) == 1 for angles in batch.angles)
        and all(widths is None for widths in batch.widths)
        and all(1 in sigma.shape for sigma in batch.sigma.values())
        and max(angles.shape[1] for angles in batch.angles) > NODES
    )


def by_pattern(plan: Plan, batch: Batch) -> tuple[Plan, list[tuple[np.ndarray, tuple[Rule, ...]]]]:
    """The sets of rows that share their gaps, with a rule for each group of the plan returned.

    That plan parts modes whose weights differ. Rows with a rare pattern are in no set.
    """
    sets = [rows for rows in _alike(batch.picks) if len(rows) >= _FEWEST_ROWS]
    weights = [_weights(plan, batch, rows[0]) for rows in sets]
    groups, angles = [], []
    for group, degrees in zip(plan.groups, batch.angles):
        first, *others = (model.mode for model in group.models)
        together = all(np.array_equal(w[first], w[mode]) for w in weights for mode in others)
        parts = [group] if together else [Group((model,)) for model in group.models]
        groups += parts
        angles += [np.asarray(degrees[0])] * len(parts)
    rules = [tuple(_rule(a, w[g.models[0].mode]) for g, a in zip(groups, angles)) for w in weights]
    return dataclasses.replace(plan, groups=tuple(groups)), list(zip(sets, rules))


def _alike(picks: dict[str, Array]) -> list[np.ndarray]:
    """The rows of each distinct pattern of missing picks; the first of them has that pattern."""
    rows = len(next(iter(picks.values())))
    sample = np.append(0, np.random.default_rng(0).integers(rows, size=_ROWS_SAMPLED))
    gaps = np.hstack([np.isnan(values[sample]) for values in picks.values()])
    if not gaps.any():  # Then rows with gaps are rare, and can be left to fail the fast path.
        return [np.arange(rows)]

    def scan(first: int) -> np.ndarray:
        parts = [values[first : first + _ROWS_PER_SCAN] for values in picks.values()]
        gaps = np.zeros((len(parts[0]), 64 * words), bool)
        np.concatenate([np.isnan(part) for part in parts], axis=1, out=gaps[:, :columns])
        return np.packbits(gaps).view(np.uint64).reshape(-1, words)

    columns = sum(values.shape[1] for values in picks.values())
    words = -(-columns // 64)
    patterns: np.ndarray = np.concatenate(in_threads(scan, range(0, rows, _ROWS_PER_SCAN)))
    order = np.lexsort(patterns.T)
    changes = np.flatnonzero(np.diff(patterns[order], axis=0).any(axis=1)) + 1
    large = np.diff(changes, prepend=0, append=rows) >= _FEWEST_ROWS
    return [order[a:b] for a, b in zip(np.r_[0, changes][large], np.r_[changes, rows][large])]


def _weights(plan: Plan, batch: Batch, row: int) -> dict[str, np.ndarray]:
    found = {}
    for group, degrees in zip(plan.groups, batch.angles):
        for model in group.models:
            sigma = batch.sigma[model.mode]
            relative = 1 / sigma[0] if sigma.shape[1] > 1 else 1
            missing = np.isnan(batch.picks[model.mode][row] + degrees[0] + relative)
            found[model.mode] = np.where(missing, 0, relative)
    return found


def _rule(degrees: np.ndarray, weights: np.ndarray) -> Rule:
    """Golub & Welsch's construction: the nodes are eigenvalues of multiplication by the angle."""
    picked = weights > 0
    x, w = np.where(picked, degrees, 0).astype(float), weights.astype(float)
    size = min(NODES, len(np.unique(x[picked])))
    nodes, node_weights, extrapolation = np.zeros((3, NODES))
    projection = np.zeros((len(x), NODES))
    far = np.argmax(np.where(picked, np.abs(x), -1))
    if size:
        unit = (x - x[picked].mean()) / max(np.ptp(x[picked]) / 2, 1e-9)
        basis = np.linalg.qr(w[:, None] * np.polynomial.legendre.legvander(unit, size - 1))[0]
        nodes[:size], rotation = np.linalg.eigh(basis.T @ (x[:, None] * basis))
        cardinal = basis @ rotation
        roots = w @ cardinal
        node_weights[:size], projection[:, :size] = np.abs(roots), w[:, None] * cardinal / roots
        extrapolation[:size] = cardinal[far] * roots / w[far]
    fields = (w, nodes, node_weights, projection.T.copy(), x[far], extrapolation, picked.sum())
    return Rule(*(np.asarray(field, degrees.dtype) for field in fields))  # type: ignore[arg-type]


def _row_weights(sigma: Array) -> Array:
    """The factor (rows,) that a rule's relative weights leave out."""
    if sigma.shape[1] > 1:
        return jnp.ones(1, sigma.dtype)
    return jnp.where(sigma[:, 0] < jnp.inf, 1 / sigma[:, 0], 0)


def compress(plan: Plan, batch: Batch, rules: tuple[Rule, ...]) -> Measurements:
    """Like `measure`, but with NODES picks for each mode."""
    curves = {
        model.mode: _curve(model.mode, batch, rule)
        for group, rule in zip(plan.groups, rules)
        for model in group.models
    }
    return Measurements(tuple(rule.nodes[None] for rule in rules), curves)


def _curve(mode: str, batch: Batch, rule: Rule) -> Curve:
    picks = jnp.where(rule.weights > 0, batch.picks[mode], 0)
    too_large = jnp.where(jnp.abs(picks) > LARGEST_AMPLITUDE[mode], jnp.abs(picks), 0)
    projected = [picks * row for row in rule.projection]
    excess, whole, *at_nodes = sums([too_large, (rule.weights * picks) ** 2, *projected])
    kept = total((weight * value) ** 2 for weight, value in zip(rule.node_weights, at_nodes))
    factor = _row_weights(batch.sigma[mode])
    usable = (factor >= 0) & (factor < jnp.inf)
    return Curve(
        picks=once(jnp.stack(at_nodes)).T,
        weights=factor[:, None] * rule.node_weights,
        number=jnp.where(factor == 0, 0, rule.number),
        offset=factor**2 * jnp.maximum(whole - kept, 0),
        reach=jnp.abs(rule.farthest)[None],
        verdict=judge(jnp.where(usable, excess, jnp.inf), LARGEST_AMPLITUDE[mode]),
    )


def is_accurate(plan: Plan, batch: Batch, rules: tuple[Rule, ...], fit: Fit) -> Array:
    """Whether each fitted curve is as near to a polynomial as the compression took it to be."""
    params = [param[:, None] for param in fit.params]
    terms, weights = [], []
    for group, rule in zip(plan.groups, rules):
        nodes, farthest = Exact.prepare(rule.nodes), Exact.prepare(jnp.full(NODES, rule.farthest))
        for model in group.models:
            terms += [model(params, nodes, ()) * rule.extrapolation, model(params, farthest, ())]
            weights.append(_row_weights(batch.sigma[model.mode]) * rule.weights.max())
    found = sums(terms)
    errors = [w * jnp.abs(a - b / NODES) for w, a, b in zip(weights, found[::2], found[1::2])]
    return total(errors) <= _LARGEST_ERROR * jnp.minimum(fit.misfit, 1)
