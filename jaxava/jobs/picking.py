"""Amplitudes along a horizon, block by block."""

import dataclasses
import functools
from collections.abc import Callable
from typing import get_args

import numpy as np
import xarray as xr

from jaxava._assumptions import assume
from jaxava.io.provenance import describe, stamp
from jaxava.jobs.blocks import Mapper, Tiling, labelled
from jaxava.jobs.gather_source import GatherSource
from jaxava.reflectivity.checks import Mode, check_mode
from jaxava.reflectivity.exact import zoeppritz
from jaxava.reflectivity.media import Ratios
from jaxava.seismic import picking
from jaxava.seismic.analytic import REACH, Amplitude, quadrature
from jaxava.seismic.surfaces import gather_at, times_near_picks
from jaxava.wells import blocking

_SAMPLES_PER_BLOCK = 2**23


@dataclasses.dataclass(frozen=True)
class Picking:
    """How amplitudes are taken.

    Attributes:
        snap: Move to the strongest "peak" or "trough" of the stack within `reach` ms.
        each_angle: Snap every trace by itself. That follows moveout, but hides polarity reversals.
        scale: Multiplies the amplitudes; negative for reversed polarity.
        max_gap: The widest gap in the horizon to fill, in traces; by default three times the usual.
        amplitude: The trace's "real" value, its "envelope", or "complex", for exp(-iωt).
    """

    mode: Mode = "pp"
    snap: picking.Event | None = None
    reach: float = 12.0
    each_angle: bool = False
    scale: float = 1.0
    max_gap: float | None = None
    amplitude: Amplitude = "real"

    def __post_init__(self) -> None:
        check_mode(self.mode)
        if not 0 < self.reach <= 200:
            raise ValueError(f"`reach` must be above 0 and at most 200 ms; got {self.reach}")
        if self.amplitude not in (kinds := get_args(Amplitude)):
            raise ValueError(f"`amplitude` must be among {kinds}; got {self.amplitude!r}")


def along_horizon(
    gathers: xr.DataArray,
    horizon: xr.Dataset | float,
    reach: float,
    max_gap: float | None = None,
    is_real: bool = False,
) -> xr.Dataset:
    """The gathers that the horizon meets, cut to the times near it, with its time at each.

    Less is kept if the amplitude to be picked `is_real`, since a phase needs a longer trace.
    """
    times, axis = times_near_picks(gathers, horizon, max_gap), gathers["time"].values
    if len(axis) < 2:
        raise ValueError("the traces have one sample, so there is nothing to pick between")
    met = np.flatnonzero((times >= axis[0]) & (times <= axis[-1]))
    if not met.size:
        raise ValueError(
            f"the horizon lies at {np.nanmin(times):g} to {np.nanmax(times):g} ms, "
            f"outside the traces' {axis[0]:g} to {axis[-1]:g} ms"
        )
    if outside := np.isfinite(times).sum() - met.size:
        count, span = f"{outside:,} of {len(times):,} traces", f"{axis[0]:g} to {axis[-1]:g} ms"
        assume(f"{count} were left out, as the horizon lies outside their {span}")
    margin = reach + REACH * (not is_real) + (picking.HALF_WIDTH + 1) * (axis[1] - axis[0])
    window = slice(*np.searchsorted(axis, [times[met].min() - margin, times[met].max() + margin]))
    near = gathers.isel(gather=met if met.size < len(times) else slice(None), time=window)
    return xr.Dataset({"gathers": near, "horizon": ("gather", times[met])})


def open_along(
    files: GatherSource,
    horizon: Callable[[], xr.Dataset] | float,
    reach: float,
    max_gap: float | None = None,
    is_real: bool = False,
) -> xr.Dataset:
    """`along_horizon` for gathers in files, and a time or a function that reads the horizon."""
    gathers, times = files.open(by_azimuth=True), horizon() if callable(horizon) else horizon
    return along_horizon(gathers, times, reach, max_gap, is_real)


