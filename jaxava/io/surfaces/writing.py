"""An attribute as a horizon file."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import xarray as xr

from jaxava.io.output import whole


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
    layouts = {
        "charisma": (
            ["inline", "crossline", "x", "y"],
            "INLINE : %6d XLINE : %6d %15.5f %15.5f %15.7g",
        ),
        "xyz": (["x", "y"], "%.3f\t%.3f\t%.7g"),
        "lines": (["inline", "crossline"], "%d\t%d\t%.7g"),
    }
    if format not in layouts:
        raise ValueError(f"`format` must be one of {', '.join(layouts)}; got {format!r}")
    names, layout = layouts[format]
    if missing := [name for name in names if name not in values.coords]:
        raise ValueError(f"the {format} format needs {', '.join(missing)}; try another `format`")
    if "time" in values.dims:
        raise ValueError("this is a volume, not a horizon; select one time first")
    table = np.column_stack(
        [a.values.ravel() for a in xr.broadcast(*(values[n] for n in names), values)]
    )
    with whole(path, inputs) as draft:
        np.savetxt(draft, table[np.isfinite(table).all(axis=1)], layout)
