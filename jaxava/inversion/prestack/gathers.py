"""The inversion of whole gathers, for Vp, Vs and density at every sample."""

from typing import Literal, get_args

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jaxava._arrays import PyTree, as_array, float_dtype, is_traced, namespace
from jaxava.batching.chunks import in_chunks, platform
from jaxava.batching.rows import is_shared
from jaxava.inversion.checks import is_covariance, stacked
from jaxava.inversion.fit import Fit
from jaxava.inversion.prestack.posterior import GatherProblem, Scheme
from jaxava.inversion.prestack.search import linearise, search
from jaxava.inversion.reporting.status import Status, first_status
from jaxava.inversion.shapes import broadcast, flatten_batch, unflatten_batch
from jaxava.reflectivity.checks import Mode, check_angles
from jaxava.reflectivity.media import Medium
from jaxava.seismic.synthetics import check_wavelet
from jaxava.solver.conjugate import Descent
from jaxava.solver.hints import compiler_options

Method = Literal["exact", "corrected", "linear"]

_NEGLIGIBLE_TAIL = 3e-4  # Of the wavelet's peak. The curvature leaves it out; the misfit does not.


def invert_gathers(
    gathers: ArrayLike,
    angles: ArrayLike,
    *,
    wavelet: ArrayLike,
    background: Medium,
    covariance: ArrayLike,
    correlation: ArrayLike,
    sigma: ArrayLike,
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
    check_angles(angles)
    dtype = float_dtype(gathers)
    given = [as_array(v, dtype) for v in (gathers, angles, wavelet, covariance, correlation, sigma)]
    traces, problem, shape = _arrange(given, background)
    scheme = Scheme(mode, method, _reach(problem.wavelet))

    # A CPU does best with one gather at a time, unless they all share one linear system.
    many = platform() != "cpu" or (method != "exact" and all(map(is_shared, problem)))
    together, capacity = (32, 128) if many else (None, 8)
    shared = {name: leaf[0] for name, leaf in problem._asdict().items() if is_shared(leaf)}
    own = {name: leaf for name, leaf in problem._asdict().items() if name not in shared}
    args = (scheme, together), (traces, own), (shared, np.int32(max_steps))
    if is_traced(traces, problem) or len(traces) < 2:
        return unflatten_batch(_traceable(*args, len(traces)), shape)
    return unflatten_batch(in_chunks(_kernel, *args, capacity, compiler_options(platform())), shape)


def _arrange(
    given: list[Array], background: Medium
) -> tuple[Array, GatherProblem, tuple[int, ...]]:
    """The checked gathers and their problem, in rows, and the batch shape."""
    _check(given)
    traces, degrees, taps, matrix, length, noise = given
    xp, core, dtype = namespace(given, background), traces.shape[-2:], traces.dtype
    noise = noise.reshape(-1, 1) if noise.ndim < 2 else noise
    logs = xp.swapaxes(xp.atleast_2d(stacked("background", list(background), dtype)), -1, -2)
    broadcast({"gathers": core, "sigma": noise.shape[-2:], "background": logs.shape[-1:]})
    arrays = {"gathers": traces, "angles": degrees, "sigma": noise, "background": logs}
    rows, shape = flatten_batch(arrays, "gathers", {"gathers": 2, "sigma": 2, "background": 2})

    muted = xp.isnan(rows["gathers"]) | xp.isnan(rows["angles"])[..., None]
    if xp is np and (muted == muted[:1]).all():
        muted = muted[:1]
    with np.errstate(divide="ignore"):
        problem = GatherProblem(
            degrees=xp.nan_to_num(rows["angles"]),
            wavelet=xp.pad(xp.atleast_2d(taps), [(0, 0), (1 - taps.shape[-1] % 2, 0)])[None],
            weights=xp.where(muted | xp.isnan(rows["sigma"]), 0, 1 / rows["sigma"]),
            background=xp.broadcast_to(rows["background"], (len(rows["background"]), 3, core[1])),
            precision=xp.linalg.inv(matrix)[None],
            lag_correlation=xp.exp(-1 / length).reshape(1),
        )
    return rows["gathers"], problem, shape


def _check(given: list[Array]) -> None:
    """Raise for a wrong call. Values that are traced cannot be seen."""
    gathers, angles, wavelet, covariance, correlation, sigma = given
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


def _reach(wavelet: Array) -> int:
    """How many samples on each side of its centre matter."""
    half = wavelet.shape[-1] // 2
    if is_traced(wavelet):
        return half
    if not np.isfinite(wavelet).all() or not wavelet.any():
        raise ValueError("the wavelet must be finite, and not all zero")
    strong = np.abs(wavelet) > _NEGLIGIBLE_TAIL * np.abs(wavelet).max(axis=-1, keepdims=True)
    return int(np.abs(np.nonzero(strong)[-1] - half).max())


def _kernel(plan: tuple[Scheme, int | None], rows: PyTree, settings: PyTree, _: int) -> Fit:
    """The fits of some gathers. Those that share their whole problem share its factors too."""
    (scheme, together), (_, own), (shared, max_steps) = plan, rows, settings
    common = None if own else linearise(scheme, GatherProblem(**shared))

    def of_one(row: tuple[Array, dict[str, Array]]) -> Fit:
        problem = GatherProblem(**shared, **row[1])
        first = common or linearise(scheme, problem)
        gather = jnp.where(problem.weights != 0, row[0], 0)
        found, spread = search(scheme, problem, gather, first, max_steps)
        return _result(problem, gather, found, spread, scheme.method != "linear")

    return jax.lax.map(of_one, rows, batch_size=together)


_traceable = jax.jit(_kernel, static_argnums=0)


def _result(
    problem: GatherProblem, gather: Array, found: Descent, spread: Array, exact: bool
) -> Fit:
    """One gather's layers and status, given the covariances `spread` of their logarithms."""
    live = problem.weights != 0
    layers = problem.background * jnp.exp(found.x)
    covariance = spread * layers.T[:, :, None] * layers.T[:, None, :]

    # No series of coefficients within ±1 makes a larger amplitude than the wavelet's summed size.
    largest = jnp.abs(problem.wavelet).sum(axis=1, keepdims=True)
    too_large = live & (jnp.abs(gather) > largest + 6 / problem.weights)
    sines = jnp.sin(jnp.radians(problem.degrees))[:, None] * layers[0, 1:] / layers[0, :-1]
    sound = (problem.background[::2] > 0).all() & (problem.background[1] >= 0).all()
    sound &= ~(problem.weights < 0).any() & jnp.isfinite(found.local.cost)
    status = first_status(
        [
            (~live.any(), Status.TOO_FEW_PICKS),
            (~sound, Status.NOT_FINITE),
            (too_large.any(), Status.IMPOSSIBLE),
            (~jnp.isfinite(spread).all(), Status.PRECISION),
            ((live[:, :-1] & (sines >= 1)).any() & exact, Status.AT_BOUND),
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
