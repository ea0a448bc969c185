"""Options that take the place of isotropic plane waves."""

import functools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np

from jaxava._assumptions import assume
from jaxava.cli.options import parsing
from jaxava.cli.options.common import Tables
from jaxava.cli.options.gathers import Segy
from jaxava.cli.options.groups import option
from jaxava.cli.options.wavelets import Wavelets, own_wavelet

ANISOTROPY = "Anisotropy"

_rock = functools.partial(option, panel=ANISOTROPY)
_layers = functools.partial(_rock, metavar="EPSILON,DELTA[/EPSILON,DELTA]")
_source = functools.partial(option, panel="A point source")

_thomsen = _layers("Thomsen's ε and δ above each interface, and then any below it.")
_thomsen_std = _layers("Their deviations; the word free leaves one to PP with PS.")
_ray_angles = _rock("Take the angles as those of rays, and not as phase angles.", "--ray-angles")
_fractures = _rock("Model vertical fractures, with PP by azimuth.", "--fractures")
_fractured = _rock("The layer that has the fractures.", show_default="lower")
_point_source = _source(
    "Model a point source this far above the interface, in m, in rock of this Vp, in m/s.",
    metavar="DEPTH,VELOCITY",
)
_ricker = _source("Its wavelet is a Ricker with this peak.", metavar="HZ")
_monochromatic = _source("It has this one frequency.", metavar="HZ")
_picked = _source("What real picks are of its complex coefficient.")

_MODELS = "point_source", "fractures", "thomsen", "thomsen_std"
_GOES_WITH = {
    "--point-source": (),
    "--fractures": ("--thomsen",),
    "--thomsen": ("--thomsen-std", "--ray-angles"),
    "--thomsen-std": ("--ray-angles",),
}
_NEEDS = {"ray_angles": "--thomsen", "fractured": "--fractures"}
_NEEDS |= dict.fromkeys(["ricker", "monochromatic", "wavelet", "picked"], "--point-source")
_SIDES, _FIELDS = ("upper", "lower"), ("epsilon", "delta")
_OF_A_SOURCE = {"depth": "depth", "velocity": "velocity", "frequency": "frequency"}
_OF_A_SOURCE |= {"dt": "the wavelet's interval", "angles": "angles", "wavelet": "wavelet"}


