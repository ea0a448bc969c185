"""`jaxava model`: from a well to the reflection coefficients of its interfaces."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer
import xarray as xr

from jaxava import io
from jaxava.cli.options import common, gathers, modelling, wells
from jaxava.cli.options.fluids import Conditions
from jaxava.cli.options.groups import option
from jaxava.cli.options.logs import Logs
from jaxava.cli.options.physics import Physics
from jaxava.cli.options.reservoir import ReservoirLogs
from jaxava.cli.options.substitution import Formation, WhatIf, given_flags
from jaxava.cli.terminal import say
from jaxava.inversion.prior import Prior
from jaxava.io.figures import check_figure, write_figure
from jaxava.io.labelled import from_picks
from jaxava.io.output import check_output
from jaxava.io.picks import Picks
from jaxava.io.provenance import check_storable, is_dataset
from jaxava.io.stores import check_own_store, signed
from jaxava.jobs.modelling import Survey, fluid_picks, modelled_picks
from jaxava.reflectivity.exact import zoeppritz
from jaxava.reflectivity.media import Ratios
from jaxava.wells.petrophysics.what_if import across_top

_THICKNESS = 5.0
_MODES = "The wave modes to model: any of pp, ps, ss and sp."
_DECISIVE = 9  # In chi-square: what `invert` asks of an axis against the turned one.


def model(
    well: Annotated[Path, typer.Argument(help="A LAS file or a table of logs.")],
    output: Annotated[Path, common.output],
    angles: Annotated[str, gathers.angle_range] = "0:40:1",
    modes: Annotated[str, option(_MODES)] = modelling.USUAL_MODES,
    noise: Annotated[float, option("Add Gaussian noise of this standard deviation.")] = 0.0,
    seed: Annotated[int, option("The random seed of the added noise.", min=0)] = 0,
    tops: Annotated[Path | None, wells.tops] = None,
    deviation: Annotated[Path | None, wells.survey] = None,
    block: Annotated[float | None, wells.block(show_default="5; 0 keeps every sample")] = None,
    plot: Annotated[Path | None, common.plot] = None,
    resolution: Annotated[bool, modelling.resolution] = False,
    backus: Annotated[bool, modelling.backus] = False,
    *,
    physics: Physics,
    fractures: modelling.Fractures,
    what_if: WhatIf,
    formation: Formation,
    conditions: Conditions,
    logs: Logs,
    petrophysics: ReservoirLogs,
    listings: wells.Listings,
    tables: common.Tables,
) -> None:
    """Model the exact reflection coefficients of a well's interfaces, or try other fluids in it.

    With --thomsen, --fractures or --point-source, go beyond isotropic rocks and plane waves.
    """
    physics.check({"--fluids": what_if.fluids})
    if not 0 <= noise < np.inf:
        raise ValueError(f"--noise must be 0 or more; got {noise:g}")
    if resolution and (not noise or what_if.fluids):
        raise ValueError("--resolution needs the --noise of the picks, and no --fluids")
    if tops and block is not None:
        raise ValueError("give --block or --tops, not both")
    if deviation and not tops:
        raise ValueError("--deviation only places tops that are in vertical depth; give --tops too")
    extras = given_flags(what_if, formation, conditions, petrophysics) + ["--plot"] * bool(plot)
    if extras and what_if.fluids is None:
        raise ValueError(
            f"{extras[0]} only serves to try other fluids; give --fluids brine,oil,gas"
        )
    inputs = [path for path in (well, tops, deviation, physics.wavelet) if path]
    check_storable(output)
    check_output(output, inputs)
    check_own_store(output, "model")
    check_figure(plot, [*inputs, output])
    survey = modelling.survey_of(angles, modes, noise, physics, fractures, tables)
    degrees = survey.angles

    found, cases, figure = logs.read(well, tables.options), None, None
    if what_if.fluids is not None:
        reservoir = petrophysics.read(well, tables.options, logs)
        cases = what_if.cases(found, reservoir, formation, conditions)

    def blocked(case: xr.Dataset) -> xr.Dataset:
        if tops:
            return listings.layers(case, tops, deviation, tables)
        return io.block(case, _THICKNESS if block is None else block)

    if cases is None:
        layers = [blocked(found)]
        picks = modelled_picks(layers[0], survey, seed)
    else:
        layers = [blocked(cases.sel(fluid=name, drop=True)) for name in what_if.names]
        picks = fluid_picks(dict(zip(what_if.names, layers)), survey, seed)
    if cases is not None and plot:
        from jaxava.plot.fluids import fluid_cases  # Matplotlib is slow to import.

        figure = fluid_cases(cases, degrees, frequency=what_if.frequency, modes=survey.modes)
    _write(picks, output, inputs)
    if figure and plot:
        write_figure(figure, plot)

    say(", ".join(f"{name} from {log.curve} ({log.source_unit})" for name, log in found.items()))
    if cases is not None:
        _say_cases(cases, degrees)
    _say_picks(picks, layers)
    if physics.flag:
        say(f"Model: {physics.description}; {' and '.join(map(str.upper, survey.modes))}")
    if backus:
        _say_layering(found, layers[0] if tops else None)
    if resolution:
        _say_resolution(layers[0], survey, is_broad=physics.point_source is None)
    say(f"Wrote {output}" + f" and {plot}" * bool(plot))


def _write(picks: Picks, output: Path, inputs: list[Path]) -> None:
    if is_dataset(output):
        dataset = from_picks(picks)
        dataset["depth"].attrs["units"] = "m"
        io.write_dataset(signed(dataset), output, inputs)
    else:
        io.write_picks(picks, output, inputs)


def _say_cases(cases: xr.Dataset, degrees: np.ndarray) -> None:
    changed = cases["depth"].to_numpy()[cases["substituted"].to_numpy()]
    say(f"Fluids replaced in {len(changed):,} samples from {changed[0]:g} to {changed[-1]:g} m")
    (upper, lower), ends = across_top(cases), np.unique(degrees[[0, -1]])
    say(f"Below the reservoir's top, at {cases.attrs['top']:g} m:")
    pp = np.asarray(zoeppritz(Ratios.between(upper, lower), ends))
    for name, vp, vs, rho, values in zip(cases["fluid"].to_numpy(), *lower, pp):
        known = [f"{r:+.3f} at {angle:g}°" for r, angle in zip(values, ends) if np.isfinite(r)]
        rock = f"Vp {vp:.0f} m/s, Vs {vs:.0f} m/s, {rho:.0f} kg/m³"
        say(f"  {name:9}  {rock}" + f"; PP {', '.join(known)}" * bool(known))


def _say_picks(picks: Picks, layers: list[xr.Dataset]) -> None:
    (top, base), count = picks.labels["depth"].iloc[[0, -1]], len(picks.labels) // len(layers)
    for_each = f", for each of {len(layers)} fluids" * (len(layers) > 1)
    at = f"{len(np.unique(picks.angles))} angles"
    at += "" if picks.azimuths is None else f" and {len(np.unique(picks.azimuths))} azimuths"
    say(f"{count:,} interfaces from {top:g} to {base:g} m, at {at}{for_each}")
    if beside_gaps := layers[0].sizes["depth"] - 1 - count:
        say(f"{beside_gaps:,} more lie beside gaps in the logs, and are left out")
    if empty := sum(np.isnan(values).sum() for values in picks.amplitudes.values()):
        say(f"{empty:,} picks lie past a critical angle, and are left empty")


def _say_layering(well: xr.Dataset, layers: xr.Dataset | None) -> None:
    """Of each layer between tops; or with none, of the whole well."""
    from jaxava.jobs.physics.forecasts import layering  # Other runs start sooner without it.

    whole = io.block(well, 0)
    ends = (layers["depth"], layers["base"]) if layers else (whole["depth"][:1], whole["base"][-1:])
    names = layers["name"].values if layers and "name" in layers.coords else [""] * len(ends[0])
    say("Thin beds give this anisotropy, to which a shale adds its own:")
    for name, row in zip(names, layering(well, *map(np.asarray, ends)).itertuples()):
        found = f"ε {row.epsilon:z.3f}, δ {row.delta:z.3f}" if np.isfinite(row.delta) else "no logs"
        say(f"  {row.top:g} to {row.base:g} m{f' ({name})' * bool(name)}: {found}")


def _say_resolution(layers: xr.Dataset, survey: Survey, is_broad: bool) -> None:
    """With the prior that `invert` would take."""
    from jaxava.jobs.physics.forecasts import resolution  # Other runs start sooner without it.

    design = resolution(layers, survey, Prior.broad() if is_broad else None)
    say(f"Median deviations to expect, with {'the broad' if is_broad else 'no'} prior:")
    for name, std in design.std._asdict().items():
        if median := np.nanmedian(std):
            say(f"  {name:20} {median:.2g}")
    if design.rival_chi_square is not None:
        share = np.mean(np.asarray(design.rival_chi_square) >= _DECISIVE)
        say(f"The axis could be told from the one turned by 90° at {share:.0%} of the interfaces")
