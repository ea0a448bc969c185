"""The protocol of a forward model."""

import abc
import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import PyTree, is_list
from jaxava.inversion.constraints import Constraints
from jaxava.inversion.isotropic import Isotropic
from jaxava.inversion.parameters import Parameterisation
from jaxava.inversion.predictors import Predictor
from jaxava.inversion.prior import Prior, with_plain_dicts
from jaxava.reflectivity.checks import Mode
from jaxava.reflectivity.media import Ratios


class ForwardModel(Protocol):
    """What `invert` needs of a model, and `check_model` tests.

    A plain function `model(params, angles)` serves too. Its parameters are `Ratios` within their
    physical limits, unless `start` or the prior's mean has another form.

    Attributes:
        parameterisation: The names, bounds and start of the parameters.
    """

    @property
    def parameterisation(self) -> Parameterisation: ...

    def __call__(self, params: PyTree, angles: Array, /, mode: Mode) -> Array:
        """One interface's amplitudes (n_angles,), real or complex, at `angles` in degrees.

        It is differentiable JAX code, and each value depends on its own angle alone. A model of
        a single mode may leave out `mode`.
        """


Model = ForwardModel | Callable[..., Array]


class Knowledge(NamedTuple):
    """What a caller says of the parameters."""

    start: PyTree
    prior: Prior | None
    constraints: Constraints


class ExactModel(abc.ABC):
    """A `ForwardModel` of our own, whose parameters begin with the four `Ratios`.

    It is not traced as a user's model is. It hands over a predictor, so that its modes share their
    arithmetic, and its known values may differ from one interface to the next.
    """

    @property
    @abc.abstractmethod
    def parameterisation(self) -> Parameterisation: ...

    @abc.abstractmethod
    def __call__(self, params: PyTree, angles: Array, /, mode: str = "pp") -> Array:
        """The amplitudes (..., n_angles) of a batch of interfaces."""

    @abc.abstractmethod
    def predictor(self, mode: str, is_complex: bool) -> Predictor:
        """That of one mode. It raises if the model cannot give such picks."""

    @abc.abstractmethod
    def constants(self, angles: Array) -> dict[str, Array]:
        """What its predictors take, by name, each (..., k), in the precision of the angles."""

    def completed(self, given: Knowledge, dtype: np.dtype) -> Knowledge:
        """What a caller said of the ratios alone, for all the parameters."""
        return given

    def check(self, is_correlated: bool, errors: Sequence[str], angles: Mapping) -> None:  # noqa: B027
        """Raise for a kind of noise, of errors in calibration or of angles that it cannot take."""


def parameterisation_of(model: Model | None, example: PyTree) -> Parameterisation:
    """The model's own; or else one with the form of `example`, such as a start."""
    own = getattr(model, "parameterisation", None)
    if own is not None and not isinstance(own, Parameterisation):
        raise TypeError(f"a model's parameterisation must be a Parameterisation; got {own!r}")
    if own or model is None or example is None or isinstance(example, Ratios):
        return own or Isotropic()
    example = with_plain_dicts(example)
    return Parameterisation(jax.tree.map(lambda _: np.nan, example, is_leaf=is_list))


def check_modes(model: Model, modes: Collection[str]) -> None:
    if len(modes) > 1 and not _takes_mode(model):
        raise ValueError("to fit several modes, the model must be model(params, angles, mode)")


def check_is_pp(mode: str, model: str) -> None:
    if mode != "pp":
        raise ValueError(f"the {model} model gives only pp; got {mode}")


def _takes_mode(model: Model) -> bool:
    return "mode" in inspect.signature(model).parameters


def predict(model: Callable[..., Array], params: PyTree, degrees: Array, mode: str) -> Array:
    """The model's amplitudes for one interface, which must be one for each angle."""
    found = jnp.asarray(model(params, degrees, **({"mode": mode} if _takes_mode(model) else {})))
    if found.shape != degrees.shape:
        raise ValueError(
            f"the model must return one value for each of {len(degrees)} angles, given one "
            f"interface's parameters; got shape {found.shape}"
        )
    return found
