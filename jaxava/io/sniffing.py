"""What kind of input a file holds, going by its name and then its header."""

import contextlib
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from jaxava.io import wavelets
from jaxava.io.pick_tables.layouts import is_picks
from jaxava.io.provenance import is_dataset
from jaxava.io.segy.formats import is_seismic
from jaxava.io.surfaces.binary_grids import is_binary_grid
from jaxava.io.surfaces.dialects import is_horizon_export
from jaxava.io.text.decoding import read_text
from jaxava.io.text.tables import TableOptions, is_workbook, read_table
from jaxava.io.velocities import cards, columns
from jaxava.io.wells.choosing import count_named
from jaxava.io.wells.curves import NAMES, matching
from jaxava.io.wells.las import is_las
from jaxava.io.wells.listings.kinds import kind_of_listing

_ELASTIC_LOGS = {*NAMES["vp"], *NAMES["rho"]} - {"velocity"}


def kind_of_file(path: Path, options: TableOptions) -> str:
    """One of the kinds that `jaxava info` knows; "horizon" for whatever is none of the others."""
    if is_dataset(path):
        return "dataset"
    if is_seismic(path):
        return "gathers"
    if is_binary_grid(path):
        return "horizon"
    head = "" if is_workbook(path) else read_text(path, options.encoding)[:20_000]
    if re.search(r'"jaxava_content":\s*"rock model"', head):
        return "rock"
    if path.suffix.lower() == ".las" or is_las(head):
        return kind_of_listing(path, options) or "well"
    if is_horizon_export(head):
        return "horizon"
    kinds = []

    def recognises(names: Sequence[str]) -> str:
        kinds.append(_kind_of_header(names))
        return kinds[-1]

    with contextlib.suppress(ValueError):  # The reader for the kind will say what is wrong.
        read_table(path, recognises, options, "a known table", head)
    found = next(filter(None, kinds), "") or kind_of_listing(path, options)
    found = found or _velocity_or_wavelet(path, head, options)
    return found or ("deviation" if _is_well_path(head) else "horizon")


def _kind_of_header(names: Sequence[str]) -> str:
    if {"status", "misfit"} <= set(names):
        return "dataset"
    if is_picks(names):
        return "picks"
    bare = [name.strip("'") for name in names]
    return "well" if matching(bare, _ELASTIC_LOGS) or count_named(bare, {}) >= 3 else ""


def _velocity_or_wavelet(path: Path, head: str, options: TableOptions) -> str:
    def is_wavelet(names: Sequence[str]) -> bool:
        return len(names) == 2 and wavelets.is_header(names)

    if cards.has_cards(head) or wavelets.has_keywords(head):
        return "velocity" if cards.has_cards(head) else "wavelet"
    for kind, is_header in [("velocity", columns.is_header), ("wavelet", is_wavelet)]:
        with contextlib.suppress(ValueError):
            read_table(path, is_header, options, kind, head[: head.rfind("\n") + 1])
            return kind
    return ""


def _is_well_path(head: str) -> bool:
    """Bare columns of rising depth, inclination and azimuth."""
    try:
        depth, inclination, azimuth = np.loadtxt((head or "-").splitlines()[:100], unpack=True)
    except ValueError:
        return False
    return bool((np.diff(depth) > 0).all() and inclination.max() <= 180 and azimuth.max() <= 360)
