"""The papers' approximations of PP, for one interface and one angle, in 60-digit arithmetic.

Equations are numbered as in the papers, and corrected as docs/papers.md lists.
"""

from tests.oracle.precise import mp


def evaluate(ratios, angle):
    """Every approximation, by its key in golden.json, at `angle` degrees of incidence."""
    incidence = mp.radians(angle)
    mean = (incidence + mp.asin(ratios[0] * mp.sin(incidence))) / 2
    return {
        **_expansions(ratios, incidence, mean),
        **_shuey(ratios, incidence, mean),
        **_ursenbach(ratios, mean),
        **_small_offsets(ratios, incidence),
        **_impedances(ratios, incidence),
    }


def _reflectivities(ratios):
    """Those of Vp, Vs and density, then mean Vs over mean Vp."""
    r1, r2, r3, r4 = ratios
    return (r1 - 1) / (r1 + 1), (r3 - r2) / (r3 + r2), (r4 - 1) / (r4 + 1), (r2 + r3) / (1 + r1)


def _expansions(ratios, incidence, mean):
    """Zhu, McMechan & Gong's eqs 7 and 8, and the complete expansion to second order."""
    ra, rb, rr, g = _reflectivities(ratios)
    k, rm, s, c = g**2, 2 * rb + rr, mp.sin(mean) ** 2, mp.cos(mean)

    def linear(angle):
        return ra / mp.cos(angle) ** 2 - 4 * k * mp.sin(angle) ** 2 * rm + rr

    quadratic = 4 * k * (c**2 - k * s) * rm**2 + 4 * k * s * rm * rr - rr**2
    return {
        "aki_richards": linear(mean),
        "aki_richards_incidence": linear(incidence),
        "wang": linear(mean) + 4 * g**3 * c * s * rm**2,
        "second_order": linear(mean) + g * s / (c * mp.sqrt(1 - k * s)) * quadratic,
    }


def _shuey(ratios, incidence, mean):
    """Shuey's eqs 14, 15 and 18."""
    r1, r2, r3, _ = ratios
    ra, _, rr, _ = _reflectivities(ratios)
    above, below = ((vp**2 - 2 * vs**2) / (2 * (vp**2 - vs**2)) for vp, vs in [(1, r2), (r1, r3)])
    poisson, r0 = (above + below) / 2, ra + rr
    gradient = ra - 2 * (r0 + ra) * (1 - 2 * poisson) / (1 - poisson)
    gradient += (below - above) / (1 - poisson) ** 2

    def three_terms(angle):
        return r0 + gradient * mp.sin(angle) ** 2 + ra * (mp.tan(angle) * mp.sin(angle)) ** 2

    return {
        "shuey3": three_terms(mean),
        "shuey3_incidence": three_terms(incidence),
        "shuey2_incidence": r0 + gradient * mp.sin(incidence) ** 2,
        "shuey_parabolic": r0 + gradient * incidence**2,
        "shuey_fluid_factor": r0 + ra * mp.tan(mean) ** 2,
    }


def _ursenbach(ratios, mean):
    """Fatti's and Smith & Gidlow's two terms, then Ursenbach's eqs 4 to 6."""
    ra, rb, rr, g = _reflectivities(ratios)
    k, s, c, t = g**2, mp.sin(mean) ** 2, mp.cos(mean), mp.tan(mean) ** 2
    x, y, p, b1 = 2 * (ra + rr), 2 * (rb + rr), 1 / (2 * c**2), -4 * k * s
    b2 = b1 * g * (k * s - c**2) / (c * mp.sqrt(1 - k * s))
    return {
        "fatti2": p * x + b1 * y,
        "smith_gidlow": (1.25 + t - k * s) * ra + b1 * 2 * rb,
        "ursenbach_linear": (p + (4 * k * s - t) / 10) * x + b1 * y,
        "ursenbach_quadratic": p * x + b1 * y + b2 * y**2,
    }


def _small_offsets(ratios, incidence):
    """Davolio & Santos's eqs 5, 2 and 3."""
    r1, r2, r3, r4 = ratios
    ra, rb, rr, g = _reflectivities(ratios)
    s, gradient = mp.sin(incidence) ** 2, ra - 4 * g**2 * (2 * rb + rr)
    x, rigidity = s * ((1 + r1) / 2) ** 2, r4 * r3**2 - r2**2
    w = 4 * rigidity**2 - 4 * r4 * r1 * (r2 + r3) * rigidity - r4 * r1**2 * r2 * r3 * (r4 - 1) ** 2
    slope = (r4 * r1 * (r1**2 - 1) + 2 * w / (r2 + r4 * r3)) / (1 + r4 * r1) ** 2
    return {
        "intercept_gradient_incidence": ra + rr + gradient * s,
        "small_offset": (r1 * r4 - 1) / (r1 * r4 + 1) + slope * s,
        "weak_contrast_small_offset": ra + rr + gradient * x + ra * x**2,
    }


def _impedances(ratios, incidence):
    """Davolio & Santos's eqs 9, 14 and 15, each a ratio of the lower to the upper impedance."""
    r1, r2, r3, r4 = ratios
    k, s, c = _reflectivities(ratios)[3] ** 2, mp.sin(incidence) ** 2, mp.cos(incidence)
    elastic = r4 ** (1 - 4 * k * s) * r1 ** (1 / c**2) * (r3 / r2) ** (-8 * k * s)
    b3 = -2 * (2 + mp.log(r4) / mp.log(r3 / r2)) * (r3**2 - r2**2)
    reflection = r1 * r4 * c * mp.exp(b3 * s) / mp.sqrt(1 - r1**2 * s)
    return {
        "elastic_impedance": (elastic - 1) / (elastic + 1),
        "reflection_impedance": (reflection - 1) / (reflection + 1),
    }
