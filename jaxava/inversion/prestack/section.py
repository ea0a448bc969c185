"""The inversion of a line or a volume of gathers as one problem."""

import functools
import itertools
import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jaxava._arrays import Numeric, is_traced
from jaxava.batching.chunks import platform
from jaxava.batching.threads import run_together
from jaxava.inversion.checks import Angles, Sigma
from jaxava.inversion.errors.noise import Noise
from jaxava.inversion.fit import Fit
from jaxava.inversion.prestack.anchored import Likelihood
from jaxava.inversion.prestack.arguments import Arguments, Call, arrange
from jaxava.inversion.prestack.coupled import Section
from jaxava.inversion.prestack.gathers import fit_alone
from jaxava.inversion.prestack.model import Gather
from jaxava.inversion.prestack.results import Answer, conclude, farthest, finished
from jaxava.inversion.prestack.running import split
from jaxava.inversion.reporting.status import Status
from jaxava.reflectivity.anisotropic.parameters import Thomsen
from jaxava.reflectivity.checks import Mode
from jaxava.reflectivity.media import Medium
from jaxava.solver import newton
from jaxava.solver.hints import compiler_options

if TYPE_CHECKING:
    from jaxava.inversion.prestack.regularisation import Regularisation

HALO = 8  # The gathers of overlap that a tile needs on each side, for its edge not to show.

_SLAB = 128  # Gathers along the first axis. It is fixed, so that every machine gives one answer.
_ACCURACY = newton.Accuracy(0.03, usual_steps=4)  # Tiles that ended apart would show a seam.
_SOUND = Status.CONVERGED, Status.POOR_FIT, Status.PRIOR_CONFLICT


def invert_section(
    gathers: ArrayLike | Mapping[str, ArrayLike],
    angles: Angles,
    *,
    wavelet: Numeric,
    background: Medium,
    covariance: ArrayLike,
    correlation: ArrayLike,
    sigma: Sigma | Noise | None = None,
    mode: Mode = "pp",
    blockiness: float | None = None,
    continuity: float = 1.0,
    max_steps: int = 200,
    thomsen: Thomsen | None = None,
) -> Fit:
    """Layers for a line or a volume, with sharp beds that continue along the dip up to a fault.

    Each gather is first fitted by itself, as `invert_gathers` does. That shows how blocky the rock
    is, and the gathers show the dips and where they break. Then all are fitted together. A gather
    that does not reach a minimum by itself keeps that result, and is cut off from its neighbours.

    Args:
        gathers: (n_traces, n_angles, n_times) or (n_inlines, n_crosslines, n_angles, n_times), in
            their order on the ground; or a mapping of those by mode. NaN where muted or missing.
        angles, wavelet, background, covariance, correlation, sigma, mode, max_steps: As for
            `invert_gathers`.
        blockiness: From 0, for the Gaussian prior, to 1, for one that expects uniform beds with
            sharp tops. If None, it is judged from the data near each gather.
        continuity: A factor on how strongly neighbours are tied along the dip; 0 for not at all.
        thomsen: The layers' known ε and δ, as for `invert_gathers`.

    Returns:
        A `Fit`, as from `invert_gathers`. Its variances are those of each gather by itself, less
        the mean square of what fitting them together has changed nearby.
    """
    from jaxava.inversion.prestack.regularisation import narrowed, regularise  # Slow to import.

    if not (blockiness is None or 0 <= blockiness <= 1):
        raise ValueError(f"`blockiness` must be from 0 to 1, or None; got {blockiness}")
    if not 0 <= continuity <= 100:
        raise ValueError(f"`continuity` must be from 0 to 100; got {continuity}")
    given = gathers, angles, wavelet, background, covariance, correlation, sigma, mode
    call = arrange(Arguments(*given, thomsen), "anchored")
    if len(call.shape) not in (1, 2) or 0 in call.shape:
        raise ValueError(f"a section has one or two axes of gathers; got the shape {call.shape}")
    if is_traced(call.rows):
        raise ValueError("invert_section cannot run under jit, vmap or grad; invert_gathers can")

    alone, u = jax.device_get(fit_alone(call, max_steps))
    sound = np.isin(alone.status, _SOUND)
    prior = regularise(call, sound, u, alone.misfit, blockiness, continuity)
    start = np.where(sound[:, None, None], u, 0)
    with np.errstate(all="ignore"):
        layers = np.stack(alone.params, axis=-1)
        spread = np.nan_to_num(alone.covariance / (layers[..., None] * layers[..., None, :]))
    found = _in_slabs(call._replace(rows=_only(sound, call.rows)), prior, start, spread, max_steps)

    def either(together: np.ndarray, own: np.ndarray) -> np.ndarray:
        return np.where(sound.reshape(-1, *[1] * (own.ndim - 1)), together, own)

    return finished(call, jax.tree.map(either, narrowed(found, alone, sound, call.shape), alone))


