"""Write golden.json from the oracle, with nothing from jaxava: python -m tests.data.make_golden

Only the media and the angles below are given. Every other number in the file is computed here.
"""

import json
import re
from pathlib import Path

from tests.oracle import approximations, precise
from tests.oracle.precise import mp

FILE = Path(__file__).with_name("golden.json")

# The upper and the lower (vp, vs, rho).
MEDIA = {
    # The model of Zhu, McMechan & Gong (2014), and the same upside down.
    "zhu_anhydrite_over_sand": [(5.72, 2.93, 2.86), (2.87, 1.61, 2.14)],
    "zhu_reversed": [(2.87, 1.61, 2.14), (5.72, 2.93, 2.86)],
    # Shuey's (1985) models. Vs follows from Poisson's ratios of 0.4 above, and 0.1 or 0.3 below.
    "shuey_gas_sand": [(7570.0, 3090.4395588114426, 2.15), (6400.0, 4266.666666666667, 1.95)],
    "shuey_chalk": [(7570.0, 3090.4395588114426, 2.15), (11350.0, 6066.830191412034, 2.2)],
    # The models of Davolio & Santos (2005).
    "davolio_small": [(3.42, 1.78, 2.53), (3.39, 1.79, 2.5)],
    "davolio_large": [(2.77, 1.52, 2.3), (4.55, 2.61, 2.44)],
    # Made up, to reach special cases.
    "soft_over_hard": [(2.0, 0.8, 2.0), (5.5, 3.1, 2.65)],
    "equal_vs": [(3.0, 1.5, 2.4), (2.6, 1.5, 2.1)],
    "density_only": [(3.0, 1.6, 2.0), (3.0, 1.6, 2.5)],
    "identical": [(3.0, 1.6, 2.3), (3.0, 1.6, 2.3)],
    "water_over_rock": [(1.5, 0.0, 1.03), (3.5, 1.9, 2.4)],
    "rock_over_water": [(3.5, 1.9, 2.4), (1.5, 0.0, 1.03)],
    "water_over_oil": [(1.5, 0.0, 1.03), (1.3, 0.0, 0.85)],
    "oil_over_water": [(1.3, 0.0, 0.85), (1.5, 0.0, 1.03)],
}
P_ANGLES = [0, 1, 10, 20, 30, 40, 50, 60, 75, 85]
S_ANGLES = [0, 1, 5, 10, 20, 25, 35, 45, 60, 80]
APPROXIMATED = ["zhu_anhydrite_over_sand", "shuey_gas_sand", "davolio_large"]
APPROXIMATED_ANGLES = [0, 10, 20, 30]

CONVENTIONS = {
    "method": (
        "Plane-wave boundary conditions solved in 60-digit arithmetic (at least 30 correct) and "
        "rounded to float64. Inputs are the float64 medium values as stored and whole degrees. "
        "Each solution conserves energy flux to 1e-35. Approximations are their formulas "
        "evaluated at the same precision."
    ),
    "media": (
        "1 is above, 2 below. Units cancel (the Shuey models are in ft/s, the rest in km/s; "
        "densities in g/cm3). vs = 0 is a fluid. ratios = [vp2/vp1, vs1/vp1, vs2/vp1, rho2/rho1]."
    ),
    "polarity": (
        "Displacement amplitude ratios, Aki & Richards (1980) signs. x along the horizontal "
        "slowness, z down: P down (sin, cos), P up (sin, -cos), SV down (cos, -sin), SV up (cos, "
        "sin). PS is the negative of Zhu et al. (2014) eq. 2."
    ),
    "time": (
        "exp(-i omega t), omega > 0; evanescent cosines have positive imaginary part. Conjugate "
        "for exp(+i omega t), which is what bruges 0.5.4 returns."
    ),
    "p_incidence": (
        "models[name].p_incidence: angle_deg is the incident P angle; PP and PS hold one [re, im]"
        " per angle. PS is 0 by definition when vs1 = 0. critical_deg is keyed by the velocity "
        "whose wave turns evanescent."
    ),
    "sv_incidence": (
        "models[name].sv_incidence: angle_deg is the incident SV angle (not the P angle of equal "
        "slowness); SS and SP (SV in, P out) hold one [re, im] per angle. null when vs1 = 0."
    ),
    "jacobian": (
        "models[name].jacobian: PP and PS hold one real [d/dr1, d/dr2, d/dr3, d/dr4] per angle, "
        "at fixed incident P angle, for angles at least 1 degree below critical. null if either "
        "medium is a fluid."
    ),
    "approximations": (
        "approximations[model][name]: one real PP value per angle_deg, always the incident P "
        "angle. A formula written in the mean angle converts to it itself; names ending in "
        "_incidence use the incident angle in its place. K = ((vs1+vs2)/(vp1+vp2))^2, RI = Ra + "
        "Rr and RJ = Rb + Rr throughout."
    ),
    "tolerance": (
        "Closed forms in float64 match the coefficients to 1e-13 and the derivatives to 1e-11 "
        "(absolute)."
    ),
}


