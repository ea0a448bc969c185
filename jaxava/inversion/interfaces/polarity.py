"""A check, over a whole batch, of the signs that its picks were given."""

import dataclasses
import functools
import itertools
from typing import NamedTuple

import numpy as np

from jaxava._arrays import Numeric, is_traced
from jaxava.inversion.checks import Angles, Sigma
from jaxava.inversion.constraints import Constraints
from jaxava.inversion.errors.calibration import Calibration
from jaxava.inversion.errors.noise import Noise
from jaxava.inversion.interfaces.arguments import arrange
from jaxava.inversion.interfaces.batch import Batch, Plan, sample_rows
from jaxava.inversion.interfaces.noise import fit_rows
from jaxava.inversion.prior import Prior
from jaxava.inversion.reporting.status import Status, has_failed

_ROWS = 2048
_WIDENING = 20  # Of the broad prior, so that it leaves the verdict to the picks.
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
            penalty if it is so. Over 4 is a yes, and under -4 a no, unless most fits are doubtful
            either way.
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

    Up to 2,048 interfaces are fitted with each choice of signs. Most reflectors fit about as well
    upside down, so polarity shows only in strong ones with PS, or against a prior with a sign.

    >>> from jaxava import Ratios, zoeppritz
    >>> sand, angles = Ratios(0.51, 0.5, 0.34, 0.88), np.arange(41.0)
    >>> pp, ps = zoeppritz(sand, angles), zoeppritz(sand, angles, "ps")
    >>> print(check_polarity(angles, pp=pp, ps=-ps, sigma=0.005))
    The polarity looks right.
    The sign of PS looks reversed.

    Args:
        angles, pp, ps, ss, sp, constraints, calibration: As for `invert`, but not traced.
        sigma: As for `invert`, but a `Noise` must have its correlation.
        prior: One from a well, or `Prior.between`, tells the most. With none, polarity is
            judged by the misfit alone, and the sign of PS under `Prior.broad()`.
    """
    given = {"pp": pp, "ps": ps, "ss": ss, "sp": sp}
    call = arrange(
        angles, given, sigma, None, prior or Prior.broad(), constraints, calibration=calibration
    )
    if is_traced(call.batch) or call.unknown_correlation:
        raise ValueError("check_polarity needs untraced picks, and the noise's correlation")
    modes = list(call.batch.picks)
    converted = [mode for mode in modes if mode[0] != mode[1]]
    questions = ["reversed", "ps_flipped"][: 1 + (0 < len(converted) < len(modes))]

    def signs(reverse: bool | None, flip: bool | None = False) -> dict[str, int]:
        return {m: -1 if bool(reverse) != (bool(flip) and m in converted) else 1 for m in modes}

    choices = [signs(*each) for each in itertools.product([False, True], repeat=len(questions))]
    sample, gains, verdicts = sample_rows(call.batch, _ROWS), {}, {}
    costs_under = functools.cache(
        lambda widening: _costs(call.plan, _with_wider_prior(sample, widening), choices)
    )
    for k, name in enumerate(questions):
        # The broad prior would take a hard sea floor for a soft reflector upside down.
        widening = _WIDENING if prior is None and name == "reversed" else 1
        costs, doubted = costs_under(widening)
        means = np.minimum(costs - costs.min(axis=0), _LARGEST_SAY).mean(axis=1)
        gains[name] = gain = float(np.subtract(*means.reshape(2, -1).min(axis=1 - k)))
        is_decisive = abs(gain) > max(_DECISIVE_MEAN, _DECISIVE_SUM / costs.shape[1])
        if is_decisive and doubted[means.argmin()] < 0.5:
            verdicts[name] = gain > 0
    reverse, flip = verdicts.get("reversed"), verdicts.get("ps_flipped")
    return Polarity(reverse, flip, signs(reverse, flip), gains)


def _with_wider_prior(batch: Batch, factor: float) -> Batch:
    assert batch.prior is not None
    return batch._replace(prior=batch.prior._replace(covariance=factor**2 * batch.prior.covariance))


def _costs(
    plan: Plan, sample: Batch, choices: list[dict[str, int]]
) -> tuple[np.ndarray, np.ndarray]:
    """The least cost (choices, rows) of the rows that can be fitted, under each choice of signs.

    Also returns, for each choice, the share of them that fit poorly or conflict with the prior.
    """
    plan = dataclasses.replace(plan, estimates_noise=True)
    batches = [
        sample._replace(picks={mode: sign * sample.picks[mode] for mode, sign in signs.items()})
        for signs in choices
    ]
    if not sample.sigma:  # The wrong signs must not pass their misfit off as noise.
        levels = [fit_rows(plan, batch).fit.sigma or {} for batch in batches]
        least = {m: np.fmin.reduce([each[m] for each in levels])[:, None] for m in sample.picks}
        batches = [batch._replace(sigma=least) for batch in batches]
    outcomes = [fit_rows(plan, batch) for batch in batches]
    costs, statuses = (np.array(each) for each in zip(*((o.cost, o.fit.status) for o in outcomes)))
    fitted = ~has_failed(statuses).any(axis=0)
    if not fitted.any():
        raise ValueError("no interface could be fitted, so there is nothing to check; see invert")
    doubted = np.isin(statuses[:, fitted], [Status.POOR_FIT, Status.PRIOR_CONFLICT])
    return costs[:, fitted], doubted.mean(axis=1)
