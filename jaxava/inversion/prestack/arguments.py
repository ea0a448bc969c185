"""The arguments that the inversions of gathers share, checked and arranged in rows."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import jax
import numpy as np
from jax import Array

from jaxava._arrays import Numeric, as_array, comes_from, float_dtype, is_traced, namespace
from jaxava.inversion.checks import by_mode, is_covariance, stacked
from jaxava.inversion.prestack import spectra
from jaxava.inversion.prestack.model import Gather, Scheme
from jaxava.inversion.prestack.noise import TraceNoise, checked_noise, with_noise
from jaxava.inversion.reporting.labels import labels_for, take_labels
from jaxava.inversion.shapes import broadcast, flatten_batch
from jaxava.reflectivity.anisotropic.parameters import Thomsen
from jaxava.reflectivity.checks import check_angles
from jaxava.reflectivity.media import Medium
from jaxava.reflectivity.stacks import Stacks, count_nodes
from jaxava.seismic.synthetics import thomsen_logs, wavelet_bank

if TYPE_CHECKING:
    import xarray as xr

_MUTE = 4  # So many exact zeros at an end of a trace are no chance.
_NEGLIGIBLE_TAIL = 3e-4  # Of the wavelet's peak.
_LEAST_INDEPENDENCE = 1e-4  # The smallest eigenvalue allowed to the prior's correlations.


class Arguments(NamedTuple):
    """As `invert_gathers` takes them."""

    gathers: Numeric
    angles: Numeric
    wavelet: Numeric
    background: Medium
    covariance: Numeric
    correlation: Numeric
    sigma: Numeric
    mode: str
    thomsen: Thomsen | None = None


class Call(NamedTuple):
    """Every leaf of `rows` has gathers along its first axis, or one entry that they all share.

    Attributes:
        shape: That of the batch.
        noise: By mode; whatever was not given has been estimated.
    """

    scheme: Scheme
    rows: Gather
    noise: dict[str, TraceNoise]
    shape: tuple[int, ...]
    labels: "xr.DataArray | None"


def arrange(given: Arguments, method: str) -> Call:
    """Raise for a wrong call. Values that are traced cannot be seen."""
    by_name = given.gathers if isinstance(given.gathers, Mapping) else {given.mode: given.gathers}
    if not by_name or set(by_name) - {"pp", "ps"}:
        raise ValueError(f"mode must be pp or ps; got {', '.join(map(repr, by_name)) or 'none'}")
    by_name, labels = _labelled(by_name, given.angles)
    dtype = float_dtype(*by_name.values())
    traces = {mode: as_array(values, dtype) for mode, values in sorted(by_name.items())}
    degrees = _nodes(by_mode("angles", given.angles, traces), traces, dtype)
    n_times = _common_length(traces)
    _check_for_zero_mutes(traces)
    wavelets, blend = _wavelets(by_mode("wavelet", given.wavelet, traces), traces, dtype)
    counts = tuple((mode, values.shape[-2]) for mode, values in traces.items())
    scheme = Scheme(counts, method, _reach(wavelets), given.thomsen is not None)

    logs = stacked("background", list(given.background), dtype)
    logs = namespace(logs).atleast_2d(logs).swapaxes(-1, -2)
    broadcast({"gathers": (n_times,), "background": logs.shape[-1:]})
    logs = namespace(logs).broadcast_to(logs, (*logs.shape[:-1], n_times))
    factor, lag = _factor(as_array(given.covariance, dtype)), _lag(given.correlation, dtype)
    steady = jax.lax.stop_gradient((wavelets, lag)) if is_traced(wavelets, lag) else (wavelets, lag)
    typical = steady[0].reshape(-1, wavelets.shape[-1])
    typical = typical[(typical**2).sum(axis=1).argmax()]
    shares = spectra.variance_shares(typical, steady[1], scheme.reach, n_times)
    common = Gather(None, None, None, wavelets, blend, None, factor, lag, shares)

    noise = {
        mode: checked_noise(sigma, traces[mode], mode)
        for mode, sigma in by_mode("sigma", given.sigma, traces).items()
    }
    arrays = {"gathers": traces, "angles": degrees, "background": logs}
    arrays["sigma"] = {mode: each.levels(dtype) for mode, each in noise.items()}
    if given.thomsen is not None:
        arrays["thomsen"] = thomsen_logs(given.thomsen, logs[..., 1, :])
        _check_for_low_delta(logs, arrays["thomsen"])
    names = ["background", "thomsen", *(f"{name} {mode}" for name in arrays for mode in traces)]
    rows, shape = flatten_batch(arrays, "gathers", dict.fromkeys(names, 2))
    labels = None if labels is None else labels_for(shape, labels)
    return Call(scheme, *with_noise(scheme, _in_rows(rows, common), noise), shape, labels)


def _labelled(gathers: Mapping, angles: Numeric) -> tuple[dict, "xr.DataArray | None"]:
    """Any gathers from xarray with their angle and time last, and the batch's labels."""
    named = {mode: values for mode, values in gathers.items() if comes_from(values, "xarray")}
    time = {mode: "time" if "time" in v.dims else v.dims[-1] for mode, v in named.items()}
    tops = {m: v.isel({time[m]: 0}, drop=True) for m, v in named.items() if v.ndim > 1 and v.size}
    tops, labels = take_labels(tops, angles)
    return {**gathers, **{m: named[m].transpose(*tops[m].dims, time[m]) for m in tops}}, labels


