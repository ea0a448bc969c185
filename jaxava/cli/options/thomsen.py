"""Options that give the known ε and δ of every bed."""

import functools
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import xarray as xr

from jaxava import io
from jaxava.cli.options.groups import option
from jaxava.cli.options.logs import Logs
from jaxava.cli.options.parsing import assignments
from jaxava.io.text.tables import TableOptions
from jaxava.jobs.volumes.settings import WELLS

_known = functools.partial(option, panel="Known anisotropy (VTI)")
_of_survey = functools.partial(_known, metavar=f"NUMBER|VOLUME|{WELLS}")
_of_well = functools.partial(_known, metavar="NUMBER|CURVE")
_HELP = "Thomsen's {} of each bed, as a fraction: a number, or where its values are."


@dataclass(frozen=True)
class Volumes:
    epsilon: Annotated[str | None, _of_survey(_HELP.format("ε"))] = None
    delta: Annotated[str | None, _of_survey(_HELP.format("δ"))] = None

    @property
    def files(self) -> dict[str, Path]:
        """Those that are volumes."""
        texts = {name: text for name, text in _parsed(self).items() if isinstance(text, str)}
        found = {name: Path(text) for name, text in texts.items() if text.lower() != WELLS}
        for name, path in found.items():
            if not path.exists():
                needs = f"--{name} needs a number, a volume or the word {WELLS}"
                raise ValueError(f"{needs}, and there is no file {texts[name]!r}")
        return {name: path.resolve() for name, path in found.items()}

    @property
    def settings(self) -> list[float | str]:
        """As a result records them. A file is known by its name, so that a job can be moved."""
        names = {name: path.name for name, path in self.files.items()}
        found = _parsed(self).items()
        return [names.get(n, WELLS) if isinstance(value, str) else value for n, value in found]


@dataclass(frozen=True)
class Curves:
    epsilon: Annotated[str | None, _of_well(_HELP.format("ε"))] = None
    delta: Annotated[str | None, _of_well(_HELP.format("δ"))] = None

    def added_to(
        self, well: xr.Dataset, path: Path, logs: Logs, options: TableOptions
    ) -> xr.Dataset:
        """The well that `logs` read from `path`, with any `epsilon` and `delta`."""
        if not (given := _parsed(self)):
            return well
        from jaxava.io.thomsen import with_curves  # SciPy is slow to import.

        curves, units = assignments(logs.curve, "--curve"), assignments(logs.unit, "--unit")
        read = functools.partial(io.read_curves, path, curves=curves, units=units, options=options)
        return with_curves(well, given, read)


def _parsed(given: Volumes | Curves) -> dict[str, float | str]:
    """Both or neither; each a number, or else its text."""
    texts = {name: text for name, text in vars(given).items() if text is not None}
    if len(texts) == 1:
        raise ValueError("give both --epsilon and --delta; either may be 0")
    return {name: _number_or_text(text, f"--{name}") for name, text in texts.items()}


def _number_or_text(text: str, flag: str) -> float | str:
    try:
        value = float(text.removesuffix("%"))
    except ValueError:
        if text.strip():
            return text
        value = math.nan
    if text.endswith("%") or not math.isfinite(value):
        raise ValueError(f"{flag} needs a fraction, such as 0.2 for 20%; got {text!r}")
    return value
