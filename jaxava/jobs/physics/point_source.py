"""The recipe for a point source."""

import dataclasses
from collections.abc import Callable

import numpy as np
import xarray as xr

from jaxava.inversion.forward.point_source import PointSource
from jaxava.jobs.pairing import in_degrees
from jaxava.jobs.physics.recipe import ModelRecipe
from jaxava.jobs.picks import Rows, in_rows

_PARTS: dict[str, Callable[[np.ndarray], np.ndarray]] = {"magnitude": np.abs, "real": np.real}


@dataclasses.dataclass(frozen=True, kw_only=True)
class PointSourceRecipe(ModelRecipe):
    forward: PointSource

    subject = "a point source"
    largest_peak = 2.0  # A head wave adds to the reflection, so their sum can pass 1.

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.angle_std:
            raise ValueError("a point source needs angles that are known; drop `angle_std`")

    @property
    def fits_magnitudes(self) -> bool:
        return self.forward.part == "magnitude"

    def check(self, sample: xr.Dataset) -> None:
        super().check(sample)
        ours, pp = shared_angles(sample), self.scaled(in_rows(sample).amplitudes)["pp"]
        theirs = self.forward.angles
        if np.shape(theirs) != ours.shape or not np.allclose(theirs, ours, 0, 1e-3, True):
            raise ValueError(f"the point source was made for other angles than the picks', {ours}")
        if np.iscomplexobj(pp):
            return
        if self.fits_magnitudes and (share := _negative_share(pp)) > 0.1:
            raise ValueError(
                f"magnitudes are positive, but {share:.0%} of the picks, by size, are negative; "
                "check `scale`, or if they are signed amplitudes give `picked='real'`"
            )

    def picks(self, rows: Rows) -> dict[str, np.ndarray]:
        """Of complex picks, the part that the model gives."""
        pp, part = super().picks(rows)["pp"], _PARTS.get(self.forward.part)
        return {"pp": part(pp) if part and np.iscomplexobj(pp) else pp}


def _negative_share(picks: np.ndarray) -> float:
    """Noise can take a small magnitude below zero, so each pick counts by its size."""
    known = picks[np.isfinite(picks)]
    return -known[known < 0].sum() / (np.abs(known).sum() or 1)


def shared_angles(picks: xr.Dataset) -> np.ndarray:
    """The one set of angles for which a point source's weights are made."""
    if {"angle_min", "angle_max"} <= set(picks.variables):
        raise ValueError("a point source needs picks at single angles, but these are of stacks")
    if picks["angle"].ndim > 1:
        raise ValueError(
            "a point source needs the same angles for every interface, but these differ; "
            "bin the picks to common angles, and leave gaps where there is none"
        )
    return in_degrees(picks["angle"].values, picks["angle"].attrs)