def _check_for_zero_mutes(traces: dict[str, Array]) -> None:
    for mode, values in traces.items():
        if is_traced(values):
            continue
        ends = values[..., :_MUTE], values[..., -_MUTE:]
        if count := np.count_nonzero(~ends[0].any(axis=-1) | ~ends[1].any(axis=-1)):
            warnings.warn(
                f"{count:,} of the {mode} traces begin or end in exact zeros, which are fitted as "
                "amplitudes; if they are muted or dead, set them to NaN",
                stacklevel=4,
            )


def _check_for_low_delta(logs: Array, thomsen: Array) -> None:
    if not is_traced(logs, thomsen):
        vp, vs = logs[..., 0, :], logs[..., 1, :]
        if ((vs < vp) & ((1 + 2 * thomsen[..., 1, :]) * vp**2 <= vs**2)).any():
            limit = "-(1 - Vs²/Vp²)/2 in the background, which no rock allows"
            warnings.warn(f"gathers are not fitted where delta is below {limit}", stacklevel=4)


def _in_rows(rows: dict, common: Gather) -> Gather:
    xp, weights = namespace(rows), {}
    for mode, traces in rows["gathers"].items():
        muted = xp.isnan(traces) | xp.isnan(rows["angles"][mode]).any(axis=1)[..., None]
        if xp is np and (muted == muted[:1]).all():
            muted = muted[:1]
        unknown = xp.isnan(rows["sigma"][mode])
        with np.errstate(divide="ignore"):
            precision = 1 / xp.where(unknown, 1, rows["sigma"][mode])
        weights[mode] = xp.where(muted | unknown, 0, precision)

    def joined(by_name: dict[str, Array], axis: int) -> Array:
        parts = [by_name[mode] for mode in sorted(by_name)]
        count = 0 if min(map(len, parts)) == 0 else max(map(len, parts))
        return xp.concatenate([xp.broadcast_to(p, (count, *p.shape[1:])) for p in parts], axis)

    all_weights = joined(weights, 1)
    return jax.tree.map(lambda leaf: leaf[None], common)._replace(
        traces=xp.where(all_weights != 0, joined(rows["gathers"], 1), 0),
        weights=all_weights,
        degrees=xp.nan_to_num(joined(rows["angles"], 2)),
        background=rows["background"],
        thomsen=rows.get("thomsen"),
    )


