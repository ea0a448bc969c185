"""The inversion of whole gathers, for Vp, Vs and density at every sample."""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple, get_args

import jax
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jaxava._arrays import Numeric
from jaxava.batching.rows import is_shared
from jaxava.inversion.checks import Angles, Sigma
from jaxava.inversion.errors.noise import Noise
from jaxava.inversion.fit import Fit
from jaxava.inversion.prestack import factored_search
from jaxava.inversion.prestack.anchored import Likelihood, Posterior
from jaxava.inversion.prestack.arguments import Arguments, Call, arrange
from jaxava.inversion.prestack.model import Gather, Scheme
from jaxava.inversion.prestack.results import (
    Answer,
    conclude,
    farthest,
    finished,
    in_logarithms,
    screened,
)
from jaxava.inversion.prestack.running import map_gathers
from jaxava.reflectivity.anisotropic.parameters import Thomsen
from jaxava.reflectivity.checks import Mode
from jaxava.reflectivity.media import Medium

Method = Literal["exact", "corrected", "linear", "anchored"]


class _Row(NamedTuple):
    gather: Gather
    scheme: Scheme
    max_steps: Numeric


def invert_gathers(
    gathers: ArrayLike | Mapping[str, ArrayLike],
    angles: Angles,
    *,
    wavelet: Numeric,
    background: Medium,
    covariance: ArrayLike,
    correlation: ArrayLike,
    sigma: Sigma | Noise | None = None,
    mode: Mode = "pp",
    method: Method = "anchored",
    max_steps: int = 200,
    thomsen: Thomsen | None = None,
) -> Fit:
    """The most probable layers under the model of `synthetic`, and their deviations.

    Each gather is fitted by itself, under a prior that is Gaussian in the logarithms of Vp, Vs
    and density. With the default method the result has derivatives by every array argument.

    Args:
        gathers: (..., n_angles, n_times), NaN where muted. They set the precision. To fit PP and
            PS together, give `{"pp": ..., "ps": ...}`, both in PP time. Then `angles`, `wavelet`
            and `sigma` may be such mappings too.
        angles: Degrees, (n_angles,) or (..., n_angles); or `Stacks` of those shapes.
        wavelet: (n,) or (n_angles, n), centred, and scaled to the gathers; or a `wavelets.Varying`.
        background: The prior's mean and the start; each field (..., n_times). Water stays water.
        covariance: (3, 3), of ln Vp, ln Vs and ln density about the background. It may be singular.
        correlation: The length, in samples, of that covariance's exponential decay along time.
        sigma: The deviation of white noise: a number, (n_angles,), or an array that broadcasts
            against the gathers. A `Noise` describes noise that is band-limited, or shared between
            angles. Whatever is None is estimated, once for the batch.
        mode: For a single array of gathers, "pp", or "ps" for converted waves in PP time.
        method: "anchored" fits the exact coefficients of the layers' contrasts, at the
            background's level of Vs/Vp. "exact" frees that level, which biases Vs upward. "linear"
            is Buland & Omre's solution, and "corrected" is theirs for the gathers less what linear
            coefficients leave out. Those three need one wavelet for all times, and white noise.
        max_steps: The most steps that a search may take.
        thomsen: The layers' known ε and δ, each a number or (..., n_times), for VTI coefficients.
            The velocities are then the vertical ones, and the angles are phase angles in the layer
            above each interface. A gather with a value that no rock has is `NOT_FINITE`.

    Returns:
        A `Fit` whose `params`, `std` and `data_share` are each a `Medium` of (..., n_times), in the
        background's units; `std / params` is the deviation of the logarithm. Its `covariance` is
        (..., n_times, 3, 3). `AT_BOUND` marks an answer with a critical angle within the data,
        `POOR_FIT` one whose residuals exceed the noise, and `PRIOR_CONFLICT` one with a layer over
        six of the prior's deviations from the background.
    """
    if method not in get_args(Method):
        raise ValueError(f"method must be one of {', '.join(get_args(Method))}; got {method!r}")
    given = gathers, angles, wavelet, background, covariance, correlation, sigma, mode
    call = arrange(Arguments(*given, thomsen), method)
    if method == "anchored":
        return finished(call, fit_alone(call, max_steps)[0])
    if call.rows.colour is not None or call.rows.wavelets.shape[1] > 1:
        raise ValueError(
            f"`method={method!r}` needs white noise and one wavelet for all times; "
            'use "anchored", or give `sigma` as a number'
        )
    rows = _Row(call.rows, call.scheme, np.array([max_steps], "int32"))
    one_system = method != "exact" and all(map(is_shared, jax.tree.leaves(call.rows[1:])))
    return finished(call, map_gathers(_factored, rows, vectorise=one_system))


def fit_alone(call: Call, max_steps: int) -> tuple[Fit, np.ndarray]:
    """Each gather's fit by the anchored method, and its u."""
    return map_gathers(_anchored, _Row(call.rows, call.scheme, np.array([max_steps], "int32")))


def _anchored(_: _Row) -> Callable[[_Row], tuple[Fit, Array]]:
    def fit(row: _Row) -> tuple[Fit, Array]:
        gather, failure = screened(row.gather)
        posterior = Posterior(Likelihood.of(row.scheme, gather))
        u, local, steps, converged = posterior.maximum(row.max_steps)
        spread = in_logarithms(gather, posterior.covariances(local.slopes))
        answer = Answer(u, spread, local.residuals, steps, converged, farthest(u))
        return conclude(row.scheme, gather, failure, answer), u

    return fit


def _factored(shared: _Row) -> Callable[[_Row], Fit]:
    """Gathers that share their whole problem share its factors too."""
    is_one = all(leaf is not None for leaf in shared.gather[1:-2])
    is_one &= shared.gather.thomsen is not None or not shared.scheme.is_vti
    common = factored_search.linearise(shared.scheme, shared.gather) if is_one else None

    def fit(row: _Row) -> Fit:
        gather, failure = screened(row.gather)
        first = common or factored_search.linearise(row.scheme, gather)
        answer = factored_search.search(row.scheme, gather, first, row.max_steps)
        return conclude(row.scheme, gather, failure, answer)

    return fit
