"""Thomsen's ε and δ as fractions: from a volume, or from the curves of a well."""

from collections.abc import Callable, Mapping

import numpy as np
import xarray as xr

from jaxava._assumptions import assume
from jaxava.io.backgrounds import in_time
from jaxava.io.text.cells import fold
from jaxava.reflectivity.anisotropic.parameters import LARGEST
from jaxava.seismic.places import LINES, MAP, extent, match

NAMES = ("epsilon", "delta")
_PER_CENT = ("%", "pct", "percent", "per cent")
_READ_AT_ONCE = 2**22  # Samples.
_RARE = 0.8
_NULL = 900  # Marks such as -999.25 and 1e30 are beyond this in size, and no per cent is.


def check_fractions(values: np.ndarray | float, name: str, source: str) -> None:
    """Raise for values of `name` that no rock has, such as those in per cent."""
    values, fix = np.ravel(values), "if it is per cent, divide it by 100"
    if (wrong := values[(values <= -0.5) | (values >= LARGEST)]).size:
        limits = f"{name} is a fraction, above -0.5 and under {LARGEST}"
        raise ValueError(f"{source} gives {max(wrong, key=abs):.4g}, but {limits}; {fix}")
    if (values >= _RARE).any():
        assume(f"{source} is taken as a fraction, though few rocks reach {_RARE}; {fix}")


def say_phase_angles(are_from_offsets: bool) -> None:
    taken = "the gathers' angles are taken as phase angles"
    if are_from_offsets:
        fix = "give vertical velocities, which are lower than those of moveout where delta > 0"
        assume(f"{taken}, though they come from isotropic rays; {fix}")
    else:
        assume(taken, doubtful=False)


def factor_of(values: xr.DataArray) -> float:
    """What turns the values into fractions. Only a unit that is stated makes them per cent."""
    return 0.01 if fold(str(values.attrs.get("units", ""))) in _PER_CENT else 1.0


def with_curves(
    well: xr.Dataset, given: Mapping[str, float | str], read: Callable[[str], xr.Dataset]
) -> xr.Dataset:
    """The well with `epsilon` and `delta`: each a number, or the name of a curve to `read`."""
    for name, value in given.items():
        if isinstance(value, str):
            values = _curve(read(value)[value], well, name)
        else:
            check_fractions(value, name, f"`{name}`")
            values = np.full(well.sizes["depth"], value)
        well = well.assign({name: ("depth", values)})
    return well


def _curve(curve: xr.DataArray, well: xr.Dataset, name: str) -> np.ndarray:
    source, has_vp = f"the curve {curve.attrs['curve']!r}", np.isfinite(well["vp"].values)
    if curve.dtype.kind != "f":
        raise ValueError(f"{source} holds words, so it cannot be `{name}`")
    fractions = factor_of(curve) * curve.values
    values = np.interp(well["depth"].values, curve["depth"].values, fractions, np.nan, np.nan)
    check_fractions(values, name, source)
    if (missing := np.isnan(values[has_vp]).mean()) > 0:
        fix = "fill it, with 0 where the rock is isotropic"
        lacks = f"{source} has no value along {100 * missing:.2g}% of the logs"
        if missing > 0.9:
            raise ValueError(f"{source} has almost no values along the logs; {fix}")
        left = "which the tie leaves out, and prestack bridges"
        assume(f"{lacks}, {left}; {fix}", doubtful=bool(missing > 0.01))
    return values


def variable_of(dataset: xr.Dataset, name: str, source: str) -> xr.DataArray:
    """The variable of this name; or else the only volume, unless that is the other parameter."""
    volumes = [str(n) for n, v in dataset.data_vars.items() if set(v.dims) == {"gather", "time"}]
    named = [each for each in volumes if each.lower() == name]
    if not named and len(volumes) == 1 and volumes[0].lower() not in NAMES:
        assume(f"{source}: its only volume, {volumes[0]!r}, is taken as {name}", doubtful=False)
        named = volumes
    if not named:
        held = f"it has {', '.join(map(str, dataset.data_vars)) or 'none'}"
        raise ValueError(f"{source} needs a variable {name} along gather and time ({held})")
    places = {n: dataset[n].variable for n in (*LINES, *MAP) if n in dataset.data_vars}
    return dataset[named[0]].assign_coords(places).transpose("gather", "time")


