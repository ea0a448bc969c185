"""`invert_section` in bounded memory: on tiles of the map, and long traces in slabs of time."""

import ctypes
import math
import sys
import threading

import jax
import numpy as np
import xarray as xr
from scipy import ndimage

from jaxava.inversion.prestack.section import HALO, invert_section
from jaxava.inversion.reporting.status import Status, has_failed
from jaxava.jobs.tiles import Tile, Tiles, overlapping
from jaxava.jobs.volumes.anisotropy import thomsen_of
from jaxava.jobs.volumes.fitting import as_records, data_of, model_of, no_estimates
from jaxava.jobs.volumes.settings import Prestack, Ties
from jaxava.jobs.volumes.survey import background_of
from jaxava.reflectivity.anisotropic.parameters import Thomsen
from jaxava.reflectivity.media import Medium
from jaxava.seismic.lattices import lattice

_BYTES = 7e8  # For one tile. The process and the compiler need about a GB besides.
_VALUES_PER_LAYER, _VALUES_PER_ANGLE = 220, 14  # What the solver holds for each sample.
_TIME_HALO = 120  # ms
_NO_WEIGHT = 1e3  # A factor on the noise.
_READ_AT_ONCE = 2**21  # Samples.
_one_tile_at_a_time = threading.Lock()


def tiles_of(survey: xr.Dataset, ties: Ties, how: Prestack, points: int | None) -> Tiles:
    """The tiles of a survey: as large as memory allows, or of about `points` gathers."""
    grid = lattice(survey["gathers"])
    # Narrower tiles would be mostly halo, so it is then better to cut the traces.
    least = np.prod((grid.cells.max(axis=0) + 1).clip(max=6 * HALO), where=grid.joined)
    length, _ = _slabs(survey, ties, how, int(least))
    held, solved = _costs(survey, how)
    return Tiles.over(grid, HALO, points or max(int(_BYTES / (held + length * solved)), 1))


