"""The demo's data: a shale over a sand that holds gas in places."""

import numpy as np
import pandas as pd
import xarray as xr

from jaxava.io.picks import Picks
from jaxava.reflectivity.exact import zoeppritz
from jaxava.reflectivity.media import Medium, Ratios

SHALE = Medium(2900.0, 1330.0, 2290.0)
BRINE_SAND = Medium(3250.0, 1780.0, 2440.0)
GAS_SAND = Medium(2540.0, 1620.0, 2090.0)


def sand(gas: np.ndarray) -> Medium:
    """The reservoir, from brine at 0 to gas at 1."""
    return Medium(*(wet + gas * (dry - wet) for wet, dry in zip(BRINE_SAND, GAS_SAND)))


def line_of_picks() -> Picks:
    """PP and PS along 120 traces, with gas near trace 60."""
    traces, angles = np.arange(1, 121), np.arange(0.0, 41, 2)
    truth = Ratios.between(SHALE, sand(np.exp(-(((traces - 60) / 22) ** 4))))
    noise = np.random.default_rng(0).normal(0, 0.005, (2, len(traces), len(angles)))
    amplitudes = {
        "pp": np.round(np.asarray(zoeppritz(truth, angles)) + noise[0], 5),
        "ps": np.round(np.asarray(zoeppritz(truth, angles, "ps")) + noise[1], 5),
    }
    labels = {f"true_{name}": np.round(np.asarray(r), 4) for name, r in truth._asdict().items()}
    return Picks(pd.DataFrame({"id": traces} | labels), angles, amplitudes)


def survey() -> tuple[xr.DataArray, xr.DataArray]:
    """Angle gathers over a dome with gas at its crest, and the time of its top."""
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
    gathers = xr.DataArray(traces, coords | axes, ("gather", "angle", "time"))
    return gathers, xr.DataArray(top, coords, "gather")
