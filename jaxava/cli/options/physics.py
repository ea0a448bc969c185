"""Options that take the place of isotropic plane waves."""

import functools
import math

from jaxava.cli.options import parsing
from jaxava.cli.options.groups import option

PANEL = "Anisotropy and point sources"

thomsen = functools.partial(
    option, "Thomsen's ε and δ of VTI rock, as fractions.", panel=PANEL, metavar="EPSILON,DELTA"
)
ray_angles = option(
    "Take the angles as those of rays, and not as phase angles.", "--ray-angles", panel=PANEL
)


def epsilon_delta(text: str, flag: str = "--thomsen") -> tuple[float, float]:
    """Two finite numbers; whether a rock can have them is for the library to say."""
    parts = text.split(",")
    if len(parts) != 2:
        raise ValueError(f"{flag} needs EPSILON,DELTA, as in 0.2,0.1; got {text!r}")
    epsilon, delta = (parsing.number(part, flag) for part in parts)
    if not math.isfinite(epsilon + delta):
        raise ValueError(f"{flag} needs finite numbers; got {text!r}")
    return epsilon, delta
