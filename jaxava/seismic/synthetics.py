"""Angle gathers from layers, by the convolutional model."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array

from jaxava._arrays import Numeric, as_floats
from jaxava.reflectivity.checks import Mode, check_angles
from jaxava.reflectivity.exact import zoeppritz_complex
from jaxava.reflectivity.media import Medium, Ratios


def synthetic(
    layers: Medium,
    angles: Numeric,
    wavelet: Numeric,
    *,
    mode: Mode = "pp",
    model: Callable[[Ratios, Array], Array] | None = None,
) -> Array:
    """Gathers (..., n_angles, n_times). Sample k holds the interface between layers k and k + 1.

    An interface with no coefficient, as beside a gap in the logs, is NaN at its own sample, and
    adds nothing to the others.

    Args:
        layers: Each field (..., n_times): one layer for each sample of PP two-way time. PS gathers
            are in PP time too. A Vs of 0 is water.
        angles: Degrees of incidence at every interface, (n_angles,) or (..., n_angles).
        wavelet: (n,) or (n_angles, n), centred.
        model: A `model(ratios, angles)`, such as an approximation, in place of the exact `mode`.
            The exact coefficients shift the wavelet's phase past a critical angle.
    """
    check_angles(angles)
    *logs, degrees, wavelet = as_floats(*layers, angles, wavelet)
    logs, degrees = jnp.broadcast_arrays(*logs), jnp.atleast_1d(degrees)
    if not logs[0].ndim:
        raise ValueError("layers must have shape (..., n_times); got single numbers")
    check_wavelet(wavelet, degrees.shape[-1])
    if model is not None and mode != "pp":
        raise ValueError(f"give a model or a mode, not both; got mode {mode!r}")
    ratios, degrees = Ratios.along(Medium(*logs)), degrees[..., None, :]
    found = zoeppritz_complex(ratios, degrees, mode) if model is None else model(ratios, degrees)
    return _through_wavelet(found, wavelet)


def check_wavelet(wavelet: Array, n_angles: int) -> None:
    if not wavelet.size or wavelet.shape[:-1] not in ((), (1,), (n_angles,)) or not wavelet.ndim:
        raise ValueError(f"the wavelet must be (n,) or ({n_angles}, n); got {wavelet.shape}")


@jax.jit
def _through_wavelet(coefficients: Array, wavelet: Array) -> Array:
    series = jnp.swapaxes(coefficients, -1, -2)
    series = jnp.pad(series, [(0, 0)] * (series.ndim - 1) + [(0, 1)])
    gaps = jnp.isnan(series)
    return jnp.where(gaps, jnp.nan, convolve(jnp.where(gaps, 0, series), wavelet))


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
