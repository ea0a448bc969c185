"""Check the arguments of `invert`, and lay them out as a `Plan` and a `Batch`."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import Numeric, as_array, float_dtype, is_traced, namespace
from jaxava.inversion import models, stacks
from jaxava.inversion.batch import Batch, Group, Plan
from jaxava.inversion.constraints import Constraints
from jaxava.inversion.fit import Fit, parameter_names
from jaxava.inversion.losses import LOSSES
from jaxava.inversion.prior import Prior
from jaxava.reflectivity.checks import check_angles, check_mode
from jaxava.reflectivity.exact import zoeppritz, zoeppritz_complex
from jaxava.reflectivity.media import Ratios
from jaxava.solver.problem import Solver

_RATIOS = jax.tree.structure(Ratios(0, 0, 0, 0))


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
    start: Any,
    prior: Prior | None,
    constraints: Constraints | None,
    loss: str,
    function: Callable[..., Array] | None,
    solver: Solver,
) -> Call:
    """See `invert` for the arguments; `given` holds the picks by mode."""
    _check_options(prior, constraints, loss, solver)
    constraints = constraints or Constraints()
    function = None if function in (zoeppritz, zoeppritz_complex) else function
    picks = _picks({mode: values for mode, values in given.items() if values is not None})
    dtype = float_dtype(*picks.values())
    angles, sigmas = by_mode("angles", angles, picks), by_mode("sigma", sigma, picks)
    example = start if start is not None or prior is None else prior.mean
    structure = _structure(example, exact=function is None)
    if constraints.paper and structure != _RATIOS:
        raise ValueError("the paper's constraints apply only to a model of Ratios")

    sharing: dict[Any, list[str]] = {}
    for mode in picks:
        sharing.setdefault(mode if function else id(angles[mode]), []).append(mode)
    groups, middles, widths, constants = [], [], [], {}
    for modes in sharing.values():
        middle, width = _angles(angles[modes[0]], {mode: picks[mode] for mode in modes}, dtype)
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
        sigma={} if sigma is None else {m: _sigma(sigmas[m], picks[m], dtype) for m in picks},
        start=None if start is None else _vector("start", start, structure, dtype),
        prior=None if prior is None else _prior(prior, structure, dtype),
        lower=_stacked("the lower bounds", lower, dtype),
        upper=_stacked("the upper bounds", upper, dtype),
        constants={},
    )
    batch, shape = _in_rows(batch)
    plan = Plan(tuple(groups), loss, solver, structure == _RATIOS, constraints.paper, sigma is None)
    return Call(plan, batch._replace(constants=constants), shape, structure)


def _check_options(prior: Any, constraints: Any, loss: Any, solver: Any) -> None:
    for value, kind in [(prior, Prior), (constraints, Constraints), (solver, Solver)]:
        if value is not None and not isinstance(value, kind):
            raise TypeError(f"{kind.__name__.lower()} must be a {kind.__name__}; got {value!r}")
    if loss not in LOSSES:
        raise ValueError(f"loss must be one of {', '.join(LOSSES)}; got {loss!r}")


def _picks(given: dict[str, Numeric]) -> dict[str, Array]:
    if not given:
        raise ValueError("there are no picks: give at least one of pp, ps, ss and sp")
    real = float_dtype(*given.values())
    picks = {}
    for mode, value in given.items():
        array = as_array(value)
        if array.ndim == 0 or array.shape[-1] == 0:
            raise ValueError(f"{mode} must have shape (..., n_angles); got {array.shape}")
        dtype = np.result_type(real, np.complex64) if jnp.iscomplexobj(array) else real
        picks[mode] = as_array(array, dtype)
    return picks


def by_mode(name: str, value: Any, modes: Iterable[str]) -> dict[str, Any]:
    """An argument that may be a mapping by mode, as one."""
    if not isinstance(value, Mapping):
        return dict.fromkeys(modes, value)
    for mode in value:
        check_mode(mode)
    if missing := [mode for mode in modes if value.get(mode) is None]:
        raise ValueError(f"{name} has no entry for {missing[0]}; got {list(value)}")
    return {mode: value[mode] for mode in modes}


def _angles(angles: Any, picks: dict[str, Array], dtype: Any) -> tuple[Array, Array | None]:
    """The angles, or the middles and widths of stacks."""
    ends = list(angles) if isinstance(angles, stacks.Stacks) else [angles]
    ends = [as_array(end, dtype) for end in ends]
    for end in ends:
        check_angles(end)
        for mode, values in picks.items():
            if end.shape[-1:] != values.shape[-1:]:
                raise ValueError(
                    f"{mode} must have one pick for each angle along its last axis; got {mode} of "
                    f"shape {values.shape} and angles of shape {end.shape}"
                )
    if len(ends) == 1:
        return ends[0], None
    return (ends[0] + ends[1]) / 2, abs(ends[1] - ends[0])


def _sigma(value: Numeric, picks: Array, dtype: Any) -> Array:
    sigma = as_array(value, dtype)
    sigma = sigma if sigma.ndim else sigma[None]
    if sigma.shape[-1] not in (1, picks.shape[-1]):
        raise ValueError(
            f"sigma of shape {sigma.shape} does not broadcast against picks of shape "
            f"{picks.shape}; one value for each interface has shape (..., 1)"
        )
    if not is_traced(sigma) and sigma.ndim == 1 and ((sigma <= 0).any() or np.isnan(sigma).all()):
        raise ValueError(f"sigma must be positive; got {sigma.min():g}")
    return sigma


def _is_values(node: Any) -> bool:
    return isinstance(node, list)


def _structure(example: Any, exact: bool) -> Any:
    if exact or example is None:
        return _RATIOS
    return jax.tree.structure(example, is_leaf=_is_values)


def _vector(name: str, params: Any, structure: Any, dtype: Any) -> Array:
    """Parameters as one array (..., n)."""
    if structure == _RATIOS and type(params) in (tuple, list) and len(params) == 4:
        params = Ratios(*params)
    fields, found = jax.tree.flatten(params, is_leaf=_is_values)
    if found != structure:
        expected = "a Ratios" if structure == _RATIOS else f"like the start, {structure}"
        raise TypeError(f"{name} must be {expected}; got {type(params).__name__}")
    return _stacked(name, fields, dtype)


def _stacked(name: str, fields: list[Numeric], dtype: Any) -> Array:
    arrays = [as_array(field, dtype) for field in fields]
    _broadcast({f"{name}[{k}]": array.shape for k, array in enumerate(arrays)})
    xp = namespace(arrays)
    return xp.stack(xp.broadcast_arrays(*arrays), axis=-1)


def _prior(prior: Prior, structure: Any, dtype: Any) -> Prior:
    n, covariance = structure.num_leaves, as_array(prior.covariance, dtype)
    if covariance.shape[-2:] != (n, n):
        raise ValueError(f"the prior's covariance must be (..., {n}, {n}); got {covariance.shape}")
    if not is_traced(covariance) and covariance.ndim == 2 and not _is_covariance(covariance):
        raise ValueError(
            "the prior's covariance must be symmetric and positive definite (to hold a parameter, "
            f"fix it in the constraints); got {covariance.tolist()}"
        )
    return Prior(_vector("the prior's mean", prior.mean, structure, dtype), covariance)


def _is_covariance(matrix: np.ndarray) -> bool:
    if not np.isfinite(matrix).all() or (np.diag(matrix) <= 0).any():
        return False
    correlation = matrix / np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))
    symmetric = np.allclose(correlation, correlation.T, atol=1e-4)
    return symmetric and np.linalg.eigvalsh(correlation)[0] > 10 * np.finfo(matrix.dtype).eps


def _broadcast(shapes: dict[str, tuple[int, ...]]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(f"these batch shapes do not broadcast: {listed}") from None


def _in_rows(batch: Batch) -> tuple[Batch, tuple[int, ...]]:
    """Every array with its batch axes made into one, and their common shape."""
    named, tree = jax.tree.flatten_with_path(batch)
    arrays = {jax.tree_util.keystr(path, simple=True, separator=" "): a for path, a in named}
    shapes = {name: a.shape[: -2 if "covariance" in name else -1] for name, a in arrays.items()}
    shape = _broadcast(shapes)

    def in_rows(name: str, array: Array) -> Array:
        core = array.shape[len(shapes[name]) :]
        if math.prod(shapes[name]) == 1 and not name.startswith("picks"):
            return array.reshape(1, *core)
        return namespace(array).broadcast_to(array, shape + core).reshape(math.prod(shape), *core)

    return tree.unflatten(in_rows(*item) for item in arrays.items()), shape
