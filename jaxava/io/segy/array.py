"""Gathers as an array that reads only the traces asked of it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from xarray.backends import BackendArray
from xarray.core import indexing

from jaxava.io.segy.file import BLOCK_BYTES, SegyFile
from jaxava.io.segy.index import Runs
from jaxava.seismic.offsets import at_offsets


class Part(NamedTuple):
    """One file's share of the gathers."""

    file: SegyFile
    runs: Runs
    slot: int | None = None  # The angle that a stack fills; None if the headers say.


@dataclass(eq=False)
class GatherArray(BackendArray):
    """(gather, angle, time). A trace's angle and delay come from its header as it is read."""

    parts: list[Part]
    shape: tuple[int, int, int]
    start: float  # ms
    fold: int  # The largest in one file.
    byte: int  # Of the angle or offset.
    scale: float
    labels: np.ndarray  # The header's scaled value for each angle.
    offsets: np.ndarray | None = None  # (angle, time) at which to sample offset gathers.
    dtype = np.dtype(np.float32)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[int | slice | np.ndarray, ...]) -> np.ndarray:
        """The outer product of the indices, read a few megabytes of gathers at a time."""
        gathers, angles, times = (
            np.arange(*each.indices(size)) if isinstance(each, slice) else np.ravel(each) % size
            for each, size in zip(key, self.shape)
        )
        result = np.empty((len(gathers), len(angles), len(times)), np.float32)
        if result.size:
            size = max(1, BLOCK_BYTES // (4 * max(self.fold, self.shape[1]) * self.shape[2]))
            for first in range(0, len(gathers), size):
                block = slice(first, first + size)
                result[block] = self._block(gathers[block], angles, times)
        return result[tuple(0 if isinstance(k, int | np.integer) else slice(None) for k in key)]

    def _block(self, gathers: np.ndarray, angles: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Each trace goes to its angle's place; offset gathers are interpolated instead."""
        block = np.full((len(gathers), self.shape[1], len(times)), np.nan, np.float32)
        for file, runs, slot in self.parts:
            traces, owners = runs.traces(gathers)
            if not len(traces) or (slot is not None and slot not in angles):
                continue
            order = np.argsort(traces)
            rows, owners = file.read(traces[order]), owners[order]
            samples = self._on_time_axis(file, rows, times)
            labels = file.field(rows, self.byte) * self.scale
            if self.offsets is None:
                slots = np.searchsorted(self.labels, labels) if slot is None else slot
                block[owners, slots] = samples
                continue
            wanted = self.offsets[:, times]
            by_gather = np.split(np.argsort(owners), np.cumsum(np.bincount(owners))[:-1])
            for gather, mine in enumerate(by_gather):
                block[gather] = at_offsets(samples[mine], labels[mine], wanted)
        return block[:, angles]

    def _on_time_axis(self, file: SegyFile, rows: np.ndarray, times: np.ndarray) -> np.ndarray:
        samples = file.amplitudes(rows)
        shifts = np.rint((file.delays(rows) - self.start) / file.interval).astype(int)
        if file.samples == self.shape[2]:  # Then every trace starts at the same time.
            return samples.take(times, axis=1)
        wanted = times - shifts[:, None]
        recorded = wanted.clip(0, file.samples - 1)
        return np.where(wanted == recorded, np.take_along_axis(samples, recorded, axis=1), np.nan)
