"""A fit as the columns of a result."""

from typing import NamedTuple

import jax
import numpy as np
from jax import Array

from jaxava.interpretation.attributes import attributes, avo_class
from jaxava.inversion.fit import Fit
from jaxava.inversion.propagation import Estimate, propagate
from jaxava.reflectivity.media import Ratios


def columns_of(fit: Fit, with_attributes: bool, **derived: Estimate) -> dict[str, np.ndarray]:
    """The estimates and any `derived` ones, each with its `_std`; then misfit and status."""
    found = _with_deviations(fit.params, fit.std)
    for name, (value, std) in derived.items():
        found |= {name: value, f"{name}_std": std}
    found |= {"misfit": fit.misfit, "rival_misfit": fit.rival_misfit, "status": fit.status}
    if with_attributes:
        estimate, classes = _attributes(fit)
        found |= _with_deviations(*estimate) | {"avo_class": classes}
    return {name: np.asarray(values) for name, values in found.items() if values is not None}


def _with_deviations(values: NamedTuple, std: NamedTuple) -> dict[str, Array]:
    """The fields of two named tuples, interleaved as `name` and `name_std`."""
    return {
        name + suffix: field
        for name, *pair in zip(values._fields, values, std)
        for suffix, field in zip(("", "_std"), pair)
    }


@jax.jit
def _attributes(fit: Fit) -> tuple[Estimate, Array]:
    """The four ratios lead the parameters of every exact model."""
    estimate = propagate(lambda params: attributes(Ratios(*params[:4])), fit)
    return estimate, avo_class(Ratios(*fit.params[:4])).astype("int8")
