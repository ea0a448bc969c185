"""Where tied wells lie in a survey, and what their logs hold."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from jaxava.reflectivity.media import Medium
from jaxava.seismic.backgrounds import Well, from_wells
from jaxava.seismic.places import LINES, MAP, positions, same_lines


def rows_at(survey: xr.Dataset | xr.DataArray, places: xr.Dataset) -> np.ndarray:
    """The gather with the lines, or if it has none the x and y, of each place; -1 if none."""
    names = LINES if positions(survey, LINES).any() else MAP
    return same_lines(positions(survey, names), positions(places, names))


def path_through(survey: xr.Dataset | xr.DataArray, tie: xr.Dataset) -> np.ndarray:
    """(n_times,): the gather in which a well lies at each of the survey's times; -1 if none."""
    if "path_x" not in tie.variables:
        return np.repeat(rows_at(survey, tie), survey.sizes["time"])
    rows = rows_at(survey, xr.Dataset({n: tie[f"path_{n}"].variable for n in (*LINES, *MAP)}))
    samples = np.interp(survey["time"].values, tie["time"].values, np.arange(len(rows)))
    return rows[samples.round().astype(int)]


def crossings(survey: xr.DataArray, tie: xr.Dataset, horizons: np.ndarray) -> np.ndarray:
    """The time at which a well meets each of the horizons (n_gathers, n); NaN if it is outside."""
    rows = path_through(survey, tie)
    if (rows < 0).all():
        return np.full(horizons.shape[1], np.nan)
    passed = horizons[rows[rows >= 0]]
    apart = np.nan_to_num(np.abs(passed - survey["time"].values[rows >= 0, None]), nan=np.inf)
    return np.take_along_axis(passed, apart.argmin(axis=0)[None], 0)[0]


def spread(logs: Sequence[np.ndarray], block: xr.Dataset, ties: Sequence[xr.Dataset]) -> Medium:
    """Three positive logs of each tie, carried along the horizons to a block's (gather, time)."""

    def places(data: xr.Dataset) -> np.ndarray:
        names = MAP if any(tie["x"] or tie["y"] for tie in ties) else LINES
        return positions(data, names).astype(float)

    wells = [
        Well(places(tie)[0], tie["time"].values, own, guides)
        for tie, own, guides in zip(ties, logs, block["well_guides"].values)
    ]
    return from_wells(wells, places(block), block["guides"].values, block["time"].values)


def check_stack_order(survey: xr.DataArray, tie: xr.Dataset, name: str) -> None:
    """Warn if the survey's stacks are not in the order that they had for the tie `name`."""
    from jaxava.jobs.ties import check_order  # SciPy is slow to import.

    if (row := rows_at(survey, tie)[0]) >= 0:
        check_order(tie, survey.isel(gather=row).compute(), name)


def logs_at(tie: xr.Dataset, times: np.ndarray) -> Medium:
    """A well's logs, each (n_times,), with NaN where it has none."""
    logs = (tie[f"logged_{name}"].values for name in Medium._fields)
    return Medium(*(np.interp(times, tie["time"].values, log, np.nan, np.nan) for log in logs))


def well_names(ties: Sequence[xr.Dataset], paths: Sequence[Path]) -> list[str]:
    """The wells' own names if those tell them apart; or else their ties' stems, or whole paths."""
    stems = [path.stem for path in paths]
    own = [str(tie.attrs.get("well") or stem) for tie, stem in zip(ties, stems)]
    distinct = (names for names in (own, stems) if len(set(names)) == len(paths))
    return next(distinct, [str(path) for path in paths])
