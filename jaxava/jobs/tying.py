"""A well tie as the dataset that `prestack` reads."""

import dataclasses
from pathlib import Path
from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from jaxava.io.backgrounds import say_gaps
from jaxava.io.provenance import describe, stamp
from jaxava.reflectivity.anisotropic.parameters import Thomsen
from jaxava.reflectivity.checks import Mode
from jaxava.reflectivity.media import Medium
from jaxava.seismic.wavelets import seconds
from jaxava.wells import blocking, given_wavelet, tie, tie_checks
from jaxava.wells.alignment import advanced
from jaxava.wells.depth_to_time import from_checkshots
from jaxava.wells.matching import Pairing
from jaxava.wells.thomsen import thomsen_in_time
from jaxava.wells.timing import Freedom, find_timing
from jaxava.wells.wavelet_fit import DELAY, FREQUENCY, PHASE

_POOR_MATCH = 0.6
_SHARED_NOISE = 0.3
_SEARCHING_WAVELET = 256  # ms. A short one would favour some delays over others.


@dataclasses.dataclass(frozen=True)
class Tying:
    """How a well is tied. Times are in ms.

    Attributes:
        max_shift: How far the logs may be moved.
        duration: Of the wavelet.
        smoothing: The standard deviation of the Gaussian that turns logs into the background.
        window: The times to use, if not all that the logs cover.
        max_stretch: How far logs that no checkshots time may be stretched, in per cent.
        align: Where shifts between stacks are measured: at the "well", at every "gather" as well,
            or "none".
    """

    mode: Mode = "pp"
    max_shift: float = 24.0
    duration: float = 200.0
    smoothing: float = 40.0
    window: tuple[float, float] | None = None
    max_stretch: float = 5.0
    align: Literal["gather", "well", "none"] = "gather"

    def __post_init__(self) -> None:
        if not (0 <= self.max_shift <= 500 and self.smoothing > 0):
            raise ValueError("`max_shift` must be 0 to 500 ms, and `smoothing` positive")
        if not 0 <= self.max_stretch <= 20:
            raise ValueError(f"`max_stretch` must be 0 to 20 per cent; got {self.max_stretch:g}")


def tie_well(
    gather: xr.DataArray,
    well: xr.Dataset,
    twt: ArrayLike,
    how: Tying,
    wavelet: xr.DataArray | None = None,
) -> xr.Dataset:
    """Tie one gather (angle, time) to a well whose depths have the two-way times `twt`.

    The wavelet is estimated, unless it is given as `io.read_wavelet` returns it. The logs may be
    stretched only if `twt` is from `io.two_way_time`, which notes where its times were measured.
    If the well has the logs `epsilon` and `delta`, its coefficients are those of VTI rock.
    """
    unchecked, twt = from_checkshots(twt), np.asarray(twt)
    if wavelet is not None:
        wavelet = given_wavelet.for_each_angle(wavelet, gather["angle"].values)
    is_logged = np.isfinite([twt + well[name].values for name in Medium._fields]).any(axis=0)
    furthest = float(np.abs(unchecked[is_logged]).max())
    whole = gather.transpose("angle", "time").sortby("angle").astype(float)
    gather = _near(whole, twt[is_logged], 2 * how.max_shift + furthest * how.max_stretch / 100, how)
    angles, times = gather["angle"].values, gather["time"].values
    interval = float(times[1] - times[0])

    def logs_after(shift: float, stretch: float) -> Medium:
        sampled = blocking.in_time(well, twt + shift + stretch * unchecked, times)
        return Medium(*(sampled[name].values for name in Medium._fields))

    def thomsen_after(shift: float, stretch: float) -> Thomsen | None:
        return thomsen_in_time(well, twt + shift + stretch * unchecked, times)

    def pair(shift: float, stretch: float, traces: np.ndarray = gather.values) -> Pairing:
        logs, thomsen = logs_after(shift, stretch), thomsen_after(shift, stretch)
        return Pairing.of(traces, angles, logs, interval, how.mode, thomsen)

    given = None if wavelet is None else given_wavelet.centred(wavelet.sel(angle=angles), interval)
    lags = _lags(interval, how.duration, given)
    traits = (DELAY,) * (how.align != "none") + (PHASE, FREQUENCY) * (given is None)
    may = Freedom(how.max_shift, how.max_stretch / 100, furthest, traits)
    timing = find_timing(
        pair, _lags(interval, max(how.duration, _SEARCHING_WAVELET), given), given, may
    )
    shift, stretch, fit = timing
    tie_checks.say_doubts(pair(shift, stretch), timing, may)

    late, logs, whole = fit.traits[DELAY], logs_after(shift, stretch), whole.sel(angle=angles)
    gather = whole.copy(data=advanced(whole.values, late / interval)).sel(time=times)
    found = tie.tie(pair(shift, stretch, gather.values), fit._replace(lags=lags))
    moved = twt + shift + stretch * unchecked
    filled = _filled(well, _depths(well, moved, times))
    result = _dataset(gather, found, logs, filled, how.smoothing / interval)
    for name, lag in [("top_depth", -interval / 2), ("base_depth", interval / 2)]:
        result[name] = "time", _depths(well, moved, result["time"].values + lag), describe("depth")
    if (thomsen := thomsen_after(shift, stretch)) is not None:
        for name, log in zip(Thomsen._fields[:2], thomsen):
            result[f"logged_{name}"] = "time", log[np.isin(times, result["time"])], describe(name)
    result["stack_shift"] = "angle", late, {"units": "ms"}
    result.attrs = stamp("tie", dataclasses.asdict(how)) | result.attrs
    result.attrs |= {"shift_ms": shift, "stretch_percent": 100 * stretch, "mode": how.mode}
    result.attrs |= {
        "align": how.align,
        "wavelet_source": "estimated" if given is None else "given",
    }
    result.attrs["well"] = well.attrs.get("well") or Path(well.attrs.get("source", "")).stem
    say_gaps(result, "the well")
    return result.assign_coords(lag=("lag", lags, {"units": "ms"})).dropna(
        "angle", subset=["sigma"]
    )


