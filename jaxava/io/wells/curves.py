"""The names and units under which logs are written."""

import re
import warnings
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from jaxava.io.text.cells import NUMBER, fold
from jaxava.io.text.tables import Table

FOOT = 0.3048
LENGTHS = {"m": 1.0, "ft": FOOT, "km": 1000.0, "cm": 0.01, "0.1in": 0.00254}
VELOCITIES = {"m/s": 1.0, "km/s": 1000.0, "ft/s": FOOT, "kft/s": 1000 * FOOT}
SLOWNESSES = {"us/ft": 1e6 * FOOT, "us/m": 1e6}
DENSITIES = {"g/cm3": 1000.0, "kg/m3": 1.0}
TIMES = {"ms": 1.0, "s": 1000.0}
ANGLES = {"deg": 1.0, "rad": 180 / np.pi}
_FACTORS = LENGTHS | VELOCITIES | SLOWNESSES | DENSITIES | TIMES | ANGLES

# Each list is in order of preference.
MEASURED_DEPTHS = ["md", "depth", "dept", "measured_depth", "depth_md", "dmea", "dep", "tdep"]
VERTICAL_DEPTHS = ["tvd", "tvdkb", "tvdrkb", "tvd_kb", "true_vertical_depth"]
SONICS = {
    "vp": ["dtco", "dtc", "dtp", "dt", "dt4p", "dtcomp", "ac", "sonic", "p_sonic", "dtln", "dt24"],
    "vs": ["dtsm", "dts", "dtsh", "dt4s", "dtshear", "acs", "shear_sonic", "s_sonic"],
}
SPEEDS = {
    "vp": ["vp", "velp", "pvel", "vel_p", "p_velocity", "p_wave_velocity", "p_wave", "velocity"],
    "vs": ["vs", "vels", "svel", "vel_s", "s_velocity", "s_wave_velocity", "s_wave"],
}
NAMES = {
    "depth": MEASURED_DEPTHS + VERTICAL_DEPTHS,
    "vp": SPEEDS["vp"] + SONICS["vp"],
    "vs": SPEEDS["vs"] + SONICS["vs"],
    "rho": ["rhob", "rho", "rhoz", "den", "dens", "density", "zden", "bulk_density", "denb"],
}

_NULLS = [-999.25, -999.0, -999.99, -9999.0, -9999.25, -9999.99, -99999.0]
_SPELLINGS = {
    r"met(er|re)s?": "m",
    r"f|feet|foot": "ft",
    r"sec(ond)?s?": "s",
    r"msec|milliseconds?": "ms",
    r"[uμ]s(ec)?|microsec(ond)?s?": "us",
    r"gm|gr": "g",
    r"k": "kg",
    r"cc|c3": "cm3",
    r"°|degrees?|dega": "deg",
    r"radians?": "rad",
}
_IRREGULAR = {"uspf": "us/ft", "uspm": "us/m", "kg/m": "kg/m3", "gcc": "g/cm3", "t/m3": "g/cm3"}
_IRREGULAR |= {"mps": "m/s", "fps": "ft/s", ".1in": "0.1in", "-": "", "none": "", "unknown": ""}


def standard_unit(text: str) -> str:
    """One spelling for each unit.

    >>> [standard_unit(unit) for unit in ("US/F", "µs/m", "G/C3", "kg/m³", "Feet")]
    ['us/ft', 'us/m', 'g/cm3', 'kg/m3', 'ft']
    """
    parts = re.split("[/_]", re.sub(r"[\s^()\[\]]", "", fold(text)).rstrip("."))
    for pattern, spelling in _SPELLINGS.items():
        parts = [spelling if re.fullmatch(pattern, part) else part for part in parts]
    return _IRREGULAR.get("/".join(parts), "/".join(parts))


def split_name(name: str) -> tuple[str, str]:
    """A column's name, without a LAS duplicate's number, and any unit that ends it: `vp_m_s`."""
    name = re.sub(r":\d+$", "", name).replace("-", "_")
    for mark in re.finditer(r"[_./,]+", name):
        if (unit := standard_unit(name[mark.end() :])) in _FACTORS:
            return name[: mark.start()], unit
    return name, ""


def matching(columns: Iterable[str], names: Collection[str]) -> list[str]:
    """The columns that go by one of `names`, the preferred first."""
    bare = {column: split_name(column)[0] for column in columns}
    return [column for name in names for column in bare if bare[column] == name]


def stated_unit(table: Table, column: str, known: Collection[str], fix: str) -> str:
    """The column's unit, or "" if it states none. `fix` ends the error for an unknown one."""
    unit = standard_unit(table.units[column]) or split_name(column)[1]
    if unit and unit not in known:
        raise ValueError(
            f"{table.path}: {table.headers[column]!r} is in {table.units[column] or unit!r}, "
            f"not one of {', '.join(known)}; {fix}"
        )
    return unit


def to_standard(values: np.ndarray, unit: str) -> np.ndarray:
    """Values in m, m/s, kg/m³, ms or degrees; a slowness becomes a velocity."""
    with np.errstate(divide="ignore", over="ignore"):
        return _FACTORS[unit] / values if unit in SLOWNESSES else _FACTORS[unit] * values


def measurements(table: Table, column: str, nulls: Iterable[float] = ()) -> np.ndarray:
    """The column's numbers, NaN for the customary nulls whichever one the file declares."""
    values = table.numbers(column)
    return np.where(np.isin(values, [*_NULLS, *nulls]) | (abs(values) >= 1e29), np.nan, values)


def depths(table: Table, column: str) -> np.ndarray:
    """Like `measurements`, but a positive null such as 999.25 is a depth like any other."""
    null = str(table.options.null)
    if NUMBER.fullmatch(null) and float(fold(null).replace(",", ".")) >= 0:
        table = replace(table, options=table.options._replace(null=None))
    return measurements(table, column)


def metres(table: Table, column: str) -> np.ndarray:
    """A column of depths, in metres unless its header says otherwise."""
    unit = stated_unit(table, column, LENGTHS, "correct the header")
    return to_standard(depths(table, column), unit or "m")


def warn(message: str) -> None:
    warnings.warn(message, stacklevel=3)
