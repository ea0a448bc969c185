"""What `jaxava invert` does differently under anisotropy or a point source."""

import functools
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from jaxava._assumptions import assume
from jaxava.cli.options.common import Tables
from jaxava.cli.options.gathers import Segy
from jaxava.cli.options.physics import Physics
from jaxava.cli.terminal import say
from jaxava.inversion.reporting.status import Status, has_failed
from jaxava.io.datasets import open_dataset
from jaxava.io.positions import LINES, MAP
from jaxava.jobs import inverting
from jaxava.jobs.physics.choosing import ANY_AZIMUTHS, with_model
from jaxava.jobs.physics.layers import open_with_layers
from jaxava.jobs.physics.point_source import shared_angles
from jaxava.jobs.picks import first_mode
from jaxava.jobs.recipe import Recipe

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def opener_for(physics: Physics, opener: functools.partial) -> functools.partial:
    """That of the picks, with any azimuths, and any ε and δ of their own."""
    paired = functools.partial(opener, azimuthal=physics.fractures)
    return functools.partial(open_with_layers, paired, physics.columns)


def recipe_for(
    physics: Physics, recipe: Recipe, picks: xr.Dataset, segy: Segy, tables: Tables
) -> Recipe:
    if physics.fractures and "time" in picks.dims:
        assume(
            "every sample is taken as the top of a fractured layer, but on a wavelet's side lobes "
            "and at a layer's base the axis is turned by 90°; pick the reflector first"
        )
    if physics.point_source is None:
        return with_model(recipe, physics.anisotropic_model(ANY_AZIMUTHS), (*physics.columns,))
    if physics.picked is None and first_mode(picks).dtype.kind != "c":
        raise ValueError(
            "the picks are real, but a point source's coefficient is complex; say what they are "
            "with --picked magnitude, for an envelope, or --picked real, for a zero-phase trace"
        )
    return with_model(recipe, physics.source_model(shared_angles(picks), segy, tables))


def figure(physics: Physics, picks: xr.Dataset, recipe: Recipe, output: Path) -> "Figure":
    """The map of ticks, for fractures that have places on one; or else picks and curves."""
    if physics.fractures and _is_on_a_map(results := open_dataset(output)):
        from jaxava.jobs.maps.ticks import tick_map  # Matplotlib is slow to import.

        return tick_map(results)
    return inverting.figure(picks, recipe)


def _is_on_a_map(results: xr.Dataset) -> bool:
    """Whether the interfaces lie side by side, and not above one another."""
    for pair in (MAP, LINES):
        if all(name in results.coords and results[name].dtype.kind in "fiu" for name in pair):
            east, north = (
                each.values.ravel() for each in xr.broadcast(*(results[n] for n in pair))
            )
            places = len(np.unique((east + 1j * north)[np.isfinite(east + north)]))
            if places > max(results["status"].size / 2, 1):
                return True
    return False


def say_model(physics: Physics, statuses: np.ndarray) -> None:
    say(f"Model: {physics.description}")
    if physics.point_source and physics.picked is None and 2 * statuses[0] < statuses.sum():
        say("Complex picks need the phase of exp(-iωt); conjugate those from a forward FFT.")
    if not physics.fractures:
        return
    fitted = statuses[~has_failed(np.arange(len(statuses)))].sum()
    say(
        f"{statuses[Status.CONVERGED]:,} of {fitted:,} axes converged; believe no others.",
        "Azimuths are clockwise from north. The axis is the fractures' normal, not their strike.",
    )
    if statuses[Status.AMBIGUOUS]:
        say(
            "An ambiguous axis fits as well turned, or with no fractures. "
            "Wider angles, more azimuths or less noise would tell."
        )
