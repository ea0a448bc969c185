"""A call to `invert` in two parts: the `Plan` that is compiled, and the `Batch` that is not."""

import dataclasses
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxava._arrays import PyTree, is_traced
from jaxava.inversion.errors.whitening import Whitener
from jaxava.inversion.losses import LOSSES
from jaxava.inversion.parameters import Parameterisation
from jaxava.inversion.predictors import Predictor
from jaxava.inversion.prior import Prior
from jaxava.solver.linalg import dot, total
from jaxava.solver.problem import Solver
from jaxava.solver.region import Entries


class Batch(NamedTuple):
    """Every array has a leading axis of rows, or of length 1 where the batch shares it.

    The fit of one interface gets one row of it, without that axis.

    Attributes:
        angles: (rows, m) for each of the plan's groups; the middles, for stacks.
        widths: Likewise the widths of stacks, or None.
        picks: (rows, m) by mode.
        sigma: (rows, m or 1) by mode.
        correlation: (rows, 1) by mode, in degrees, where the noise's correlation is exponential.
        matrices: (rows, m, m) by mode, where it has any other correlation coefficients.
        start: (rows, n), if one was given.
        prior: With a mean (rows, n) and a covariance (rows, n, n), if one was given.
        lower: (rows, n): the user's bounds.
        upper: (rows, n).
        constants: What each mode's model closes over.
    """

    angles: tuple[Array, ...]
    widths: tuple[Array | None, ...]
    picks: dict[str, Array]
    sigma: dict[str, Array]
    correlation: dict[str, Array]
    matrices: dict[str, Array]
    start: Array | None
    prior: Prior | None
    lower: Array
    upper: Array
    constants: dict[str, list[Array]]


class Group(NamedTuple):
    """Modes picked at the same angles, which share most of their arithmetic.

    Attributes:
        nodes: How many angles are averaged for each stack; 0 for single angles.
    """

    models: tuple[Predictor, ...]
    nodes: int = 0

    def constants(self, by_mode: dict[str, list[Array]]) -> list[Array]:
        """Its modes' constants are equal. Only if they are one copy is their arithmetic shared."""
        return by_mode[self.models[0].mode]


class Data(NamedTuple):
    """What the residuals of a problem depend on, besides its parameters."""

    geometry: tuple[PyTree, ...]  # each group's angles, as its models take them
    shares: tuple[Array | None, ...]  # of the nodes, in the mean of a stack
    picks: dict[str, Array]  # 0 where missing
    weights: dict[str, Array]  # 1 / sigma, and 0 where missing
    whiteners: dict[str, Whitener]  # for the modes whose noise is correlated
    constants: dict[str, list[Array]]
    prior: tuple[Array, Array] | None  # the mean, and W with WᵀW the inverse covariance

    def log_weight(self) -> Array:
        """Half the log-determinant of the inverse of the noise's covariance."""
        terms = []
        for mode, weights in self.weights.items():
            gains = self.whiteners[mode].gains if mode in self.whiteners else 1
            logs = jnp.log(jnp.where(weights > 0, weights * gains, 1))
            terms.append(logs.sum() * (1 + jnp.iscomplexobj(self.picks[mode])))
        return total(terms)


@dataclasses.dataclass(frozen=True)
class Plan:
    """Everything that decides what is compiled.

    Attributes:
        estimates_noise: Whether to report what an estimate of the noise needs.
        errors: The `Calibration`'s uncertainties. Each adds an unknown after the parameters.
    """

    groups: tuple[Group, ...]
    loss: str
    solver: Solver
    parameterisation: Parameterisation
    estimates_noise: bool
    errors: tuple[str, ...] = ()

    @property
    def predictors(self) -> list[Predictor]:
        return [model for group in self.groups for model in group.models]

    @property
    def is_exact(self) -> bool:
        """Whether the model is one of our own exact coefficients."""
        return all(model.is_exact for model in self.predictors)

    def differences(self, params: Entries, data: Data) -> dict[str, list[Array]]:
        """One problem's predictions minus its picks, as independent noise of unit size, by mode."""
        found = {}
        for group, geometry, shares in zip(self.groups, data.geometry, data.shares):
            for model in group.models:
                predicted = model(params, geometry, group.constants(data.constants))
                if shares is not None:
                    predicted = dot(predicted.reshape(group.nodes, -1).T, shares)
                picks, weights = data.picks[model.mode], data.weights[model.mode]
                if not model.is_exact:
                    predicted = jnp.where(weights > 0, predicted, 0)
                if model.is_complex:
                    parts = [weights * part(predicted - picks) for part in (jnp.real, jnp.imag)]
                else:
                    parts = [weights * (predicted - picks)]
                if whitener := data.whiteners.get(model.mode):
                    parts = list(map(whitener.whiten, parts))
                found[model.mode] = parts
        return found

    def residuals(self, params: Entries, data: Data) -> list[Array]:
        """The pieces whose summed squares one problem minimises."""
        parts = self.differences(params, data).values()
        pieces = [LOSSES[self.loss](piece) for mode in parts for piece in mode]
        return pieces if data.prior is None else [*pieces, prior_residuals(params, *data.prior)]


def prior_residuals(params: Entries, mean: Array, whitener: Array) -> Array:
    return dot(whitener, jnp.stack(list(params)) - mean)


def sample_rows(batch: Batch, count: int) -> Batch:
    """Up to `count` rows, evenly spread; of those that have a pick, if that can be seen."""
    picks = list(batch.picks.values())
    rows = np.arange(len(picks[0]))
    if len(rows) <= count:
        return batch
    if not is_traced(picks):
        live = np.any([(np.abs(values) > 0).any(axis=1) for values in picks], axis=0)
        rows = rows[live] if live.any() else rows
    chosen = rows[np.unique(np.linspace(0, len(rows) - 1, count).round().astype(int))]
    return jax.tree.map(lambda leaf: leaf if len(leaf) == 1 else leaf[chosen], batch)
