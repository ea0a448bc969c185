"""Source-to-receiver azimuths, as tables, datasets and file names give them."""

import re

import numpy as np
from numpy.typing import ArrayLike

AZIMUTH = r"(?:azimuths?|azim|azi|azm|az)"
_OF_TRACES = r"(?:(?:source|src|shot|s)[_-]?(?:to_)?(?:receiver|rec|rcv|r)|sector|trace|mean)_?"
_UNIT = r"(?:[_,/]*(?:in_)?(?:°|deg(?:rees?)?|rad(?:ians?)?))?"
NAME = re.compile(rf"(?:{_OF_TRACES})?{AZIMUTH}(?:_(?:angle|sector|cent(?:re|er)))?{_UNIT}")
_VALUE = r"\d+(?:[.,]\d+)?"
_TOKEN = re.compile(
    rf"[_,]*(?<![a-z]){AZIMUTH}[_=]?(-?{_VALUE})°?(?:(?:-|_?to_?)({_VALUE}))?(?:_?(?:°|deg))?"
)
_MOST_SECTORS = 18


def split_name(name: str) -> tuple[float | None, str]:
    """The azimuth in a column's name, if there is one, and the rest of the name.

    >>> split_name("pp_10_az30"), split_name("azimuth_0-30_pp"), split_name("topaz_2")
    ((30.0, 'pp_10'), (15.0, 'pp'), (None, 'topaz_2'))
    """
    if not (match := _TOKEN.search(name)):
        return None, name
    first, last = (float(end.replace(",", ".")) for end in (match[1], match[2] or match[1]))
    return float(sector_middle(first, last)), _TOKEN.sub("", name, count=1).strip("_,")


def sector_middle(first: ArrayLike, last: ArrayLike) -> np.ndarray:
    """The middle of a sector that runs clockwise, perhaps through north.

    >>> sector_middle([30, 345, 165], [60, 15, 15]).tolist()
    [45.0, 0.0, 0.0]
    """
    middle, turn = np.add(first, last) / 2, np.where(np.greater(first, 180), 360, 180)
    return np.where(np.greater(first, last), (middle + turn / 2) % turn, middle)


def doubt_about(azimuths: np.ndarray) -> str:
    """Why these cannot be a survey's azimuths in degrees, or "" if they can."""
    held = np.unique(azimuths[np.isfinite(azimuths)])
    span = f"{held[0]:g} to {held[-1]:g}" if held.size else ""
    if (np.abs(held) > 360).any():
        return f"run from {span}, so they are not degrees"
    if held.size < 2:
        return ""
    if held[0] in (0, 1) and held[-1] <= _MOST_SECTORS and (np.diff(held) == 1).all():
        return f"run from {span}, so they look like the numbers of sectors"
    return f"run from {span}, so they look like radians" * bool(np.abs(held).max() < 6.3)
