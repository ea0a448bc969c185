"""The small part of finished volumes that a report shows, and its figures."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from jaxava.interpretation.properties import PROPERTIES, USUAL
from jaxava.jobs.volumes.fitting import data_of
from jaxava.jobs.volumes.layout import Layout
from jaxava.jobs.volumes.outputs import modelled
from jaxava.jobs.volumes.settings import Ties
from jaxava.jobs.volumes.survey import background_of
from jaxava.jobs.volumes.wells import logs_at
from jaxava.plot.sections import Frame, Scale, section, shown_as
from jaxava.reflectivity.media import Medium

_UNHEARD = 0.005  # The share of a wavelet's energy that may come from beyond the window.


class Excerpt(NamedTuple):
    """Volumes along a traverse, and on a map.

    Attributes:
        line: Along `gather`, the columns of the section: the volumes and their backgrounds, and
            the `data` and `residual` at up to three angles.
        logs: Each well's, at the section's times.
        location: The misfit and the wells: on a map with the traverse, or along a 2-D line.
    """

    line: xr.Dataset
    frame: Frame
    logs: list[Medium]
    location: Figure

    def of_property(self, name: str) -> Iterator[tuple[str, Figure]]:
        """The title and section of the result, its background and its deviation."""
        (factor, label), title = shown_as(name), PROPERTIES[name].title
        result, background = (self.line[n].values * factor for n in (name, f"background_{name}"))
        logs = [PROPERTIES[name].at(well) * factor for well in self.logs]
        scale = Scale(
            label, *limits(result, background), "viridis_r" if name == "vp_vs" else "viridis"
        )
        yield title, section(result, self.frame, title, scale, logs, wide=True)
        yield f"{title}: background", section(background, self.frame, "Background", scale, logs)
        spread = 100 * (self.line[f"{name}_std"] / self.line[name]).values
        prior = 100 * self.line[name].attrs["prior_log_std"]
        low, high = limits(spread)
        scale = Scale(f"% (the prior's is {prior:.1f})", 0.8 * low, max(prior, high), "YlOrBr")
        yield f"{title}: deviation", section(spread, self.frame, "Standard deviation", scale)

    def of_data(self) -> Iterator[tuple[str, Figure]]:
        """The title and section of each angle's data and then its residual, on one scale."""
        for k in range(self.line.sizes["angle"]):
            traces = self.line.isel(angle=k)
            limit = limits(np.abs(traces["data"].values))[1]
            ends = [n for n in ("angle_min", "angle_max") if n in traces.coords] or ["angle"]
            angles = "–".join(f"{traces[name].item():g}" for name in ends)
            for name in ("data", "residual"):
                title, scale = (
                    f"{name.title()}, {angles}°",
                    Scale("Amplitude", -limit, limit, "RdBu"),
                )
                yield title, section(traces[name].values, self.frame, title, scale)


def excerpt(survey: xr.Dataset, ties: Ties, names: Sequence[str], result: xr.Dataset) -> Excerpt:
    """Read a few hundred traces of the `result` that was made from `survey`."""
    wanted = survey.isel(time=survey["wanted"].values)
    layout = Layout.of(wanted, ties.wells, names, survey["guides"].values)
    block = survey.isel(gather=layout.rows).compute()
    line = layout.spread(_along(block, ties, result.isel(gather=layout.rows)))
    logs = [logs_at(well, layout.frame.times) for well in ties.wells]
    return Excerpt(line, layout.frame, logs, layout.plan(result["misfit"].values, "Misfit"))


def _along(block: xr.Dataset, ties: Ties, result: xr.Dataset) -> xr.Dataset:
    """The volumes of some gathers, with their background, data and residual."""
    line = result[["misfit", *(name + end for name in USUAL for end in ("", "_std"))]].compute()
    wanted, background = block["wanted"].values, background_of(block, ties.wells)
    for name in USUAL:
        line[f"background_{name}"] = ("gather", "time"), PROPERTIES[name].at(background)[:, wanted]
    data = data_of(block, ties)[..., wanted]
    if "residual" in result:
        residual = result["residual"].values
    else:
        layers = Medium(*(line[name].values for name in Medium._fields))
        residual = data - modelled(layers, block.isel(time=wanted), ties)
        # The layers beyond the window were fitted, but not kept.
        above, below = _heard(ties.wavelet(block["angle"].values))
        residual[..., :above] = residual[..., max(0, wanted.sum() - below - 1) :] = np.nan
    traces = block["gathers"].isel(time=wanted).drop_vars(["time", *line.coords], errors="ignore")
    line = line.assign(data=traces.copy(data=data), residual=traces.copy(data=residual))
    shown = np.unique(np.linspace(0, block.sizes["angle"] - 1, 3).round().astype(int))
    return line.isel(angle=shown)


def _heard(wavelet: np.ndarray) -> tuple[int, int]:
    """For how many samples a reflection is heard after its own, and before."""
    energy = np.cumsum((wavelet**2).sum(axis=0))
    first, last = np.searchsorted(energy / energy[-1], [_UNHEARD, 1 - _UNHEARD]) - len(energy) // 2
    return max(int(last), 0), max(-int(first), 0)


def limits(*sections: np.ndarray) -> tuple[float, float]:
    """The ends of colours that suit all of the sections."""
    known = np.concatenate([values[np.isfinite(values)] for values in sections])
    low, high = np.percentile(known, [0.5, 99.5]) if known.size else (0, 1)
    return float(low), float(high)
