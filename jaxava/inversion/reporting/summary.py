"""A fit in a few lines, as text or HTML."""

import html
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jaxava.inversion.reporting.status import count_statuses, tally


class Summary(NamedTuple):
    """What is shown of a fit. Of a batch, each figure is the median.

    Attributes:
        estimates: For each parameter: its values, deviations, and data shares or None.
        noise: Each mode's noise level, if it was estimated.
        correlation: That of the noise, in degrees, if it was estimated.
    """

    estimates: dict[str, tuple[ArrayLike, ArrayLike, ArrayLike | None]]
    misfit: ArrayLike
    steps: ArrayLike
    status: np.ndarray
    noise: dict[str, ArrayLike]
    correlation: ArrayLike | None

    def text(self) -> str:
        rows = [
            f"{name:<10} {_median(value):.5g} ± {_median(std):.2g}"
            for name, (value, std, _) in self.estimates.items()
        ]
        return "\n  ".join([self._title(), *rows, *self._remarks()])

    def html(self) -> str:
        rows = [_row("th", "", "estimate", "deviation", "data share")]
        for name, (value, std, share) in self.estimates.items():
            percent = "" if share is None else f"{_median(share):.0%}"
            rows.append(_row("td", name, f"{_median(value):.5g}", f"{_median(std):.2g}", percent))
        remarks = "".join(f"<li>{html.escape(line)}</li>" for line in self._remarks())
        return f"<div><b>{self._title()}</b><table>{''.join(rows)}</table><ul>{remarks}</ul></div>"

    def _title(self) -> str:
        return f"Fit of shape {self.status.shape}; medians:" if self.status.ndim else "Fit:"

    def _remarks(self) -> list[str]:
        lines = [f"misfit {_median(self.misfit):.3g} after {_median(self.steps):g} steps"]
        if self.noise:
            levels = ", ".join(f"{mode} {_median(s):.3g}" for mode, s in self.noise.items())
            lines.append(f"estimated noise: {levels}")
        if self.correlation is not None:
            lines.append(f"estimated correlation of the noise: {_median(self.correlation):.3g}°")
        return lines + tally(count_statuses(self.status))


def _row(tag: str, *cells: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _median(values: ArrayLike) -> float:
    values = np.asarray(values)
    known = values[~np.isnan(values)]
    return float(np.quantile(known, 0.5, method="lower")) if known.size else np.nan
