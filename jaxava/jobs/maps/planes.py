"""The attributes of a result that were asked for, each with one value for each place."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from jaxava._assumptions import assume
from jaxava.io.provenance import describe
from jaxava.jobs.maps.results import DIRECTIONS, data_share, derivable, place_dims, values_of
from jaxava.jobs.maps.windows import Extraction, Window
from jaxava.reflectivity.checks import MODES

_AVO_CLASSES = dict(enumerate(["No class", "Class I", "Class II", "Class III", "Class IV"]))
_OF_VOLUMES = ("ip", "is", "vp_vs")
_OF_FRACTURES = ("strike", "tangential_weakness", "normal_weakness", "anisotropic_gradient")
_ANGLES_SHOWN = 3


class Plane(NamedTuple):
    """An attribute in plan view.

    Attributes:
        values: With its name, units and positions; NaN where there is none.
        std: Its deviation, if that is known.
        share: The share of its prior variance that the data removed, if that is known.
        classes: The name of each value, if they are classes.
        where: The angle and time at which it was taken, in words.
    """

    values: xr.DataArray
    std: np.ndarray | None
    share: np.ndarray | None
    classes: dict[int, str] | None
    where: str

    @property
    def is_prior(self) -> np.ndarray | None:
        """Where a value is mostly the prior's."""
        return None if self.share is None else (self.share < 0.5) & self.values.notnull().values


def offered(result: xr.Dataset) -> list[str]:
    """The names that `planes` takes."""
    stored = [str(n) for n, v in result.variables.items() if v.dtype.kind in "fciu"]
    placed = [name for name in stored if place_dims(result[name]) or name == "time"]
    return placed + derivable(result)


def stored_name(result: xr.Dataset, name: str) -> str:
    """The name itself, unless it is that of a facies, which stands for its probability."""
    own = (str(n) for n, v in result.items() if v.attrs.get("facies") == name and "time" in v.dims)
    return name if name in result.variables else next(own, name)


def usual(result: xr.Dataset, has_window: bool = True) -> list[str]:
    """The attributes to draw when none is named."""
    estimates = [str(name) for name in result if f"{name}_std" in result]
    if result.attrs.get("jaxava_content") == "facies":
        kind = "probability" if has_window else "thickness"
        names = [
            str(n) for n in result if re.fullmatch(f"{kind}_.+|(pay|hydrocarbon)_{kind}", str(n))
        ]
        return names + estimates[:1] * has_window
    if fluids := [str(name) for name in result if str(name).startswith("probability_")]:
        return [*fluids, *["pay_probability"] * ("pay_probability" in result), *estimates[:1]]
    if not estimates and (modes := [mode for mode in MODES if mode in result]):
        return [*modes, *["time"] * ("time" in offered(result) and "time" not in result.dims)]
    if set(DIRECTIONS) <= set(result):
        return [name for name in _OF_FRACTURES if name in result]
    if set(_OF_VOLUMES) <= set(estimates):
        return [*_OF_VOLUMES]
    return estimates[:4] + ["avo_class"] * ("avo_class" in result)


def widest(result: xr.Dataset) -> str:
    """The name of an attribute that has every dimension of place and time."""
    ranks = {name: len(set(each.dims) - {"angle"}) for name, each in result.items()}
    return str(max(usual(result) or ranks, key=lambda name: ranks.get(name, 0)))


def planes(
    result: xr.Dataset, names: Sequence[str], window: Window, angles: Sequence[float] = ()
) -> Iterator[Plane]:
    """Each attribute; one that varies with angle is taken at `angles`, or else at a few."""
    has_angles = [name in result and "angle" in result[name].dims for name in names]
    if angles and not any(has_angles):
        raise ValueError(f"`angle` is for amplitudes, and {names[0]} does not vary with angle")
    extraction = _extraction(result, names, window)
    for name, by_angle in zip(names, has_angles):
        if not by_angle:
            yield _plane(result, name, extraction)
            continue
        for index in _angle_indices(result, angles):
            plane = _plane(result.isel(angle=index), name, extraction)
            yield plane._replace(where=f"{_angle_label(result, index)} {plane.where}".strip())


