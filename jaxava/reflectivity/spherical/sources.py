"""A point source's arguments, checked and reduced to the one number that matters, kZ."""

from typing import NamedTuple

import numpy as np

from jaxava._arrays import Numeric, as_array, is_traced
from jaxava.reflectivity.checks import check_angles
from jaxava.reflectivity.spherical.spectra import Spectrum

_WIDEST = 80.0
_LEAST_KZ = 5.0
_MOST_KL, _MOST_KL_OF_A_WAVELET = 200_000, 50_000  # L is the length of the widest ray.
_MOST_SAMPLES = 4096


class Source(NamedTuple):
    """A source: "mono", "ricker" or samples, and kZ at its frequency, its peak or Nyquist's."""

    wavelet: str | tuple[float, ...]
    kz: float

    def spectrum(self) -> Spectrum | None:
        if isinstance(self.wavelet, tuple):
            return Spectrum.of_samples(np.array(self.wavelet), self.kz)
        return Spectrum.of_ricker(self.kz) if self.wavelet == "ricker" else None


def checked_rays(angles: Numeric) -> np.ndarray:
    """The size of each angle in radians, (n_angles,); NaN where it is missing."""
    check_angles(angles)
    _refuse_traced("angles", angles)
    degrees = np.abs(np.atleast_1d(as_array(angles, float)))
    if degrees.ndim > 1:
        raise ValueError(
            f"a point source's `angles` must be (n_angles,), the same for every interface; got "
            f"{degrees.shape}"
        )
    if np.isnan(degrees).all():
        raise ValueError("`angles` must hold at least one angle that is not NaN")
    if (largest := np.nanmax(degrees)) > _WIDEST:
        raise ValueError(f"a point source's `angles` may be {_WIDEST:g}° at most; got {largest:g}")
    return np.radians(degrees)


def checked_source(
    widest: float,
    depth: float,
    velocity: float,
    frequency: float | None,
    wavelet: Numeric,
    dt: float | None,
) -> Source:
    """The source, if the quadrature can serve it for rays up to `widest` radians."""
    depth, velocity = _positive("depth", depth, "m"), _positive("velocity", velocity, "m/s")
    if velocity < 20 < depth:
        raise ValueError(f"`velocity` must be in m/s; got {velocity:g}, which looks like km/s")
    kz_per_hertz = 4 * np.pi * depth / velocity
    shape, hertz = _checked_wavelet(frequency, wavelet, dt)
    source = Source(shape, kz_per_hertz * hertz)
    spectrum = source.spectrum()
    mean, top = (source.kz, source.kz) if spectrum is None else spectrum.mean_and_top()
    timing = f"`frequency` {hertz:g} Hz" if dt is None else f"`dt` {dt:g} s"
    given = f"`depth` {depth:g} m, `velocity` {velocity:g} m/s and {timing}"
    if mean < _LEAST_KZ:
        hint = "`depth` is not in km, nor " + ("`frequency` in kHz" if dt is None else "`dt` in ms")
        raise ValueError(
            f"{given} put the source {mean / (4 * np.pi):.3g} wavelengths above the interface, but "
            f"it must be {_LEAST_KZ / (4 * np.pi):.3g} or more; check that {hint}"
        )
    most = _MOST_KL if spectrum is None else _MOST_KL_OF_A_WAVELET
    if (path := top / np.cos(widest)) > most:
        advice = "narrow the `angles`" if dt is None else "filter the `wavelet`"
        raise ValueError(
            f"{given} make the widest ray {path / (2 * np.pi):,.0f} wavelengths long at "
            f"{top / kz_per_hertz:.4g} Hz, but it may be {most / (2 * np.pi):,.0f} at most; check "
            f"their units, {advice}, or use plane waves"
        )
    return source


def _checked_wavelet(
    frequency: float | None, wavelet: Numeric, dt: float | None
) -> tuple[str | tuple[float, ...], float]:
    """The wavelet in a form that can be hashed, and the frequency that sets its scale."""
    kinds = "`wavelet` must be 'ricker', 'mono', or samples (n,) with their interval `dt`"
    if isinstance(wavelet, str) or wavelet is None:
        if wavelet not in ("ricker", "mono"):
            raise ValueError(f"{kinds}; got {wavelet!r}")
        if dt is not None:
            raise ValueError(f"`dt` is for a `wavelet` of samples; {wavelet!r} takes a `frequency`")
        return wavelet, _positive("frequency", frequency, "Hz")
    _refuse_traced("wavelet", wavelet)
    if np.iscomplexobj(wavelet) or np.ndim(wavelet) != 1:
        raise ValueError(f"{kinds}; got {np.asarray(wavelet).dtype} of shape {np.shape(wavelet)}")
    if frequency is not None:
        raise ValueError("a `wavelet` of samples has its own spectrum; give `dt`, not `frequency`")
    interval = _positive("dt", dt, "s")
    if interval >= 0.1:
        raise ValueError(f"`dt` must be in seconds; got {interval:g}, which looks like ms")
    samples = as_array(wavelet, float)
    if not (np.isfinite(samples).all() and samples.any()):
        raise ValueError("the samples of `wavelet` must be finite, and not all 0")
    samples = np.trim_zeros(samples / np.abs(samples).max())
    if len(samples) > _MOST_SAMPLES:
        raise ValueError(f"`wavelet` may have {_MOST_SAMPLES} samples at most; got {len(samples)}")
    return tuple(samples.tolist()), 0.5 / interval


def _positive(name: str, value: Numeric, unit: str) -> float:
    _refuse_traced(name, value)
    is_number = np.ndim(value) == 0 and np.asarray(value).dtype.kind in "iuf"
    if not (is_number and 0 < value < np.inf):
        got = f"shape {np.shape(value)}" if np.ndim(value) else value
        raise ValueError(f"`{name}` must be one positive number, in {unit}; got {got}")
    return float(value)


def _refuse_traced(name: str, value: Numeric) -> None:
    if is_traced(value):
        raise TypeError(f"`{name}` cannot be traced; make the point source outside `jit` or `grad`")