def rounded(number):
    """The nearest float64. What is left of an exact zero by rounding is dropped."""
    return float(mp.chop(number, 1e-30))


def ratios_of(name):
    (vp1, vs1, rho1), (vp2, vs2, rho2) = (map(mp.mpf, medium) for medium in MEDIA[name])
    return [vp2 / vp1, vs1 / vp1, vs2 / vp1, rho2 / rho1]


def critical_angles(ratios, incident):
    velocities = {"vp1": 1, "vp2": ratios[0], "vs2": ratios[2]}
    own = mp.one if incident == "p" else ratios[1]
    return {k: rounded(mp.degrees(mp.asin(own / v))) for k, v in velocities.items() if v > own}


def coefficients(ratios, incident, angles):
    rows = [precise.reflection(ratios, angle, incident) for angle in angles]
    p, s = ([[rounded(r.real), rounded(r.imag)] for r in column] for column in zip(*rows))
    modes = {"PP": p, "PS": s} if incident == "p" else {"SS": s, "SP": p}
    return {"critical_deg": critical_angles(ratios, incident), "angle_deg": angles, **modes}


def derivatives(ratios):
    critical = min(critical_angles(ratios, "p").values(), default=90)
    angles = [angle for angle in P_ANGLES if angle <= critical - 1]
    rows = [precise.jacobian(ratios, angle) for angle in angles]
    pp, ps = ([list(map(rounded, row)) for row in column] for column in zip(*rows))
    return {"angle_deg": angles, "PP": pp, "PS": ps}


def model(name):
    ratios, (upper, lower) = ratios_of(name), MEDIA[name]
    return {
        **dict(zip(["vp1", "vs1", "rho1", "vp2", "vs2", "rho2"], upper + lower)),
        "ratios": list(map(rounded, ratios)),
        "p_incidence": coefficients(ratios, "p", P_ANGLES),
        "sv_incidence": coefficients(ratios, "s", S_ANGLES) if upper[1] else None,
        "jacobian": derivatives(ratios) if upper[1] and lower[1] else None,
    }


def approximated(name):
    ratios = ratios_of(name)
    rows = [
        {"exact": precise.reflection(ratios, angle, "p")[0].real}
        | approximations.evaluate(ratios, angle)
        for angle in APPROXIMATED_ANGLES
    ]
    columns = {key: [rounded(row[key]) for row in rows] for key in rows[0]}
    return {"angle_deg": APPROXIMATED_ANGLES, **columns}


def text():
    """The file's content, with each list of numbers on one line."""
    content = {
        "conventions": CONVENTIONS,
        "models": {name: model(name) for name in MEDIA},
        "approximations": {name: approximated(name) for name in APPROXIMATED},
    }
    spread = json.dumps(content, indent=1)
    return re.sub(r"\[\n([-+.,\de\s]+)\]", lambda m: f"[{' '.join(m[1].split())}]", spread) + "\n"


if __name__ == "__main__":
    FILE.write_text(text(), "utf-8")
