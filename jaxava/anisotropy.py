"""Anisotropic media, their exact and linear coefficients, and the models that invert with them."""

from jaxava.reflectivity.anisotropic.azimuthal import (
    Waves,
    azimuthal,
    azimuthal_complex,
    azimuthal_waves,
)
from jaxava.reflectivity.anisotropic.parameters import Thomsen, Tsvankin, Weaknesses, hti_from_axis
from jaxava.reflectivity.anisotropic.rays import phase_angle, phase_velocity, ray_angle
from jaxava.reflectivity.anisotropic.solids import Solid
from jaxava.reflectivity.anisotropic.vti import (
    vti,
    vti_complex,
    vti_transmission,
    vti_transmission_complex,
)

__all__ = [
    "Solid",
    "Thomsen",
    "Tsvankin",
    "Waves",
    "Weaknesses",
    "azimuthal",
    "azimuthal_complex",
    "azimuthal_waves",
    "hti_from_axis",
    "phase_angle",
    "phase_velocity",
    "ray_angle",
    "vti",
    "vti_complex",
    "vti_transmission",
    "vti_transmission_complex",
]
