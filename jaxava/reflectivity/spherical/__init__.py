"""The PP coefficient of a point source, as a weighted sum of those of plane waves."""

from jaxava.reflectivity.spherical.quadrature import Quadrature, coefficient, weights

__all__ = ["Quadrature", "coefficient", "weights"]
