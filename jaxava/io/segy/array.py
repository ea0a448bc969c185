"""Gathers as an array that reads only the traces asked of it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from xarray.backends import BackendArray
from xarray.core import indexing

from jaxava.io.segy.file import BLOCK_BYTES, SegyFile
from jaxava.io.segy.index import Runs
from jaxava.io.segy.repeats import merged
from jaxava.io.segy.traces import Traces
from jaxava.seismic.offsets import VelocityFunction, angle_to_offset, at_offsets
from jaxava.seismic.velocities import Velocity, VelocityField


class Part(NamedTuple):
    """One file's share of the gathers."""

    traces: Traces
    runs: Runs
    slot: int | None = None  # The angle that a stack fills; None if the headers say.
    scale: float = 1.0  # Degrees, or metres of offset, for each count in the header.


def labels_of(values: np.ndarray, scale: float) -> np.ndarray:
    """Header values in degrees or metres, less the noise of single precision."""
    return (values.astype(float) * scale).round(5)


def read_outer(
    key: indexing.ExplicitIndexer, shape: tuple[int, ...], read: Callable[..., np.ndarray]
) -> np.ndarray:
    """Any of xarray's keys, by a function that takes an array of indices for each axis."""

    def outer(key: tuple[int | slice | np.ndarray, ...]) -> np.ndarray:
        indices = (
            np.arange(*each.indices(size)) if isinstance(each, slice) else np.ravel(each) % size
            for each, size in zip(key, shape)
        )
        kept = (0 if isinstance(each, int | np.integer) else slice(None) for each in key)
        return read(*indices)[tuple(kept)]

    return indexing.explicit_indexing_adapter(key, shape, indexing.IndexingSupport.OUTER, outer)


@dataclass(frozen=True, eq=False)
class Rays:
    """The offsets at which to sample offset gathers."""

    velocity: Velocity
    mode: str
    angles: np.ndarray
    time: np.ndarray

    def offsets(self, inline: int, crossline: int, x: float, y: float) -> np.ndarray:
        """(angle, time) in m, for the gather at that position."""
        if isinstance(self.velocity, VelocityField):
            return self._through(self.velocity.at(inline, crossline, x, y))
        return self._everywhere

    @cached_property
    def _everywhere(self) -> np.ndarray:
        assert isinstance(self.velocity, VelocityFunction)
        return self._through(self.velocity)

    def _through(self, layers: VelocityFunction) -> np.ndarray:
        return angle_to_offset(self.angles[:, None], self.time, layers, self.mode)


@dataclass(eq=False)
class GatherArray(BackendArray):
    """(gather, angle, time). A trace's angle and delay come from its header as it is read."""

    parts: list[Part]
    places: tuple[np.ndarray, ...]  # The inline, crossline, x and y of each gather.
    angles: np.ndarray
    time: np.ndarray
    rays: Rays | None = None  # For offset gathers.
    dtype = np.dtype(np.float32)

    def __post_init__(self) -> None:
        self.shape = len(self.places[0]), len(self.angles), len(self.time)
        widest = max(len(self.angles), *(part.runs.longest for part in self.parts))
        self._gathers_at_once = max(1, BLOCK_BYTES // (4 * widest * len(self.time)))

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return read_outer(key, self.shape, self.read)

    def read(self, gathers: np.ndarray, angles: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The outer product of the indices, read a few megabytes of gathers at a time."""
        result = np.empty((len(gathers), len(angles), len(times)), np.float32)
        if result.size:
            for first in range(0, len(gathers), self._gathers_at_once):
                block = slice(first, first + self._gathers_at_once)
                result[block] = self._block(gathers[block], angles, times)
        return result

    def _block(self, gathers: np.ndarray, angles: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Each trace goes to its angle's place; offset gathers are interpolated instead."""
        block = np.full((len(gathers), self.shape[1], len(times)), np.nan, np.float32)
        for part in self.parts:
            if part.slot is not None and part.slot not in angles:
                continue
            samples, owners, labels = self._traces(part, gathers, times)
            if self.rays is None:
                slots = np.searchsorted(self.angles, labels) if part.slot is None else part.slot
                block[owners, slots] = samples
                continue
            by_gather = np.split(np.argsort(owners), np.cumsum(np.bincount(owners))[:-1])
            for k, mine in enumerate(by_gather):
                if not mine.size:  # A sector may lack a gather that others have.
                    continue
                wanted = self.rays.offsets(*(each[gathers[k]] for each in self.places))
                block[k] = at_offsets(samples[mine], labels[mine], wanted[:, times])
        return block[:, angles]

    def _traces(self, part: Part, gathers: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, ...]:
        """Samples with repeats merged; and each trace's place in `gathers`, and angle or offset."""
        file = part.traces.file
        numbers, owners = part.runs.traces(gathers)
        order = np.argsort(numbers)
        rows, owners = file.read(numbers[order]), owners[order]
        live = file.is_live(rows)
        # Nothing is interpolated across a dead trace, so offset gathers keep theirs.
        kept = ~np.any([*part.traces.left_out(rows, live).values()], 0) & (live | bool(self.rays))
        if not kept.all():
            rows, owners, live = rows[kept], owners[kept], live[kept]
        labels = labels_of(part.traces.angles(rows), part.scale if part.slot is None else 0)
        groups = owners * len(rows) + np.unique(labels, return_inverse=True)[1]
        samples = self._on_time_axis(file, rows, times)
        samples, members = merged(samples, groups, live, file.reading.repeats)
        return samples, owners[members], labels[members]

    def _on_time_axis(self, file: SegyFile, rows: np.ndarray, times: np.ndarray) -> np.ndarray:
        samples = file.amplitudes(rows)
        if file.samples == self.shape[2]:  # Then every trace starts at the same time.
            return samples.take(times, axis=1)
        shifts = np.rint((file.delays(rows) - self.time[0]) / file.interval).astype(int)
        wanted = times - shifts[:, None]
        recorded = wanted.clip(0, file.samples - 1)
        return np.where(wanted == recorded, np.take_along_axis(samples, recorded, axis=1), np.nan)
