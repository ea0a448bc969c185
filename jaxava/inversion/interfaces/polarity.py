"""A check, over a whole batch, of the signs that its picks were given."""

import dataclasses
import itertools
from typing import NamedTuple

import numpy as np

from jaxava._arrays import Numeric, is_traced
from jaxava.inversion.checks import Angles, Sigma
from jaxava.inversion.constraints import Constraints
from jaxava.inversion.errors.calibration import Calibration
from jaxava.inversion.errors.noise import Noise
from jaxava.inversion.interfaces.arguments import Call, arrange
from jaxava.inversion.interfaces.batch import sample_rows
from jaxava.inversion.interfaces.noise import fit_rows
from jaxava.inversion.prior import Prior
from jaxava.inversion.reporting.status import has_failed

_ROWS = 2048
_LARGEST_SAY = 20  # In chi-square: no interface has more, so that a few wild ones decide nothing.

# The interfaces may all be one rock, which a prior likes a little better upside down. So it is
# the gain for each that must be large, and not only their sum.
_DECISIVE_MEAN, _DECISIVE_SUM = 4, 12


class Polarity(NamedTuple):
    """What `check_polarity` found. A verdict is None where the picks cannot tell.

    Attributes:
        reversed: Whether the picks have the opposite of our polarity, in which PP is positive
            where impedance rises downward.
        ps_flipped: Whether PS and SP have the opposite sign to Aki & Richards', relative to PP.
        signs: For each mode, the factor that corrects what was found, as for `Calibration.scale`.
        gains: For each of the two verdicts, the mean fall in an interface's chi-square and prior
            penalty if it is so. Over 4 is a yes, and under -4 a no.
    """

    reversed: bool | None
    ps_flipped: bool | None
    signs: dict[str, int]
    gains: dict[str, float]

    def __str__(self) -> str:
        words = {
            True: "looks reversed",
            False: "looks right",
            None: "cannot be told from the picks",
        }
        subjects = {"reversed": "The polarity", "ps_flipped": "The sign of PS"}
        return "\n".join(f"{subjects[name]} {words[getattr(self, name)]}." for name in self.gains)


def check_polarity(
    angles: Angles,
    *,
    pp: Numeric = None,
    ps: Numeric = None,
    ss: Numeric = None,
    sp: Numeric = None,
    sigma: Sigma | Noise | None = None,
    prior: Prior | None = None,
    constraints: Constraints | None = None,
    calibration: Calibration | None = None,
) -> Polarity:
    """Whether a batch's picks fit better with their polarity reversed, or the sign of PS flipped.

    Up to 2,048 interfaces are fitted with each choice of signs. A weak reflector fits about as well
    upside down, so polarity shows only in strong ones, or against a prior that expects one sign.

    >>> from jaxava import Ratios, zoeppritz
    >>> sand, angles = Ratios(0.7, 0.37, 0.41, 0.87), np.arange(41.0)
    >>> pp, ps = zoeppritz(sand, angles), zoeppritz(sand, angles, "ps")
    >>> print(check_polarity(angles, pp=pp, ps=-ps, sigma=0.005))
    The polarity looks right.
    The sign of PS looks reversed.

    Args:
        angles, pp, ps, ss, sp, constraints, calibration: As for `invert`, but not traced.
        sigma: As for `invert`, but a `Noise` must have its correlation.
        prior: By default `Prior.broad()`. One from a well, or `Prior.between`, tells far more.
    """
    given, prior = {"pp": pp, "ps": ps, "ss": ss, "sp": sp}, prior or Prior.broad()
    call = arrange(angles, given, sigma, None, prior, constraints, calibration=calibration)
    if is_traced(call.batch) or call.unknown_correlation:
        raise ValueError(
            "check_polarity needs picks that are not traced, and the noise's correlation"
        )
    modes = list(call.batch.picks)
    converted = [mode for mode in modes if mode[0] != mode[1]]
    questions = ["reversed", "ps_flipped"][: 1 + (0 < len(converted) < len(modes))]

    def signs(reverse: bool | None, flip: bool | None = False) -> dict[str, int]:
        return {m: -1 if bool(reverse) != (bool(flip) and m in converted) else 1 for m in modes}

    choices = itertools.product([False, True], repeat=len(questions))
    costs = _costs(call, [signs(*choice) for choice in choices])
    if not (count := costs.shape[1]):
        raise ValueError("no interface could be fitted, so there is nothing to check; see invert")
    means = np.minimum(costs - costs.min(axis=0), _LARGEST_SAY).mean(axis=1).reshape(2, -1)
    gains = {name: float(np.subtract(*means.min(axis=1 - k))) for k, name in enumerate(questions)}
    decisive = max(_DECISIVE_MEAN, _DECISIVE_SUM / count)
    verdicts = {name: gain > 0 for name, gain in gains.items() if abs(gain) > decisive}
    reverse, flip = verdicts.get("reversed"), verdicts.get("ps_flipped")
    return Polarity(reverse, flip, signs(reverse, flip), gains)


def _costs(call: Call, choices: list[dict[str, int]]) -> np.ndarray:
    """The least cost (choices, rows) under each choice of signs, of rows that can be fitted."""
    plan = dataclasses.replace(call.plan, estimates_noise=True)
    sample = sample_rows(call.batch, _ROWS)
    batches = [
        sample._replace(picks={mode: sign * sample.picks[mode] for mode, sign in signs.items()})
        for signs in choices
    ]
    if not sample.sigma:  # The wrong signs must not pass their misfit off as noise.
        levels = [fit_rows(plan, batch).fit.sigma or {} for batch in batches]
        least = {m: np.fmin.reduce([each[m] for each in levels])[:, None] for m in sample.picks}
        batches = [batch._replace(sigma=least) for batch in batches]
    outcomes = [fit_rows(plan, batch) for batch in batches]
    costs = np.array([np.where(has_failed(o.fit.status), np.nan, o.cost) for o in outcomes])  # type: ignore[arg-type]
    return costs[:, np.isfinite(costs).all(axis=0)]
