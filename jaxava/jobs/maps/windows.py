"""A value for each trace of a volume, from a time or a window, read a block at a time."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr

from jaxava._assumptions import assume
from jaxava.interpretation.windows import Errors, Statistic, over_window
from jaxava.jobs.blocks import Tiling
from jaxava.jobs.maps.results import DIRECTIONS, data_share, place_dims, settings_of, values_of
from jaxava.seismic.places import LINES, MAP, name_of
from jaxava.seismic.surfaces import times_near_picks

_SAMPLES_PER_BLOCK = 2**22
_HIGHEST_PEAK = 0.25  # Of any likely wavelet, in cycles per sample.
_TITLES = {"mean": "mean", "rms": "RMS", "min": "minimum", "max": "maximum"}


@dataclasses.dataclass(frozen=True)
class Window:
    """Where in each trace a value is taken. All times are in ms.

    Attributes:
        horizons: What reads each: one to follow, or a top and a base.
        time: That of a slice.
        shift: Moves the horizons down.
        window: The first and last time; with horizons, after the top and after the base.
        max_gap: As for `times_near_picks`.
    """

    horizons: Sequence[Callable[[], xr.Dataset]] = ()
    time: float | None = None
    shift: float = 0.0
    window: tuple[float, float] | None = None
    statistic: Statistic = "mean"
    max_gap: float | None = None

    def __post_init__(self) -> None:
        if not np.isfinite([self.time or 0, self.shift, *(self.window or ())]).all():
            raise ValueError("`time`, `shift` and `window` must be finite times in ms")
        if len(self.horizons) > 2:
            raise ValueError("give one `horizon` to follow, or two for a top and a base")
        if self.time is not None and (self.horizons or self.window):
            raise ValueError("`time` is a slice, so it takes no `horizon` or `window`")
        if not self.horizons and (self.shift or self.max_gap is not None):
            raise ValueError("`shift` and `max_gap` need a `horizon`")
        if self.window and len(self.horizons) < 2 and self.window[0] > self.window[1]:
            raise ValueError("`window` must run from an earlier time to a later one")
        if self.statistic != "mean" and not self.is_thick:
            raise ValueError("`statistic` needs a `window`, or two horizons")

    @property
    def is_given(self) -> bool:
        return bool(self.horizons or self.window) or self.time is not None

    @property
    def is_thick(self) -> bool:
        return self.window is not None or len(self.horizons) == 2


class Extraction:
    """A window laid on a volume.

    Attributes:
        ends: (2, ...): its first and last time at each place; NaN where it has no value.
        span: From where to where it reaches, in words.
        title: What is taken, in words.
    """

    def __init__(self, volume: xr.Dataset, like: str, window: Window) -> None:
        """`like` names a variable with a value for each place and time."""
        self.volume, self.like, self.window = volume, like, window
        self.dims, self.times = place_dims(volume[like]), volume["time"].values.astype(float)
        if not (np.diff(self.times) > 0).all():
            raise ValueError("the volume's times must rise")
        horizons = [read() for read in window.horizons]
        offsets = np.add(window.window or [window.time or 0] * 2, window.shift)
        gathers = self._gathers()
        found = [times_near_picks(gathers, h, window.max_gap) for h in horizons]
        found = found or [np.zeros(len(gathers))]
        self.ends = self._usable(np.array([found[0], found[-1]]) + offsets[:, None])
        self.ends = self.ends.reshape(2, *(volume.sizes[dim] for dim in self.dims))

        def where(k: int) -> str:
            shift = f" {'−' if offsets[k] < 0 else '+'} {abs(offsets[k]):g} ms" * bool(offsets[k])
            return name_of(horizons[k]) + shift if horizons else f"{offsets[k]:g} ms"

        span = f"from {where(0)} to {where(-1)}"
        if len(horizons) == 1:
            span = f"from {offsets[0]:g} to {offsets[1]:g} ms below {name_of(horizons[0])}"
        self.span = span
        self.title = f"{_TITLES[window.statistic]} {span}" if window.is_thick else f"at {where(0)}"

    def _gathers(self) -> xr.DataArray:
        sizes = {dim: self.volume.sizes[dim] for dim in self.dims}
        known = (name for name in (*LINES, *MAP) if name in self.volume.coords)
        coords = {
            n: ("gather", self.volume[n].variable.set_dims(sizes).values.ravel()) for n in known
        }
        if self.window.horizons and not all(np.isfinite(v).all() for _, v in coords.values()):
            raise ValueError("some traces have no position, so no horizon can be laid on them")
        return xr.DataArray(np.zeros(np.prod([*sizes.values()], dtype=int)), coords, "gather")

    def _usable(self, ends: np.ndarray) -> np.ndarray:
        """Part of a window would pass for the whole, so one that leaves the volume is dropped."""
        span, slack = f"{self.times[0]:g} to {self.times[-1]:g} ms", 1e-6
        is_outside = (ends[0] < self.times[0] - slack) | (ends[1] > self.times[-1] + slack)
        is_crossed = ends[0] > ends[1]
        faults = {
            f"the times asked for reach outside the volume's {span}": is_outside & ~is_crossed,
            "the base lies above the top": is_crossed,
        }
        usable = np.where(is_outside | is_crossed | np.isnan(ends).any(axis=0), np.nan, ends)
        if np.isnan(usable).all():
            found = [fault for fault, where in faults.items() if where.any()]
            raise ValueError(" or ".join(found) or "the two horizons share no trace")
        for fault, where in faults.items():
            if where.any():
                assume(f"{where.sum():,} of {where.size:,} traces were left out, as {fault}")
        return usable

    def take(self, volume: xr.Dataset, name: str, is_class: bool = False) -> np.ndarray:
        """An attribute's values, deviations and data shares, (3, ...); NaN where unknown.

        `volume` is the one that the window was laid on, or one angle of it.
        """
        is_class |= name in DIRECTIONS  # Midway between 179° and 1° lies 0°, not 90°.
        if is_class and self.window.is_thick:
            raise ValueError(f"{name} has no mean; take it at a `time` or along one `horizon`")
        found = np.full((3, *self.ends.shape[1:]), np.nan)
        samples = np.interp(self.ends, self.times, np.arange(len(self.times)))
        samples = samples.round(0 if is_class else 6)
        points = _SAMPLES_PER_BLOCK // len(self.times) or 1
        tiling = Tiling.over(self.volume[self.like], self.dims, points)
        for region in map(tiling.region, range(len(tiling))):
            ends = samples[:, *region.values()]
            if (is_live := np.isfinite(ends[0])).any():
                start, stop = int(np.nanmin(ends)), int(np.ceil(np.nanmax(ends))) + 1
                block = volume.isel(region | {"time": slice(start, stop)})
                traces = _traces(block.transpose(*self.dims, ...), name)[:, is_live]
                found[:, *region.values()][:, is_live] = over_window(
                    traces, ends[:, is_live] - start, self.window.statistic
                )
        if self.window.is_thick and self.window.statistic in ("mean", "rms"):
            self._allow_for_averaging(name, found, samples[1] - samples[0] + 1)
        return found

    def _allow_for_averaging(self, name: str, found: np.ndarray, counts: np.ndarray) -> None:
        if np.isnan(found[1]).all():
            return
        tie, is_known = settings_of(self.volume).get("tie") or {}, np.isfinite(found).all(axis=0)
        if "correlation_samples" not in tie or not is_known.any():
            bound = "is an upper bound, as the correlation of its samples is not known"
            assume(f"the deviation of {name} over a window {bound}", doubtful=False)
            return
        frequency = tie.get("frequency_hz", 0) * np.ptp(self.times[:2]) / 1000
        if not frequency:
            caution = "so deviations and hatching over a window err on the side of caution"
            assume(f"the volumes do not record their wavelet's band, {caution}", doubtful=False)
        errors = Errors(tie["correlation_samples"], frequency or _HIGHEST_PEAK)
        factor, found[2, is_known] = errors.of_mean(found[2, is_known], counts[is_known])
        found[1, is_known] *= factor


def _traces(block: xr.Dataset, name: str) -> np.ndarray:
    """An attribute's values, deviations and data shares, (3, ..., n_times)."""
    for each in {name, f"{name}_std"} & set(block):
        block[each] = block[each].compute()  # Each is used twice, and would be read twice.
    values, share = values_of(block, name).values, data_share(block, name)
    std = block[f"{name}_std"].values if f"{name}_std" in block else np.nan
    return np.array(
        np.broadcast_arrays(values.real, std, np.nan if share is None else share), float
    )
