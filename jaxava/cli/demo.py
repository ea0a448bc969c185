"""`jaxava demo`: a small data set, made and inverted."""

from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import typer

from jaxava._extras import explained
from jaxava.cli.invert import invert
from jaxava.cli.terminal import say
from jaxava.io.picks import Picks, write_picks
from jaxava.reflectivity.exact import zoeppritz
from jaxava.reflectivity.media import Medium, Ratios

SHALE = Medium(2900.0, 1330.0, 2290.0)
BRINE_SAND = Medium(3250.0, 1780.0, 2440.0)
GAS_SAND = Medium(2540.0, 1620.0, 2090.0)


def demo(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put its files.")],
) -> None:
    """Make a small data set, invert it, and write the results and a figure."""
    folder.mkdir(parents=True, exist_ok=True)
    picks, fit, figure = (folder / f"demo-{name}" for name in ("picks.csv", "fit.csv", "fit.png"))
    write_picks(_line_of_picks(), picks)
    say(
        "A line of 120 traces over a sand, with gas near trace 60; PP and PS picks, noise 0.005.",
        f"$ jaxava invert {picks} -o {fit} --plot {figure}",
    )
    invert(picks, fit, plot=figure)
    try:
        with explained():
            from jaxava.cli.demo_survey import survey_demo

            survey_demo(folder)
    except ImportError as missing:
        say("", f"The demo goes on from SEG-Y to maps, but {missing}")


def sand(gas: np.ndarray) -> Medium:
    """The reservoir, from brine at 0 to gas at 1."""
    return Medium(*(wet + gas * (dry - wet) for wet, dry in zip(BRINE_SAND, GAS_SAND)))


def _line_of_picks() -> Picks:
    traces, angles = np.arange(1, 121), np.arange(0.0, 41, 2)
    truth = Ratios.between(SHALE, sand(np.exp(-(((traces - 60) / 22) ** 4))))
    noise = np.random.default_rng(0).normal(0, 0.005, (2, len(traces), len(angles)))
    amplitudes = {
        "pp": np.round(np.asarray(zoeppritz(truth, angles)) + noise[0], 5),
        "ps": np.round(np.asarray(zoeppritz(truth, angles, "ps")) + noise[1], 5),
    }
    labels = {f"true_{name}": np.round(np.asarray(r), 4) for name, r in truth._asdict().items()}
    return Picks(pd.DataFrame({"id": traces} | labels), angles, amplitudes)
