"""The inversion of picked amplitudes."""

from jaxava._arrays import Numeric, PyTree
from jaxava.inversion.checks import Angles, Sigma, check_for_zero_mutes
from jaxava.inversion.constraints import Constraints
from jaxava.inversion.errors.calibration import Calibration
from jaxava.inversion.errors.noise import Noise
from jaxava.inversion.fit import Fit
from jaxava.inversion.interfaces.arguments import arrange
from jaxava.inversion.interfaces.correlation import estimate_correlation, with_correlation
from jaxava.inversion.interfaces.noise import fit_rows
from jaxava.inversion.losses import Loss
from jaxava.inversion.models import Model
from jaxava.inversion.prior import Prior
from jaxava.solver.problem import Solver


def invert(
    angles: Angles,
    *,
    pp: Numeric = None,
    ps: Numeric = None,
    ss: Numeric = None,
    sp: Numeric = None,
    sigma: Sigma | Noise | None = None,
    start: PyTree = None,
    prior: Prior | None = None,
    constraints: Constraints | None = None,
    loss: Loss = "squared",
    model: Model | None = None,
    solver: Solver | None = None,
    calibration: Calibration | None = None,
) -> Fit:
    """Fit the exact Zoeppritz equations, or a model of your own, to a batch of interfaces.

    It works under `jit`, `vmap`, `grad` and `jacfwd`. The precision is that of the picks. A wrong
    call raises; bad data gives that interface a `Status` and leaves the others untouched.

    >>> import numpy as np
    >>> from jaxava import Ratios, zoeppritz
    >>> truth, angles = Ratios(0.8, 0.45, 0.5, 0.9), np.arange(41.0)
    >>> pp, ps = zoeppritz(truth, angles), zoeppritz(truth, angles, "ps")
    >>> fit = invert(angles, pp=pp, ps=ps, sigma=0.005)
    >>> [round(float(ratio), 4) for ratio in fit.params]
    [0.8, 0.45, 0.5, 0.9]

    Args:
        angles: Degrees of the incident wave, (n_angles,) or (..., n_angles); or `Stacks`; or a
            mapping from mode to either.
        pp, ps, ss, sp: Reflection coefficients (..., n_angles) of any modes; NaN where missing.
            Complex picks, with phase exp(-iωt), may lie past a critical angle.
        sigma: The standard deviation of the picks' noise: a number, an array that broadcasts
            against them, or a mapping by mode. If None, it is estimated from the residuals. For
            noise that neighbouring angles share, give a `Noise`.
        start: Where to start; it is moved inside the constraints. By default, ratios that
            match the picks; or the prior's mean, if they surprise it or `solver` has settings.
        prior: A Gaussian prior. The fit is then the maximum a posteriori.
        constraints: Bounds and fixed values, in addition to the physical constraints.
        loss: "squared", or to resist wild picks, "huber" or the firmer "cauchy".
        model: An `anisotropy.VtiModel` or `FractureModel`, or a `point_source`. Or a
            `ForwardModel` of your own, or a differentiable `model(params, angles)` for one
            interface, which also takes `mode` to serve several. A function's parameters are
            `Ratios`, unless `start` or the prior's mean is another named tuple, tuple or dict.
        solver: The method, its limits, and whether to keep its history.
        calibration: A factor that makes the picks reflection coefficients, and how uncertain
            that and the angles are.

    Returns:
        A `Fit` whose batch shape (...) is the broadcast of those of all the arguments. It keeps
        the labels of picks from pandas or xarray.
    """
    given = {"pp": pp, "ps": ps, "ss": ss, "sp": sp}
    call = arrange(
        angles, given, sigma, start, prior, constraints, loss, model, solver, calibration
    )
    check_for_zero_mutes(call.batch.picks)
    if not call.unknown_correlation:
        return call.answer(fit_rows(call.plan, call.batch))
    correlation = estimate_correlation(call.plan, call.batch, call.unknown_correlation)
    batch = with_correlation(call.batch, call.unknown_correlation, correlation)
    outcome = fit_rows(call.plan, batch, judge_pattern=False)
    return call.answer(outcome)._replace(correlation=correlation)
