"""Exact seismic amplitude-versus-angle modelling and inversion in JAX."""

import importlib
from typing import TYPE_CHECKING, Any

from jaxava import _moved, approximations, estimators, wavelets  # noqa: F401
from jaxava.batching.backends import Backend, last_backend, use_backend
from jaxava.interpretation.attributes import (
    Attributes,
    attributes,
    avo_class,
    avo_class_probabilities,
)
from jaxava.inversion.constraints import Constraints
from jaxava.inversion.errors.calibration import Calibration
from jaxava.inversion.errors.noise import Noise
from jaxava.inversion.fit import Fit, History
from jaxava.inversion.interfaces.density import log_density
from jaxava.inversion.interfaces.horizon import invert_horizon
from jaxava.inversion.interfaces.invert import invert
from jaxava.inversion.interfaces.polarity import Polarity, check_polarity
from jaxava.inversion.interfaces.survey import SurveyDesign, survey_design
from jaxava.inversion.model_check import check_model
from jaxava.inversion.models import ForwardModel
from jaxava.inversion.parameters import Parameterisation
from jaxava.inversion.prestack.gathers import invert_gathers
from jaxava.inversion.prestack.sampling import sample_gathers
from jaxava.inversion.prestack.section import invert_section
from jaxava.inversion.prior import Prior
from jaxava.inversion.propagation import Estimate, propagate
from jaxava.inversion.reporting.status import Status
from jaxava.reflectivity.exact import (
    critical_angle,
    critical_angles,
    transmission,
    transmission_complex,
    zoeppritz,
    zoeppritz_complex,
)
from jaxava.reflectivity.media import Contrasts, Medium, Ratios
from jaxava.reflectivity.stacks import Stacks
from jaxava.seismic.synthetics import synthetic
from jaxava.solver.problem import Solver

if TYPE_CHECKING:
    from jaxava import anisotropy, rockphysics
    from jaxava.interpretation.facies import Classification, Facies, Reliability
    from jaxava.interpretation.picks.fluids import Prospect, fluid_probabilities
    from jaxava.interpretation.picks.odds import FluidProbabilities
    from jaxava.interpretation.picks.top import ReservoirTop
    from jaxava.interpretation.reservoir import ReservoirEstimate
    from jaxava.interpretation.rock_model import RockModel
    from jaxava.inversion.forward.point_source import PointSource, point_source

__version__ = "0.1.0"

__all__ = [
    "Attributes",
    "Backend",
    "Calibration",
    "Classification",
    "Constraints",
    "Contrasts",
    "Estimate",
    "Facies",
    "Fit",
    "FluidProbabilities",
    "ForwardModel",
    "History",
    "Medium",
    "Noise",
    "Parameterisation",
    "PointSource",
    "Polarity",
    "Prior",
    "Prospect",
    "Ratios",
    "Reliability",
    "ReservoirEstimate",
    "ReservoirTop",
    "RockModel",
    "Solver",
    "Stacks",
    "Status",
    "SurveyDesign",
    "anisotropy",
    "approximations",
    "attributes",
    "avo_class",
    "avo_class_probabilities",
    "check_model",
    "check_polarity",
    "critical_angle",
    "critical_angles",
    "estimators",
    "fluid_probabilities",
    "invert",
    "invert_gathers",
    "invert_horizon",
    "invert_section",
    "last_backend",
    "log_density",
    "point_source",
    "propagate",
    "rockphysics",
    "sample_gathers",
    "survey_design",
    "synthetic",
    "transmission",
    "transmission_complex",
    "use_backend",
    "wavelets",
    "zoeppritz",
    "zoeppritz_complex",
]

# These load on first use, so that a first inversion waits neither for them nor for pandas.
_LATER_MODULES = "anisotropy", "datasets", "io", "plot", "rockphysics"
_LATER_NAMES = {
    "inversion.forward.point_source": ["PointSource", "point_source"],
    "interpretation.facies": ["Classification", "Facies", "Reliability"],
    "interpretation.picks.fluids": ["Prospect", "fluid_probabilities"],
    "interpretation.picks.odds": ["FluidProbabilities"],
    "interpretation.picks.top": ["ReservoirTop"],
    "interpretation.reservoir": ["ReservoirEstimate"],
    "interpretation.rock_model": ["RockModel"],
}


def __getattr__(name: str) -> Any:
    if name in _LATER_MODULES:
        return importlib.import_module(f"jaxava.{name}")
    for module, names in _LATER_NAMES.items():
        if name in names:
            return getattr(importlib.import_module(f"jaxava.{module}"), name)
    raise AttributeError(f"module 'jaxava' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
