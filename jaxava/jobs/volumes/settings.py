"""What a run of `prestack` is given besides its gathers: its settings and its well ties."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import xarray as xr

from jaxava.interpretation.properties import PROPERTIES, USUAL
from jaxava.inversion.prestack import gathers
from jaxava.io.datasets import open_dataset

Method = Literal[gathers.Method, "section"]  # type: ignore[valid-type]
DEFAULT_METHOD: Method = "anchored"
WELLS = "wells"  # As `epsilon` or `delta`: the curves that the ties hold.
TRACES = ("synthetic", "residual")
EXTRAS = (*(name for name in PROPERTIES if name not in USUAL), "background", *TRACES)


@dataclasses.dataclass(frozen=True)
class Prestack:
    """The settings of a run.

    Attributes:
        window: The times wanted, in ms; by default those of the wells, or of the volumes.
        sigma: The noise, in place of the ties'.
        background_unit: Units that overrule those of a background's vp, vs or rho.
        blockiness: For the method "section", as `invert_section` takes it.
        continuity: Likewise.
        also: Those of `EXTRAS` to write, or "all".
        epsilon: Thomsen's ε: a number, `WELLS`, or the name of a volume; None for isotropic rock.
        delta: Likewise.
    """

    window: tuple[float, float] | None = None
    sigma: float | None = None
    method: Method = DEFAULT_METHOD
    dtype: str = "float64"
    background_unit: Mapping[str, str] = dataclasses.field(default_factory=dict)
    blockiness: float | None = None
    continuity: float = 1.0
    also: tuple[str, ...] = ()
    epsilon: float | str | None = None
    delta: float | str | None = None

    def __post_init__(self) -> None:
        if unknown := [name for name in self.also if name not in (*EXTRAS, *USUAL, "all")]:
            raise ValueError(f"`also` must be among {', '.join(EXTRAS)} or all; got {unknown[0]!r}")
        for name, most in [("blockiness", 1), ("continuity", 100)]:
            if not 0 <= ((value := getattr(self, name)) or 0) <= most:
                raise ValueError(f"`{name}` must be from 0 to {most}; got {value}")
            if value != getattr(Prestack, name) and self.method != "section":
                raise ValueError(f"`{name}` needs `method='section'`")
        wanted = tuple(name for name in EXTRAS if {name, "all"} & set(self.also))
        object.__setattr__(self, "also", wanted)

    @property
    def properties(self) -> list[str]:
        """Those that are written, each with its deviation."""
        return [name for name in PROPERTIES if name in (*USUAL, *self.also)]

    @property
    def volumes(self) -> list[str]:
        """The name of every variable that has a value for each time."""
        names = [name + suffix for name in self.properties for suffix in ("", "_std")]
        names += [f"background_{name}" for name in USUAL if "background" in self.also]
        return names + [name for name in TRACES if name in self.also]


def read_ties(paths: Sequence[Path]) -> list[xr.Dataset]:
    ties = [open_dataset(path) for path in paths]
    for path, tie in zip(paths, ties):
        if tie.attrs.get("jaxava_content") != "tie":
            raise ValueError(f"{path} is not a well tie; make one with jaxava tie")
    return [tie.compute() for tie in ties]


class Ties(NamedTuple):
    """The tie of each well, and the wavelet, noise and prior that they give together."""

    wells: list[xr.Dataset]
    combined: xr.Dataset

    @classmethod
    def of(cls, wells: list[xr.Dataset]) -> "Ties":
        from jaxava.jobs.ties import combine  # SciPy is slow to import.

        return cls(wells, combine(wells))

    @classmethod
    def read(cls, paths: Sequence[Path]) -> "Ties":
        return cls.of(read_ties(paths))

    @property
    def interval(self) -> float:
        """Between samples, in ms."""
        return float(self.combined["lag"][1] - self.combined["lag"][0])

    def wavelet(self, angles: np.ndarray) -> np.ndarray:
        """(n_angles, n), scaled to the gathers."""
        return self._at(angles, self.combined["wavelet"] * self.combined["scale"])

    def sigma(self, angles: np.ndarray) -> np.ndarray:
        return self._at(angles, self.combined["sigma"])

    def _at(self, angles: np.ndarray, values: xr.DataArray) -> np.ndarray:
        tied = self.combined["angle"].values
        return np.apply_along_axis(lambda v: np.interp(angles, tied, v), 0, values.values)
