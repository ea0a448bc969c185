"""A fit's arrays as a labelled dataset, and that as a table."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from jaxava.inversion.reporting.labels import ROW
from jaxava.inversion.reporting.status import Status, status_flags

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

PAIR = ("parameter", "other_parameter")  # The axes of a covariance.

# A variable's name, its array, and the axes that it ends in.
Column = tuple[str, ArrayLike, tuple[str, ...]]


def as_dataset(
    columns: list[Column], labels: "xr.DataArray", names: list[str], attrs: Mapping[str, object]
) -> "xr.Dataset":
    """The columns along the labels' dimensions. Those of whole gathers also lie along `sample`."""
    import xarray as xr

    taken = [name for name, *_ in columns]
    if repeated := [name for name in taken if taken.count(name) > 1]:
        raise ValueError(f"a parameter would share the column {repeated[0]!r}; rename it")
    clashes = {*labels.coords, *labels.dims} & {*taken, *PAIR, "step"}
    labels = labels.rename({name: f"input_{name}" for name in clashes})
    variables = {}
    for name, values, last in columns:
        between = ("sample",) * (np.ndim(values) - labels.ndim - len(last))
        flags = status_flags() if name == "status" else {}
        variables[name] = ((*labels.dims, *between, *last), np.asarray(values), flags)
    return xr.Dataset(variables, labels.coords, attrs).assign_coords(dict.fromkeys(PAIR, names))


def as_frame(dataset: "xr.Dataset") -> "pd.DataFrame":
    """A row for each interface, without covariances or histories. Statuses become words."""
    import pandas as pd

    flat = dataset.drop_dims([*PAIR, "step"], errors="ignore")
    flat = flat if flat.dims else flat.expand_dims(ROW)
    frame = flat.to_dataframe(dim_order=list(flat[next(iter(flat))].dims))
    carried = [name for name in flat.coords if name in frame and name not in frame.index.names]
    words = pd.Categorical.from_codes(frame["status"], [status.word for status in Status])
    return frame[[*carried, *flat]].assign(status=words)
