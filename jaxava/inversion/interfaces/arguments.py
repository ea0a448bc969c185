"""Lay out the arguments of `invert` as a `Plan` and a `Batch`."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxava._arrays import Numeric, float_dtype, is_traced, namespace
from jaxava.batching.rows import in_rows
from jaxava.inversion import models, stacks
from jaxava.inversion.checks import (
    RATIOS,
    as_vector,
    broadcast,
    by_mode,
    check_options,
    checked_angles,
    checked_picks,
    checked_prior,
    checked_sigma,
    stacked,
    structure_of,
)
from jaxava.inversion.constraints import Constraints
from jaxava.inversion.fit import Fit, parameter_names
from jaxava.inversion.interfaces.batch import Batch, Group, Plan
from jaxava.inversion.prior import Prior
from jaxava.reflectivity.exact import zoeppritz, zoeppritz_complex
from jaxava.solver.problem import Solver


class Call(NamedTuple):
    """A call's plan and batch, with the batch shape and tree structure that its results get."""

    plan: Plan
    batch: Batch
    shape: tuple[int, ...]
    structure: Any

    def reshaped(self, results: Any) -> Any:
        """Results in rows, given the caller's batch shape."""
        return jax.tree.map(lambda leaf: leaf.reshape(self.shape + leaf.shape[1:]), results)

    def answer(self, fit: Fit) -> Fit:
        """A fit in rows, given the caller's batch shape and kind of parameters."""
        fit = self.reshaped(fit) if is_traced(fit) else jax.device_put(self.reshaped(fit))
        named = self.structure.unflatten
        return fit._replace(
            params=named(fit.params),
            std=named(fit.std),
            data_share=fit.data_share and named(fit.data_share),
            history=fit.history and fit.history._replace(params=named(fit.history.params)),
        )


def arrange(
    angles: Any,
    given: dict[str, Numeric],
    sigma: Any,
    start: Any = None,
    prior: Prior | None = None,
    constraints: Constraints | None = None,
    loss: str = "squared",
    function: Callable[..., Array] | None = None,
    solver: Solver | None = None,
) -> Call:
    """See `invert` for the arguments; `given` holds the picks by mode."""
    solver = solver or Solver()
    check_options(prior, constraints, loss, solver)
    constraints = constraints or Constraints()
    function = None if function in (zoeppritz, zoeppritz_complex) else function
    picks = checked_picks({mode: values for mode, values in given.items() if values is not None})
    dtype = float_dtype(*picks.values())
    angles, sigmas = by_mode("angles", angles, picks), by_mode("sigma", sigma, picks)
    example = start if start is not None or prior is None else prior.mean
    structure = structure_of(example, exact=function is None)
    if constraints.paper and structure != RATIOS:
        raise ValueError("the paper's constraints apply only to a model of Ratios")

    sharing: dict[Any, list[str]] = {}
    for mode in picks:
        sharing.setdefault(mode if function else id(angles[mode]), []).append(mode)
    groups, middles, widths, constants = [], [], [], {}
    for modes in sharing.values():
        middle, width = checked_angles(
            angles[modes[0]], {mode: picks[mode] for mode in modes}, dtype
        )
        nodes = 0 if width is None else stacks.count_nodes(width)
        members: list[models.Model] = []
        for mode in modes:
            model: models.Model = models.Exact(mode, jnp.iscomplexobj(picks[mode]))
            closure: list[Any] = []
            if function:
                size = middle.shape[-1] * max(nodes, 1)
                model, closure = models.trace(
                    function, structure, mode, picks[mode], size, named=len(picks) > 1
                )
            members.append(model)
            constants[mode] = [namespace(value).asarray(value)[None] for value in closure]
        groups.append(Group(tuple(members), nodes))
        middles.append(middle)
        widths.append(width)

    lower, upper = constraints.limits(
        parameter_names(structure.unflatten(range(structure.num_leaves)))
    )
    batch = Batch(
        angles=tuple(middles),
        widths=tuple(widths),
        picks=picks,
        sigma={}
        if sigma is None
        else {m: checked_sigma(sigmas[m], picks[m], dtype) for m in picks},
        start=None if start is None else as_vector("start", start, structure, dtype),
        prior=None if prior is None else checked_prior(prior, structure, dtype),
        lower=stacked("the lower bounds", lower, dtype),
        upper=stacked("the upper bounds", upper, dtype),
        constants={},
    )
    batch, shape = _in_rows(batch)
    plan = Plan(tuple(groups), loss, solver, structure == RATIOS, constraints.paper, sigma is None)
    return Call(plan, batch._replace(constants=constants), shape, structure)


def _in_rows(batch: Batch) -> tuple[Batch, tuple[int, ...]]:
    """Every array with its batch axes made into one, and their common shape."""
    named, tree = jax.tree.flatten_with_path(batch)
    arrays = {jax.tree_util.keystr(path, simple=True, separator=" "): a for path, a in named}
    shapes = {name: a.shape[: -2 if "covariance" in name else -1] for name, a in arrays.items()}
    shape = broadcast(shapes)

    rows = [
        in_rows(array, shape, array.ndim - len(shapes[name]), share=not name.startswith("picks"))
        for name, array in arrays.items()
    ]
    return jax.tree.unflatten(tree, rows), shape
