"""What every figure shares: colours that survive colour blindness, and the names of things."""

from typing import Any

from matplotlib.axes import Axes

# Okabe & Ito's palette. Line styles differ too, for print in grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
LINES = ("-", "--", "-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 3)))
MODE_COLOURS = dict(zip(("pp", "ps", "ss", "sp"), COLOURS))
ANGLE = "Angle of incidence (°)"

_LABELS = {
    "vp2_vp1": "Vp₂ / Vp₁",
    "vs1_vp1": "Vs₁ / Vp₁",
    "vs2_vp1": "Vs₂ / Vp₁",
    "rho2_rho1": "ρ₂ / ρ₁",
}


def label(name: str) -> str:
    return _LABELS.get(name) or plain(name)


def plain(text: object) -> str:
    """Users' text, which Matplotlib must not take for mathematics."""
    return "".join(c if c.isprintable() else " " for c in str(text)).replace("$", r"\$")


def series(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": LINES[index % len(LINES)]}


def axes(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    if ax is None:
        from matplotlib import pyplot  # Only here, so that the command needs no display.

        ax = pyplot.subplots(layout="constrained")[1]
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.grid(alpha=0.25)
    return ax