def _extraction(result: xr.Dataset, names: Sequence[str], window: Window) -> Extraction | None:
    if "time" not in result.dims:
        if window.is_given:
            raise ValueError("`horizon`, `window` and `time` are for volumes, and this is not one")
        return None
    if window.is_given:
        return Extraction(result, widest(result), window)
    if any(name not in result.variables or "time" in result[name].dims for name in names):
        raise ValueError(
            "this is a volume; say where to take it with `horizon`, `window` or `time`"
        )
    return None


def _plane(result: xr.Dataset, name: str, extraction: Extraction | None) -> Plane:
    stored = result[name] if name in result.variables else None
    classes, where = _classes(result, name), ""
    if extraction and (stored is None or "time" in stored.dims):
        values, std, share, where = _extracted(result, name, extraction, bool(classes))
        dims = extraction.dims
        coords = {n: c.variable for n, c in result.coords.items() if set(c.dims) <= set(dims)}
        found = xr.DataArray(values, xr.Coordinates(coords, indexes={}), dims)
    else:
        found, share = values_of(result, name), data_share(result, name)
        std = result[f"{name}_std"].values if f"{name}_std" in result else None
        if (where := found.attrs.get("interval", "")) and extraction:
            fix = "for another interval, run jaxava facies with those horizons or times"
            assume(f"{name} was added up {where}, whatever is asked for here; {fix}")
    if found.dtype.kind == "c":
        assume(f"{name} is complex, and its real part was taken", doubtful=False)
        found = found.real
    if classes:
        found = found.where(found.isin(list(classes)))
    found.attrs = describe(name) if stored is None else stored.attrs
    return Plane(found.rename(name), std, share, classes, where)


def _extracted(
    result: xr.Dataset, name: str, extraction: Extraction, is_class: bool
) -> tuple[np.ndarray, np.ndarray | None, np.ndarray | None, str]:
    """Values, deviations and data shares from a volume, and where they were taken."""
    if name == "time":
        where = "at the window's middle" if extraction.window.is_thick else extraction.title
        return extraction.ends.mean(axis=0), None, None, where
    if (estimate := name.removesuffix("_std")) != name and estimate in result:
        # The deviation of a mean is not the mean of the deviations.
        return extraction.take(result, estimate)[1], None, None, extraction.title
    values, *others = extraction.take(result, name, is_class)
    std, share = (None if np.isnan(each).all() else each for each in others)
    return values, std, share, extraction.title


def _classes(result: xr.Dataset, name: str) -> dict[int, str] | None:
    flags = result[name].attrs if name in result.variables else {}
    if {"flag_values", "flag_meanings"} <= set(flags):
        meanings = json.loads(flags.get("flag_names", "[]")) or flags["flag_meanings"].split()
        return dict(zip(map(int, np.ravel(flags["flag_values"])), meanings))
    return _AVO_CLASSES if name == "avo_class" else None


def _angle_indices(result: xr.Dataset, wanted: Sequence[float]) -> list[int]:
    """The nearest angle to each that is wanted, if it is within its stack or half a step."""
    if (angles := result["angle"].values).ndim > 1:
        raise ValueError("the picks' angles differ from place to place, so they make no map")
    if not wanted:
        return list(
            dict.fromkeys(np.linspace(0, len(angles) - 1, _ANGLES_SHOWN).round().astype(int))
        )
    reach = np.full(len(angles), np.median(np.abs(np.diff(angles))) / 2 if len(angles) > 1 else 0.5)
    if "angle_min" in result.coords:
        reach = np.maximum(reach, angles - result["angle_min"].values)
    indices = [int(np.abs(angles - angle).argmin()) for angle in wanted]
    for angle, index in zip(wanted, indices):
        if not abs(angles[index] - angle) <= reach[index]:
            known = ", ".join(f"{each:g}" for each in angles)
            raise ValueError(f"`angle` must be among {known}; got {angle:g}")
        if not np.isclose(angles[index], angle):
            assume(f"{_angle_label(result, index)} is the nearest to {angle:g}°", doubtful=False)
    return indices


def _angle_label(result: xr.Dataset, index: int) -> str:
    names = ["angle_min", "angle_max"] if "angle_min" in result.coords else ["angle"]
    return "–".join(dict.fromkeys(f"{result[name].values[index]:g}" for name in names)) + "°"
