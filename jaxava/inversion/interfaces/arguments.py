"""Lay out the arguments of `invert` as a `Plan` and a `Batch`."""

from collections import OrderedDict
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jaxava._arrays import PyTree, float_dtype, namespace
from jaxava.inversion import checks
from jaxava.inversion.checks import RATIOS, Angles, Sigma, as_vector, by_mode, stacked
from jaxava.inversion.constraints import PAPER_CEILINGS, Constraints
from jaxava.inversion.errors.calibration import (
    Calibration,
    Miscalibrated,
    scaled_picks,
    uncertainties,
)
from jaxava.inversion.errors.noise import Noise, checked_noise
from jaxava.inversion.fit import Fit
from jaxava.inversion.interfaces.batch import Batch, Group, Plan
from jaxava.inversion.interfaces.correlation import in_order_of_angle
from jaxava.inversion.interfaces.results import Outcome
from jaxava.inversion.models import (
    ExactModel,
    Knowledge,
    Model,
    check_modes,
    parameterisation_of,
)
from jaxava.inversion.parameters import Parameterisation
from jaxava.inversion.predictors import Exact, Predictor
from jaxava.inversion.prior import FLUID_VARIANCE, Prior
from jaxava.inversion.reporting.labels import labels_for, take_labels
from jaxava.inversion.shapes import flatten_batch, unflatten_batch
from jaxava.inversion.tracing import trace
from jaxava.reflectivity import stacks
from jaxava.reflectivity.exact import zoeppritz, zoeppritz_complex
from jaxava.solver.problem import Solver

if TYPE_CHECKING:
    import xarray as xr


class Call(NamedTuple):
    """A call's plan and batch, with the batch shape and labels that its results get.

    Attributes:
        unknown_correlation: The modes for which the noise's correlation is to be estimated.
    """

    plan: Plan
    batch: Batch
    shape: tuple[int, ...]
    labels: "xr.DataArray | None"
    unknown_correlation: tuple[str, ...]

    def answer(self, outcome: Outcome) -> Fit:
        """A fit in rows, given the caller's batch shape, labels and kind of parameters."""
        fit, rival = unflatten_batch(outcome.fit, self.shape), outcome.rival
        named = self.plan.parameterisation.structure.unflatten
        return fit._replace(
            rival_misfit=None if rival is None else unflatten_batch(rival.misfit, self.shape),
            params=named(fit.params),
            std=named(fit.std),
            data_share=fit.data_share and named(fit.data_share),
            history=fit.history and fit.history._replace(params=named(fit.history.params)),
            labels=self.labels,
        )

    def with_known_noise(self, function: str) -> "Call":
        """The call, unless it leaves something about the noise to be estimated."""
        if not self.batch.sigma or self.unknown_correlation:
            raise ValueError(f"{function} estimates no noise: give its sigma, and its correlation")
        return self


