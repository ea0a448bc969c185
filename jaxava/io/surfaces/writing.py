"""An attribute as a horizon file."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import xarray as xr

from jaxava.io.output import whole

_CHARISMA = "INLINE : %6d XLINE : %6d %15.5f %15.5f %15.7g"
_LAYOUTS = {
    "charisma": (["inline", "crossline", "x", "y"], _CHARISMA),
    "xyz": (["x", "y"], "%.3f\t%.3f\t%.7g"),
    "lines": (["inline", "crossline"], "%d\t%d\t%.7g"),
}


def write_horizon(
    values: xr.DataArray,
    path: str | Path,
    *,
    format: str = "charisma",
    inputs: Iterable[str | Path] = (),
) -> None:
    """Write an attribute at its positions, with no header, and leave out its gaps.

    Args:
        format: "charisma" (for Petrel; it needs all four positions), "xyz" or "lines" (inline,
            crossline and value; OpendTect loads either).
    """
    if format not in _LAYOUTS:
        raise ValueError(f"`format` must be one of {', '.join(_LAYOUTS)}; got {format!r}")
    names, layout = _LAYOUTS[format]
    if missing := [name for name in names if name not in values.coords]:
        raise ValueError(f"the {format} format needs {', '.join(missing)}; try another `format`")
    if "time" in values.dims:
        raise ValueError("this is a volume, not a horizon; select one time first")
    columns = xr.broadcast(*(values[name] for name in names), values)
    table = np.column_stack([column.values.ravel() for column in columns])
    with whole(path, inputs) as draft:
        np.savetxt(draft, table[np.isfinite(table).all(axis=1)], layout)
