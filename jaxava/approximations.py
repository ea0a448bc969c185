"""Approximate coefficients, each `f(ratios, angles)` with the shapes and signs of `zoeppritz`.

Angles are always given as degrees of incidence. `angle="mean"` evaluates a formula at the mean of
that angle and the transmitted one, and is NaN past critical; `angle="incidence"` uses it as it is.
The functions that end in `_log` transform well logs instead.
"""

from jaxava.reflectivity.expansions import (
    aki_richards,
    aki_richards_ps,
    bortfeld,
    fatti,
    fatti_three_term,
    hilterman,
    intercept_gradient,
    second_order,
    shuey,
    shuey_fluid,
    shuey_parabolic,
    shuey_two_term,
    small_offset,
    smith_gidlow,
    ursenbach_linear,
    ursenbach_quadratic,
    wang,
    weak_contrast_small_offset,
)
from jaxava.reflectivity.impedance import (
    elastic_impedance,
    elastic_impedance_log,
    extended_elastic_impedance_log,
    reflection_impedance,
    reflection_impedance_log,
)

__all__ = [
    "aki_richards",
    "aki_richards_ps",
    "bortfeld",
    "elastic_impedance",
    "elastic_impedance_log",
    "extended_elastic_impedance_log",
    "fatti",
    "fatti_three_term",
    "hilterman",
    "intercept_gradient",
    "reflection_impedance",
    "reflection_impedance_log",
    "second_order",
    "shuey",
    "shuey_fluid",
    "shuey_parabolic",
    "shuey_two_term",
    "small_offset",
    "smith_gidlow",
    "ursenbach_linear",
    "ursenbach_quadratic",
    "wang",
    "weak_contrast_small_offset",
]
