"""Elastic logs from LAS files and tables."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from jaxava.io.text.cells import name_and_unit
from jaxava.io.text.decoding import read_text
from jaxava.io.text.tables import DETECT, Table, TableOptions, is_workbook, read_table
from jaxava.io.text.units import to_standard
from jaxava.io.wells import curves as known
from jaxava.io.wells.las import Las, check_complete, is_las, parse_las
from jaxava.io.wells.units import POSSIBLE, UNITS, check_ratio, depth_unit, log_unit
from jaxava.wells.logs import mudrock_vs

LOGS = {"vp": "m/s", "vs": "m/s", "rho": "kg/m3"}

_MEANINGS = {"depth": "depth", "vp": "Vp or sonic", "vs": "shear", "rho": "density"}
_POSITIVE_NULLS = (999.25, 9999.0, 9999.25, 99999.0)


def read_well(
    path: str | Path,
    *,
    curves: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    mudrock: bool = False,
    options: TableOptions = DETECT,
) -> xr.Dataset:
    """Read vp, vs (m/s) and rho (kg/m³) along increasing depth (m); gaps are NaN.

    Each has the attributes `curve` and `source_unit`, and each log `dropped`, the number of
    its samples that no rock could give.

    Args:
        path: A LAS file or a table.
        curves: The curve to use for any of depth, vp, vs and rho, as in {"vp": "DTCO"}.
        units: Units that overrule the file's, as in {"vp": "us/ft", "depth": "ft"}.
        mudrock: If there is no shear log, estimate Vs from the mudrock line.
        options: What settles an ambiguous file.
    """
    curves, units = _by_log(curves, "curves"), _by_log(units, "units")
    las = _read(Path(path), curves, options)
    table, nulls = las.table, (las.null, *_POSITIVE_NULLS)
    columns = _choose_columns(table, curves, mudrock, nulls)
    index = known.depths(table, columns["depth"])
    check_complete(las, known.depths(table, table.names[0]) if np.isfinite(las.stop) else index)

    unit = depth_unit(table, columns["depth"], index, units.get("depth"), las.depth_unit)
    values, sources = {"depth": to_standard(index, unit)}, {"depth": unit}
    for log in (log for log in LOGS if log in columns):
        raw = known.measurements(table, columns[log], nulls)
        sources[log] = log_unit(table, columns[log], log, raw, units.get(log), sources.get("vp"))
        values[log] = to_standard(raw, sources[log])
    attrs: dict[str, dict[str, str | int]]
    attrs = {n: {"curve": table.headers[columns[n]], "source_unit": sources[n]} for n in columns}
    if "vs" in columns:
        check_ratio(table, columns, values)
    for name, count in _drop_impossible(values).items():
        attrs[name]["dropped"] = count
    if "vs" not in columns:
        values["vs"] = mudrock_vs(values["vp"])
        attrs["vs"] = {"curve": "mudrock line", "source_unit": "m/s", "dropped": 0}

    rows = _rows_by_depth(table, columns["depth"], values)
    logs = {n: ("depth", values[n][rows], {"units": u} | attrs[n]) for n, u in LOGS.items()}
    depth = ("depth", values["depth"][rows], {"units": "m"} | attrs["depth"])
    return xr.Dataset(logs, {"depth": depth}, {"source": str(path)})


def _by_log(given: Mapping[str, str] | None, argument: str) -> dict[str, str]:
    for name in given or {}:
        if name.lower() not in UNITS:
            raise ValueError(f"`{argument}` is for {', '.join(UNITS)}; got {name!r}")
    return {name.lower(): value for name, value in (given or {}).items()}


def _read(path: Path, curves: Mapping[str, str], options: TableOptions) -> Las:
    """A LAS file, told by its text or its name; or a table, as one with an empty header."""
    if not is_workbook(path):
        # A wrong code page can change only a LAS file's remarks, which are not used.
        with warnings.catch_warnings(action="ignore", category=UnicodeWarning):
            text = read_text(path, options.encoding)
        if is_las(text) or path.suffix.lower() == ".las":
            return parse_las(path, text, options)

    def is_header(names: Sequence[str]) -> bool:
        return sum(bool(_candidates(names, log, curves)) for log in known.NAMES) >= 2

    expected = "the logs, such as depth, vp, vs and rho; name yours with `curves={'vp': NAME}`"
    return Las(read_table(path, is_header, options, expected))


def _candidates(columns: Sequence[str], log: str, curves: Mapping[str, str]) -> list[str]:
    if log not in curves:
        return known.matching(columns, known.NAMES[log])
    name = name_and_unit(curves[log])[0]
    return [name] if name in columns else known.matching(columns, [name])


def _choose_columns(
    table: Table, curves: Mapping[str, str], mudrock: bool, nulls: Sequence[float]
) -> dict[str, str]:
    """The preferred column with values for each log. Only `mudrock` lets vs be absent."""

    def has_values(column: str) -> bool:
        return bool((known.measurements(table, column, nulls) > 0).any())

    chosen = {}
    for log in ("depth", "vs", "vp", "rho"):
        named = _candidates(table.names, log, curves)
        found = list(filter(has_values, named))
        if not found and log == "vs" and mudrock and log not in curves:
            continue
        if not found:
            raise _no_curve(table, log, named, curves.get(log))
        twins = known.matching(found, [known.split_name(found[0])[0]])
        if len(twins) > 1:
            headers = [table.headers[twin] for twin in twins]
            fix = f"choose with `curves={{{log!r}: {headers[0]!r}}}`"
            raise ValueError(f"{table.path}: {' and '.join(headers)} could each be {log}; {fix}")
        chosen[log] = found[0]
    return chosen


def _no_curve(table: Table, log: str, empty: list[str], asked: str | None) -> ValueError:
    lacks = f"curve {asked!r}" if asked and not empty else f"{_MEANINGS[log]} log"
    held = ", ".join(list(table.headers.values())[:40])
    reason = f"{table.headers[empty[0]]!r} has no positive values" if empty else f"it has {held}"
    fix = f"name one with `curves={{{log!r}: NAME}}`"
    if log == "vs" and not asked:
        fix += ", or estimate Vs from the mudrock line with `mudrock=True`"
    return ValueError(f"{table.path} has no {lacks} ({reason}); {fix}")


def _drop_impossible(values: dict[str, np.ndarray]) -> dict[str, int]:
    """Blank the samples that no rock gives, and count them."""
    limits = {name: POSSIBLE[name] for name in LOGS if name in values}
    is_bad = {n: (values[n] < low) | (values[n] > high) for n, (low, high) in limits.items()}
    if "vs" in values:  # A negative bulk modulus does not tell which log is at fault.
        clash = (values["vp"] < np.sqrt(4 / 3) * values["vs"]) & ~is_bad["vp"] & ~is_bad["vs"]
        is_bad["vp"] |= clash
        is_bad["vs"] |= clash
    for name, bad in is_bad.items():
        values[name][bad] = np.nan
    return {name: int(bad.sum()) for name, bad in is_bad.items()}


def _rows_by_depth(table: Table, column: str, values: dict[str, np.ndarray]) -> np.ndarray:
    """One row for each depth, rising. A depth may repeat only with the same logs."""
    depth, logs = values["depth"], np.nan_to_num([values[name] for name in LOGS])
    lacks_depth = np.isnan(depth) & logs.any(axis=0)
    table.refuse(column, lacks_depth, "leaves logs with no depth; fill it in")
    _, rows, inverse = np.unique(depth, return_index=True, return_inverse=True)
    differs = (logs != logs[:, rows[inverse]]).any(axis=0)
    table.refuse(column, differs, "repeats with other values; keep one well and run to a file")
    rows = rows[np.isfinite(depth[rows])]
    if len(rows) < 2:
        raise ValueError(f"{table.path} has logs at one depth only; a well needs at least two")
    return rows