def at_well(near: xr.Dataset, files: GatherSource, at: tuple[float, float] | None) -> xr.Dataset:
    """The well's gather, out of what `open_along` gave for these `files`."""
    try:
        return gather_at(near, at)
    except ValueError:
        gather_at(files.open(by_azimuth=True), at)  # It says so if there is no such gather.
    problem = "the horizon has no time within the traces at the well's gather"
    raise ValueError(f"{problem}; pick it there, or fill its gaps with `max_gap=inf`")


def calibration(
    near: xr.Dataset, how: Picking, logs: xr.Dataset, top: float | xr.DataArray, block: float
) -> dict[str, float]:
    """The scale that turns the picks of one gather into the coefficients of a well.

    Args:
        top: The horizon's depth in the well; or the two-way time of each log sample, to take the
            strongest interface within the reach.
        block: The metres of log to average on each side of it.
    """
    picks = pick_block(dataclasses.replace(how, amplitude="real"), {}, near).isel(gather=0)
    depth, tops = logs["depth"].values, np.atleast_1d(top)
    if np.ndim(top):
        timed, times = np.isfinite(tops), picks["time"].values + np.linspace(-1, 1, 49) * how.reach
        tops = np.interp(times, tops[timed], depth[timed], np.nan, np.nan)
    tops = tops[(tops > depth[0]) & (tops < depth[-1])]
    if not tops.size:
        raise ValueError(f"the horizon lies outside the logs, {depth[0]:g} to {depth[-1]:g} m")
    sides = [blocking.block(logs.sel(depth=slice(z - block, z + block)), tops=[z]) for z in tops]
    ratios = Ratios(*np.hstack([np.array(blocking.interfaces(pair)) for pair in sides]))
    curves = np.asarray(zoeppritz(ratios, picks["angle"].values, how.mode))

    # Wells and seismic seldom tie exactly, and a few ms off, the logs may show no interface.
    strongest = np.nansum(curves**2, axis=1).argmax()
    top, expected = tops[strongest], curves[strongest]
    scale, misfit = picking.calibrate(picks[how.mode].values, expected)
    return {"scale": scale, "misfit": misfit, "depth": float(top)}


def picker(
    source: xr.Dataset, how: Picking, notes: dict | None = None, points: int | None = None
) -> Mapper:
    """The work of picking what `along_horizon` gave. `notes` join the stored settings."""
    each = source.sizes["angle"] * max(source.sizes["time"], 8 * picking.HALF_WIDTH)
    tiling = Tiling.over(source["gathers"], ("gather",), points or _SAMPLES_PER_BLOCK // each or 1)
    attrs = stamp("picks", dataclasses.asdict(how) | (notes or {}))
    return Mapper(functools.partial(pick_block, how, attrs), tiling)


def pick_block(how: Picking, attrs: dict, block: xr.Dataset) -> xr.Dataset:
    """The picks (gather, angle) of a block of what `along_horizon` gave, and their times."""
    traces = block["gathers"].transpose("gather", "angle", "time").values
    axis = block["time"].values
    interval = axis[1] - axis[0]
    positions = (block["horizon"].values[:, None] - axis[0]) / interval
    if how.snap:
        if how.amplitude == "complex":
            assume("`snap` moves to a peak or trough, which removes the phase of complex picks")
        live = np.maximum(np.isfinite(traces).sum(axis=1, keepdims=True), 1)
        guide = traces if how.each_angle else np.nansum(traces, axis=1, keepdims=True) / live
        positions = picking.snap(guide, positions, how.snap, how.reach / interval)
    amplitudes = how.scale * picking.interpolate(traces, positions)
    amplitudes = amplitudes.astype(traces.dtype)
    if how.amplitude != "real":
        turned = how.scale * picking.interpolate(quadrature(traces, interval), positions)
        amplitudes = amplitudes - 1j * turned.astype(traces.dtype)  # The sign is for exp(-iωt).
    values = np.abs(amplitudes) if how.amplitude == "envelope" else amplitudes
    variables = {
        how.mode: (("gather", "angle"), values, describe(how.mode)),
        "time": ("gather", axis[0] + interval * np.median(positions, axis=1), describe("time")),
    }
    return labelled(block, ("gather", "angle"), variables, attrs)
