"""Reflection coefficients of two solids and their derivatives by SymPy, before any critical angle.

PP and PS take the form of Zhu, McMechan & Gong (2014), which is 0/0 at normal incidence.
SS and SP take the explicit form of Aki & Richards (1980).
"""

import functools

import numpy as np
import sympy

from tests.oracle import against_angles

RATIOS = r1, r2, r3, r4 = sympy.symbols("r1:5")
SINE = sympy.Symbol("sine")


def reflection(ratios, angles, mode="pp"):
    """The coefficient, (..., n_angles)."""
    return _evaluate(ratios, angles, mode)[..., 0]


def jacobian(ratios, angles, mode="pp"):
    """Its derivatives at a fixed incident angle, (..., n_angles, 4)."""
    return _evaluate(ratios, angles, mode)[..., 1:]


def _zhu():
    """Eqs 1-3. Eq. 2 is negated, since its printed polarity is opposite to Aki & Richards'."""
    t0, t1, t2, t3 = (r * SINE / sympy.sqrt(1 - r**2 * SINE**2) for r in (1, r1, r2, r3))
    q = 2 * (r4 * r3**2 - r2**2) * SINE**2
    a, b, c = r4 - 1 - q, r4 - q, 1 + q
    f1 = q**2 + r4 * t1 * t2 + b**2 * t1 * t3
    f2 = r4 * t0 * t3 + c**2 * t0 * t2 + a**2 * t0 * t1 * t2 * t3
    return {"pp": (f1 - f2) / (f1 + f2), "ps": -2 / r2 * t2 * (q * c + a * b * t1 * t3) / (f1 + f2)}


def _aki_richards():
    """In the vertical slownesses of the P and S waves above (1) and below (2)."""
    p = SINE / r2
    p1, p2, s1, s2 = (sympy.sqrt(v**-2 - p**2) for v in (1, r1, r2, r3))
    above, below = 2 * r2**2 * p**2, 2 * r3**2 * p**2
    a = r4 * (1 - below) - (1 - above)
    b = r4 * (1 - below) + above
    c = (1 - above) + r4 * below
    d = 2 * (r4 * r3**2 - r2**2)
    e, f, g, h = b * p1 + c * p2, b * s1 + c * s2, a - d * p1 * s2, a - d * p2 * s1
    determinant = e * f + g * h * p**2
    return {
        "ss": -((b * s1 - c * s2) * e - (a + d * p2 * s1) * g * p**2) / determinant,
        "sp": -2 * s1 * (a * b + c * d * p2 * s2) * p * r2 / determinant,
    }


@functools.cache
def _compiled(mode):
    value = (_zhu() if mode[0] == "p" else _aki_richards())[mode]
    return sympy.lambdify([*RATIOS, SINE], [value, *map(value.diff, RATIOS)], "numpy", cse=True)


def _evaluate(ratios, angles, mode):
    *ratios, angle = against_angles(ratios, angles)
    return np.stack(_compiled(mode)(*ratios, np.sin(angle)), axis=-1)
