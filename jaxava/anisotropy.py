"""Anisotropic media, their exact and linear coefficients, and the models that invert with them."""

from jaxava.inversion.forward.fractures import FracturedRatios, FractureModel, anisotropic_gradient
from jaxava.inversion.forward.vti import VtiModel, VtiRatios
from jaxava.reflectivity.anisotropic.azimuthal import (
    Waves,
    azimuthal,
    azimuthal_complex,
    azimuthal_waves,
)
from jaxava.reflectivity.anisotropic.backus import backus
from jaxava.reflectivity.anisotropic.linear import fracture_thomsen, ruger, ruger_vti
from jaxava.reflectivity.anisotropic.parameters import Thomsen, Tsvankin, Weaknesses, hti_from_axis
from jaxava.reflectivity.anisotropic.rays import phase_angle, phase_velocity, ray_angle
from jaxava.reflectivity.anisotropic.solids import Solid
from jaxava.reflectivity.anisotropic.vti import (
    vti,
    vti_complex,
    vti_transmission,
    vti_transmission_complex,
)
from jaxava.wells.layering import running_backus

__all__ = [
    "FractureModel",
    "FracturedRatios",
    "Solid",
    "Thomsen",
    "Tsvankin",
    "VtiModel",
    "VtiRatios",
    "Waves",
    "Weaknesses",
    "anisotropic_gradient",
    "azimuthal",
    "azimuthal_complex",
    "azimuthal_waves",
    "backus",
    "fracture_thomsen",
    "hti_from_axis",
    "phase_angle",
    "phase_velocity",
    "ray_angle",
    "ruger",
    "ruger_vti",
    "running_backus",
    "vti",
    "vti_complex",
    "vti_transmission",
    "vti_transmission_complex",
]
