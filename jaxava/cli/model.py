"""`jaxava model`: from a well to the reflection coefficients of its interfaces."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

import numpy as np
import pandas as pd
import typer

from jaxava.cli import options, well_options
from jaxava.cli.options import option
from jaxava.cli.terminal import say
from jaxava.io.output import TABLE_SUFFIXES, check_output
from jaxava.io.picks import Picks, write_picks
from jaxava.io.text.tables import TableOptions
from jaxava.io.wells.tops import read_tops
from jaxava.reflectivity.checks import Mode
from jaxava.reflectivity.exact import zoeppritz
from jaxava.reflectivity.media import Ratios

if TYPE_CHECKING:
    import xarray as xr

_SUFFIXES = (*TABLE_SUFFIXES, ".nc", ".zarr")
_THICKNESS = 5.0


def model(
    well: Annotated[Path, typer.Argument(help="A LAS file or a table of logs.")],
    output: options.Output,
    angles: Annotated[str, option("Degrees: FIRST:LAST:STEP, or a list like 5,15,25.")] = "0:40:1",
    modes: Annotated[str, option("Any of pp, ps, ss and sp.")] = "pp,ps",
    block: Annotated[
        float | None,
        option("The layers' thickness; 0 keeps every sample. [default: 5]", metavar="METRES"),
    ] = None,
    tops: Annotated[Path | None, option("Make layers between these tops.", metavar="FILE")] = None,
    noise: Annotated[float, option("Add Gaussian noise of this standard deviation.")] = 0.0,
    seed: Annotated[int, option("The seed of the noise.", min=0)] = 0,
    curve: well_options.Curves = None,
    unit: well_options.Units = None,
    mudrock: well_options.Mudrock = False,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    null: options.Null = None,
) -> None:
    """Model the exact reflection coefficients of a well's interfaces."""
    from jaxava.wells import blocking

    if output.suffix.lower() not in _SUFFIXES:
        raise ValueError(f"{output}: the output's name must end in {', '.join(_SUFFIXES)}")
    if not 0 <= noise < np.inf:
        raise ValueError(f"--noise must be 0 or more; got {noise:g}")
    if tops and block is not None:
        raise ValueError("give --block or --tops, not both")
    inputs = [well, tops] if tops else [well]
    check_output(output, inputs)
    degrees, wanted = well_options.parse_angles(angles), _parse_modes(modes)

    reading = TableOptions(encoding, decimal, sheet, null)
    logs = well_options.load_well(well, curve, unit, mudrock, reading)
    if tops:
        blocked = blocking.block(logs, tops=read_tops(tops, TableOptions(encoding)))
    else:
        blocked = blocking.block(logs, _THICKNESS if block is None else block)
    labels = _label_interfaces(blocked, np.array(blocking.interfaces(blocked)))
    if labels.empty:
        raise ValueError(f"{well} has no two logged layers that touch; try a smaller --block")
    ratios = Ratios(*(labels[f"true_{name}"].to_numpy() for name in Ratios._fields))
    random, shape = np.random.default_rng(seed), (len(labels), len(degrees))
    amplitudes: dict[str, np.ndarray] = {
        mode: np.asarray(zoeppritz(ratios, degrees, mode)) + random.normal(0, noise, shape)
        for mode in wanted
    }
    _write(Picks(labels, degrees, amplitudes), output, inputs)

    say(", ".join(f"{name} from {log.curve} ({log.source_unit})" for name, log in logs.items()))
    top, base = labels["depth"].iloc[[0, -1]]
    say(f"{len(labels):,} interfaces from {top:g} to {base:g} m, at {len(degrees)} angles")
    if beside_gaps := blocked.sizes["depth"] - 1 - len(labels):
        say(f"{beside_gaps:,} more lie beside gaps in the logs, and are left out")
    if empty := sum(np.isnan(values).sum() for values in amplitudes.values()):
        say(f"{empty:,} picks lie past a critical angle, and are left empty")
    say(f"Wrote {output}")


def _parse_modes(text: str) -> list[Mode]:
    asked = {part.strip().lower() for part in text.split(",")}
    if not asked <= set(get_args(Mode)):
        raise ValueError(f"--modes must be among {', '.join(get_args(Mode))}; got {text!r}")
    return [mode for mode in get_args(Mode) if mode in asked]


def _label_interfaces(layers: "xr.Dataset", ratios: np.ndarray) -> pd.DataFrame:
    """A row for each interface that has logs on both sides."""
    depth = layers["depth"].to_numpy()[1:].round(6)
    labels = pd.DataFrame({"id": [f"{each:.12g}" for each in depth], "depth": depth})
    if "name" in layers.coords:
        labels["name"] = layers["name"].to_numpy()[1:]
    truth = {f"true_{name}": values for name, values in zip(Ratios._fields, ratios)}
    return labels.assign(**truth)[np.isfinite(ratios).all(axis=0)]


def _write(picks: Picks, path: Path, inputs: list[Path]) -> None:
    if path.suffix.lower() in TABLE_SUFFIXES:
        write_picks(picks, path, inputs)
        return
    import xarray as xr

    from jaxava.io.datasets import write_dataset

    labels = {name: ("id", np.array(column.tolist())) for name, column in picks.labels.items()}
    dataset = xr.Dataset({m: (("id", "angle"), a) for m, a in picks.amplitudes.items()}, labels)
    dataset = dataset.assign_coords(angle=("angle", picks.angles, {"units": "degree"}))
    dataset["depth"].attrs["units"] = "m"
    write_dataset(dataset, path, inputs)
