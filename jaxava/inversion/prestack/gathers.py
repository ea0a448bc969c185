"""The inversion of whole gathers, for Vp, Vs and density at every sample."""

import math
from typing import Any, Literal, NamedTuple, get_args

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import Numeric, as_array, float_dtype, is_traced, namespace
from jaxava.batching.chunks import in_chunks, platform
from jaxava.batching.rows import is_shared
from jaxava.inversion.checks import broadcast, is_covariance, stacked
from jaxava.inversion.fit import Fit, Status, first_status
from jaxava.inversion.prestack.posterior import Physics, Setting
from jaxava.inversion.prestack.search import linearise, search
from jaxava.reflectivity.checks import Mode, check_angles
from jaxava.reflectivity.media import Medium
from jaxava.seismic.synthetics import check_wavelet
from jaxava.solver.conjugate import Descent
from jaxava.solver.hints import compiler_options

Method = Literal["exact", "corrected", "linear"]

_NEGLIGIBLE_TAIL = 3e-4  # Of the wavelet's peak. The curvature leaves it out; the misfit does not.


class _Batch(NamedTuple):
    """Every array has a leading axis of rows, or of length 1 where the batch shares it."""

    gathers: Array
    setting: Setting
    max_steps: Numeric


def invert_gathers(
    gathers: Numeric,
    angles: Numeric,
    *,
    wavelet: Numeric,
    background: Medium,
    covariance: Numeric,
    correlation: Numeric,
    sigma: Numeric,
    mode: Mode = "pp",
    method: Method = "exact",
    max_steps: int = 200,
) -> Fit:
    """The maximum a posteriori layers under the model of `synthetic`, and their deviations.

    Args:
        gathers: (..., n_angles, n_times), NaN where muted. They set the precision.
        angles: Degrees, (n_angles,) or (..., n_angles).
        wavelet: (n,) or (n_angles, n), centred, and scaled to the gathers.
        background: The prior's mean and the start; each field (..., n_times). Water stays water.
        covariance: (3, 3), of ln Vp, ln Vs and ln density about the background.
        correlation: The length, in samples, of that covariance's exponential decay along time.
        sigma: The gathers' noise: a number, (n_angles,), or an array that broadcasts against them.
        mode: "pp", or "ps" for converted waves in PP time.
        method: "exact" for that maximum; "linear" for Buland & Omre's solution, with first-order
            coefficients; or "corrected", for their solution to the gathers less what those
            coefficients leave out. That fits the exact model too, many times faster.

    Returns:
        A `Fit` whose `params` and `std` are each a `Medium` of (..., n_times), in the background's
        units; `std / params` is the deviation of the logarithm. Its `covariance` is
        (..., n_times, 3, 3). `AT_BOUND` marks an answer with a critical angle within the data.
    """
    if mode not in ("pp", "ps"):
        raise ValueError(f"mode must be pp or ps; got {mode!r}")
    if method not in get_args(Method):
        raise ValueError(f"method must be one of {', '.join(get_args(Method))}; got {method!r}")
    batch, shape = _arrange(gathers, angles, wavelet, background, covariance, correlation, sigma)
    batch = batch._replace(max_steps=np.array([max_steps], "int32"))
    physics, rows = Physics(mode, method, _reach(batch.setting.wavelet)), math.prod(shape)

    # A CPU does best with one gather at a time, unless they all share one linear system.
    many = platform() != "cpu" or (method != "exact" and all(map(is_shared, batch.setting)))
    plan, capacity = ((physics, 32), 128) if many else ((physics, None), 8)
    shared = {name: leaf[0] for name, leaf in batch.setting._asdict().items() if is_shared(leaf)}
    own = {name: leaf for name, leaf in batch.setting._asdict().items() if name not in shared}
    args = plan, (batch.gathers, own), (shared, batch.max_steps[0])
    if is_traced(batch) or rows < 2:
        fit = _traceable(*args, rows)
    else:
        fit = in_chunks(_kernel, *args, capacity, compiler_options(platform()))
    fit = jax.tree.map(lambda leaf: leaf.reshape(shape + leaf.shape[1:]), fit)
    return fit if is_traced(fit) else jax.device_put(fit)


