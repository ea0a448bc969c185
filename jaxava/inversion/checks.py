"""What the inversions check of their arguments. Errors show the offending value."""

import warnings
from collections.abc import Iterable, Mapping
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.tree_util import PyTreeDef
from numpy.typing import ArrayLike

from jaxava._arrays import Numeric, PyTree, as_array, float_dtype, is_list, is_traced, namespace
from jaxava.inversion.losses import LOSSES
from jaxava.inversion.prior import Prior, with_plain_dicts, written_order
from jaxava.inversion.shapes import broadcast
from jaxava.reflectivity import stacks
from jaxava.reflectivity.checks import check_angles, check_mode, check_stacks
from jaxava.reflectivity.media import Ratios

Value = TypeVar("Value")
Angles = ArrayLike | stacks.Stacks | Mapping[str, ArrayLike | stacks.Stacks]
Sigma = ArrayLike | Mapping[str, ArrayLike]

RATIOS = jax.tree.structure(Ratios(0, 0, 0, 0))


def check_options(loss: str, *options: tuple[object, type]) -> None:
    """Each option is a value, and the class that it must have unless it is None."""
    for value, kind in options:
        if value is not None and not isinstance(value, kind):
            raise TypeError(f"{kind.__name__.lower()} must be a {kind.__name__}; got {value!r}")
    if loss not in LOSSES:
        raise ValueError(f"loss must be one of {', '.join(LOSSES)}; got {loss!r}")


def checked_picks(given: dict[str, Numeric]) -> dict[str, Array]:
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


def by_mode(
    name: str, value: Value | Mapping[str, Value], modes: Iterable[str]
) -> dict[str, Value]:
    """An argument that may be a mapping by mode, as one."""
    if not isinstance(value, Mapping):
        return dict.fromkeys(modes, value)
    for mode in value:
        check_mode(mode)
    if missing := [mode for mode in modes if value.get(mode) is None]:
        raise ValueError(f"`{name}` has no entry for {missing[0]}; got {list(value)}")
    return {mode: value[mode] for mode in modes}


def checked_angles(
    angles: ArrayLike | stacks.Stacks, picks: dict[str, Array], dtype: np.dtype
) -> tuple[Array, Array | None]:
    """The angles, or the middles and widths of stacks."""
    ends = [as_array(a, dtype) for a in (angles if isinstance(angles, stacks.Stacks) else [angles])]
    if len(ends) == 1:
        check_angles(ends[0])
    else:
        check_stacks(stacks.Stacks(*ends))
    for end in ends:
        for mode, values in picks.items():
            if end.shape[-1:] != values.shape[-1:]:
                raise ValueError(
                    f"{mode} must have one pick for each angle along its last axis; got {mode} of "
                    f"shape {values.shape} and angles of shape {end.shape}"
                )
    if len(ends) == 1:
        return ends[0], None
    if any(map(jnp.iscomplexobj, picks.values())):
        warnings.warn(
            "a stack that spans a critical angle can be modelled wrongly by 0.1 or more, which "
            "biases the fit; leave such a stack out",
            stacklevel=2,
        )
    return stacks.middle_angles(stacks.Stacks(*ends)), abs(ends[1] - ends[0])


def per_pick(name: str, value: Numeric, picks: Array, dtype: np.dtype) -> Array:
    """A setting as an array (..., m or 1) that broadcasts against the picks."""
    array = as_array(value, dtype)
    array = array if array.ndim else array[None]
    if array.shape[-1] not in (1, picks.shape[-1]):
        raise ValueError(
            f"{name} of shape {array.shape} does not broadcast against picks of shape "
            f"{picks.shape}; one value for each interface has shape (..., 1)"
        )
    return array


def checked_sigma(value: Numeric, picks: Array, dtype: np.dtype) -> Array:
    if hasattr(value, "covariance"):
        raise TypeError("only invert takes correlated noise; here, sigma must be a number or array")
    sigma = per_pick("sigma", value, picks, dtype)
    if not is_traced(sigma) and _looks_like_a_covariance(sigma):
        raise ValueError(
            f"sigma holds standard deviations, but this one of shape {sigma.shape} looks like a "
            "covariance; give that to invert as sigma=Noise(covariance=...)"
        )
    if not is_traced(sigma) and sigma.ndim == 1 and ((sigma <= 0).any() or np.isnan(sigma).all()):
        raise ValueError(f"sigma must be positive; got {sigma.min():g}")
    return sigma


