"""The model of one gather: from layers to coefficients, through the wavelet, to white residuals.

The unknown u (3, n_times) is the layers' departure from the background, in units of the prior:
ln(layers / background) = factor @ u.
"""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import Numeric
from jaxava.reflectivity.anisotropic import vti_kernel
from jaxava.reflectivity.kernels import Ray, coefficient
from jaxava.reflectivity.media import Ratios
from jaxava.seismic.synthetics import convolve
from jaxava.solver.hints import materialise
from jaxava.solver.linalg import total
from jaxava.solver.normal import partials

_LEAST_COSINE = 0.03  # Slopes are infinite at a critical angle. The model stops just short of it.
_LONGEST_DIRECT = 45  # Longer filters are applied faster by FFT.

Sides = tuple[Numeric, Numeric]  # ε and δ (2, n_times) above each interface, and below it.


@jax.tree_util.register_static
@dataclasses.dataclass(frozen=True)
class Scheme:
    """What is fixed at compilation.

    Attributes:
        modes: Each mode with its number of angles. Their traces follow each other in one gather.
        reach: The samples on each side of the wavelet's centre that matter.
        is_vti: Whether the gathers have a `thomsen`.
    """

    modes: tuple[tuple[str, int], ...]
    method: str
    reach: int
    is_vti: bool = False

    @property
    def spans(self) -> dict[str, slice]:
        """Where each mode's traces lie."""
        ends = itertools.accumulate(count for _, count in self.modes)
        return {mode: slice(end - count, end) for (mode, count), end in zip(self.modes, ends)}


class Colour(NamedTuple):
    """How the noise is correlated."""

    filters: Array  # (n_angles, n): prediction-error filters along time, centred and causal
    variances: Array  # (n_angles, n, n): the noise's covariance at those lags
    sharing: Array  # (n_angles,): the correlation of each trace's noise with the one before


class Gather(NamedTuple):
    """One gather, and all that its posterior depends on."""

    traces: Numeric  # (n_angles, n_times), 0 where muted
    weights: Numeric  # (n_angles, n_times): 1 / sigma, and 0 where muted
    degrees: Numeric  # (n_nodes, n_angles): a stack is the mean over Gauss-Legendre nodes
    wavelets: Numeric  # (n_wavelets, n_angles, n), n odd
    blend: Numeric  # (n_wavelets, n_times): the share of each wavelet at each sample
    background: Numeric  # (3, n_times)
    factor: Numeric  # (3, 3): the Cholesky factor of the prior's covariance
    lag_correlation: Numeric  # the prior's correlation between neighbouring samples
    shares: Numeric  # (n_windows, n_frequencies): see `spectra.variance_shares`
    colour: Colour | None = None
    thomsen: Numeric = None  # (2, n_times): the known ε and δ; None for isotropic layers


def below(values: Array) -> Array:
    """Each sample's next; the last has itself, and so no contrast."""
    return jnp.concatenate([values[..., 1:], values[..., -1:]], axis=-1)


def previous(traces: Array) -> Array:
    """For each of the traces (..., n_angles, n), the one before; the first gets the last."""
    return jnp.roll(traces, 1, axis=-2)


def contrasts(values: Array) -> Array:
    return below(values) - values


def contrasts_adjoint(values: Array) -> Array:
    padded = jnp.pad(values[..., :-1], [(0, 0)] * (values.ndim - 1) + [(1, 1)])
    return padded[..., :-1] - padded[..., 1:]


def mixed(matrix: Array, rows: Array | Sequence[Array]) -> Array:
    """A small matrix times rows (k, n_times), in arithmetic that XLA fuses."""
    return total(matrix[:, k, None] * row for k, row in enumerate(rows))


def sides_of(gather: Gather) -> Sides | None:
    return None if gather.thomsen is None else (gather.thomsen, below(gather.thomsen))


def coefficients(
    scheme: Scheme, degrees: Array, ratios: Sequence[Array], sides: Sides | None
) -> Array:
    """The exact coefficients (n_angles, n_times) of interfaces whose ratios are (n_times,)."""
    shares = np.polynomial.legendre.leggauss(len(degrees))[1] / 2
    found = []
    for mode, span in scheme.spans.items():
        ray = Ray(*(part[..., None] for part in Ray.at(degrees[:, span])))
        if sides is None:
            at_nodes = coefficient(Ratios(*ratios), ray, mode, root=_cosine)
        else:
            at_nodes = vti_kernel.scattered(Ratios(*ratios), *sides, ray, root=_cosine)[mode]
        at_nodes = materialise(at_nodes) if len(shares) > 1 else at_nodes
        found.append(total(float(share) * each for share, each in zip(shares, at_nodes)))
    n_times = len(ratios[0])
    return jnp.where(np.arange(n_times) < n_times - 1, jnp.concatenate(found), 0)


@jax.custom_jvp
def _cosine(square: Array) -> Array:
    return jnp.sqrt(jnp.maximum(square, _LEAST_COSINE**2))


_cosine.defjvps(lambda change, root, x: change * jnp.where(x > _LEAST_COSINE**2, 0.5 / root, 0))


def anchored_series(scheme: Scheme, gather: Gather, changes: Array | Sequence[Array]) -> Array:
    """The coefficients when u has these contrasts, with Vs/Vp kept at the background's level.

    A higher level explains the same amplitudes by smaller contrasts, which a prior prefers. If it
    were free, the most probable layers would therefore have too high a Vs.
    """
    vp, vs, rho = mixed(gather.factor, changes)
    upper, lower = gather.background, below(gather.background)
    ratios = [
        lower[0] / upper[0] * jnp.exp(vp),
        upper[1] / upper[0] * jnp.exp((vp - vs) / 2),
        lower[1] / upper[0] * jnp.exp((vp + vs) / 2),
        lower[2] / upper[2] * jnp.exp(rho),
    ]
    return coefficients(scheme, gather.degrees, materialise(ratios), sides_of(gather))


def slopes_at(scheme: Scheme, gather: Gather, u: Array) -> Array:
    """The derivatives (3, n_angles, n_times) of the coefficients by the contrasts of u."""
    found = partials(lambda c: anchored_series(scheme, gather, c), list(materialise(contrasts(u))))
    return materialise(jnp.stack(materialise(found)))


@jax.custom_jvp
def filtered(traces: Array, taps: Array) -> Array:
    """Traces (n_angles, n_times), each convolved with its centred filter (n_angles, n)."""
    n, n_times = taps.shape[-1], traces.shape[-1]
    if n > _LONGEST_DIRECT:
        return materialise(convolve(traces, taps))
    padded = materialise(jnp.pad(traces, [(0, 0), (n // 2, n // 2)]))
    return materialise(total(taps[:, -1 - k, None] * padded[:, k : k + n_times] for k in range(n)))


# A sum of shifts runs fastest, but its transpose would take long to compile.
filtered.defjvps(
    lambda change, _, traces, taps: convolve(change, taps),
    lambda change, _, traces, taps: convolve(traces, change),
)


def through_wavelet(gather: Gather, series: Array) -> Array:
    if len(gather.wavelets) == 1:
        return filtered(series, gather.wavelets[0])
    return jax.vmap(filtered)(gather.blend[:, None] * series, gather.wavelets).sum(axis=0)


def through_wavelet_adjoint(gather: Gather, traces: Array) -> Array:
    flipped = gather.wavelets[..., ::-1]
    if len(flipped) == 1:
        return filtered(traces, flipped[0])
    return (gather.blend[:, None] * jax.vmap(filtered, (None, 0))(traces, flipped)).sum(axis=0)
