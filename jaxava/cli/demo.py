"""`jaxava demo`: a small data set, made and inverted."""

from pathlib import Path
from typing import Annotated

import typer

from jaxava import io
from jaxava._extras import explained
from jaxava.cli.terminal import say
from jaxava.jobs.demo import line_of_picks, survey


def demo(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the demo's files.")],
) -> None:
    """Make a small data set, invert it, and write the results and a figure."""

    def run(*words: str | Path) -> None:
        # A relative path that begins with a dash must not be taken for a flag.
        typed = [f"./{w}" if isinstance(w, Path) and str(w)[0] == "-" else str(w) for w in words]
        say(f"$ jaxava {' '.join(typed)}")
        if code := context.find_root().command.main(typed, "jaxava", standalone_mode=False):
            raise typer.Exit(code)

    folder.mkdir(parents=True, exist_ok=True)
    picks, fit, figure = (folder / f"demo-{name}" for name in ("picks.csv", "fit.csv", "fit.png"))
    io.write_picks(line_of_picks(), picks)
    say("A line of 120 traces over a sand, with gas near trace 60; PP and PS picks, noise 0.005.")
    run("invert", picks, "-o", fit, "--plot", figure)

    names = "gathers.sgy", "horizon.txt", "picks.nc", "fit.nc", "maps.png"
    segy, horizon, picks, fit, maps = (folder / f"demo-{name}" for name in names)
    try:
        with explained():
            gathers, top = survey()
            io.write_segy(gathers, segy)
            io.write_horizon(top, horizon)
            say("", "A survey of 30 by 40 angle gathers over a dome in that sand, with gas on top.")
            run("pick", segy, "--horizon", horizon, "-o", picks)
            run("invert", picks, "-o", fit, "--sigma", "0.005")
            run("map", fit, "-o", maps)
    except ImportError as missing:
        say("", f"The demo goes on from SEG-Y to maps, but {missing}")
