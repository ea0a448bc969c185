"""The recipe for vertical fractures, from picks by azimuth."""

import dataclasses

import jax
import numpy as np
import xarray as xr

from jaxava._assumptions import assume
from jaxava.inversion.fit import Fit
from jaxava.inversion.forward.fractures import FractureModel, anisotropic_gradient
from jaxava.inversion.propagation import Estimate, propagate
from jaxava.jobs.columns import columns_of
from jaxava.jobs.physics.recipe import ModelRecipe
from jaxava.jobs.picks import Rows
from jaxava.reflectivity.anisotropic.fractured import Side


@dataclasses.dataclass(frozen=True, kw_only=True)
class FractureRecipe(ModelRecipe):
    """The azimuths are those of the picks, and not those of `forward`."""

    forward: FractureModel

    subject = "fractures"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.correlation != 0 or self.noise_covariance is not None:
            name = "correlation" if self.noise_covariance is None else "noise_covariance"
            raise ValueError(f"picks by azimuth are taken to have independent noise; drop `{name}`")

    def check(self, sample: xr.Dataset) -> None:
        super().check(sample)
        self.say_of_attributes()
        if np.iscomplexobj(sample["pp"]):
            raise ValueError("the model of fractures needs real picks, short of a critical angle")
        turned = "or else the axes are turned by 90°"
        assume(f"a positive pick is a rise in impedance, {turned}; see `scale`", doubtful=False)
        if self.forward.fractured == "lower":
            fix = "at the base of a fractured layer, give `fractured='upper'`"
            assume(f"the fractures are below each interface, {turned}; {fix}", doubtful=False)
        if not (self.local or any(self.forward.upper) or any(self.forward.lower)):
            cost = "under a VTI shale the weaknesses can come out several times too large"
            assume(f"the rocks are otherwise isotropic; {cost}; see `thomsen`", doubtful=False)

    def model(self, rows: Rows) -> FractureModel:
        return dataclasses.replace(super().model(rows), azimuths=rows.azimuths)

    def picks(self, rows: Rows) -> dict[str, np.ndarray]:
        """Each azimuth has its own mute, so any exact zero is taken for one."""
        pp = super().picks(rows)["pp"]
        return {"pp": np.where(pp == 0, np.nan, pp) if self.muted_zeros else pp}

    def columns(self, rows: Rows) -> dict[str, np.ndarray]:
        fit = self.fit(rows)
        strike = Estimate((fit.params.axis + 90) % 180, fit.std.axis)
        with self.context():
            gradient = _gradient(fit, self.forward.fractured)
            return columns_of(fit, self.attributes, strike=strike, anisotropic_gradient=gradient)


@jax.jit(static_argnums=1)
def _gradient(fit: Fit, fractured: Side) -> Estimate:
    return propagate(lambda params: anisotropic_gradient(params, fractured), fit)
