"""Picks modelled at the interfaces of a blocked well."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from jaxava._arrays import PyTree
from jaxava.io.picks import Picks
from jaxava.reflectivity.checks import Mode
from jaxava.reflectivity.exact import zoeppritz
from jaxava.reflectivity.media import Ratios
from jaxava.wells.blocking import interfaces


class Survey(NamedTuple):
    """What is picked at each interface, and under which physics.

    Attributes:
        angles: Degrees, (m,); those of a model of fractures are paired with its azimuths.
        noise: The deviation of each pick, or of each part of a complex one.
        model: A forward model that takes a batch; None for isotropic plane waves.
        others: The true values of the model's parameters after the four ratios, in order.
    """

    angles: np.ndarray
    modes: Sequence[Mode]
    noise: float
    model: Any = None
    others: Sequence[float] = ()

    def params(self, ratios: Ratios) -> PyTree:
        if not self.others:
            return ratios
        fields = np.broadcast_arrays(*ratios, *self.others)
        return self.model.parameterisation.structure.unflatten(fields)

    def picks(self, params: PyTree, mode: Mode, random: np.random.Generator) -> np.ndarray:
        exact = np.asarray((self.model or zoeppritz)(params, self.angles, mode))
        noisy = exact + random.normal(0, self.noise, exact.shape)
        if np.iscomplexobj(exact):
            return noisy + 1j * random.normal(0, self.noise, exact.shape)
        return noisy


def modelled_picks(layers: xr.Dataset, survey: Survey, seed: int | np.random.Generator) -> Picks:
    """Each interface that has logs on both sides, labelled with its depth and true ratios."""
    ratios, depth = np.array(interfaces(layers)), layers["depth"].to_numpy()[1:].round(6)
    logged = np.isfinite(ratios).all(axis=0)
    if not logged.any():
        raise ValueError("the well has no two logged layers that touch; try a smaller `thickness`")
    labels = {"id": [f"{each:.12g}" for each in depth], "depth": depth}
    labels |= {"name": layers["name"].to_numpy()[1:]} if "name" in layers.coords else {}
    truth, random = survey.params(Ratios(*ratios[:, logged])), np.random.default_rng(seed)
    true = {f"true_{name}": values for name, values in truth._asdict().items()}
    noisy = {str(mode): survey.picks(truth, mode, random) for mode in survey.modes}
    picks = Picks(pd.DataFrame(labels)[logged].assign(**true), survey.angles, noisy)
    return picks._replace(azimuths=getattr(survey.model, "azimuths", None))


def fluid_picks(cases: Mapping[str, xr.Dataset], survey: Survey, seed: int) -> Picks:
    """Those of each fluid's layers in turn, with the fluid as a label and in the id."""
    random = np.random.default_rng(seed)
    each = {name: modelled_picks(case, survey, random) for name, case in cases.items()}
    for name, picks in each.items():
        picks.labels["id"] += f" {name}"
        picks.labels.insert(1, "fluid", name)
    labels = pd.concat([picks.labels for picks in each.values()], ignore_index=True)
    amplitudes = {str(m): np.vstack([p.amplitudes[m] for p in each.values()]) for m in survey.modes}
    return Picks(labels, survey.angles, amplitudes)
