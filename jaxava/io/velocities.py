"""A velocity function from a table of two-way time and RMS or interval velocity."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from jaxava.io.text.tables import DETECT, Table, TableOptions, read_table
from jaxava.io.text.units import TIMES, VELOCITIES, standard_unit
from jaxava.seismic.offsets import VelocityFunction, interval_velocity

_NAMES = {
    "time": r"t|t0|twt|twtt|time|twowaytime|(top|base)(time|twt)?|(time|twt)(top|base)",
    "rms": r"(v|vp|vel|velocity)?(rms|nmo|stack|stacking)(v|vp|vel|velocity)?",
    "interval": r"vp|(v|vp|vel|velocity)?(int|interval)(v|vp|vel|velocity)?",
    "vs": r"vs(int|interval)?|(int|interval)vs",
}
_SLOWEST, _FASTEST = 200, 9000
_CHECK = "check it and the unit in the header, or name the decimal mark with `decimal`"


def read_velocity(path: str | Path, options: TableOptions = DETECT) -> VelocityFunction:
    """Read columns `time` and `vrms` or `vint`, and for PS the interval velocity `vs`."""
    expected = "time and either vrms or vint; say which kind of velocity the table holds"
    table = read_table(Path(path), _is_header, options, expected)
    clock, rms, interval, shear = (table.only(_matching(table.names, role)) for role in _NAMES)
    time = _times(table, clock)
    order = np.argsort(time)
    vp, vs = _velocities(table, rms or interval, shear)
    time, vp, vs = time[order], vp[order], None if vs is None else vs[order]
    try:
        if rms:
            return VelocityFunction(time, _plausible_intervals(time, vp), vs)
        # No layer can end at time 0, so a table that starts there lists tops.
        if "top" in clock or (time[0] == 0 and "base" not in clock):
            time = np.append(time[1:], time[-1] + 1)
        return VelocityFunction(time, vp, vs)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _matching(names: Sequence[str], role: str) -> list[str]:
    return [name for name in names if re.fullmatch(_NAMES[role], re.sub(r"[\W_]", "", name))]


def _is_header(names: Sequence[str]) -> bool:
    return bool(_matching(names, "time") and _matching(names, "rms") + _matching(names, "interval"))


def _numbers(table: Table, column: str) -> np.ndarray:
    values = table.numbers(column)
    table.refuse(column, ~np.isfinite(values), "is missing; fill it in or delete the row")
    table.refuse(column, values < 0, "is negative; correct it or delete the row")
    return values


def _factor(table: Table, column: str, known: dict[str, float], evident: str) -> float:
    """The worth of the unit that the header states, or else of the one `evident` in the values."""
    unit = standard_unit(table.units[column]) or evident
    if unit not in known:
        problem = f"the unknown unit {unit!r}" if unit else "values that leave its unit in doubt"
        fix = f"put one of {', '.join(known)} in brackets in its header"
        raise table.column_error(column, f"has {problem}; {fix}")
    return known[unit]


def _times(table: Table, column: str) -> np.ndarray:
    time = _numbers(table, column)
    last = time.max()
    time = time * _factor(table, column, TIMES, "s" if last <= 20 else "ms" if last >= 100 else "")
    if last and not 20 < time.max() <= 60_000:
        raise table.error(column, int(time.argmax()), f"is no likely last time; {_CHECK}")
    repeats = pd.Index(time).duplicated()
    table.refuse(column, repeats, "is repeated; give one velocity function for the survey")
    return time


def _velocities(table: Table, column: str, shear: str) -> tuple[np.ndarray, np.ndarray | None]:
    """Vp and any Vs in m/s. With no unit of its own, Vs takes that of Vp."""
    vp = _numbers(table, column)
    # Water is 4,900 ft/s, so only slower values rule out feet.
    evident = "km/s" if vp.max() < 10 else "m/s" if vp.min() < 4500 else ""
    vp = vp * _factor(table, column, VELOCITIES, evident)
    is_wild = (vp < _SLOWEST) | (vp > _FASTEST)
    table.refuse(column, is_wild, f"is outside {_SLOWEST}-{_FASTEST} m/s; {_CHECK}")
    if not shear:
        return vp, None
    unit = standard_unit(table.units[column]) or evident
    vs = _numbers(table, shear) * _factor(table, shear, VELOCITIES, unit)
    table.refuse(shear, (vs > 0) & (vs < 10), f"is too slow; {_CHECK}")
    return vp, vs


def _plausible_intervals(time: np.ndarray, rms: np.ndarray) -> np.ndarray:
    vp = interval_velocity(time, rms)
    if (wild := (vp < _SLOWEST) | (vp > _FASTEST)).any():
        layer = f"a layer of {vp[wild][0]:.0f} m/s above {time[wild][0]:g} ms"
        raise ValueError(f"the RMS velocities imply {layer}; correct or smooth them")
    return vp