def _nodes(angles: dict, traces: dict[str, Array], dtype: np.dtype) -> dict[str, Array]:
    """The angles (..., n_nodes, n_angles) at which each mode is modelled."""
    ranges = {}
    for mode, given in angles.items():
        low, high = (
            as_array(v, dtype) for v in (given if isinstance(given, Stacks) else [given] * 2)
        )
        for end in (low, high):
            check_angles(end)
            if traces[mode].ndim < 2 or end.shape[-1:] != traces[mode].shape[-2:-1]:
                got = f"{traces[mode].shape} at {end.shape}"
                raise ValueError(f"gathers must be (..., n_angles, n_times); got {got}")
        if not is_traced(low, high) and (low > high).any():
            raise ValueError(f"each stack's low angle must come first; got {low} to {high}")
        ranges[mode] = (low + high) / 2, high - low
    wide = [ranges[mode][1] for mode, given in angles.items() if isinstance(given, Stacks)]
    points = np.polynomial.legendre.leggauss(max(map(count_nodes, wide), default=1))[0]
    offsets = (points / 2).astype(dtype)[:, None]
    return {
        m: mid[..., None, :] + offsets * span[..., None, :] for m, (mid, span) in ranges.items()
    }


def _common_length(traces: dict[str, Array]) -> int:
    lengths = {values.shape[-1] for values in traces.values()}
    if len(lengths) > 1 or min(lengths) < 2:
        got = ", ".join(str(values.shape) for values in traces.values())
        raise ValueError(f"gathers must be (..., n_angles, n_times), with one n_times; got {got}")
    return lengths.pop()


def _wavelets(given: dict, traces: dict[str, Array], dtype: np.dtype) -> tuple[Array, Array]:
    """The `wavelets` and `blend` of a `Gather`."""
    banks = [wavelet_bank(given[mode], traces[mode].shape[-2:], dtype) for mode in traces]
    xp, half = namespace(banks), max(taps.shape[-1] for taps, _ in banks) // 2
    blends, parts = [blend for _, blend in banks], []
    changing, first = any(len(blend) > 1 for blend in blends), 0
    for taps, _ in banks:
        if not is_traced(taps) and not (np.isfinite(taps).all() and taps.any()):
            raise ValueError("the wavelet must be finite, and not all zero")
        # Modes may change at different times, so each is silent in the others' wavelets.
        others = (first, sum(map(len, blends)) - first - len(taps)) if changing else (0, 0)
        n = taps.shape[-1]
        parts.append(xp.pad(taps, [others, (0, 0), (half - (n - 1) // 2, half - n // 2)]))
        first += len(taps)
    return xp.concatenate(parts, axis=1), xp.concatenate(blends if changing else blends[:1])


def _reach(wavelets: Array) -> int:
    """How many samples on each side of the centre matter."""
    half = wavelets.shape[-1] // 2
    if is_traced(wavelets):
        return half
    strong = np.abs(wavelets) > _NEGLIGIBLE_TAIL * np.abs(wavelets).max(axis=-1, keepdims=True)
    return int(np.abs(np.nonzero(strong)[-1] - half).max())


def _factor(covariance: Array) -> Array:
    """The Cholesky factor. If one log follows from the others, it is given a little freedom."""
    xp, wrong = namespace(covariance), covariance.shape != (3, 3)
    if not wrong:
        variances = xp.maximum(xp.diag(covariance), 1e-12 * xp.trace(covariance))
        loosened = covariance + 2 * _LEAST_INDEPENDENCE * xp.diag(variances)
        wrong = not (is_traced(covariance) or is_covariance(loosened))
    if wrong:
        raise ValueError(f"covariance must be (3, 3) and positive semidefinite; got {covariance}")
    deviations = xp.sqrt(variances)
    least = xp.linalg.eigvalsh(covariance / xp.outer(deviations, deviations))[0]
    return xp.linalg.cholesky(xp.where(least > _LEAST_INDEPENDENCE, covariance, loosened))


def _lag(correlation: Numeric, dtype: np.dtype) -> Array:
    length = as_array(correlation, dtype)
    if length.ndim or not (is_traced(length) or 0 <= length < np.inf):
        raise ValueError(f"correlation must be a length in samples, 0 or more; got {correlation}")
    with np.errstate(divide="ignore"):
        return namespace(length).asarray(namespace(length).exp(-1 / length))