def _near(gather: xr.DataArray, logged: np.ndarray, margin: float, how: Tying) -> xr.DataArray:
    """The live traces, at the times that the logs could be moved to."""
    (first, last), top, base = how.window or (-np.inf, np.inf), logged.min(), logged.max()
    near = gather.sel(time=slice(max(top - margin, first), min(base + margin, last)))
    near = near.dropna("angle", how="all")
    if near.sizes["time"] < 2 or not near.sizes["angle"]:
        raise ValueError(f"the logs lie at {top:.0f} to {base:.0f} ms, where no trace is live")
    return near


def _lags(interval: float, duration: float, given: np.ndarray | None) -> np.ndarray:
    half = (len(seconds(interval, duration)) if given is None else given.shape[1]) // 2
    return interval * np.arange(-half, half + 1)


def _dataset(
    gather: xr.DataArray, found: tie.Tie, logs: Medium, filled: np.ndarray, smoothing: float
) -> xr.Dataset:
    """The tie and the well's prior, at the times that the logs cover."""
    background, covariance, correlation = tie.well_statistics(logs, smoothing, filled)
    variables: dict[str, tuple] = {
        "wavelet": (("angle", "lag"), found.wavelet),
        "phase": ("angle", found.phase, {"units": "degree"}),
        **{name: ("angle", getattr(found, name)) for name in ("scale", "match", "noise", "sigma")},
        **{name: ("time", log, describe(name)) for name, log in background._asdict().items()},
        **{f"logged_{name}": ("time", log, describe(name)) for name, log in logs._asdict().items()},
        "covariance": (("row", "column"), covariance),
        "observed": (gather.dims, gather.values),
        "synthetic": (gather.dims, found.synthetic),
    }
    facts = {
        "phase_degrees": float(np.median(found.phase)),
        "frequency_hz": float(np.median(found.frequency)),
        "correlation_samples": correlation,
        "noise_sharing": found.angle_correlation,
    }
    covered = np.flatnonzero(np.isfinite(logs).any(axis=0))
    return xr.Dataset(variables, gather.coords, facts).isel(time=slice(covered[0], covered[-1] + 1))


def _depths(well: xr.Dataset, twt: np.ndarray, times: np.ndarray) -> np.ndarray:
    timed = np.isfinite(twt)
    return np.interp(times, twt[timed], well["depth"].values[timed])


def _filled(well: xr.Dataset, depths: np.ndarray) -> np.ndarray:
    """The depths at which some log comes from a trend."""
    edges = (well[name].attrs.get("filled_depths", []) for name in Medium._fields)
    return np.any([np.searchsorted(each, depths) % 2 for each in edges], axis=0)


def tie_warnings(tied: xr.Dataset) -> list[str]:
    """What a user should know before trusting a tie."""
    found, scale = [], tied["scale"].values
    poor = (tied["match"].values < _POOR_MATCH) | (scale * np.median(scale) < 0)
    if poor.any():
        where, fix = tie_checks.listed(tied["angle"].values[poor]), "leave those out with `angles`"
        found.append(f"the logs do not explain the amplitudes at {where}°; {fix}")
    sizes = np.abs(scale[~poor])
    if sizes.size and sizes.max() > 2 * sizes.min():
        found.append(
            f"the scale varies {sizes.max() / sizes.min():.1f}-fold with angle, which the logs do "
            "not explain; check the gathers' balancing, or narrow `angles`"
        )
    if (sharing := tied.attrs["noise_sharing"]) > _SHARED_NOISE:
        found.append(
            f"noise is correlated between neighbouring angles ({sharing:.2f}), so "
            "they tell less than their number suggests; sigma is raised to allow for it"
        )
    return found
