"""What can be said of a gather before and after its search, as a `Fit`."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import Numeric, choose
from jaxava.inversion.errors.noise import Noise
from jaxava.inversion.fit import Fit
from jaxava.inversion.prestack import spectra
from jaxava.inversion.prestack.arguments import Call
from jaxava.inversion.prestack.model import Gather, Scheme, mixed
from jaxava.inversion.reporting.status import Status, first_status, has_failed
from jaxava.inversion.shapes import unflatten_batch
from jaxava.reflectivity.anisotropic.vti import is_possible
from jaxava.reflectivity.anisotropic.vti_kernel import Layer
from jaxava.reflectivity.media import Medium

# Real noise is never known as well as chi-square would ask, so these allow for a wrong sigma.
_WORST_MISFIT, _WORST_LOCAL_MISFIT = 1.5, 2.5
_FARTHEST = 6  # Deviations of the prior. A Gaussian passes this once in ten million samples.


class Answer(NamedTuple):
    """Where a search ended."""

    u: Array  # (3, n_times)
    covariances: Array  # (n_times, 3, 3), of the layers' logarithms
    residuals: Array  # (n_angles, n_times), in units of the noise
    steps: Array
    converged: Array
    farthest: Array  # how many of the prior's deviations the Gaussian fit strays, at most


def farthest(u: Array) -> Array:
    return jnp.sqrt((jax.lax.stop_gradient(u) ** 2).sum(axis=-2).max(axis=-1))


def screened(gather: Gather) -> tuple[Gather, Array]:
    """The gather and any status that rules out a fit. One that is ruled out is made harmless."""
    live, logs = gather.weights != 0, gather.background
    sound = (logs[::2] > 0).all() & (logs[1] >= 0).all() & jnp.isfinite(logs).all()
    if gather.thomsen is not None:
        sound &= is_possible(*logs[:2], *gather.thomsen).all()
        gather = gather._replace(thomsen=jnp.where(sound, gather.thomsen, 0))
    weighed = (gather.weights >= 0).all() & jnp.isfinite(gather.weights * gather.traces).all()
    # No series of coefficients within ±1 makes a larger amplitude than the wavelet's summed size.
    largest = jnp.abs(gather.wavelets).sum(axis=-1).max(axis=0)[:, None]
    too_large = (jnp.abs(gather.traces) - largest) * gather.weights > 6
    status = first_status(
        [
            (~live.any(), Status.TOO_FEW_PICKS),
            (~(sound & weighed), Status.NOT_FINITE),
            (too_large.any(), Status.IMPOSSIBLE),
        ]
    )
    traces, weights = choose(status == 0, gather[:2], (0, 0))
    rock = jnp.where(sound, logs, np.array([[2], [1], [2]], logs.dtype))
    return gather._replace(traces=traces, weights=weights, background=rock), status


def in_logarithms(gather: Gather, covariances: Array) -> Array:
    """The covariances of u (6, n_times) as those of the layers' logarithms (n_times, 3, 3)."""
    pairs = (
        jnp.kron(gather.factor, gather.factor)
        @ np.eye(6, dtype=gather.factor.dtype)[spectra.FULL.ravel()]
    )
    return mixed(pairs, covariances).T.reshape(-1, 3, 3)


def conclude(scheme: Scheme, gather: Gather, failure: Array, answer: Answer) -> Fit:
    """One gather's layers and status, given the `failure` that `screened` found."""
    live, dtype = gather.weights != 0, answer.u.dtype
    layers = gather.background * jnp.exp(mixed(gather.factor, answer.u))
    counts, squares = live.sum(axis=0, dtype=dtype), (answer.residuals**2).sum(axis=0)
    misfit = jnp.sqrt(jnp.where(failure == 0, squares.sum() / jnp.maximum(counts.sum(), 1), 1))
    sines = jnp.sin(jnp.radians(gather.degrees[-1]))[:, None] * layers[0, 1:] / layers[0, :-1]
    if gather.thomsen is not None:
        sines *= _nearer_critical(gather, layers)
    status = first_status(
        [
            (failure != 0, failure),
            (~jnp.isfinite(misfit), Status.NOT_FINITE),
            (~jnp.isfinite(answer.covariances).all(), Status.PRECISION),
            ((live[:, :-1] & (sines >= 1)).any() & (scheme.method != "linear"), Status.AT_BOUND),
            (_is_poor(scheme, squares, counts), Status.POOR_FIT),
            (answer.farthest > _FARTHEST, Status.PRIOR_CONFLICT),
            (~answer.converged, Status.STEP_LIMIT),
        ]
    )
    failed = has_failed(status)
    blind = failed | (status == Status.PRECISION)
    variances = jnp.diagonal(answer.covariances, axis1=1, axis2=2).T
    covariance = answer.covariances * layers.T[:, :, None] * layers.T[:, None, :]
    share = 1 - variances / (gather.factor**2).sum(axis=1, keepdims=True)
    return Fit(
        params=Medium(*jnp.where(failed, jnp.nan, layers)),
        std=Medium(*jnp.where(blind, jnp.inf, layers * jnp.sqrt(variances))),
        covariance=jnp.where(blind, np.diag(np.full(3, np.inf, dtype)), covariance),
        misfit=jnp.where(failed, jnp.nan, misfit),
        steps=answer.steps,
        status=status,
        data_share=Medium(*jnp.where(blind, 0, share.clip(0, 1))),
    )


def _nearer_critical(gather: Gather, layers: Array) -> Array:
    """What anisotropy adds to Snell's law: the level P velocity below, over the phase one above."""
    above = Layer.of(1, layers[1, :-1] / layers[0, :-1], 1, gather.thomsen[:, :-1])
    sin2 = jnp.sin(jnp.radians(gather.degrees[-1]))[:, None] ** 2
    return jnp.sqrt((1 + 2 * gather.thomsen[0, 1:]) / above.squared_velocity(sin2, 1 - sin2))


def _is_poor(scheme: Scheme, squares: Array, counts: Array) -> Array:
    """Whether the residuals are too large, over the whole gather or within one wavelet."""

    def exceeds(squares: Array, counts: Array, misfit: float) -> Array:
        return (squares > jnp.maximum(misfit**2 * counts, counts + 8 * jnp.sqrt(counts) + 16)).any()

    windows = spectra.Windows(max(scheme.reach, 4), len(squares))
    local = (windows.cut(jnp.stack([squares, counts])) * windows.taper(squares.dtype)).sum(axis=-1)
    whole = exceeds(squares.sum(), counts.sum(), _WORST_MISFIT)
    return whole | exceeds(local[0], local[1], _WORST_LOCAL_MISFIT)


def finished(call: Call, fit: Fit) -> Fit:
    """Fits in rows as the caller's batch, with whatever was estimated of the noise."""
    levels = {m: each.sigma for m, each in call.noise.items() if "sigma" in each.estimated}
    in_rows = {mode: np.full(len(fit.status), level) for mode, level in levels.items()}
    fit = unflatten_batch(fit._replace(sigma=in_rows or None), call.shape)._replace(
        labels=call.labels
    )
    if not any(each.estimated for each in call.noise.values()):
        return fit

    def field(name: str) -> Numeric:
        found = {mode: getattr(each, name) for mode, each in call.noise.items()}
        found = {mode: value if value.ndim else float(value) for mode, value in found.items()}
        return found if len(found) > 1 else found.popitem()[1]

    noise = Noise(field("sigma"), field("correlation"), band_limited=field("band_limited"))
    return fit._replace(noise=noise)
