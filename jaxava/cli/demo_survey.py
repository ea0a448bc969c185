"""The demo's second part: from SEG-Y and a horizon to maps."""

from pathlib import Path

import numpy as np
import xarray as xr

from jaxava.cli.demo import SHALE, sand
from jaxava.cli.invert import invert
from jaxava.cli.pick import pick
from jaxava.cli.results import map_result
from jaxava.cli.terminal import say
from jaxava.io.segy.writing import write_segy
from jaxava.io.surfaces.writing import write_horizon
from jaxava.reflectivity.exact import zoeppritz
from jaxava.reflectivity.media import Ratios


def survey_demo(folder: Path) -> None:
    names = "gathers.sgy", "horizon.txt", "picks.nc", "fit.nc", "maps.png"
    segy, horizon, picks, fit, maps = (folder / f"demo-{name}" for name in names)
    gathers, top = _survey()
    write_segy(gathers, segy)
    write_horizon(top, horizon)
    say("", "A survey of 30 by 40 angle gathers over a dome in that sand, with gas at its crest.")
    say(f"$ jaxava pick {segy} --horizon {horizon} -o {picks}")
    pick([str(segy)], picks, horizon)
    say(f"$ jaxava invert {picks} -o {fit} --sigma 0.005")
    invert(picks, fit, sigma="0.005")
    say(f"$ jaxava map {fit} -o {maps}")
    map_result(fit, maps)


def _survey() -> tuple[xr.DataArray, xr.DataArray]:
    inline, crossline = np.mgrid[101:131, 201:241].reshape(2, -1)
    places = {
        "inline": inline,
        "crossline": crossline,
        "x": 25.0 * crossline + 450_000,
        "y": 25.0 * inline + 6_700_000,
    }
    coords = {name: ("gather", values) for name, values in places.items()}
    top = 2040 - 40 * np.exp(-(((inline - 116) / 10) ** 2) - ((crossline - 222) / 14) ** 2)
    gas = 1 / (1 + np.exp((top - 2018) / 1.5))
    angles, times = np.arange(0.0, 41, 2), np.arange(1940.0, 2101, 4)

    phase = (np.pi * 0.025 * (times - top[:, None, None])) ** 2  # Of a 25 Hz Ricker wavelet.
    reflectivity = np.asarray(zoeppritz(Ratios.between(SHALE, sand(gas)), angles))
    traces = reflectivity[..., None] * (1 - 2 * phase) * np.exp(-phase)
    traces += np.random.default_rng(1).normal(0, 0.005, traces.shape)
    axes = {"angle": angles, "time": times}
    return xr.DataArray(traces, coords | axes, ("gather", "angle", "time")), xr.DataArray(
        top, coords, "gather"
    )
