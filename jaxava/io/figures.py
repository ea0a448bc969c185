"""Figures as files."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from jaxava.io.output import check_output, whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


def check_figure(path: Path | None, others: Sequence[Path]) -> None:
    """Refuse, before any work, a figure that could not be saved or would replace another file."""
    if path is None:
        return
    if path.suffix.lower() not in _SUFFIXES:
        raise ValueError(f"{path}: a figure's name must end in {', '.join(_SUFFIXES)}")
    check_output(path, others)


def write_figure(figure: "Figure", path: Path) -> None:
    with whole(path) as draft:
        figure.savefig(draft, dpi=110)