def arrange(
    angles: Angles,
    given: Mapping[str, ArrayLike | None],
    sigma: Sigma | Noise | None,
    start: PyTree = None,
    prior: Prior | None = None,
    constraints: Constraints | None = None,
    loss: str = "squared",
    model: Model | None = None,
    solver: Solver | None = None,
    calibration: Calibration | None = None,
) -> Call:
    """See `invert` for the arguments; `given` holds the picks by mode."""
    options = prior, constraints, solver, calibration
    checks.check_options(loss, *zip(options, (Prior, Constraints, Solver, Calibration)))
    solver, model = solver or Solver(), None if model in (zoeppritz, zoeppritz_complex) else model
    values, labels = take_labels({mode: v for mode, v in given.items() if v is not None}, angles)
    picks = checks.checked_picks(values)
    dtype = float_dtype(*picks.values())
    space = parameterisation_of(model, start if start is not None or prior is None else prior.mean)
    if (space.periods or space.families) and (solver.history or solver.method == "gauss-newton"):
        raise ValueError(
            "this model's several starts need Levenberg-Marquardt, and keep no history"
        )
    degrees: dict = by_mode("angles", angles, picks)
    groups, middles, widths, constants = _groups(model, space, degrees, picks)
    errors = {} if calibration is None else uncertainties(calibration, dtype)
    noise, constraints = checked_noise(sigma, picks, dtype), constraints or Constraints()
    known: dict = {}
    if isinstance(model, ExactModel):
        model.check(bool(noise.correlation), list(errors), degrees)
        start, prior, constraints = model.completed(Knowledge(start, prior, constraints), dtype)
        known = OrderedDict(model.constants(middles[0]))
    prior = None if prior is None else checks.checked_prior(prior, space.structure, dtype)
    lower, upper = _bounds(space, constraints, prior, dtype)
    batch = Batch(
        angles=middles,
        widths=widths,
        picks=picks if calibration is None else scaled_picks(picks, calibration.scale, dtype),
        sigma=noise.sigma,
        correlation=noise.correlation,
        matrices=noise.matrices,
        start=None if start is None else as_vector("start", start, space.structure, dtype),
        prior=prior,
        lower=lower,
        upper=upper,
        constants=known,
    )
    square = ["prior covariance", *(f"matrices {mode}" for mode in picks)]
    batch, shape = flatten_batch(batch, "picks", dict.fromkeys(square, 2))
    shared = [*batch.constants.values(), *(error[None] for error in errors.values())]
    constants = {mode: [*own, *shared] for mode, own in constants.items()}
    if errors:
        groups = tuple(
            group._replace(models=tuple(Miscalibrated.of(m, list(errors)) for m in group.models))
            for group in groups
        )
    estimates_noise = not noise.sigma or bool(noise.unknown_correlation)
    plan = Plan(groups, loss, solver, space, estimates_noise, tuple(errors))
    batch = in_order_of_angle(plan, batch._replace(constants=constants))
    labels = None if labels is None else labels_for(shape, labels)
    return Call(plan, batch, shape, labels, noise.unknown_correlation)


def _groups(
    model: Model | None,
    space: Parameterisation,
    angles: Mapping[str, ArrayLike | stacks.Stacks],
    picks: dict[str, Array],
) -> tuple[tuple[Group, ...], tuple[Array, ...], tuple[Array | None, ...], dict[str, list[Array]]]:
    """The modes grouped by their angles; each group's middles and widths; the model's constants."""
    users = None if isinstance(model, ExactModel) else model
    predictor = model.predictor if isinstance(model, ExactModel) else Exact
    if users is not None:
        check_modes(users, picks)
    sharing: dict[int | str, dict[str, Array]] = {}
    for mode, values in picks.items():
        sharing.setdefault(id(angles[mode]) if users is None else mode, {})[mode] = values
    found, constants = [], dict[str, list[Array]]({mode: [] for mode in picks})
    for curves in sharing.values():
        first = next(iter(curves))
        middle, width = checks.checked_angles(angles[first], curves, float_dtype(*picks.values()))
        nodes = 0 if width is None else stacks.count_nodes(width)
        members: list[Predictor] = [predictor(m, jnp.iscomplexobj(v)) for m, v in curves.items()]
        if users is not None:
            size = middle.shape[-1] * max(nodes, 1)
            members[0], closure = trace(users, space.structure, first, picks[first].dtype, size)
            constants[first] = [namespace(value).asarray(value)[None] for value in closure]
        found.append((Group(tuple(members), nodes), middle, width))
    groups, middles, widths = zip(*found)
    return groups, middles, widths, constants


def _bounds(
    space: Parameterisation, constraints: Constraints, prior: Prior | None, dtype: np.dtype
) -> tuple[Array, Array]:
    """The parameterisation's bounds (..., n), narrowed by the constraints. NaN narrows nothing."""
    if constraints.paper and space.structure != RATIOS:
        raise ValueError("the paper's constraints apply only to a model of Ratios")
    highest = np.minimum(space.upper, PAPER_CEILINGS) if constraints.paper else space.upper
    floors, ceilings = np.array([space.lower, highest], dtype)
    lower, upper = (stacked("the bounds", side, dtype) for side in constraints.limits(space.names))
    xp = namespace(lower, upper, prior)
    if prior is not None and (space.structure == RATIOS or space.begins_with_ratios):
        variance = xp.diagonal(prior.covariance, axis1=-2, axis2=-1)
        is_fluid = (prior.mean == 0) & (variance < 2 * FLUID_VARIANCE) & ~(lower > 0)
        if xp is not np or is_fluid.any():
            lower, upper = xp.where(is_fluid, 0, lower), xp.where(is_fluid, 0, upper)
    return xp.where(lower >= floors, lower, floors), xp.where(upper <= ceilings, upper, ceilings)
