"""What the public functions check on entry, so that the kernels need check nothing."""

from collections.abc import Callable, Sequence
from typing import Literal, get_args

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import Numeric, as_array, as_floats, is_traced
from jaxava.reflectivity.media import Ratios
from jaxava.reflectivity.stacks import Stacks, mean_over

Mode = Literal["pp", "ps", "ss", "sp"]
MODES: tuple[Mode, ...] = get_args(Mode)


def check_mode(mode: str) -> Mode:
    """The mode, if it names an incident and a scattered wave."""
    if mode not in MODES:
        raise ValueError(f"mode must be one of {', '.join(MODES)}; got {mode!r}")
    return mode


def check_angles(angles: Numeric) -> None:
    """Raise for angles that lie past 90° or can only be radians. NaN is a missing angle."""
    if isinstance(angles, Stacks):
        raise TypeError("this takes single angles, not Stacks; give the middle of each stack")
    if is_traced(angles):
        return
    degrees = as_array(angles, float)
    largest = np.fmax.reduce(np.abs(degrees), axis=None, initial=0)
    if largest > 90:
        raise ValueError(f"angles must be degrees from the normal, 90 at most; got {largest:g}")
    if 0.1 < largest <= np.pi / 2 and _look_like_radians(degrees[np.isfinite(degrees)]):
        raise ValueError(
            f"angles must be in degrees, but the largest is {largest:.4g}, which looks like "
            f"{np.degrees(largest):.4g}° in radians; convert them with numpy.degrees"
        )


def _look_like_radians(small: np.ndarray) -> bool:
    def whole(values: np.ndarray) -> bool:
        return np.allclose(values, np.round(values), rtol=0, atol=1e-4)

    if whole(2 * np.degrees(small)):
        return True
    return np.unique(np.abs(small[small != 0])).size > 1 and not whole(4 * small)


def checked_ratios(ratios: Ratios, *others: Numeric) -> tuple[Ratios, tuple[Array, ...]]:
    """`ratios` and any other values as arrays of one precision."""
    if not isinstance(ratios, tuple | list) or len(ratios) != 4:
        raise TypeError(
            f"expected Ratios, such as Ratios.between(upper, lower); got {type(ratios).__name__}"
        )
    arrays = as_floats(*ratios, *others)
    return Ratios(*arrays[:4]), arrays[4:]


def at_angles(
    kernel: Callable[..., Array],
    ratios: Ratios,
    angles: Numeric,
    kinks: Callable[..., Sequence[Array]] = lambda *_: (),
    extras: Sequence[Numeric] = (),
) -> Array:
    """`kernel(ratios, degrees, *extras)` for checked arguments; for `Stacks`, its mean over each.

    `extras` are further values (...) of each interface. `kinks(ratios, *extras)` gives the angles
    at which the kernel is not smooth.
    """
    if not isinstance(angles, Stacks):
        check_angles(angles)
        ratios, degrees, extras = _against_angles(ratios, angles, extras)
        return kernel(ratios, degrees, *extras)
    check_stacks(angles)
    low, high = jnp.broadcast_arrays(*checked_ratios(ratios, *angles, *extras)[1][:2])
    ratios, low, extras = _against_angles(ratios, low, extras)
    return mean_over(lambda at: kernel(ratios, at, *extras), low, high, kinks(ratios, *extras))


def check_stacks(stacks: Stacks) -> None:
    """As `check_angles`, for both ends together."""
    if not is_traced(stacks):
        check_angles(np.concatenate([np.ravel(as_array(end, float)) for end in stacks]))


def _against_angles(
    ratios: Ratios, angles: Numeric, extras: Sequence[Numeric]
) -> tuple[Ratios, Array, list[Array]]:
    """Checked ratios and extras (..., 1), and degrees (..., n_angles), ready to broadcast.

    A single angle given as a number adds no axis.
    """
    ratios, (degrees, *others) = checked_ratios(ratios, angles, *extras)
    values = [*ratios, *others]
    shapes = [value.shape for value in values]
    try:
        jnp.broadcast_shapes(*shapes, degrees.shape[:-1])
    except ValueError:
        what = "ratios and anisotropy" if extras else "ratios"
        raise ValueError(
            f"{what} of shapes {shapes} do not broadcast with each "
            f"other and with angles of shape {degrees.shape}, which must be (n_angles,) or "
            "(..., n_angles)"
        ) from None
    if degrees.ndim:
        values = [value[..., None] for value in values]
    return Ratios(*values[:4]), degrees, values[4:]