def on_survey(volume: xr.DataArray, survey: xr.Dataset, source: str) -> xr.DataArray:
    """The volume's trace at each gather, still lazy, at its own times around the survey's."""
    gathers, times = survey["gathers"], survey["time"].values
    rows = match(gathers, volume.coords.to_dataset()).rows
    if (rows < 0).any():
        lacks = f"{source} lacks {(rows < 0).sum():,} of the {len(rows):,} gathers' positions"
        grids = f"it has {extent(volume) or 'no positions'}, and they have {extent(gathers)}"
        raise ValueError(f"{lacks}: {grids}")
    try:
        volume = in_time(volume.isel(gather=rows).to_dataset(name="values"), times)["values"]
    except ValueError as error:
        raise ValueError(str(error).replace("the background", source)) from None
    own, wanted, interval = volume["time"].values, times[survey["wanted"].values], np.diff(times)[0]
    step = max(np.diff(own).max(), interval)
    if own[0] > wanted[0] + step or own[-1] < wanted[-1] - step:
        spans = f"{source} spans {own[0]:g} to {own[-1]:g} ms"
        raise ValueError(f"{spans}, not {wanted[0]:g} to {wanted[-1]:g}; narrow `window` to that")
    if step > 1.5 * interval:
        assume(f"{source} is sampled every {step:g} ms and is interpolated, which smooths its beds")
    near = np.flatnonzero(abs(own - own.clip(times[0], times[-1])) < 0.999 * step)
    return volume.isel(time=slice(near[0], near[-1] + 1))


def check_volume(
    volume: xr.DataArray, gathers: xr.DataArray, name: str, source: str, is_segy: bool
) -> None:
    """Read it all, so that a fault stops the job before it begins. Dead gathers need no values."""
    step, zeros = _READ_AT_ONCE // gathers[0].size + 1, 0
    for first in range(0, volume.sizes["gather"], step):
        values = volume[first : first + step].values
        blank = _muted(values) & is_segy
        null = ~(abs(values) < _NULL) & ~blank
        check_fractions(values[~null & ~blank] * factor_of(volume), name, source)
        rows = np.flatnonzero((null | blank).any(axis=1))
        rows = rows[~np.isnan(gathers[first + rows].values).all(axis=(1, 2))]
        if null[rows].any():
            row, sample = np.argwhere(null[rows])[0]
            where = _place(gathers[first + rows[row]], volume["time"].values[sample])
            fix = "fill it, with 0 where the rock is isotropic, or narrow `window`"
            raise ValueError(
                f"{source} has a null, {values[rows[row], sample]:g}, at {where}; {fix}"
            )
        zeros += len(rows)
    if zeros:
        which = f"{zeros:,} traces of {source} are blank, or begin or end in zeros"
        assume(f"{which}, and {name} is taken as 0 there; if those zeros are mutes, fill them")


def _muted(traces: np.ndarray) -> np.ndarray:
    """The NaN at either end of each trace, which is how zeros there are read from SEG-Y."""
    gaps, so_far = np.isnan(traces), np.logical_and.accumulate
    return so_far(gaps, axis=1) | so_far(gaps[:, ::-1], axis=1)[:, ::-1]


def _place(gather: xr.DataArray, time: float) -> str:
    names = LINES if any(gather[name] for name in LINES) else MAP
    return ", ".join([*(f"{name} {gather[name].item():.10g}" for name in names), f"{time:g} ms"])


def as_fractions(volume: xr.DataArray) -> np.ndarray:
    """The values of a volume that `check_volume` has passed, with 0 wherever it has none."""
    values = volume.values.astype(float)
    return np.where(abs(values) < _NULL, values, 0) * factor_of(volume)
