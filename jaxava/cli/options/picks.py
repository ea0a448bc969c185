"""Options that say what is known of the errors in picks, and of the rocks behind them."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np

from jaxava.cli.options import parsing
from jaxava.cli.options.groups import option
from jaxava.inversion.prior import Prior
from jaxava.reflectivity.media import Medium

_error = functools.partial(option, panel="Errors in the picks")
_CORRELATION = "Over how many degrees the noise is correlated; 0 for not at all."
_UNLESS_GIVEN = "estimate, or 0 with --sigma"
_COVARIANCE = "The noise's covariance, by rising angle, as a .npy file; it replaces --sigma."


@dataclass(frozen=True)
class Errors:
    correlation: Annotated[
        str | None, _error(_CORRELATION, metavar="DEGREES | estimate", show_default=_UNLESS_GIVEN)
    ] = None
    noise_covariance: Annotated[Path | None, _error(_COVARIANCE)] = None
    scale_std: Annotated[float, _error("How uncertain the scale is: 0.2 for 20%.")] = 0.0
    angle_std: Annotated[float, _error("How uncertain the angles are: 0.05 for 5%.")] = 0.0
    muted_zeros: Annotated[
        bool, _error("Take the zeros that end a curve as a mute.", "--muted-zeros")
    ] = False
    check_polarity: Annotated[
        bool, _error("Test for reversed polarity and a flipped PS sign.", "--check-polarity")
    ] = False

    def degrees(self, by_default: float | None) -> float | None:
        """The noise's correlation; None if it is to be estimated."""
        if self.correlation is None:
            return 0 if self.noise_covariance else by_default
        estimate = self.correlation.lower() == "estimate"
        return None if estimate else parsing.number(self.correlation, "--correlation")

    def covariance(self) -> np.ndarray | None:
        if (path := self.noise_covariance) is None:
            return None
        try:
            with path.open("rb") as file:
                matrix = np.lib.format.read_array(file).astype(float, casting="same_kind")
        except (ValueError, TypeError):
            raise ValueError(f"{path} is not a matrix of numbers that numpy.save wrote") from None
        if matrix.ndim != 2:
            raise ValueError(f"{path} must hold one square matrix; got shape {matrix.shape}")
        return matrix


def prior_between(media: str, std: str | None) -> Prior:
    """From `VP,VS,RHO/VP,VS,RHO`, and deviations in the same form or as one number for each."""
    sides = _sides(media, "--media", (3,))
    spreads = _sides(std, "--media-std", (1, 3)) if std else []
    return Prior.between(*sides, *spreads)  # type: ignore[arg-type]


def _sides(text: str, flag: str, counts: tuple[int, ...]) -> list[Medium]:
    sides = [[parsing.number(v, flag) for v in side.split(",")] for side in text.split("/")]
    if len(sides) != 2 or any(len(side) not in counts for side in sides):
        raise ValueError(
            f"{flag} needs the upper and the lower, as VP,VS,RHO/VP,VS,RHO; got {text!r}"
        )
    return [Medium(*np.resize(side, 3).tolist()) for side in sides]
