"""The two layouts of a table of picks, each read to the same frame of picks.

The frame is indexed by the table's row, and has a column for each mode. Its `low` and `high` are
degrees, equal unless the pick is of an angle stack. With it come the names of the columns used.
It has an `azimuth` too, if the headers give those.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from jaxava.io import azimuths
from jaxava.io.pick_tables import columns
from jaxava.io.positions import LINES, MAP, position_columns
from jaxava.io.text.cells import fold
from jaxava.io.text.numbers import without_nulls
from jaxava.io.text.tables import Table
from jaxava.io.text.units import ANGLES
from jaxava.reflectivity.checks import MODES

_MODE = r"(?:r_?)?(?P<mode>[ps]-?[ps])(?:_?(?:amp|amplitude))?"
_UNIT = r"(?:[_,/]*(?:in_)?(?:°|deg(?:rees?)?|rad(?:ians?)?))?"
_VALUE = r"\d+(?:[.,]\d+)?"
_MINUS = r"(?:(?<=to)-|(?<=to[_ ])-|(?<=\d-)-)"  # Of a range's second end, as in -45--15.
_RANGE = rf"(?P<low>-?{_VALUE})[_ ]?°?(?:[_ ]?(?:-|to|\.\.)[_ ]?(?P<high>{_MINUS}?{_VALUE}))?"
_ANGLE = rf"(?:angles?|theta|θ|incidence(?:_angle)?|incident_angle|angle_of_incidence){_UNIT}"
_ANGLE_MIN = rf"(?:angle_?min|min_?angle){_UNIT}"
_ANGLE_MAX = rf"(?:angle_?max|max_?angle){_UNIT}"
_AZIMUTH_END = rf"(?:{azimuths.AZIMUTH}_?(?:{{0}})|(?:{{0}})_?{azimuths.AZIMUTH}){_UNIT}"
_WIDE = re.compile(
    rf"(?:{_MODE}(?:-|_?@?_?))?(?:angle_?)?[(\[]?{_RANGE}{_UNIT}[)\]]?(?:_(?P<after>[ps][ps]))?"
)
_IDENTITIES = (
    ["id"],
    ["inline|iline|il", "crossline|xline|xl"],
    ["x|easting|cdp_x", "y|northing|cdp_y"],
    ["cdp|cmp"],
    ["interface(_id)?"],
)
_ANGLE_ADVICE = "is not an angle; give up to 90 degrees, and a range from low to high"


def identity_columns(names: Sequence[str]) -> list[str]:
    """The columns that say which interface a row belongs to, if any do."""
    for patterns in _IDENTITIES:
        found = [_matching(pattern, names) for pattern in patterns]
        if all(found):
            return [each[0] for each in found]
    # Each row of a wide table is an interface anyway, so only a long one needs other spellings.
    spelt = position_columns(names) if is_long(names) else {}
    return next(([spelt[a], spelt[b]] for a, b in (LINES, MAP) if a in spelt and b in spelt), [])


def _is_amplitude(name: str) -> bool:
    return bool(_WIDE.fullmatch(name) or re.fullmatch(_MODE, name))


def _plain(names: Sequence[str]) -> list[str]:
    """The names without the azimuths and complex parts of amplitudes."""
    members = columns.members(groups := columns.grouped(names, _is_amplitude, "pp"))
    return [name for name in names if name not in members] + [plain for _, plain in groups]


def is_long(names: Sequence[str]) -> bool:
    names = _plain(names)
    return bool(_matching(_MODE, names) and _matching(_ANGLE, names) + _matching(_ANGLE_MIN, names))


def is_picks(names: Sequence[str]) -> bool:
    """Whether a header is that of either layout."""
    angles = [name for name in _plain(names) if _WIDE.fullmatch(name)]
    # Bare numbers alone might be a row of data.
    is_marked = all(re.search("[ps][ps]|°|deg|angle", name) for name in angles)
    is_wide = angles and (is_marked or identity_columns(names)) and not _matching(_ANGLE, names)
    return is_long(names) or bool(is_wide)


def _matching(pattern: str, names: Sequence[str]) -> list[str]:
    return [name for name in names if re.fullmatch(pattern, name)]


def picks_of(table: Table, bare_mode: str) -> tuple[pd.DataFrame, list[str]]:
    """The picks of either layout."""
    groups, frames = columns.grouped(table.names, _is_amplitude, bare_mode), []
    for azimuth, plain in columns.by_azimuth(table, groups):
        picks, used = _long_picks(plain) if is_long(table.names) else _wide_picks(plain, bare_mode)
        frames.append(picks if azimuth is None else picks.assign(azimuth=azimuth))
    if any(azimuth is not None for azimuth, _ in groups):
        own = {plain for _, plain in groups} - set(table.names)
        bare = [name for name in used if name not in own and _is_amplitude(name)]
        bare += columns.members({k: v for k, v in groups.items() if k[0] is None})
        if bare:
            raise table.column_error(bare[0], "has no azimuth, as others do; add one, or delete it")
    return pd.concat(frames), used + columns.members(groups)


def _long_picks(table: Table) -> tuple[pd.DataFrame, list[str]]:
    """One pick to a row."""
    patterns = {mode: _MODE.replace("[ps]-?[ps]", "-?".join(mode)) for mode in MODES}
    modes = {mode: table.only(_matching(patterns[mode], table.names)) for mode in MODES}
    amplitudes = {
        str(mode): columns.amplitudes(table, name) for mode, name in modes.items() if name
    }
    low, high, angle_columns = _long_angles(table)
    has_angle = ~np.isnan(low + high)
    has_amplitude = ~np.isnan(list(amplitudes.values())).all(axis=0)
    table.refuse(angle_columns[0], has_amplitude & ~has_angle, "leaves a pick without an angle")
    table.refuse(angle_columns[0], _are_impossible(low, high), _ANGLE_ADVICE)
    picks = pd.DataFrame({"low": low, "high": high, **amplitudes})
    return picks[has_angle], [*angle_columns, *filter(None, modes.values())]


def _are_impossible(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return (low < -90) | (high > 90) | (low > high)


def _long_angles(table: Table) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Each row's range of angles, and which of angle, angle_min and angle_max gave it."""
    if own := _matching(f"[ps][ps]_{_ANGLE}|angle_[ps][ps]", table.names):
        fix = "put that mode's picks on rows of their own, under 'angle'"
        raise table.column_error(own[0], f"gives one mode its own angles; {fix}")
    found = (_matching(pattern, table.names) for pattern in (_ANGLE, _ANGLE_MIN, _ANGLE_MAX))
    angle, first, last = map(table.only, found)
    if angle and not (first and last):
        return *_angle_cells(table, angle), [angle]
    if not (first and last):
        raise ValueError(f"{table.path} has a column angle_min but no angle_max; add it")
    low, high = _angle_cells(table, first)[0], _angle_cells(table, last)[1]
    if not angle:
        return low, high, [first, last]
    middle = np.mean(_angle_cells(table, angle), axis=0)
    is_off_centre = abs(middle - (low + high) / 2) > 0.5
    table.refuse(angle, is_off_centre, "is not midway from angle_min to angle_max; keep one form")
    is_single = np.isnan(low) & np.isnan(high)
    return np.where(is_single, middle, low), np.where(is_single, middle, high), [angle, first, last]


