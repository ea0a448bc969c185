"""Azimuth sectors, in files of their own or told by a header, as gathers with repeated angles."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from xarray.backends import BackendArray
from xarray.core import indexing

from jaxava.io.azimuths import doubt_about
from jaxava.io.segy import survey as surveys
from jaxava.io.segy.array import GatherArray, read_outer
from jaxava.io.segy.file import span
from jaxava.io.segy.headers import MOST_SECTORS, Reading

Files = str | Path | Mapping[tuple[float, float], str | Path]


class Sector(NamedTuple):
    azimuth: float
    files: Files
    reading: Reading


def find_sectors(path: Files | Mapping[float, Files], reading: Reading) -> list[Sector]:
    """The sectors by rising azimuth; none, unless the keys of `path` or a header give azimuths."""
    given: Any = path
    if isinstance(path, Mapping) and any(np.ndim(key) == 0 for key in path):
        if not all(isinstance(key, int | float | np.number) and np.isfinite(key) for key in path):
            raise ValueError(f"sectors need an azimuth in degrees as each key; got {[*path]}")
        if reading.headers.azimuth is not None:
            raise ValueError("the files have their azimuths, so drop `headers=Headers(azimuth=N)`")
        if doubt := doubt_about(np.array([*path], float)):
            raise ValueError(f"the sectors' azimuths {doubt}; give the middle of each in degrees")
        return [Sector(float(key), given[key], reading) for key in sorted(given)]
    if reading.headers.azimuth is None:
        return []
    files = given if isinstance(path, Mapping) else {None: path}
    held = {key: _sectors_in(file, reading) for key, file in files.items()}
    found = []
    for middle in sorted(set().union(*held.values())):
        having = {key: files[key] for key in files if middle in held[key]}
        count, offsets = np.sum([held[key][middle] for key in having], axis=0)
        mean = round(middle + offsets / count, 1) if (reading.sectors or 0) > 1 else middle
        found.append(Sector(mean, having.get(None, having), reading._replace(sector=middle)))
    return found


def _sectors_in(path: str | Path, reading: Reading) -> dict[float, np.ndarray]:
    """By each sector's middle, how many live traces it holds, and their summed degrees from it."""
    traces, raw, held = surveys.open_traces(path, reading), np.empty(0), dict[float, np.ndarray]()
    file, field = traces.file, traces.fields.azimuth
    assert field
    for _, rows in file.blocks():
        live = file.is_live(rows)
        rows = rows[live & ~np.any([*traces.left_out(rows, live).values()], 0), : file.header_bytes]
        # The ends and a few values between are enough to judge the header by.
        raw = np.union1d(raw, traces.azimuths(rows))
        raw = np.append(raw[:-1][: 2 * MOST_SECTORS], raw[-1:])
        middles = traces.sectors(rows)
        offsets = (traces.azimuths(rows) - middles + 90) % 180 - 90
        for middle in np.unique(middles)[: MOST_SECTORS + 1].tolist():
            own = offsets[middles == middle]
            held[middle] = held.get(middle, 0) + np.array([own.size, own.sum()])
        if len(held) > MOST_SECTORS:
            break
    what = f"the azimuths in byte {field.byte}"
    if not raw.size:
        raise file.header_error("no trace is live and selected")
    is_blank = not raw.any() or np.isnan(raw).any()
    if doubt := "are 0 or missing" if is_blank else doubt_about(raw):
        raise file.header_error(
            f"{what} {doubt}; name another header with `headers=Headers(azimuth=N)`, or for other "
            "units give an `azimuth_scale` with it"
        )
    if len(held) > MOST_SECTORS:
        problem = f"{what} have over {MOST_SECTORS} values, from {span(raw)}"
        raise ValueError(f"{file.path}: {problem}; sort them into sectors, as with `sectors=6`")
    if reading.sectors:
        width = f"{180 / reading.sectors:g} degrees wide"
        file.assume(f"each trace is at the mean azimuth of its sector, {width}", doubtful=False)
    return held


def joined(
    sectors: list[surveys.Survey], azimuths: list[float]
) -> tuple[surveys.Survey, list[surveys.Survey], np.ndarray]:
    """The survey of all sectors, by angle and then azimuth.

    With it come each sector on that survey's places, and for each of its angles, (2, n): the
    sector that holds it, and its place there.
    """
    indexes = [index for sector in sectors for index in sector.indexes]
    places = keys, _, _ = surveys.all_places(indexes)
    spread = []
    for sector in sectors:
        rows = np.searchsorted(keys, sector.places[0])
        parts = [
            p._replace(runs=surveys.spread_over(p.runs, rows, len(keys))) for p in sector.parts
        ]
        spread.append(sector._replace(parts=parts, places=places))
    if len({tuple(sector.angles) for sector in sectors}) > 1:
        raise ValueError(
            "some sectors are angle stacks and some are not; give each file its angles"
        )
    counts = [len(sector.angles["angle"]) for sector in sectors]
    angles = {name: np.concatenate([s.angles[name] for s in sectors]) for name in sectors[0].angles}
    angles["azimuth"] = np.repeat(azimuths, counts)
    order = np.argsort(angles["angle"], kind="stable")
    sources = np.hstack([[np.full(n, k), np.arange(n)] for k, n in enumerate(counts)])[:, order]
    fold = min(sector.fold[0] for sector in sectors), max(sector.fold[1] for sector in sectors)
    attrs = {**sectors[0].attrs, "sectors": len(sectors)}
    for name, extreme in {"offset_min": min, "offset_max": max}.items():
        attrs |= {name: extreme(float(s.attrs[name]) for s in sectors)} if name in attrs else {}
    ordered = {name: values[order] for name, values in angles.items()}
    return surveys.Survey(indexes, [], places, fold, ordered, attrs), spread, sources


@dataclass(eq=False)
class SectorArray(BackendArray):
    """(gather, angle, time), in which each angle comes from one of the sectors' arrays."""

    sectors: list[GatherArray]
    sources: np.ndarray  # As `joined` gives them.
    dtype = np.dtype(np.float32)

    def __post_init__(self) -> None:
        self.shape = self.sectors[0].shape[0], self.sources.shape[1], self.sectors[0].shape[2]

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return read_outer(key, self.shape, self._read)

    def _read(self, gathers: np.ndarray, angles: np.ndarray, times: np.ndarray) -> np.ndarray:
        result = np.empty((len(gathers), len(angles), len(times)), np.float32)
        owners, slots = self.sources[:, angles]
        for k in np.unique(owners):
            result[:, owners == k] = self.sectors[k].read(gathers, slots[owners == k], times)
        return result
