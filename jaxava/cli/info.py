"""`jaxava info`: what was understood of a file."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from jaxava import io
from jaxava.cli import gather_options, options, well_options
from jaxava.cli.options import option
from jaxava.cli.terminal import say
from jaxava.io.provenance import SEGY_SUFFIXES, is_dataset
from jaxava.io.text.tables import TableOptions

_READ_FOR_RANGES = 5_000_000  # A larger variable is described without reading it.


def info(
    file: Annotated[Path, typer.Argument(help="Gathers, a well, a horizon, picks or a result.")],
    kind: Annotated[str | None, option("Read it as this kind of input.", "--as")] = None,
    byte: gather_options.Bytes = None,
    angle_scale: gather_options.AngleScale = 1.0,
    velocity: gather_options.Velocity = None,
    curve: well_options.Curves = None,
    unit: well_options.Units = None,
    mudrock: well_options.Mudrock = False,
    columns: options.Columns = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    null: options.Null = None,
) -> None:
    """Show what jaxava understands of an input or a result."""
    file.stat()
    reading = TableOptions(encoding, decimal, sheet, null)
    readers: dict[str, Callable[[], Any]] = {
        "gathers": lambda: gather_options.GatherSource.parse(
            [str(file)], byte, angle_scale, velocity, None
        ).open(),
        "dataset": lambda: io.open_dataset(file),
        "picks": lambda: io.read_picks(file, reading),
        "well": lambda: well_options.load_well(file, curve, unit, mudrock, reading),
        "checkshots": lambda: io.read_checkshots(file),
        "deviation": lambda: io.read_deviation(file),
        "horizon": lambda: io.read_horizon(
            file, columns=columns.split(",") if columns else None, options=reading
        ),
        "tops": lambda: io.read_tops(file),
    }
    kind = kind or _kind(file, reading)
    if kind not in readers:
        raise ValueError(f"--as must be one of {', '.join(readers)}; got {kind!r}")
    found = readers[kind]()
    say(f"{file}: {kind}", *(f"  {line}" for line in _describe(found)))


def _kind(file: Path, reading: TableOptions) -> str:
    from jaxava.io.sniffing import kind_of_table

    if file.suffix.lower() in SEGY_SUFFIXES:
        return "gathers"
    if file.suffix.lower() == ".las":
        return "well"
    return "dataset" if is_dataset(file) else kind_of_table(file, reading)


def _describe(found: Any) -> Iterator[str]:
    if isinstance(found, io.Picks):
        yield f"{len(found.labels):,} interfaces; carried: {', '.join(found.labels.columns)}"
        yield _range("stack middles" if found.angle_ranges else "angle", found.angles, "degree")
        yield from (_range(mode, values) for mode, values in found.amplitudes.items())
    elif hasattr(found, "sizes"):
        yield ", ".join(f"{size:,} along {dim}" for dim, size in found.sizes.items())
        for name, variable in getattr(found, "variables", found.coords).items():
            small = variable.size <= _READ_FOR_RANGES
            units = variable.attrs.get("units", "")
            yield _range(name, variable.values, units) if small else f"{name} {variable.dims}"
        yield from (f"{key}: {value}" for key, value in found.attrs.items() if key != "jaxava_job")
    else:
        fields = found._asdict() if hasattr(found, "_asdict") else dict(found)
        yield from (
            _range(name, np.asarray(values))
            for name, values in fields.items()
            if values is not None
        )


def _range(name: Any, values: np.ndarray, units: str = "") -> str:
    if values.dtype.kind not in "fiu":
        return f"{name}: {', '.join(map(str, values.ravel()[:3]))}" + ", ..." * (values.size > 3)
    known = values[~np.isnan(values)]
    span = (
        f"{known.min():.8g} to {known.max():.8g} {units if units != '1' else ''}".strip()
        if known.size
        else "no values"
    )
    return f"{name}: {span}" + (
        f", {values.size - known.size:,} missing" if known.size < values.size else ""
    )
