"""Exact seismic amplitude-versus-angle modelling and inversion in JAX."""

from jaxava.inversion.constraints import Constraints
from jaxava.inversion.fit import Fit, History, Status
from jaxava.inversion.invert import invert
from jaxava.inversion.prior import Prior
from jaxava.inversion.stacks import Stacks
from jaxava.reflectivity.exact import (
    critical_angle,
    critical_angles,
    transmission,
    transmission_complex,
    zoeppritz,
    zoeppritz_complex,
)
from jaxava.reflectivity.media import Contrasts, Medium, Ratios
from jaxava.solver.problem import Solver

__version__ = "0.1.0"
