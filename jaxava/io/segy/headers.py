"""Where a trace header holds its position and angle."""

from typing import NamedTuple


class Headers(NamedTuple):
    """Byte positions in a trace header, counted from 1."""

    inline: int = 189
    crossline: int = 193
    x: int = 181
    y: int = 185
    angle: int = 37  # Or the offset.
    angle_scale: float = 1.0  # Degrees, or units of offset, for each count in that header.


STANDARD = Headers()