def fit_tile(how: Prestack, ties: Ties, block: xr.Dataset, tile: Tile) -> np.ndarray:
    """The record of each gather of a tile, which is read lazily. Slabs fade into each other."""
    (length, starts), halo = _slabs(block, ties, how, math.prod(tile.shape)), _time_halo(ties)
    with _one_tile_at_a_time, jax.enable_x64(how.dtype == "float64"):
        data, blend = _read(block, ties), _Blend(block.sizes["gather"], block.sizes["time"])
        is_live = ~np.isnan(data).all(axis=(1, 2))
        for start in starts:
            span, samples = slice(start, start + length), np.arange(length)
            above = np.where(start > 0, samples, np.inf)
            to_cut = np.minimum(above, np.where(start < starts[-1], samples[::-1], np.inf))
            # Events beyond a cut are heard near it, so those samples are muted.
            gathers = np.where(to_cut < halo // 3, np.nan, data[..., span]).astype(how.dtype)
            part = _fit_slab(how, ties, block.isel(time=span), tile, gathers, is_live)
            blend.add(span, (1.5 * (to_cut + 0.5) / halo - 1).clip(0, 1), part)
            _release_memory()
        return blend.finished()


def _costs(block: xr.Dataset, how: Prestack) -> tuple[int, int]:
    """The bytes for each gather's data and record, and for each of its samples in the solver."""
    n_angles, n_times = block.sizes["angle"], block.sizes["time"]
    values = _VALUES_PER_LAYER + _VALUES_PER_ANGLE * n_angles
    held = 4 * n_angles * n_times + no_estimates(1, n_times).nbytes
    return held, values * np.dtype(how.dtype).itemsize


def _time_halo(ties: Ties) -> int:
    return max(math.ceil(_TIME_HALO / ties.interval), ties.combined.sizes["lag"] // 2)


def _slabs(block: xr.Dataset, ties: Ties, how: Prestack, cells: int) -> tuple[int, np.ndarray]:
    """The length and first samples of the slabs in which so many traces fit in memory."""
    (held, solved), halo = _costs(block, how), _time_halo(ties)
    most = int((_BYTES / cells - held) / solved)
    return overlapping(block.sizes["time"], max(most, 3 * halo), halo)


def _read(block: xr.Dataset, ties: Ties) -> np.ndarray:
    data = np.empty(block["gathers"].shape, "float32")
    step = _READ_AT_ONCE // data[0].size + 1
    for first in range(0, len(data), step):
        data[first : first + step] = data_of(block.isel(gather=slice(first, first + step)), ties)
    return data


def _fit_slab(
    how: Prestack,
    ties: Ties,
    block: xr.Dataset,
    tile: Tile,
    gathers: np.ndarray,
    is_live: np.ndarray,
) -> np.ndarray:
    """The records of a slab. A gather that `is_live` only at other times still gets an estimate."""
    logs = np.array(background_of(block, ties.wells))
    sound = np.isfinite(logs).all(axis=(0, 2)) & (logs[::2] > 0).all(axis=(0, 2))
    if not sound.any():
        return no_estimates(*logs.shape[1:])
    shape = [size for size in tile.shape if size > 1] or [1]  # A line has one axis.
    slots, rows = np.ravel_multi_index(tuple(tile.cells.T), tile.shape), np.full(shape, -1)
    rows.flat[slots[sound]] = np.flatnonzero(sound)
    # A hole gets no data, and the background of the nearest gather.
    nearest = rows[tuple(ndimage.distance_transform_edt(rows < 0, None, False, True))]
    # One sample of no weight keeps such a gather tied to its neighbours, as in a whole trace.
    muted = is_live & np.isnan(gathers).all(axis=(1, 2))
    gathers[muted, 0, 0] = 0
    grid, model = gathers[nearest], model_of(how, ties, block)
    grid[rows < 0] = np.nan
    # With a noise level for each gather, tiles with and without holes share one compilation.
    factors = np.where(muted, _NO_WEIGHT, 1)[nearest, None, None]
    model["sigma"] = factors * np.reshape(model["sigma"], (-1, 1))
    model |= {"blockiness": how.blockiness, "continuity": how.continuity}
    if (thomsen := thomsen_of(block, ties.wells)) is not None:
        model["thomsen"] = Thomsen(thomsen.epsilon[nearest], thomsen.delta[nearest])
    records = as_records(invert_section(grid, background=Medium(*logs[:, nearest]), **model))[slots]

    records[~sound] = no_estimates(1, logs.shape[-1])
    records["status"][muted & ~has_failed(records["status"])] = Status.TOO_FEW_PICKS
    return records


class _Blend:
    """Whole traces from slabs.

    A gather's status is its first failure, or else its first doubt, in the slabs that have data.
    """

    def __init__(self, n_gathers: int, n_times: int) -> None:
        self.total = np.zeros(n_gathers, no_estimates(1, n_times).dtype)
        self.weights, self.heard = np.zeros(n_times), np.zeros(n_gathers, int)

    def add(self, span: slice, weight: np.ndarray, part: np.ndarray) -> None:
        total, used = self.total, np.flatnonzero(weight)
        times, weight = span.start + used, weight[used]
        total["layers"][..., times] += part["layers"][..., used] * weight
        total["covariance"][:, times] += part["covariance"][:, used] * weight[:, None, None]
        self.weights[times] += weight

        before, status = total["status"], part["status"]
        is_heard = status != Status.TOO_FEW_PICKS
        is_worse = ~has_failed(before) & (has_failed(status) | (before == Status.CONVERGED))
        total["status"] = np.where(is_heard & is_worse, status, before)
        total["misfit"] += np.where(is_heard, part["misfit"] ** 2, 0)
        self.heard += is_heard

    def finished(self) -> np.ndarray:
        total = self.total
        total["layers"] /= self.weights
        total["covariance"] /= self.weights[:, None, None]
        total["misfit"] = np.sqrt(total["misfit"] / self.heard.clip(1))
        status = np.where(self.heard > 0, total["status"], Status.TOO_FEW_PICKS)
        total[has_failed(status)] = no_estimates(1, len(self.weights))
        total["status"] = status
        return total


def _release_memory() -> None:
    """glibc keeps what each thread has freed, which after a compilation is hundreds of MB."""
    if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "malloc_trim"):
        library.malloc_trim(0)
