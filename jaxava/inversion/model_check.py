"""A test of a user's forward model, before it is inverted."""

import functools
from collections.abc import Callable, Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jaxava._arrays import PyTree, as_floats
from jaxava.inversion.checks import as_vector
from jaxava.inversion.models import Model, check_modes, parameterisation_of, predict
from jaxava.inversion.parameters import Parameterisation
from jaxava.inversion.tracing import differentiable_forward
from jaxava.reflectivity.checks import check_angles, check_mode

_STEPS = np.array([100, 10, 1, 0.1, 0.01])  # The step lengths to try, over the usual one.


def check_model(
    model: Model, angles: ArrayLike, params: PyTree = None, *, modes: str | Sequence[str] = "pp"
) -> None:
    """Check that `invert` can use a model: its shapes, finite values and derivatives.

    Values and derivatives must be finite at `params`, and with each parameter moved to each
    bound that the model's parameterisation sets, since a fit can land there. At `params`, forward
    and reverse derivatives must match finite differences, which float64 makes a sharper test.

    >>> from jaxava import approximations
    >>> check_model(approximations.shuey, [0, 10, 20, 30])
    >>> check_model(lambda p, angles: jnp.sqrt(p["gas"]) * angles, [10, 20], {"gas": 0.0})
    Traceback (most recent call last):
    ValueError: the model's pp derivative by gas is not finite at 10°, with gas=0

    Args:
        model: A `ForwardModel`, or a function `model(params, angles)`.
        angles: Degrees, (n_angles,).
        params: One interface's parameters, at which the model is smooth. By default they are
            those at which its parameterisation starts.
        modes: The modes that it is to serve.

    Raises:
        ValueError: For the first fault. It names the mode, parameter and angle.
    """
    modes = [modes] if isinstance(modes, str) else modes
    check_angles(angles)
    space, (degrees,) = parameterisation_of(model, params), as_floats(angles)
    check_modes(model, modes)
    given = space.structure.unflatten(np.array(space.start, float)) if params is None else params
    x = np.asarray(as_vector("params", given, space.structure, degrees.dtype))
    if degrees.ndim != 1 or x.ndim != 1:
        raise ValueError(f"give one interface; got angles {degrees.shape}, params {x.shape[:-1]}")
    if ((x < np.array(space.lower, x.dtype)) | (x > np.array(space.upper, x.dtype))).any():
        raise ValueError(f"params must lie within the model's bounds; got {given}")
    for mode in modes:
        _check_curve(model, space, degrees, x, check_mode(mode))


def _check_curve(
    model: Model, space: Parameterisation, degrees: Array, x: np.ndarray, mode: str
) -> None:
    """Raise for the first fault of one mode, at the parameters x or on their bounds."""

    def curve(x: Array, degrees: Array) -> Array:
        found = predict(model, space.structure.unflatten(list(x)), degrees, mode)
        return jnp.stack([found.real, found.imag]).astype(x.dtype)

    def refuse(bad: np.ndarray, fault: str, at: np.ndarray) -> None:
        """`bad` is (2, n_angles), or (2, n_angles, n) for derivatives."""
        if bad.any():
            _, angle, *k = np.argwhere(bad)[0]
            what = f"derivative by {space.names[k[0]]}" if k else "value"
            point = ", ".join(f"{name}={value:g}" for name, value in zip(space.names, at))
            where = f"{degrees[angle]:g}°, with {point}"
            raise ValueError(f"the model's {mode} {what} {fault} at {where}")

    # The angles are traced, as in a fit, where NumPy's functions cannot take them.
    as_fitted = differentiable_forward(curve, jax.make_jaxpr(curve)(x, degrees))
    jitted = map(jax.jit, (curve, jax.jacfwd(as_fitted), jax.jacrev(curve)))
    values, forward, reverse = (functools.partial(f, degrees=degrees) for f in jitted)
    moved = (np.where(k, end, x) for end in (space.lower, space.upper) for k in np.eye(len(x)))
    for at in [x, *(point.astype(x.dtype) for point in moved if np.isfinite(point).all())]:
        for function in (values, forward, reverse):
            refuse(~np.isfinite(function(at)), "is not finite", at)
    for function in (forward, reverse):
        wrong = _differs(values, np.asarray(function(x)), x, space)
        refuse(wrong, "differs from finite differences", x)
    unmoved = values(x)
    for one in np.eye(len(degrees), dtype=bool):
        changed = values(x, degrees=jnp.where(one, degrees / 2 + 0.25, degrees)) != unmoved
        refuse(np.asarray(changed) & ~one, "depends on other angles than its own", x)


def _differs(
    function: Callable[..., Array], jacobian: np.ndarray, x: np.ndarray, space: Parameterisation
) -> np.ndarray:
    """Where no step length gives differences near the Jacobian. Steps stay within the bounds."""
    eps, size = np.finfo(x.dtype).eps, max(np.abs(function(x)).max(), 1e-30)
    lower, upper = np.array([space.lower, space.upper], x.dtype)
    wrong = np.broadcast_to(lower < upper, jacobian.shape).copy()
    for k in np.flatnonzero(lower < upper):
        slope, scale = jacobian[..., k], min(abs(x[k]) or 1, upper[k] - lower[k])
        allowed = eps**0.25 * abs(slope).max() + 10 * eps ** (2 / 3) * size / scale
        for step in scale * eps ** (1 / 3) * _STEPS:
            move = step * np.eye(len(x))[k]
            high, low = np.clip([x + move, x - move], lower, upper).astype(x.dtype)
            difference = (np.asarray(function(high)) - function(low)) / (high[k] - low[k])
            wrong[..., k] &= ~(abs(difference - slope) <= allowed)
    return wrong
