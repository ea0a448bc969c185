"""What a user can say of a SEG-Y file: where its headers are, and what it leaves in doubt."""

import re
from typing import Literal, NamedTuple, get_args

SampleFormat = Literal["ibm", "ieee"]
Weighting = Literal["apply", "ignore"]
Repeats = Literal["mean", "first", "last"]
OffsetUnit = Literal["m", "ft"]
MOST_SECTORS = 36
CHOICES = {
    "sample_format": get_args(SampleFormat),
    "trace_weighting": get_args(Weighting),
    "repeats": get_args(Repeats),
    "offset_unit": get_args(OffsetUnit),
}


class Headers(NamedTuple):
    """Byte positions in a trace header, counted from 1.

    A position may come with a type, as in "233:f4": i2 or i4 for an integer of that many bytes,
    f4 for an IEEE float, or ibm.
    """

    inline: int | str = 189
    crossline: int | str = 193
    x: int | str = 181
    y: int | str = 185
    angle: int | str = 37  # Or the offset.
    angle_scale: float = 1.0  # Degrees, or units of offset, for each count in that header.
    azimuth: int | str | None = None  # If given, the traces of each azimuth are kept apart.
    azimuth_scale: float = 1.0  # Degrees for each count in that header.


STANDARD = Headers()
FIELDS = Headers._fields[:5]


class Reading(NamedTuple):
    """The arguments of `open_gathers` that say how to read a file. None leaves it to the file."""

    headers: Headers = STANDARD
    sample_format: SampleFormat | None = None
    trace_weighting: Weighting | None = None
    repeats: Repeats | None = None
    select: tuple[tuple[int | str, float, float], ...] = ()  # A header, and its lowest and highest.
    offset_unit: OffsetUnit | None = None
    time_domain: bool = False
    is_companion: bool = False  # Of the gathers, so that its options have other names.
    sectors: int | None = None  # How many to sort the azimuths into; None keeps each apart.
    sector: float | None = None  # The azimuth of the only one to read.

    def check(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise ValueError(f"`{name}` must be {' or '.join(choices)}; got {value!r}")
        if not 0 < abs(scale := self.headers.angle_scale) < float("inf"):
            raise ValueError(f"`headers=Headers(angle_scale={scale:g})` must be finite and not 0")
        if not 0 < abs(scale := self.headers.azimuth_scale) < float("inf"):
            raise ValueError(f"`azimuth_scale` must be finite and not 0; got {scale:g}")
        if self.sectors not in (None, *range(1, MOST_SECTORS + 1)):
            raise ValueError(f"`sectors` must be from 1 to {MOST_SECTORS}; got {self.sectors}")
        if self.headers.azimuth is None and (self.sectors or self.headers.azimuth_scale != 1):
            fix = "name it with `headers=Headers(azimuth=N)`"
            raise ValueError(f"`sectors` and `azimuth_scale` need a header of azimuths; {fix}")

    def worded(self, message: str) -> str:
        """A message whose advice reaches this file.

        >>> Reading(is_companion=True).worded("set `headers=Headers(x=N)` or `repeats='last'`")
        "set `companion=x=N` or `companion=repeats='last'`"
        """
        if not self.is_companion:
            return message
        message = re.sub(r"`headers(?:=Headers\((.*?)\))?`", r"`companion=\1`", message)
        message = re.sub(r"`select={(.*?)}`", r"`select=\1`", message)
        return re.sub(rf"`(?=(?:{'|'.join(self._fields)})\b)", "`companion=", message)


AS_STATED = Reading()