def _arrange(
    gathers: Any,
    angles: Any,
    wavelet: Any,
    background: Any,
    covariance: Any,
    correlation: Any,
    sigma: Any,
) -> tuple[_Batch, tuple[int, ...]]:
    dtype = float_dtype(gathers)
    given = gathers, angles, wavelet, covariance, correlation, sigma
    gathers, angles, wavelet, covariance, correlation, sigma = (as_array(v, dtype) for v in given)
    check_angles(angles)
    if gathers.ndim < 2 or angles.shape[-1:] != gathers.shape[-2:-1] or gathers.shape[-1] < 2:
        raise ValueError(
            f"gathers must be (..., n_angles, n_times); got {gathers.shape} at {angles.shape}"
        )
    check_wavelet(wavelet, gathers.shape[-2])
    if covariance.shape != (3, 3) or not (is_traced(covariance) or is_covariance(covariance)):
        raise ValueError(f"covariance must be (3, 3) and positive definite; got {covariance}")
    if correlation.ndim or not (is_traced(correlation) or 0 <= correlation < np.inf):
        raise ValueError(f"correlation must be a length in samples, 0 or more; got {correlation}")
    if not is_traced(sigma) and sigma.ndim < 2 and not (sigma > 0).all():
        raise ValueError(f"sigma must be positive; got {sigma}")

    xp, core = namespace(*given, background), gathers.shape[-2:]
    sigma = sigma.reshape(-1, 1) if sigma.ndim < 2 else sigma
    logs = xp.swapaxes(xp.atleast_2d(stacked("background", list(background), dtype)), -1, -2)
    shapes = {"gathers": gathers.shape, "sigma": sigma.shape, "angles": (*angles.shape, 1)}
    shape = broadcast(shapes | {"background": (*logs.shape[:-2], 1, logs.shape[-1])})[:-2]

    def in_rows(array: Array, *core: int) -> Array:
        lead = (1,) if math.prod(array.shape[: -len(core)]) == 1 else shape
        array = array.reshape(array.shape[-len(core) :]) if lead == (1,) else array
        return xp.broadcast_to(array, lead + core).reshape(math.prod(lead), *core)

    muted = xp.isnan(gathers) | xp.isnan(angles)[..., None]
    if xp is np and muted.size and (muted == muted.reshape(-1, *core)[0]).all():
        muted = muted.reshape(-1, *core)[0]
    with np.errstate(divide="ignore"):
        weights = xp.where(muted | xp.isnan(sigma), 0, 1 / sigma)
        memory = xp.exp(-1 / correlation)
    odd = xp.pad(xp.atleast_2d(wavelet), [(0, 0), (1 - wavelet.shape[-1] % 2, 0)])
    setting = Setting(
        degrees=in_rows(xp.nan_to_num(angles), core[0]),
        wavelet=odd[None],
        weights=in_rows(weights, *core),
        background=in_rows(logs, 3, core[1]),
        precision=xp.linalg.inv(covariance)[None],
        memory=xp.reshape(memory, 1),
    )
    return _Batch(
        xp.broadcast_to(gathers, shape + core).reshape(-1, *core), setting, setting.memory
    ), shape


def _reach(wavelet: Array) -> int:
    half = wavelet.shape[-1] // 2
    if is_traced(wavelet):
        return half
    if not np.isfinite(wavelet).all() or not wavelet.any():
        raise ValueError("the wavelet must be finite, and not all zero")
    strong = np.abs(wavelet) > _NEGLIGIBLE_TAIL * np.abs(wavelet).max(axis=-1, keepdims=True)
    return int(np.abs(np.nonzero(strong)[-1] - half).max())


def _kernel(plan: tuple[Physics, int | None], rows: Any, settings: Any, _length: Any) -> Fit:
    (physics, together), (_, own), (shared, max_steps) = plan, rows, settings
    common = None if own else linearise(physics, Setting(**shared))

    def of_one(row: tuple[Array, dict[str, Array]]) -> Fit:
        setting = Setting(**shared, **row[1])
        first = common or linearise(physics, setting)
        gather = jnp.where(setting.weights != 0, row[0], 0)
        return _fit(physics, setting, gather, *search(physics, setting, gather, first, max_steps))

    return jax.lax.map(of_one, rows, batch_size=together)


_traceable = jax.jit(_kernel, static_argnums=0)


def _fit(physics: Physics, setting: Setting, gather: Array, found: Descent, spread: Array) -> Fit:
    live = setting.weights != 0
    layers = setting.background * jnp.exp(found.x)
    covariance = spread * layers.T[:, :, None] * layers.T[:, None, :]

    # No series of coefficients within ±1 makes a larger amplitude than the wavelet's summed size.
    too_large = live & (
        jnp.abs(gather) > jnp.abs(setting.wavelet).sum(axis=1, keepdims=True) + 6 / setting.weights
    )
    sines = jnp.sin(jnp.radians(setting.degrees))[:, None] * layers[0, 1:] / layers[0, :-1]
    sound = (setting.background[::2] > 0).all() & (setting.background[1] >= 0).all()
    status = first_status(
        [
            (~live.any(), Status.TOO_FEW_PICKS),
            (
                ~sound | (setting.weights < 0).any() | ~jnp.isfinite(found.local.cost),
                Status.NOT_FINITE,
            ),
            (too_large.any(), Status.IMPOSSIBLE),
            (~jnp.isfinite(spread).all(), Status.PRECISION),
            ((live[:, :-1] & (sines >= 1)).any() & (physics.method != "linear"), Status.AT_BOUND),
            (~found.converged, Status.STEP_LIMIT),
        ]
    )
    failed = status >= Status.TOO_FEW_PICKS
    blind = np.diag(np.full(3, np.inf, gather.dtype))
    covariance = jnp.where(status >= Status.PRECISION, blind, covariance)
    misfit = jnp.sqrt(found.local.chi_square / live.sum(dtype=gather.dtype))
    return Fit(
        params=Medium(*jnp.where(failed, jnp.nan, layers)),
        std=Medium(*jnp.sqrt(jnp.diagonal(covariance, axis1=1, axis2=2).T)),
        covariance=covariance,
        misfit=jnp.where(failed, jnp.nan, misfit),
        steps=found.steps,
        status=status,
    )
