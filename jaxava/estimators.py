"""One-step estimates from PP picks, each `f(angles, pp, *, sigma, ...)` returning a `Fit`.

Shapes, NaN and `sigma` are as in `invert`. `vs_vp` is the background's mean Vs over mean Vp. Where
`vp2_vp1` is taken, it turns angles of incidence into mean angles; at 1 they are used as they are.
Background values are numbers, or arrays with the batch's shape.
"""

from jaxava.inversion.linear.impedance import elastic_impedance, reflection_impedance
from jaxava.inversion.linear.lines import (
    aki_richards,
    fatti,
    fatti_to_smith_gidlow,
    intercept_gradient,
    intercept_gradient_curvature,
    shuey_poisson,
    shuey_poisson_uncalibrated,
    smith_gidlow,
    smith_gidlow_to_fatti,
)
from jaxava.inversion.linear.ursenbach import (
    shear_from_gradient,
    shear_from_gradient_conventional,
    ursenbach_linear,
    ursenbach_quadratic,
)

__all__ = [
    "aki_richards",
    "elastic_impedance",
    "fatti",
    "fatti_to_smith_gidlow",
    "intercept_gradient",
    "intercept_gradient_curvature",
    "reflection_impedance",
    "shear_from_gradient",
    "shear_from_gradient_conventional",
    "shuey_poisson",
    "shuey_poisson_uncalibrated",
    "smith_gidlow",
    "smith_gidlow_to_fatti",
    "ursenbach_linear",
    "ursenbach_quadratic",
]
