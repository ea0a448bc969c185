"""A background between wells, which follows horizons."""

from typing import NamedTuple

import numpy as np

from jaxava.reflectivity.media import Medium


class Well(NamedTuple):
    place: np.ndarray  # (2,)
    times: np.ndarray  # (n,), in ms
    logs: np.ndarray  # (3, n): smooth Vp, Vs and density
    guides: np.ndarray  # (n_horizons,): the time of each horizon at the well


def from_wells(
    wells: list[Well], places: np.ndarray, guides: np.ndarray, times: np.ndarray
) -> Medium:
    """Each field (n_places, n_times): logs stretched between horizons, and blended by distance.

    Args:
        guides: (n_places, n_horizons): the time of each horizon; one that is NaN is passed over.
    """
    gaps = np.array([np.sum((places - well.place) ** 2, axis=1) for well in wells])
    weights = 1 / (gaps + 1e-9)
    blended = np.zeros((3, len(places), len(times)))
    for well, weight in zip(wells, weights / weights.sum(axis=0)):
        in_well = np.array([_times_in_well(times, here, well.guides) for here in guides])
        stretched = np.array([np.interp(in_well, well.times, np.log(log)) for log in well.logs])
        blended += weight[:, None] * stretched
    return Medium(*np.exp(blended))


def _times_in_well(times: np.ndarray, here: np.ndarray, there: np.ndarray) -> np.ndarray:
    order = np.argsort(here)[: np.isfinite(here).sum()]
    return times + (np.interp(times, here[order], (there - here)[order]) if order.size else 0)
