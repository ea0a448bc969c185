"""`jaxava info`: what was understood of a file."""

import json
from collections.abc import Callable, Hashable, Iterator
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

import numpy as np
import pandas as pd
import typer
import xarray as xr

from jaxava import io
from jaxava.cli.options import common
from jaxava.cli.options.gathers import Segy
from jaxava.cli.options.groups import option
from jaxava.cli.options.logs import Logs
from jaxava.cli.options.surfaces import Surfaces
from jaxava.cli.options.wavelets import Wavelets
from jaxava.cli.options.wells import Listings
from jaxava.cli.terminal import say
from jaxava.io.picks import Picks
from jaxava.io.provenance import describe
from jaxava.io.sniffing import kind_of_file
from jaxava.io.velocities.settings import VelocityFile
from jaxava.seismic.offsets import VelocityFunction

_READ_FOR_RANGES = 5_000_000  # A larger variable is described without reading it.

Kind = Literal[
    "gathers",
    "dataset",
    "picks",
    "well",
    "checkshots",
    "deviation",
    "horizon",
    "tops",
    "velocity",
    "wavelet",
    "rock",
]
Contents: TypeAlias = Picks | xr.Dataset | xr.DataArray | pd.Series


def info(
    file: Annotated[Path, typer.Argument(help="Gathers, a well, a horizon, picks or a result.")],
    kind: Annotated[Kind | None, option("Read the file as this kind of input.", "--as")] = None,
    *,
    segy: Segy,
    logs: Logs,
    listings: Listings,
    surfaces: Surfaces,
    wavelets: Wavelets,
    tables: common.Tables,
) -> None:
    """Show what jaxava understands of an input or a result."""
    file.stat()
    options = tables.options
    readers: dict[str, Callable[[], Contents]] = {
        "gathers": lambda: segy.source([str(file)], tables).open(by_azimuth=True),
        "dataset": lambda: io.open_dataset(file, options=options),
        "picks": lambda: io.read_picks(file, options),
        "well": lambda: logs.read(file, options),
        "checkshots": lambda: listings.checkshots(file, options),
        "deviation": lambda: listings.deviation(file, options),
        "horizon": lambda: surfaces.readers([file], tables)[0](),
        "tops": lambda: listings.tops(file, options),
        "velocity": lambda: _velocities(segy.velocity_file(file, tables)),
        "wavelet": lambda: wavelets.read(file, segy, options),
        "rock": lambda: _rock(file),
    }
    chosen = kind or kind_of_file(file, options)
    say(f"{file}: {chosen}", *(f"  {line}" for line in _describe(readers[chosen]())))


def _velocities(file: VelocityFile) -> xr.Dataset:
    """Where the functions lie, and the layers of the first."""
    from jaxava.io.gathers import open_velocity  # Needs the seismic extra.

    found, places = open_velocity(file), {}
    if not isinstance(found, VelocityFunction):
        places, found = {n: ("function", v) for n, v in found.places.items()}, found.functions[0]
    layers = {n: ("layer", v, describe(n)) for n, v in vars(found).items() if v is not None}
    return xr.Dataset(layers, places)


def _rock(file: Path) -> xr.Dataset:
    """The ranges of a rock model's prior, its chain and its scatter."""
    chain, scatter, prior, _ = io.read_rock_model(file)
    samples = {name: ("rock", values) for name, values in prior._asdict().items()}
    deviations = "Vp {:.1%}, Vs {:.1%}, density {:.1%}".format(*np.sqrt(np.diag(scatter)))
    return xr.Dataset(samples, attrs=vars(chain) | {"scatter": deviations})


def _describe(found: Contents) -> Iterator[str]:
    if isinstance(found, Picks):
        yield f"{len(found.labels):,} interfaces; carried: {', '.join(found.labels.columns)}"
        yield _range("stack middles" if found.angle_ranges else "angle", found.angles, "degree")
        if found.azimuths is not None:
            yield _range("azimuth", found.azimuths, "degree")
        yield from (_range(mode, values) for mode, values in found.amplitudes.items())
    elif isinstance(found, pd.Series):
        yield from (_range(name, np.asarray(depth)) for name, depth in found.items())
    else:
        yield ", ".join(f"{size:,} along {dim}" for dim, size in found.sizes.items())
        for name, variable in getattr(found, "variables", found.coords).items():
            small = variable.size <= _READ_FOR_RANGES
            units = variable.attrs.get("units", "")
            yield _range(name, variable.values, units) if small else f"{name} {variable.dims}"
            codes = variable.attrs.get("flag_values", ())
            named = zip(np.ravel(codes), json.loads(variable.attrs.get("flag_names", "[]")))
            yield from (f"  {code} is {meaning}" for code, meaning in named)
        for key, value in found.attrs.items():
            if key not in ("jaxava_job", "jaxava_signature"):
                yield from (f"{key}: {line}" for line in str(value).split("\n"))


def _range(name: Hashable, values: np.ndarray, units: str = "") -> str:
    if values.dtype.kind == "c":
        return _range(f"{name}, complex, in magnitude", np.abs(values), units)
    if values.dtype.kind not in "fiu":
        return f"{name}: {', '.join(map(str, values.ravel()[:3]))}" + ", ..." * (values.size > 3)
    known = values[~np.isnan(values)]
    if not known.size:
        return f"{name}: no values"
    span = f"{name}: {known.min():.8g} to {known.max():.8g} {units if units != '1' else ''}".strip()
    return span + f", {values.size - known.size:,} missing" * (known.size < values.size)
