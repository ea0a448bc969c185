"""Angle gathers from layers, by the convolutional model."""

from collections.abc import Callable
from typing import cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import Numeric, as_array, as_floats, namespace
from jaxava.reflectivity.anisotropic.parameters import LARGEST, Thomsen, check_thomsen
from jaxava.reflectivity.anisotropic.vti import VtiMode, vti_complex
from jaxava.reflectivity.checks import Mode, check_angles
from jaxava.reflectivity.exact import zoeppritz_complex
from jaxava.reflectivity.media import Medium, Ratios
from jaxava.reflectivity.stacks import Stacks
from jaxava.seismic.wavelets import Varying


def synthetic(
    layers: Medium,
    angles: Numeric,
    wavelet: Numeric,
    *,
    mode: Mode = "pp",
    model: Callable[[Ratios, Numeric], Array] | None = None,
    thomsen: Thomsen | None = None,
) -> Array:
    """Gathers (..., n_angles, n_times). Sample k holds the interface between layers k and k + 1.

    An interface with no coefficient, as beside a gap in the logs, is NaN at its own sample, and
    adds nothing to the others.

    Args:
        layers: Each field (..., n_times): one layer for each sample of PP two-way time. PS gathers
            are in PP time too. A Vs of 0 is water.
        angles: Degrees of incidence at every interface, (n_angles,) or (..., n_angles); or
            `Stacks` of those shapes.
        wavelet: (n,) or (n_angles, n), centred; or a `wavelets.Varying`.
        model: A `model(ratios, angles)`, such as an approximation, in place of the exact `mode`.
            The exact coefficients shift the wavelet's phase past a critical angle.
        thomsen: The layers' ε and δ, each a number or (..., n_times), for exact VTI coefficients
            of "pp" or "ps". The velocities are then the vertical ones, and the angles are phase
            angles in the layer above each interface. Water is isotropic whatever is given.
    """
    ends = list(angles) if isinstance(angles, Stacks) else [angles]
    for end in ends:
        check_angles(end)
    taps = wavelet.wavelets if isinstance(wavelet, Varying) else wavelet
    _, *arrays = as_floats(taps, *layers, *ends)
    logs, ends = jnp.broadcast_arrays(*arrays[:3]), jnp.broadcast_arrays(*arrays[3:])
    ends = [jnp.atleast_1d(end)[..., None, :] for end in ends]
    if thomsen is not None:
        if model is not None:
            raise ValueError("give a `model` or `thomsen`, not both")
        if (known := thomsen_logs(thomsen, logs[1])).shape[-1] > 1:  # Only ε or δ may have beds.
            logs = jnp.broadcast_arrays(*logs, known[..., 0, :])[:3]
    if not logs[0].ndim:
        raise ValueError("layers must have shape (..., n_times); got single numbers")
    bank = wavelet_bank(wavelet, (ends[0].shape[-1], logs[0].shape[-1]), logs[0].dtype)
    if model is not None and mode != "pp":
        raise ValueError(f"give a model or a mode, not both; got mode {mode!r}")
    ratios, degrees = Ratios.along(Medium(*logs)), Stacks(*ends) if len(ends) > 1 else ends[0]
    if thomsen is not None:
        found = vti_complex(ratios, degrees, cast(VtiMode, mode), *either_side(thomsen, logs[1]))
    elif model is not None:
        found = model(ratios, degrees)
    else:
        found = zoeppritz_complex(ratios, degrees, mode)
    return _through_wavelets(found, *bank)


def thomsen_logs(thomsen: Thomsen, vs: Numeric) -> Numeric:
    """ε and δ (..., 2, n_times) of layers with this Vs: 0 in water, and NaN if no rock has them."""
    check_thomsen(thomsen, "thomsen")
    xp, logs = namespace(thomsen, vs), [as_array(log, vs.dtype) for log in thomsen[:2]]
    try:
        *logs, vs = xp.broadcast_arrays(*logs, xp.atleast_1d(vs))
    except ValueError:
        got = f"got {logs[0].shape} and {logs[1].shape} for layers of {vs.shape}"
        raise ValueError(f"`thomsen` needs numbers, or a value for each layer; {got}") from None
    known = [xp.where((log > -0.5) & (log < LARGEST), log, np.nan) for log in logs]
    return xp.stack([xp.where(vs == 0, 0, log) for log in known], axis=-2)


def either_side(thomsen: Thomsen, vs: Numeric) -> tuple[Thomsen, Thomsen]:
    """The anisotropy above and below the n - 1 interfaces of layers with this Vs (..., n)."""
    logs = thomsen_logs(thomsen, vs)
    epsilon, delta = logs[..., 0, :], logs[..., 1, :]
    return Thomsen(epsilon[..., :-1], delta[..., :-1]), Thomsen(epsilon[..., 1:], delta[..., 1:])


def wavelet_bank(
    wavelet: Numeric, shape: tuple[int, ...], dtype: np.dtype
) -> tuple[Numeric, Numeric]:
    """Wavelets (k, n_angles, n) and their shares (k, n_times), for a gather of this shape."""
    given = wavelet if isinstance(wavelet, Varying) else Varying(as_array(wavelet)[None], [0])
    taps, samples = as_array(given.wavelets, dtype), np.asarray(given.samples, float)
    if not taps.size or taps.ndim < 2 or taps.shape[1:-1] not in ((), (1,), shape[:1]):
        raise ValueError(f"the wavelet must be (n,) or ({shape[0]}, n); got {taps.shape[1:]}")
    if samples.shape != taps.shape[:1] or not (np.diff(samples) > 0).all():
        raise ValueError(f"{len(taps)} wavelets need as many rising samples; got {samples}")
    taps = taps.reshape(len(taps), -1, taps.shape[-1])
    blend = np.array([np.interp(np.arange(shape[1]), samples, one) for one in np.eye(len(taps))])
    bank = namespace(taps).broadcast_to(taps, (len(taps), shape[0], taps.shape[-1]))
    return bank, blend.astype(dtype)


@jax.jit
def _through_wavelets(coefficients: Array, wavelets: Array, blend: Array) -> Array:
    series = jnp.swapaxes(coefficients, -1, -2)
    series = jnp.pad(series, [(0, 0)] * (series.ndim - 1) + [(0, 1)])
    gaps = jnp.isnan(series)
    parts = blend[:, None] * jnp.where(gaps, 0, series)[..., None, :, :]
    return jnp.where(gaps, jnp.nan, convolve(parts, wavelets).sum(axis=-3))


def convolve(series: Array, wavelet: Array) -> Array:
    """Along the last axis, keeping its length. A complex series has the phase of exp(-iωt)."""
    n_times, n = series.shape[-1], wavelet.shape[-1]
    shifts_phase = jnp.iscomplexobj(series)
    size = _fast_length(n_times + n * (4 if shifts_phase else 1))
    spectrum = jnp.fft.rfft(series.real, size)
    if shifts_phase:  # A forward FFT has the opposite convention.
        spectrum -= 1j * jnp.fft.rfft(series.imag, size)
    centre = (n - 1) // 2
    full = jnp.fft.irfft(spectrum * jnp.fft.rfft(wavelet, size), size)
    return full[..., centre : centre + n_times]


def _fast_length(least: int) -> int:
    # SciPy has this, but importing its FFTs would slow every start of the package.
    return min(odd << (-(-least // odd) - 1).bit_length() for odd in (1, 3, 5, 9))
