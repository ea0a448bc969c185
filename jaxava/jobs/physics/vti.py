"""The recipe for VTI layers."""

import dataclasses
import warnings

import numpy as np
import xarray as xr

from jaxava._assumptions import assume
from jaxava.inversion.forward.vti import VtiModel
from jaxava.jobs.physics.recipe import ModelRecipe


@dataclasses.dataclass(frozen=True, kw_only=True)
class VtiRecipe(ModelRecipe):
    forward: VtiModel

    subject = "VTI layers"
    modes = "pp", "ps"
    largest_block = 2**17

    def check(self, sample: xr.Dataset) -> None:
        super().check(sample)
        self.say_of_attributes()
        if not self.forward.ray_angles:
            fix = "if they come from tracing rays through VTI rock, give `ray_angles=True`"
            assume(f"the angles are phase angles; {fix}", doubtful=False)
        spreads = [std[:2] for std in (self.forward.upper_std, self.forward.lower_std) if std]
        if np.isinf(spreads).any() and not {"pp", "ps"} <= set(sample):
            message = "it takes both PP and PS to find ε and δ; give numbers in `upper_std`"
            warnings.warn(message, stacklevel=2)
