"""Figures. Each function draws on the `ax` that it is given, or on a new one, and returns it.

`fit_estimates` and `fluid_cases` have several panels, and return their figure.
"""

from jaxava.plot.azimuths import azimuthal_curves
from jaxava.plot.curves import ava_curves, convergence, fitted_curves, sensitivities
from jaxava.plot.facies import confusion, reliability
from jaxava.plot.fluids import fluid_cases
from jaxava.plot.fractures import fracture_map
from jaxava.plot.maps import attribute_map
from jaxava.plot.results import crossplot, estimates, fit_estimates
from jaxava.plot.rocks import template
from jaxava.plot.style import COLOURS
from jaxava.plot.ties import gather

__all__ = [
    "COLOURS",
    "attribute_map",
    "ava_curves",
    "azimuthal_curves",
    "confusion",
    "convergence",
    "crossplot",
    "estimates",
    "fit_estimates",
    "fitted_curves",
    "fluid_cases",
    "fracture_map",
    "gather",
    "reliability",
    "sensitivities",
    "template",
]
