"""Options of `jaxava model` that say which fractures to model, and what to report."""

import functools
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from jaxava.cli.options import parsing
from jaxava.cli.options.common import Tables
from jaxava.cli.options.gathers import Segy
from jaxava.cli.options.groups import option
from jaxava.cli.options.physics import ANISOTROPY, Physics
from jaxava.cli.options.substitution import given_flags
from jaxava.jobs.modelling import Survey
from jaxava.reflectivity.checks import Mode

_option = functools.partial(option, panel=ANISOTROPY)
_weaknesses = _option("The fractures' weaknesses, as fractions.", metavar="NORMAL,TANGENTIAL")
_axis = _option("The azimuth of their normal, in degrees clockwise from north.")
_azimuths = _option("The azimuths to pick at, in degrees.", metavar="FIRST:LAST:STEP")
backus = _option("Say the ε and δ that the well's thin beds give.", "--backus")
resolution = option(
    "Say how well an inversion would resolve picks with this noise.", "--resolution"
)

USUAL_MODES = "pp,ps"
_MOST_AZIMUTHS = 360


@dataclass(frozen=True)
class Fractures:
    weaknesses: Annotated[str, _weaknesses] = "0.1,0.1"
    axis: Annotated[float, _axis] = 0.0
    azimuths: Annotated[str, _azimuths] = "0:150:30"

    @property
    def values(self) -> tuple[float, float, float]:
        """The weaknesses, and the axis as a fit would give it."""
        words = self.weaknesses.split(",")
        found = [parsing.number(word, "--weaknesses") for word in words]
        if len(found) != 2 or not all(0 <= value < 1 for value in found):
            needs = "NORMAL,TANGENTIAL, each from 0 to under 1"
            raise ValueError(f"--weaknesses needs {needs}; got {self.weaknesses!r}")
        if not abs(self.axis) <= 360:
            raise ValueError(f"--axis must be degrees, within ±360; got {self.axis:g}")
        return found[0], found[1], self.axis % 180

    @property
    def directions(self) -> np.ndarray:
        words = self.azimuths.split(":" if ":" in self.azimuths else ",")
        found = np.array([parsing.number(word, "--azimuths") for word in words])
        is_sound = (np.abs(found) <= 360).all()
        if is_sound and ":" not in self.azimuths:
            return np.unique(found)
        if not (
            is_sound and len(found) == 3 and 0 <= found[1] - found[0] < found[2] * _MOST_AZIMUTHS
        ):
            needs = "degrees within ±360, as a list or as a rising FIRST:LAST:STEP"
            raise ValueError(f"--azimuths needs {needs}; got {self.azimuths!r}")
        return np.arange(found[0], found[1] + found[2] * 1e-6, found[2]).round(9)


def survey_of(
    angles: str, modes: str, noise: float, physics: Physics, fractures: Fractures, tables: Tables
) -> Survey:
    if (extras := given_flags(fractures)) and not physics.fractures:
        raise ValueError(f"{extras[0]} needs --fractures")
    if physics.columns:
        raise ValueError(f"--thomsen needs numbers here; got {physics.thomsen!r}")
    degrees, wanted = parsing.angles(angles), _modes(modes, physics)
    if physics.point_source is not None:
        return Survey(degrees, wanted, noise, physics.source_model(degrees, Segy(), tables))
    if physics.fractures:
        degrees, azimuths = map(np.ravel, np.meshgrid(degrees, fractures.directions, indexing="ij"))
        return Survey(degrees, wanted, noise, physics.anisotropic_model(azimuths), fractures.values)
    if physics.flag is None:
        return Survey(degrees, wanted, noise)
    model = physics.anisotropic_model()
    is_known = model.upper_std is None and model.lower_std is None
    others = () if is_known else (*model.upper[:2], *model.lower[:2])
    return Survey(degrees, wanted, noise, model, others)


def _modes(text: str, physics: Physics) -> list[Mode]:
    wanted, is_pp_only = parsing.modes(text), physics.flag in ("--fractures", "--point-source")
    if is_pp_only and text == USUAL_MODES:
        return ["pp"]
    offered = "pp" if is_pp_only else USUAL_MODES
    if physics.flag and not set(wanted) <= set(parsing.modes(offered)):
        raise ValueError(f"with {physics.flag}, --modes must be among {offered}; got {text!r}")
    return wanted
