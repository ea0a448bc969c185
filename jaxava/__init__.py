"""Exact seismic amplitude-versus-angle modelling and inversion in JAX."""

from jaxava.reflectivity.exact import (
    critical_angle,
    critical_angles,
    transmission,
    transmission_complex,
    zoeppritz,
    zoeppritz_complex,
)
from jaxava.reflectivity.media import Contrasts, Medium, Ratios

__version__ = "0.1.0"
