"""Derivatives of PP and PS written out term by term, for two solids before any critical angle.

They are those of Zhu, McMechan & Gong (2014), Appendix B, multiplied through so that they are
regular at normal incidence.
"""

import numpy as np

from tests.oracle import against_angles


def jacobian(ratios, angles, mode="pp"):
    """The derivatives at a fixed incident angle, (..., n_angles, 4)."""
    r1, r2, r3, r4, angle = (x[..., None] for x in against_angles(ratios, angles))
    e1, e2, e3, e4 = np.eye(4)
    s, c0 = np.sin(angle), np.cos(angle)
    s2 = s * s
    c1, c2, c3 = (np.sqrt(1 - r * r * s2) for r in (r1, r2, r3))
    q = 2 * (r4 * r3**2 - r2**2)
    a, b, c = r4 - 1 - q * s2, r4 - q * s2, 1 + q * s2

    u = q * q * s2 * c0 * c1 * c2 * c3 + r4 * r1 * r2 * c0 * c3 + b * b * r1 * r3 * c0 * c2
    v = r4 * r3 * c1 * c2 + c * c * r2 * c1 * c3 + a * a * s2 * r1 * r2 * r3
    m = q * c * c1 * c3 + a * b * r1 * r3

    # l and k are the gradients of the logarithms of the ratios and of the cosines.
    l1, l2, l3, l4 = e1 / r1, e2 / r2, e3 / r3, e4 / r4
    k1, k2, k3 = -e1 * r1 * s2 / c1**2, -e2 * r2 * s2 / c2**2, -e3 * r3 * s2 / c3**2
    dq = -4 * r2 * e2 + 4 * r4 * r3 * e3 + 2 * r3**2 * e4
    dc = s2 * dq
    da = db = e4 - dc
    du = (
        q * s2 * c0 * c1 * c2 * c3 * (2 * dq + q * (k1 + k2 + k3))
        + r4 * r1 * r2 * c0 * c3 * (l4 + l1 + l2 + k3)
        + b * r1 * r3 * c0 * c2 * (2 * db + b * (l1 + l3 + k2))
    )
    dv = (
        r4 * r3 * c1 * c2 * (l4 + l3 + k1 + k2)
        + c * r2 * c1 * c3 * (2 * dc + c * (l2 + k1 + k3))
        + a * s2 * r1 * r2 * r3 * (2 * da + a * (l1 + l2 + l3))
    )
    dm = c1 * c3 * (c * dq + q * dc + q * c * (k1 + k3))
    dm += r1 * r3 * ((a + b) * da + a * b * (l1 + l3))
    return {
        "pp": 2 * (v * du - u * dv) / (u + v) ** 2,
        "ps": -2 * s * c0 * (dm - m * (du + dv) / (u + v)) / (u + v),
    }[mode]
