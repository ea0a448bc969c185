"""Exact coefficients between two solids with a horizontal mirror plane, as bare arithmetic.

This is the problem of Schoenberg & Protázio (1992), in the axes (radial, transverse, down). A plane
wave's x = (u1, u2, traction 3) and y = (traction 1, traction 2, u3) obey q x = A y and q y = B x,
for its vertical slowness q. So any downgoing field has y = W x, with W = A⁻¹ √(AB). That root needs
only symmetric functions of the three q (Hoger & Carlson 1984). The shear waves are never told
apart, and so derivatives stay finite where they coincide.

Stiffnesses are in units of the upper c33, and densities of the upper one.
"""

import functools
import operator
from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxava._arrays import Numeric
from jaxava.reflectivity.anisotropic.parameters import Stiffness
from jaxava.reflectivity.kernels import Ray, decaying_root, reciprocal
from jaxava.reflectivity.newton import refined

Vector = Sequence[Numeric]
Matrix = Sequence[Vector]  # 3 x 3, in which the number 0 stands for an entry that always is.


class Field(NamedTuple):
    """What an incident P wave of unit displacement gives rise to.

    Attributes:
        pp: The reflected P wave's displacement.
        x, y: The incident wave's state.
        transmitted: The x of all the transmitted waves together.
        above, below: W on each side.
        evanescent: Whether any transmitted wave is. A real field then means nothing.
    """

    pp: Array
    x: Vector
    y: Vector
    transmitted: Vector
    above: Matrix
    below: Matrix
    evanescent: Array


def dot(left: Vector, right: Vector) -> Numeric:
    terms = [a * b for a, b in zip(left, right) if not (_is_zero(a) or _is_zero(b))]
    return functools.reduce(operator.add, terms) if terms else 0


def _is_zero(entry: Numeric) -> bool:
    return isinstance(entry, int) and entry == 0


def times(matrix: Matrix, vector: Vector) -> Vector:
    return [dot(row, vector) for row in matrix]


def _symmetric(a11: Numeric, a12: Numeric, a13: Numeric, *rest: Numeric) -> Matrix:
    a22, a23, a33 = rest
    return [[a11, a12, a13], [a12, a22, a23], [a13, a23, a33]]


def _triangle(matrix: Matrix) -> Vector:
    return [matrix[i][j] for i in range(3) for j in range(i, 3)]


def _adjugate(m: Matrix) -> Matrix:
    def cofactor(i: int, j: int) -> Numeric:
        first, second = m[i - 2], m[i - 1]
        return dot([first[j - 2], -first[j - 1]], [second[j - 1], second[j - 2]])

    return [[cofactor(j, i) for j in range(3)] for i in range(3)]


def _invariants(m: Matrix) -> tuple[Array, Array, Array]:
    """The sums of its eigenvalues taken one, two and three at a time."""
    adjugate = _adjugate(m)
    traces = (each[0][0] + each[1][1] + each[2][2] for each in (m, adjugate))
    return *traces, dot(m[0], [row[0] for row in adjugate])  # type: ignore[return-value]


def turned(c: Stiffness, azimuth: Ray) -> Stiffness:
    """The stiffnesses that a wave meets whose `azimuth` is counted from the solid's x1."""
    n, m = azimuth
    along, across = [m * m, n * n, 2 * m * n], [-m * n, m * n, m * m - n * n]
    level = _symmetric(c[11], c[12], c.get(16, 0), c[22], c.get(26, 0), c[66])
    upright, shear = [c[13], c[23], c.get(36, 0)], [c[55], c[44], c.get(45, 0)]
    stress = times(level, along)
    c55 = dot(shear, along)
    found = {11: dot(stress, along), 16: dot(stress, across), 66: dot(times(level, across), across)}
    found |= {13: dot(upright, along), 36: dot(upright, across), 33: c[33]}
    return found | {55: c55, 45: dot(shear, across), 44: c[44] + c[55] - c55}


def scattered(upper: Stiffness, lower: Stiffness, rho: Numeric, ray: Ray, real: bool) -> Field:
    """For stiffnesses that are `turned`, the lower density, and the incident phase angle."""
    p, x, y = _incident(upper, ray)
    radial, vertical = rho - lower[11] * p * p, rho - lower[55] * p * p
    level = radial * (rho - lower[66] * p * p) - (lower[16] * p * p) ** 2
    evanescent = (radial <= 0) | (level <= 0) | (vertical <= 0)
    above = _impedance(upper, 1, p, real=True)
    below = _impedance(lower, rho, jnp.where(evanescent, 0, p) if real else p, real)
    both = _symmetric(*map(operator.add, _triangle(above), _triangle(below)))
    adjugate = _symmetric(*_triangle(_adjugate(both)))
    scale = 2 * reciprocal(dot(both[0], adjugate[0]))
    transmitted = [scale * entry for entry in times(adjugate, y)]
    pp = dot(y, transmitted) * reciprocal(dot(y, x)) - 1
    return Field(pp, x, y, transmitted, above, below, evanescent)


