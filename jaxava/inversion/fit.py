"""What an inversion returns."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import jax
import numpy as np
from jax import Array

from jaxava._arrays import Numeric, PyTree, is_traced
from jaxava.inversion.reporting import labels, tables
from jaxava.inversion.reporting.status import Status, has_failed
from jaxava.inversion.reporting.summary import Summary

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from jaxava.inversion.errors.noise import Noise

_NOTES = "correlation", "labels", "noise", "rival_misfit"


class History(NamedTuple):
    """The best point after each step, from the start at index 0; constant after `Fit.steps`.

    Attributes:
        params: Each field (..., max_steps + 1).
        misfit: (..., max_steps + 1). Unlike `Fit.misfit`, it includes the prior's penalty.
    """

    params: PyTree
    misfit: Array


class _Fields(NamedTuple):
    params: PyTree
    std: PyTree
    covariance: Array
    misfit: Array
    steps: Array
    status: Array
    data_share: PyTree = None
    sigma: dict[str, Array] | None = None
    history: History | None = None


class Fit(_Fields):
    """Estimates for a batch of shape (...), and how far each can be trusted.

    Where the data could not be fitted at all, `params` and `misfit` are NaN and `std` is infinite.
    It is a named tuple, and so a pytree, of the fields from `params` to `history`. The last four
    attributes are not fields, and do not pass through JAX's transformations.

    Attributes:
        params: The estimates: a `Ratios`, or the parameters of your own model. Each field (...).
        std: Their standard deviations. Infinite where neither data nor prior can resolve one.
        covariance: (..., n, n), in the order of the fields of `params`. A dict's keys are sorted.
        misfit: The RMS residual in units of the noise: about 1 for a fit to the noise level.
        steps: The steps taken.
        status: Values of `Status`.
        data_share: Like `params`: the share of the prior variance that the data removed, from 0
            (the estimate is the prior's) to 1. With no prior, 1 for whatever is resolved.
        sigma: The noise of each mode, (...), if it was estimated.
        history: The way to the answer, if the solver was asked to keep it.
        correlation: The noise's correlation in degrees, one for the batch, if it was estimated.
        labels: If the picks came from pandas or xarray, a DataArray with the batch's coordinates.
        noise: If any of the noise of whole gathers was estimated, the complete `Noise`. It can be
            given to later calls.
        rival_misfit: For fractures, (...): the least misfit of any axis that is nearer to the
            fitted one turned by 90°. It is infinite where the constraints allow no such axis.
    """

    correlation: Numeric = None
    labels: "xr.DataArray | None" = None
    noise: "Noise | None" = None
    rival_misfit: Numeric = None

    def _replace(self, **changes: object) -> "Fit":
        """A copy with other fields or attributes."""
        notes = {name: changes.pop(name) for name in _NOTES if name in changes}
        fit = super()._replace(**changes)  # type: ignore[arg-type]
        vars(fit).update(vars(self) | notes)
        return fit

    @property
    def converged(self) -> Array:
        """Where the status is `CONVERGED`."""
        if is_traced(self.status):
            return self.status == Status.CONVERGED
        return jax.device_put(np.asarray(self.status) == Status.CONVERGED)

    @property
    def failed(self) -> Array:
        """Where the data could not be fitted at all."""
        if is_traced(self.status):
            return has_failed(self.status)
        return jax.device_put(has_failed(np.asarray(self.status)))

    def select(self, rows: object = ..., **coordinates: object) -> "Fit":
        """The fit of some of the interfaces. They keep their labels, or else their numbers.

        >>> from jaxava import estimators
        >>> fit = estimators.intercept_gradient([0, 15, 30], [[0.1, 0.09, 0.05], [np.nan] * 3])
        >>> fit.select(fit.converged).status.shape
        (1,)

        Args:
            rows: An index into the batch's axes, as in NumPy: numbers, slices, arrays or a mask.
                A mask from pandas or xarray is matched by its labels.
            coordinates: Labels to choose by, as in xarray's `sel`. These are applied first.
        """
        if is_traced(self, rows):
            batch = np.arange(self.status.size).reshape(self.status.shape)
            return self._take(jax.numpy.asarray(batch)[rows])
        chosen = labels.select(
            labels.labels_for(np.shape(self.status), self.labels), rows, coordinates
        )
        fit = jax.device_put(jax.device_get(self)._take(chosen.to_numpy()))
        rival = jax.tree.map(lambda leaf: np.ravel(leaf)[chosen.to_numpy()], self.rival_misfit)
        return fit._replace(**vars(self) | {"labels": chosen, "rival_misfit": rival})

    def _take(self, positions: Numeric) -> "Fit":
        size, ndim = self.status.size, self.status.ndim
        return jax.tree.map(lambda leaf: leaf.reshape(size, *leaf.shape[ndim:])[positions], self)

    def to_xarray(self) -> "xr.Dataset":
        """Everything in the fit, along the dimensions and coordinates that the picks had.

        Each parameter is a variable, with its `_std` and `_data_share`. Then come `misfit`,
        `steps`, `status`, any estimated noise as `sigma_pp` and so on, `covariance`, and any
        history along `step`.
        """
        attrs = {} if self.correlation is None else {"correlation": float(self.correlation)}
        batch = labels.labels_for(np.shape(self.status), self.labels)
        return tables.as_dataset(list(self._columns()), batch, parameter_names(self.params), attrs)

    def to_dataframe(self) -> "pd.DataFrame":
        """A row for each interface, indexed as the picks were, with its status as a word.

        The columns are the variables of `to_xarray`, less the covariance and history.
        """
        return tables.as_frame(self.to_xarray())

    def _columns(self) -> Iterator[tables.Column]:
        estimates = self._estimates()
        for name, (value, std, _) in estimates.items():
            yield from [(name, value, ()), (f"{name}_std", std, ())]
        yield from ((name, getattr(self, name), ()) for name in ("misfit", "steps", "status"))
        if self.rival_misfit is not None:
            yield "rival_misfit", self.rival_misfit, ()
        yield from ((f"sigma_{mode}", level, ()) for mode, level in (self.sigma or {}).items())
        for name, share in zip(estimates, jax.tree.leaves(self.data_share)):
            yield f"{name}_data_share", share, ()
        yield "covariance", self.covariance, tables.PAIR
        for name, path in zip([*estimates, "misfit"], jax.tree.leaves(self.history)):
            yield f"{name}_history", path, ("step",)

    def _estimates(self) -> dict[str, tuple[Array, Array, Array | None]]:
        names = parameter_names(self.params)
        shares = jax.tree.leaves(self.data_share) or [None] * len(names)
        return dict(zip(names, zip(*map(jax.tree.leaves, self[:2]), shares)))

    def _summary(self) -> Summary | None:
        if is_traced(self) or not isinstance(self.status, Array | np.ndarray | np.generic):
            return None
        status, noise = np.asarray(self.status), self.sigma or {}
        return Summary(self._estimates(), self.misfit, self.steps, status, noise, self.correlation)  # type: ignore[arg-type]

    def __repr__(self) -> str:
        summary = self._summary()
        return (
            summary.text()
            if summary
            else f"Fit(params={self.params!r}, status={self.status!r}, ...)"
        )

    def _repr_html_(self) -> str | None:
        summary = self._summary()
        return summary and summary.html()  # type: ignore[return-value]


def parameter_names(params: PyTree) -> list[str]:
    """The name of each leaf: its field, key or index."""
    paths = (path for path, _ in jax.tree.leaves_with_path(params))
    return [jax.tree_util.keystr(path, simple=True, separator=".") for path in paths]