def _looks_like_a_covariance(sigma: Numeric) -> bool:
    """Whether its first matrix is symmetric, with a diagonal that stands out."""
    if sigma.ndim < 2 or not sigma.size or not 1 < sigma.shape[-1] == sigma.shape[-2]:
        return False
    matrix = sigma[(0,) * (sigma.ndim - 2)].astype(float)
    ceiling = np.outer(np.diag(matrix), np.diag(matrix))
    symmetric = np.isfinite(matrix).all() and np.allclose(matrix, matrix.T, 1e-4, 0)
    return (
        symmetric and (matrix**2 <= 1.001 * ceiling).all() and (matrix**2 < 0.999 * ceiling).any()
    )


def check_for_zero_mutes(
    picks: Mapping[str, Numeric], remedy: str = "set muted picks to NaN"
) -> None:
    """Warn of curves that end in exact zeros, which no noisy measurement does."""
    for mode, values in picks.items():
        if is_traced(values) or values.shape[-1] < 2:
            continue
        if not (curves := values[values[..., -1] == 0]).size:
            continue
        live = np.nan_to_num(curves).any(axis=-1)
        # Rounded picks can end in one zero by chance.
        unrounded = np.abs(np.nan_to_num(curves - curves.round(4))).max(axis=-1) > 1e-6
        if count := np.count_nonzero(live & (unrounded | (curves[:, -2] == 0))):
            warnings.warn(
                f"{count:,} of the {mode} curves end in exact zeros, which look like a mute but "
                f"are fitted as amplitudes; {remedy}",
                stacklevel=3,
            )


def as_vector(name: str, params: PyTree, structure: PyTreeDef, dtype: np.dtype) -> Array:
    """Parameters as one array (..., n)."""
    if structure == RATIOS and type(params) in (tuple, list) and len(params) == 4:
        params = Ratios(*params)
    fields, found = jax.tree.flatten(with_plain_dicts(params), is_leaf=is_list)
    if found != structure:
        form = "a Ratios" if structure == RATIOS else f"like the model's parameters, {structure}"
        kind = "dict" if isinstance(params, dict) else type(params).__name__
        raise TypeError(f"{name} must be {form}; got {kind}")
    return stacked(name, fields, dtype)


def stacked(name: str, fields: list[Numeric], dtype: np.dtype) -> Array:
    arrays = [as_array(field, dtype) for field in fields]
    broadcast({f"{name}[{k}]": array.shape for k, array in enumerate(arrays)})
    xp = namespace(arrays)
    return xp.stack(xp.broadcast_arrays(*arrays), axis=-1)


def checked_prior(prior: Prior, structure: PyTreeDef, dtype: np.dtype) -> Prior:
    n, covariance = structure.num_leaves, as_array(prior.covariance, dtype)
    if covariance.shape[-2:] != (n, n):
        raise ValueError(f"the prior's covariance must be (..., {n}, {n}); got {covariance.shape}")
    if not is_traced(covariance) and covariance.ndim == 2 and not is_covariance(covariance):
        raise ValueError(
            "the prior's covariance must be symmetric and positive definite (to hold a parameter, "
            f"fix it in the constraints); got {covariance.tolist()}"
        )
    mean = as_vector("the prior's mean", prior.mean, structure, dtype)
    order = written_order(prior.mean)
    return Prior(mean, covariance if order is None else covariance[..., order, :][..., order])


def is_covariance(matrix: np.ndarray | Array) -> bool:
    if not np.isfinite(matrix).all() or (np.diag(matrix) <= 0).any():
        return False
    correlation = matrix / np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))
    symmetric = np.allclose(correlation, correlation.T, atol=1e-4)
    return symmetric and np.linalg.eigvalsh(correlation)[0] > 10 * np.finfo(matrix.dtype).eps
