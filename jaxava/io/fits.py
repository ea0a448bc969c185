"""A `Fit` saved as a dataset, and read back."""

import collections
import json
from collections.abc import Hashable
from pathlib import Path

import numpy as np
import xarray as xr

from jaxava._arrays import Numeric, PyTree
from jaxava.inversion.fit import Fit, History
from jaxava.inversion.reporting.tables import PAIR
from jaxava.io.datasets import open_dataset, write_dataset
from jaxava.io.provenance import is_dataset, stamp
from jaxava.reflectivity.checks import MODES
from jaxava.reflectivity.media import Medium, Ratios

_FORM = "jaxava_fit"  # The attribute that holds what the variables do not say, as JSON.


def write_fit(fit: Fit, path: str | Path) -> None:
    """Save all of a fit as `fit.to_xarray()` lays it out, whole or not at all.

    Args:
        fit: Any fit, with or without labels.
        path: Its name ends in .nc or .zarr. For a table, use `fit.to_dataframe()`.
    """
    if not is_dataset(path):
        raise ValueError(f"{path}: a whole fit needs a .nc or .zarr; for a table, use to_dataframe")
    dataset = fit.to_xarray()
    levels = {dim: list(index.names) for dim, index in dataset.indexes.items() if index.nlevels > 1}
    levels = {dim: names for dim, names in levels.items() if dim in dataset.dims}
    form = {"kind": type(fit.params).__name__, "labelled": fit.labels is not None, "levels": levels}
    attrs = stamp("fit", {}) | {_FORM: json.dumps(form)}
    dataset = dataset.reset_index(list(levels)).assign_attrs(attrs)
    for name, label in dataset.coords.items():
        is_plain = isinstance(label.dtype, np.dtype) and label.dtype.kind != "O"
        if not is_plain and not all(isinstance(item, str) for item in label.to_numpy().flat):
            raise ValueError(f"the labels {name!r} cannot be stored; make them numbers or text")
    write_dataset(dataset, path)


def read_fit(path: str | Path) -> Fit:
    """A fit that `write_fit` saved, or a result of `jaxava invert`.

    The command stores no steps, which read as 0, and no correlations, which read as NaN. The
    parameters of your own model come back as a named tuple, tuple or dict with the same names.

    Args:
        path: A NetCDF file, a Zarr store, or the command's table.
    """
    with open_dataset(path) as opened:
        dataset = opened.load()
    form = json.loads(dataset.attrs.get(_FORM, "{}"))
    names = [str(name) for name in dataset if f"{name}_std" in dataset]
    if PAIR[0] in dataset.coords:
        names = dataset[PAIR[0]].values.tolist()
    elif set(Ratios._fields) <= set(names):  # The rest are attributes, derived from these.
        names = list(Ratios._fields)
    if not names or not {"status", "misfit"} <= set(dataset):
        raise ValueError(f"{path} holds no fit; it has {', '.join(map(str, dataset))}")

    arrays: dict[Hashable, Numeric] = {name: values.to_numpy() for name, values in dataset.items()}

    def named(suffix: str) -> PyTree:
        if names[0] + suffix not in arrays:
            return None
        return _tree(form.get("kind", "Estimates"), {name: arrays[name + suffix] for name in names})

    history = named("_history")
    fit = Fit(
        params=named(""),
        std=named("_std"),
        covariance=arrays["covariance"] if PAIR[0] in dataset else _variances(named("_std")),
        misfit=arrays["misfit"],
        steps=arrays.get("steps", 0 * arrays["status"]),
        status=arrays["status"],
        data_share=named("_data_share"),
        sigma={mode: arrays[f"sigma_{mode}"] for mode in MODES if f"sigma_{mode}" in arrays}
        or None,
        history=history and History(history, arrays["misfit_history"]),
    )
    labels = (
        _labels(dataset["status"], form.get("levels", {})) if form.get("labelled", True) else None
    )
    return fit._replace(correlation=dataset.attrs.get("correlation"), labels=labels)


def _tree(kind: str, values: dict[str, np.ndarray]) -> PyTree:
    """Parameters whose leaves keep this order, which is that of the covariance."""
    for known in (Ratios, Medium):
        if tuple(values) == known._fields and kind != "dict":
            return known(**values)
    if kind in ("tuple", "list") and all(name.isdigit() for name in values):
        return tuple(values.values())
    if kind == "dict" and list(values) == sorted(values):
        return values
    if "dict" in kind.lower() or not all(name.isidentifier() for name in values):
        return collections.OrderedDict(values)
    return collections.namedtuple(kind, values)(**values)


def _variances(std: tuple[np.ndarray, ...]) -> Numeric:
    """A covariance of which only the diagonal is known."""
    return np.where(np.eye(len(std), dtype=bool), np.stack(std, axis=-1)[..., None] ** 2, np.nan)


def _labels(status: xr.DataArray, levels: dict[str, list[str]]) -> xr.DataArray:
    """The coordinates of the statuses, with their indexes."""
    coords = {name: (v.dims, v.values, v.attrs) for name, v in status.coords.items()}
    return xr.DataArray(status.values, coords, status.dims).set_index(levels)
