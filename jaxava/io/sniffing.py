"""What kind of input a file holds, going by its name and then its header."""

import contextlib
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from jaxava.io.pick_layouts import is_picks
from jaxava.io.provenance import SEGY_SUFFIXES, is_dataset
from jaxava.io.text.decoding import read_text
from jaxava.io.text.tables import TableOptions, is_workbook, read_table
from jaxava.io.wells.curves import NAMES, matching
from jaxava.io.wells.surveys import INCLINATIONS, SHOT_TIMES
from jaxava.io.wells.tops import TOP_DEPTHS, TOP_NAMES

# A kind has a column from each set: its reader's names, less those that other kinds use too.
_SIGNS: dict[str, list[Collection[str]]] = {
    "dataset": [{"status"}, {"misfit"}],
    "well": [{*NAMES["vp"], *NAMES["rho"]} - {"velocity"}],
    "deviation": [{*INCLINATIONS} - {"dev", "deviation"}],
    "checkshots": [{*NAMES["depth"], "tvdss"} - {"depth"}, SHOT_TIMES],
    "tops": [{*TOP_NAMES} - {"horizon"}, {*TOP_DEPTHS} - {"top"}],
}


def kind_of_file(path: Path, options: TableOptions) -> str:
    """One of "gathers", "picks", a key of `_SIGNS`, or failing those, "horizon"."""
    if path.suffix.lower() in SEGY_SUFFIXES:
        return "gathers"
    if path.suffix.lower() == ".las":
        return "well"
    if is_dataset(path):
        return "dataset"
    kinds = []

    def recognises(names: Sequence[str]) -> bool:
        bare = [name.strip("'") for name in names]
        found = [kind for kind, signs in _SIGNS.items() if all(matching(bare, s) for s in signs)]
        kinds.extend(["picks"] if is_picks(names) and "dataset" not in found else found)
        return bool(kinds)

    head = "" if is_workbook(path) else read_text(path, options.encoding)[:20_000]
    with contextlib.suppress(ValueError):  # The reader for the kind will say what is wrong.
        read_table(path, recognises, options, "a known table", head)
    return kinds[0] if kinds else "deviation" if _is_well_path(head) else "horizon"


def _is_well_path(head: str) -> bool:
    """Bare columns of rising depth, inclination and azimuth."""
    try:
        depth, inclination, azimuth = np.loadtxt((head or "-").splitlines()[:100], unpack=True)
    except ValueError:
        return False
    return bool((np.diff(depth) > 0).all() and inclination.max() <= 180 and azimuth.max() <= 360)
