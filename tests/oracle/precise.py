"""The boundary conditions of `boundary`, for one interface and one angle, in 60-digit arithmetic.

Here `ratios` is four numbers, and `angle` is one number of degrees.
"""

import mpmath

from tests.oracle.boundary import DOWN, UP

mp = mpmath.mp.clone()
mp.dps = 60


def reflection(ratios, angle, incident):
    """The complex amplitudes of the reflected P and S waves. `incident` is "p" or "s"."""
    r1, r2, r3, r4 = ratios
    upper, lower = (mp.one, r2, mp.one), (r1, r3, r4)
    slowness = mp.sin(mp.radians(angle)) / upper["ps".index(incident)]
    waves = [(kind, UP, upper) for kind in "ps"] + [(kind, DOWN, lower) for kind in "ps"]
    waves = [wave for wave in waves if wave[0] == "p" or wave[2][1]]  # A fluid has no S wave.

    # A fluid lets the interface slip. Between two fluids the shear traction is 0 = 0 too.
    rows = {4: [0, 1, 2, 3], 3: [1, 2, 3], 2: [1, 3]}[len(waves)]
    columns = [wave[1] * _wave(*wave, slowness) for wave in waves]
    source = _wave(incident, DOWN, upper, slowness)
    matrix = mp.matrix([[column[row] for column in columns] for row in rows])
    amplitudes = mp.lu_solve(matrix, [source[row] for row in rows])

    scattered = sum(
        abs(amplitude) ** 2 * _flux(kind, medium, slowness)
        for amplitude, (kind, _, medium) in zip(amplitudes, waves)
    )
    assert abs(scattered / _flux(incident, upper, slowness) - 1) < 1e-35, "energy is not conserved"
    return amplitudes[0], amplitudes[1] if r2 else mp.zero


def jacobian(ratios, angle):
    """The derivatives of PP and of PS by the four ratios. Central differences keep 40 digits."""
    step = mp.mpf(10) ** -20

    def moved(index, by):
        return reflection([r + by * (k == index) for k, r in enumerate(ratios)], angle, "p")

    pairs = [(moved(index, step), moved(index, -step)) for index in range(4)]
    return [[(up[k] - down[k]).real / (2 * step) for up, down in pairs] for k in range(2)]


def _cosine(velocity, slowness):
    return mp.sqrt(1 - (velocity * slowness) ** 2)


def _flux(kind, medium, slowness):
    velocity = medium["ps".index(kind)]
    return medium[2] * velocity * _cosine(velocity, slowness).real


def _wave(kind, direction, medium, slowness):
    """ux, uz and the shear and normal tractions of a unit wave, with Aki & Richards' polarity."""
    vp, vs, rho = medium
    velocity = vp if kind == "p" else vs
    sin, cos = velocity * slowness, _cosine(velocity, slowness)
    ux, uz = (sin, direction * cos) if kind == "p" else (cos, -direction * sin)
    vertical = direction * cos / velocity
    mu, lame = rho * vs**2, rho * (vp**2 - 2 * vs**2)
    shear = mu * (vertical * ux + slowness * uz)
    normal = lame * (slowness * ux + vertical * uz) + 2 * mu * vertical * uz
    return mp.matrix([ux, uz, shear, normal])