def _angle_cells(table: Table, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The ends, in degrees, of cells such as `10`, `10°` and `5-15`."""
    codes, texts = pd.factorize(table.cells[name])
    pattern = re.compile(rf"{_RANGE} ?(?:°|deg(?:rees?)?)?")
    matches = [pattern.fullmatch(fold(text)) for text in texts]
    lows = [match["low"] if match else text for match, text in zip(matches, texts)]
    highs = [(match and match["high"]) or low for match, low in zip(matches, lows)]

    def degrees(ends: list[str]) -> np.ndarray:
        numbers = without_nulls(table.numbers(name, np.array(ends, dtype=object)[codes]))
        return numbers * ANGLES[columns.unit_of(table, name) or "deg"]

    low = degrees(lows)
    return low, low if highs == lows else degrees(highs)


def azimuth_columns(names: Sequence[str]) -> list[str]:
    """The columns that may give each row's azimuth: its own, and the two ends of its sector."""
    ends = [_matching(_AZIMUTH_END.format(end), names)[:1] for end in ("min|from", "max|to")]
    own = ["azimuth"] if "azimuth" in names else _matching(azimuths.NAME.pattern, names)
    return own + (ends[0] + ends[1] if all(ends) else [])


def row_azimuths(table: Table) -> np.ndarray:
    """Each row's azimuth in degrees, or the middle of its sector."""
    names = azimuth_columns(table.names)
    if own := table.only(_matching(azimuths.NAME.pattern, names)):
        return azimuths.sector_middle(*_angle_cells(table, own))
    return azimuths.sector_middle(*(_angle_cells(table, end)[0] for end in names))


def _wide_picks(table: Table, bare_mode: str) -> tuple[pd.DataFrame, list[str]]:
    """One column to each angle and mode."""
    matches = {name: match for name in table.names if (match := _WIDE.fullmatch(name))}
    _check_other_columns(table, [name for name in table.names if name not in matches], bare_mode)
    stacks: dict[tuple[float, float], dict[str, np.ndarray]] = {}
    for name, match in matches.items():
        bracketed = table.units[name] if table.units[name] in MODES else None
        mode = (match["mode"] or match["after"] or bracketed or bare_mode).replace("-", "")
        by_mode = stacks.setdefault(_header_angles(table, name, match), {})
        if mode in by_mode:
            raise table.column_error(name, "repeats another column's angle; delete one")
        by_mode[mode] = columns.amplitudes(table, name)
    frames = [pd.DataFrame({"low": a, "high": b, **by_mode}) for (a, b), by_mode in stacks.items()]
    return pd.concat(frames), [*matches]


def _header_angles(table: Table, name: str, match: re.Match[str]) -> tuple[float, float]:
    ends = [float(end.replace(",", ".")) for end in (match["low"], match["high"] or match["low"])]
    is_radians = "rad" in name or table.units[name].startswith("rad")
    low, high = np.degrees(ends) if is_radians else np.array(ends)
    if _are_impossible(low, high):
        raise table.column_error(name, _ANGLE_ADVICE)
    return low, high


def _check_other_columns(table: Table, names: list[str], bare_mode: str) -> None:
    """Refuse what would pass for a label while holding amplitudes, or changing their meaning."""
    if unclear := _matching(rf"{_MODE}(?:[_-]?\d+[_p]\d+{_UNIT})?|{_ANGLE}", names):
        fix = "write it like pp_12.5, or pp_5-15 for a range"
        raise table.column_error(unclear[0], f"leaves its angle unclear; {fix}")
    if "mode" in names:
        differs = np.array([fold(cell) != bare_mode for cell in table.cells["mode"]])
        fix = "name the columns like ps_10 instead, or pass that `mode`"
        table.refuse("mode", differs, f"is not {bare_mode}, the mode of bare angles; {fix}")
