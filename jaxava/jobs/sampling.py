"""Interfaces from all over a dataset: chosen by their order alone, not its format or chunks."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from jaxava.jobs.picks import batch_sizes
from jaxava.jobs.recipe import SAMPLE_ROWS
from jaxava.reflectivity.checks import MODES

RUN = 256  # Neighbours are read together, which costs no more than reading one.


def sample(picks: xr.Dataset, count: int = SAMPLE_ROWS) -> xr.Dataset:
    """About `count` live interfaces along one dimension; or if none is live, some that are not."""
    total, runs, live = math.prod(batch_sizes(picks).values()), [], 0
    for visited, k in enumerate(_scattered(-(-total // RUN)), start=1):
        run = _take(picks, np.arange(k * RUN, min((k + 1) * RUN, total)))
        alive = sum(np.nan_to_num(run[mode].values).any(axis=1) for mode in MODES if mode in run)
        if np.any(alive):
            runs.append(run.isel(row=alive > 0))
            live += runs[-1].sizes["row"]
        if live >= count or (live and visited * RUN > 16 * count):
            break
    return xr.concat(runs or [run], "row", data_vars="minimal", coords="minimal", compat="override")


def preview(picks: xr.Dataset, count: int) -> xr.Dataset:
    """Up to `count` interfaces in their order, with an `id`, for a figure."""
    total = math.prod(batch_sizes(picks).values())
    found = _take(picks, np.arange(total)) if total <= SAMPLE_ROWS else sample(picks)
    order = np.argsort(found["row"].values)
    spread = np.unique(np.linspace(0, len(order) - 1, count).round().astype(int))
    found = found.isel(row=order[spread])
    return found if "id" in found else found.assign_coords(id=found["row"] + 1)


def _take(picks: xr.Dataset, rows: np.ndarray) -> xr.Dataset:
    """What a fit needs of some interfaces, which are counted by inline, then as they are stored."""
    sizes = dict(sorted(batch_sizes(picks).items(), key=lambda item: item[0] != "inline"))
    kept = {*picks.data_vars, "id"}
    needed = {n: v for n, v in picks.variables.items() if n in kept or "angle" in v.dims}
    index = dict(zip(sizes, np.unravel_index(rows, tuple(sizes.values()))))
    spans = {dim: np.unique(along, return_inverse=True) for dim, along in index.items()}
    box = xr.Dataset(needed).isel({dim: span for dim, (span, _) in spans.items()}).compute()
    box = box.drop_indexes(list(box.xindexes))
    taken = box.isel({dim: xr.Variable("row", within) for dim, (_, within) in spans.items()})
    return taken.transpose("row", ...).assign_coords(row=rows)


def _scattered(count: int) -> Iterator[int]:
    """Every number below `count`, in an order whose beginning is already spread over them all."""
    stride = round(0.618 * count)
    while math.gcd(stride, count) != 1:
        stride += 1
    return ((count // 2 + k * stride) % count for k in range(count))