@dataclass(frozen=True)
class Physics:
    thomsen: Annotated[str | None, _thomsen] = None
    thomsen_std: Annotated[str | None, _thomsen_std] = None
    ray_angles: Annotated[bool, _ray_angles] = False
    fractures: Annotated[bool, _fractures] = False
    fractured: Annotated[Literal["lower", "upper"] | None, _fractured] = None
    point_source: Annotated[str | None, _point_source] = None
    ricker: Annotated[float | None, _ricker] = None
    monochromatic: Annotated[float | None, _monochromatic] = None
    wavelet: Annotated[Path | None, own_wavelet] = None
    picked: Annotated[Literal["magnitude", "real"] | None, _picked] = None

    @property
    def flag(self) -> str | None:
        """The one that chooses the model; None for isotropic plane waves."""
        return next(iter(self._given(*_MODELS)), None)

    @property
    def description(self) -> str:
        if self.point_source is not None:
            depth, velocity = self._place() or (0, 0)
            hertz = f"{self.ricker or self.monochromatic or 0:g} Hz" + " Ricker" * bool(self.ricker)
            part = {"magnitude": "; magnitudes", "real": "; real parts", None: ""}[self.picked]
            return (
                f"point source ({self.wavelet or hertz}) {depth:g} m up, in {velocity:g} m/s{part}"
            )
        values, spreads, words = self._values(), self._deviations(), []
        for side in (side for side in _SIDES if (side, "delta") in values | spreads):
            pair = (_quoted(values.get((side, n), 0), spreads.get((side, n), 0)) for n in _FIELDS)
            words.append("ε {} and δ {} in the {} layer".format(*pair, side))
        fractures = f"vertical fractures in the {self.fractured or 'lower'} layer"
        return "; ".join([fractures if self.fractures else "VTI", *words])

    def _given(self, *names: str) -> list[str]:
        given = (n for n in names if getattr(self, n) is not None and getattr(self, n) is not False)
        return [f"--{name.replace('_', '-')}" for name in given]

    def check(self, isotropic: Mapping[str, object]) -> None:
        """Refuse flags that clash. `isotropic` has the value of each that no model goes with."""
        models, spectra = self._given(*_MODELS), self._given("ricker", "monochromatic", "wavelet")
        others = [*models[1:], *self._given("ray_angles"), *filter(isotropic.get, isotropic)]
        if self.flag and (clashes := [f for f in others if f not in _GOES_WITH[self.flag]]):
            raise ValueError(f"{clashes[0]} does not go with {self.flag}")
        for name, needed in _NEEDS.items():
            if self._given(name) and not (self.flag or "").startswith(needed):
                raise ValueError(f"{self._given(name)[0]} needs {needed}")
        if self.point_source is not None and len(spectra) != 1:
            raise ValueError("--point-source needs one of --ricker, --monochromatic and --wavelet")
        self._values(), self._deviations(), self._place()

    def usual_prior(self, method: str) -> str:
        if self.point_source is not None:
            why = "since the broad one rules out salt, carbonates and the sea floor"
            fix = "picks that pass no critical angle need one, from --media or --prior"
            assume(f"a point source has no prior, {why}; {fix}", doubtful=False)
        return "broad" if method == "exact" and self.point_source is None else "none"

    def _values(self) -> dict[tuple[str, str], float | str]:
        """Each a number, or else the name of a column."""
        texts = _by_field(self.thomsen, "--thomsen")
        return {field: _number_or_name(text) for field, text in texts.items()}

    def _deviations(self) -> dict[tuple[str, str], float]:
        text = self.thomsen_std and re.sub(
            r"(?i)(^|/)free(?=/|$)", r"\1free,free", self.thomsen_std
        )
        found = {
            field: math.inf if word.lower() == "free" else parsing.number(word, "--thomsen-std")
            for field, word in _by_field(text, "--thomsen-std").items()
        }
        if not all(std >= 0 for std in found.values()):
            raise ValueError(f"--thomsen-std must be 0 or more, or free; got {self.thomsen_std}")
        return found

    def _place(self) -> tuple[float, float] | None:
        if self.point_source is not None and self.point_source.count(",") != 1:
            got = self.point_source
            raise ValueError(f"--point-source needs DEPTH,VELOCITY, as in 500,2000; got {got!r}")
        return parsing.pair(self.point_source, "--point-source")

    @property
    def columns(self) -> dict[tuple[str, str], str]:
        """The names of those that hold ε or δ, by side and field."""
        return {field: value for field, value in self._values().items() if isinstance(value, str)}

    def anisotropic_model(self, azimuths: np.ndarray | None = None) -> Any:
        """That of fractures or of VTI layers, with 0 for any value that is in a column."""
        from jaxava import anisotropy as an  # Isotropic fits start sooner without it.

        def thomsen(values: Mapping[tuple[str, str], Any], side: str) -> an.Thomsen:
            found = (values.get((side, name), 0.0) for name in _FIELDS)
            return an.Thomsen(*(0.0 if isinstance(value, str) else value for value in found))

        upper, lower = (thomsen(self._values(), side) for side in _SIDES)
        if self.fractures:
            return an.FractureModel(azimuths, upper, lower, self.fractured or "lower")
        spreads = [thomsen(self._deviations(), side) for side in _SIDES]
        upper_std, lower_std = (std if any(std) else None for std in spreads)
        return an.VtiModel(upper, lower, upper_std, lower_std, self.ray_angles)

    def source_model(self, angles: np.ndarray, segy: Segy, tables: Tables) -> Any:
        from jaxava import point_source  # Isotropic fits start sooner without it.

        (depth, velocity), spectrum = self._place() or (0, 0), self._spectrum(segy, tables)
        try:
            model = point_source(angles, depth=depth, velocity=velocity, **spectrum)
        except ValueError as error:  # Its arguments are not flags, or are others of the same name.
            words = re.sub(r"`(\w+)`", lambda name: _OF_A_SOURCE.get(name[1], name[0]), str(error))
            raise ValueError(f"--point-source: {words}") from None
        return getattr(model, self.picked) if self.picked else model

    def _spectrum(self, segy: Segy, tables: Tables) -> dict[str, Any]:
        if self.ricker is not None:
            return {"wavelet": "ricker", "frequency": self.ricker}
        if self.wavelet is None:
            return {"wavelet": "mono", "frequency": self.monochromatic}
        found = tables.secondary(functools.partial(Wavelets().read, segy=segy), self.wavelet)
        if len(found) > 1:
            raise ValueError(f"{self.wavelet} has {len(found)} wavelets; a point source takes one")
        return {"wavelet": found.values[0], "dt": float(np.diff(found["lag"])[0]) / 1000}


def _by_field(text: str | None, flag: str) -> dict[tuple[str, str], str]:
    """The words of `EPSILON,DELTA` or `EPSILON,DELTA/EPSILON,DELTA`, by side and field."""
    if text is None:
        return {}
    sides = [[word.strip() for word in side.split(",")] for side in text.split("/")]
    if len(sides) > 2 or any(len(side) != 2 or not all(side) for side in sides):
        form = "EPSILON,DELTA of the upper layer, and after a / any of the lower"
        raise ValueError(f"{flag} needs {form}, as in 0.2,0.1; got {text!r}")
    return {(s, f): word for s, words in zip(_SIDES, sides) for f, word in zip(_FIELDS, words)}


def _quoted(value: float | str, std: float) -> str:
    text = f"from {value}" if isinstance(value, str) else f"{value:g}"
    return "free" if std == math.inf else text + f" ± {std:g}" * bool(std)


def _number_or_name(text: str) -> float | str:
    try:
        value = float(text.removesuffix("%"))
    except ValueError:
        return text
    if text.endswith("%") or not math.isfinite(value):
        raise ValueError(f"--thomsen needs fractions, such as 0.2 for 20%; got {text!r}")
    return value
