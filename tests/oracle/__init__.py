"""Answers worked out without jaxava, for the tests to compare it with.

Every function takes `ratios`, four arrays (vp2/vp1, vs1/vp1, vs2/vp1, rho2/rho1) of shape (...),
and the incident wave's `angles` in degrees, (n_angles,) or (..., n_angles). Coefficients have
shape (..., n_angles), and their derivatives by the four ratios (..., n_angles, 4).
"""

import numpy as np


def against_angles(ratios, angles):
    """r1, r2, r3, r4 and the angle in radians, each (..., n_angles) in double precision."""
    columns = [np.asarray(ratio, float)[..., None] for ratio in ratios]
    return np.broadcast_arrays(*columns, np.radians(np.asarray(angles, float)))