def _only(sound: np.ndarray, rows: Gather) -> Gather:
    """The gathers, with a harmless one in the place of each that is not sound."""
    if sound.all():
        return rows
    mask, rock = sound[:, None, None], np.array([[2], [1], [2]], rows.traces.dtype)
    traces, weights = np.where(mask, rows.traces, 0), np.where(mask, rows.weights, 0)
    if rows.thomsen is not None:
        rows = rows._replace(thomsen=np.where(mask, rows.thomsen, 0))
    return rows._replace(
        traces=traces, weights=weights, background=np.where(mask, rows.background, rock)
    )


def _in_slabs(
    call: Call, prior: "Regularisation", start: np.ndarray, spread: np.ndarray, max_steps: int
) -> Fit:
    """The fits in rows. A long section is cut into overlapping slabs, to use every core."""
    length, width = call.shape[0], math.prod(call.shape[1:])
    count = max(round(length / _SLAB), 1)
    edges = np.linspace(0, length, count + 1).astype(int)
    size = min(np.diff(edges).max() + HALO * min(count - 1, 2), length)
    (own, shared), solve = split(call.rows), _compiled(platform())

    def of_slab(low: int, high: int) -> Fit:
        first = int(np.clip(low - HALO, 0, length - size))
        rows = jax.tree.map(
            lambda x: x[first * width : (first + size) * width], (own, start, spread)
        )
        # Penalties between neighbours along this axis have one entry fewer.
        weights = jax.tree.map(
            lambda x: x[first : first + size + len(x) - length] if x.ndim else x, prior
        )
        found = solve(Section(call.scheme, rows[0], shared, *weights), *rows[1:], max_steps)
        kept = slice((low - first) * width, (high - first) * width)
        return jax.tree.map(lambda leaf: np.asarray(leaf)[kept], found)

    parts = run_together([functools.partial(of_slab, *span) for span in itertools.pairwise(edges)])
    return jax.tree.map(lambda *leaves: np.concatenate(leaves), *parts)


def _together(section: Section, start: Array, spread: Array, max_steps: Array) -> Fit:
    """The fits in rows, from a start in rows, given the covariances of the logarithms."""
    grid = section.gaussian.shape[:-2]
    start, spread = (rows.reshape(grid + rows.shape[1:]) for rows in (start, spread))
    u, _, steps, converged = newton.minimise(section, start, _ACCURACY, max_steps)

    def of_one(data: Likelihood, u: Array, spread: Array, alone: Array) -> Fit:
        answer = Answer(u, spread, data.residuals(u), steps, converged, farthest(alone))
        return conclude(section.scheme, data.gather, jnp.int8(0), answer)

    fit = section.each(of_one, u, spread, start)
    return jax.tree.map(lambda leaf: leaf.reshape(-1, *leaf.shape[len(grid) :]), fit)


@functools.cache
def _compiled(platform: str) -> Callable[..., Fit]:
    return jax.jit(_together, compiler_options=compiler_options(platform))