def _incident(c: Stiffness, ray: Ray) -> tuple[Array, Vector, Vector]:
    """The P wave's horizontal slowness, x and y, by the largest root of Christoffel's equation."""
    squares, mixed = [ray.sin * ray.sin, ray.cos * ray.cos], ray.sin * ray.cos
    g11, g12, g22, g33 = (
        dot([c[a], c[b]], squares) for a, b in [(11, 55), (16, 45), (66, 44), (55, 33)]
    )
    g13, g23 = (c[13] + c[55]) * mixed, (c[36] + c[45]) * mixed
    sums = _invariants(_symmetric(g11, g12, g13, g22, g23, g33))

    def step(x: Array, j1: Array, j2: Array, j3: Array) -> Array:
        return x - (((x - j1) * x + j2) * x - j3) * reciprocal((3 * x - 2 * j1) * x + j2)

    # The root is this where the shear waves coincide, and otherwise a little less.
    bound = (sums[0] + 2 * jnp.sqrt(sums[0] ** 2 - 3 * sums[1])) / 3
    squared = refined(step, bound, *sums, steps=7)
    slowness = lax.rsqrt(squared)
    p, q = ray.sin * slowness, ray.cos * slowness
    shifted = _symmetric(g11 - squared, g12, g13, g22 - squared, g23, g33 - squared)
    e = times(_adjugate(shifted), [ray.sin, 0, ray.cos])
    e1, e2, e3 = (entry * lax.rsqrt(dot(e, e)) for entry in e)
    strains = [q * e1 + p * e3, q * e2]
    x = [e1, e2, p * (c[13] * e1 + c[36] * e2) + c[33] * q * e3]
    return p, x, [dot([c[55], c[45]], strains), dot([c[45], c[44]], strains), e3]


def _system(c: Stiffness, rho: Numeric, p: Array) -> tuple[Matrix, Matrix, Matrix]:
    """A, B, and their product."""
    over, d = 1 / c[33], reciprocal(c[44] * c[55] - c[45] * c[45])
    a13, a36, p2 = c[13] * over, c[36] * over, p * p
    a = _symmetric(c[44] * d, -c[45] * d, -p, c[55] * d, 0, rho)
    b11, b22 = rho - p2 * (c[11] - a13 * c[13]), rho - p2 * (c[66] - a36 * c[36])
    b = _symmetric(b11, p2 * (a13 * c[36] - c[16]), -p * a13, b22, -p * a36, over)
    return a, b, [times(b, row) for row in a]


def _impedance(c: Stiffness, rho: Numeric, p: Array, real: bool) -> Matrix:
    """W, from the sums i1, i2 and i3 of the three q, taken one, two and three at a time."""
    a, b, product = _system(c, rho, p)
    adjugate = _adjugate(a)
    det_a = dot(a[0], adjugate[0])
    (j1, j2, _), j3 = _invariants(product), det_a * _invariants(b)[2]
    if real:
        i3 = jnp.sqrt(jnp.abs(j3))
        start = _real_sums(j1, j2, i3)
    else:
        *start, near = _damped_sums(*lax.stop_gradient((c, rho, p)))
        i3 = decaying_root(j3)
        i3 = jnp.where((i3 * near.conj()).real < 0, -i3, i3)

    def step(sums: Vector, j1: Array, j2: Array, i3: Array) -> Vector:
        i1, i2 = sums
        e1, e2 = i1 * i1 - 2 * i2 - j1, i2 * i2 - 2 * i1 * i3 - j2
        half = 0.5 * reciprocal(i1 * i2 - i3)
        return i1 - (i2 * e1 + e2) * half, i2 - (i3 * e1 + i1 * e2) * half

    i1, i2 = refined(step, start, j1, j2, i3, steps=3 if real else 6)
    scale, shares = reciprocal(i1 * i2 - i3), [i1 * i1 - i2, -1, i1 * i3 * reciprocal(det_a)]
    terms = map(_triangle, (b, [times(b, column) for column in zip(*product)], adjugate))
    return _symmetric(*(scale * dot(shares, entries) for entries in zip(*terms)))


def _real_sums(j1: Array, j2: Array, i3: Array) -> Vector:
    """About i1 and i2, if every q is real. Each sweep divides the error by 9 or more."""
    i1 = jnp.sqrt(2.5 * j1)
    for _ in range(2):
        i2 = jnp.sqrt(j2 + 2 * i1 * i3)
        i1 = jnp.sqrt(j1 + 2 * i2)
    return i1, i2


def _damped_sums(c: Stiffness, rho: Numeric, p: Array) -> Vector:
    """i1, i2 and i3 with a little loss, under which downgoing waves decay (Cardano)."""
    loss = 1e-5 if p.dtype == np.float64 else 1e-2
    j1, j2, j3 = _invariants(_system(c, rho * (1 + 1j * loss), p)[2])
    mean = j1 / 3
    spread, skew = mean * mean - j2 / 3, mean**3 - mean * j2 / 2 + j3 / 2
    root = jnp.sqrt(skew * skew - spread**3)
    third = (skew + jnp.where((root * skew.conj()).real < 0, -root, root)) ** (1 / 3)
    turns = (third * complex(np.exp(2j * np.pi * k / 3)) for k in range(3))
    roots = (jnp.sqrt(mean + turn + spread / turn) for turn in turns)
    q0, q1, q2 = (jnp.where(q.imag < 0, -q, q) for q in roots)
    return q0 + q1 + q2, q0 * q1 + q1 * q2 + q0 * q2, q0 * q1 * q2
