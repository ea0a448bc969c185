"""The known ε and δ of a survey: each a number, a volume, or the curves of its wells."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from scipy import interpolate

from jaxava._assumptions import assume
from jaxava.io import thomsen
from jaxava.io.datasets import open_dataset
from jaxava.io.thomsen import NAMES
from jaxava.jobs.gather_source import GatherSource
from jaxava.jobs.volumes.settings import WELLS, Prestack
from jaxava.jobs.volumes.wells import spread
from jaxava.reflectivity.anisotropic.parameters import Thomsen


def with_thomsen(
    survey: xr.Dataset, how: Prestack, files: Mapping[str, Path | GatherSource]
) -> xr.Dataset:
    """The survey with what `thomsen_of` needs: a variable for each, unless it is the wells'."""
    for name in NAMES:
        if name in files:
            survey = survey.merge(_volume(files[name], survey, name))
        elif (value := getattr(how, name)) != WELLS:
            thomsen.check_fractions(value, name, f"`{name}`")
            survey = survey.assign({name: value})
    if WELLS in (how.epsilon, how.delta):
        is_flat = not survey.sizes["guide"] and survey.sizes["gather"] > 1
        way = "at constant time" if is_flat else "along the horizons"
        taken = f"the wells' beds of anisotropy are carried {way}, unsmoothed"
        assume(taken + "; if they dip, give `horizon`" * is_flat, doubtful=is_flat)
    return survey.assign_attrs(is_vti=1)


def _volume(file: Path | GatherSource, survey: xr.Dataset, name: str) -> xr.Dataset:
    if isinstance(file, GatherSource):
        source, volume = file.paths[0].name, file.open()
        if volume.sizes["angle"] > 1:
            raise ValueError(f"{source} holds gathers; `{name}` needs one trace to a place")
        volume = volume.isel(angle=0, drop=True)
    else:
        source, volume = file.name, thomsen.variable_of(open_dataset(file), name, file.name)
    volume = thomsen.on_survey(volume, survey, source)
    thomsen.check_volume(volume, survey["gathers"], name, source, isinstance(file, GatherSource))
    found = xr.Dataset({name: volume.variable}, {"time": volume["time"].values})
    return found.rename(time=f"{name}_time")


def check_ties(how: Prestack, ties: Sequence[xr.Dataset], paths: Sequence[Path]) -> None:
    """Refuse wells that lack the curves wanted, and say if the ties took the rock otherwise."""
    given = [getattr(how, name) for name in NAMES]
    isotropic = ", ".join(p.name for p, tie in zip(paths, ties) if "logged_epsilon" not in tie)
    again = "tie each well again, with its own `epsilon` and `delta`"
    if how.epsilon is None:
        if any(np.nan_to_num(tie.get(f"logged_{name}", 0)).any() for tie in ties for name in NAMES):
            taken = "the rock is taken as isotropic, though it was not when the wells were tied"
            assume(f"{taken}; give `epsilon={WELLS!r}` and `delta={WELLS!r}`, or volumes of them")
    elif WELLS in given and isotropic:
        raise ValueError(f"there is no epsilon or delta in {isotropic}; {again}")
    elif not any(isinstance(value, str) for value in given):
        if any(given):
            taken = "epsilon and delta are the same in every bed, so they change little"
            assume(f"{taken}; it is their contrasts that reflect, so give volumes or curves")
    elif isotropic:
        taken = f"the wavelets of {isotropic} are used, though an isotropic tie"
        assume(f"{taken} takes some anisotropy into each angle's scale; {again}")


def thomsen_of(block: xr.Dataset, ties: list[xr.Dataset]) -> Thomsen | None:
    """Each field (gather, time), for a block of what `open_survey` gave; None if isotropic."""
    if not block.attrs.get("is_vti"):
        return None
    shape = block.sizes["gather"], block.sizes["time"]
    return Thomsen(*(np.broadcast_to(_field(block, ties, name), shape) for name in NAMES))


def _field(block: xr.Dataset, ties: list[xr.Dataset], name: str) -> np.ndarray:
    if name not in block:
        # Wells are blended in logarithms, and 1 + 2ε is the square of a ratio of velocities.
        curves = [1 + 2 * _bridged(tie[f"logged_{name}"]) for tie in ties]
        return (spread([np.tile(curve, (3, 1)) for curve in curves], block, ties)[0] - 1) / 2
    if not block[name].ndim:
        return block[name].values
    own = block[f"{name}_time"].values
    return _resampled(thomsen.as_fractions(block[name]), own, block["time"].values)


def _bridged(curve: xr.DataArray) -> np.ndarray:
    known = curve.dropna("time")
    return np.interp(curve["time"].values, known["time"].values, known.values)


def _resampled(traces: np.ndarray, own: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Traces (n, len(own)) at `times`: interpolated, and averaged where their samples are finer."""
    interval = times[1] - times[0]
    count = max(round(interval / np.diff(own).min()), 1)
    between = interpolate.make_interp_spline(own, traces, k=1, axis=1)
    lags = interval * ((np.arange(count) + 0.5) / count - 0.5)
    return np.mean([between((times + lag).clip(own[0], own[-1])) for lag in lags], axis=0)
