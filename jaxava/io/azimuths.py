"""Source-to-receiver azimuths, as tables, datasets and file names give them."""

import re

import numpy as np

AZIMUTH = r"(?:azimuths?|azim|azi|azm|az)"
_OF_TRACES = r"(?:(?:source|src|shot|s)[_-]?(?:to_)?(?:receiver|rec|rcv|r)|sector|trace|mean)_?"
_UNIT = r"(?:[_,/]*(?:in_)?(?:°|deg(?:rees?)?|rad(?:ians?)?))?"
NAME = re.compile(rf"(?:{_OF_TRACES})?{AZIMUTH}(?:_(?:angle|sector|cent(?:re|er)))?{_UNIT}")
_MOST_SECTORS = 18


def sector_middle(first: float, last: float) -> float:
    """The middle of a sector that runs clockwise, perhaps through north.

    >>> sector_middle(30, 60), sector_middle(345, 15), sector_middle(165, 15)
    (45.0, 0.0, 0.0)
    """
    if first <= last:
        return (first + last) / 2
    turn = 360 if first > 180 else 180
    return (first + last + turn) / 2 % turn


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
