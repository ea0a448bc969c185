"""2-D elastic waves from an explosion above a flat interface, by finite differences.

Velocity and stress leapfrog on a staggered grid: eighth order in space, second in time. Arrays are
(z, x) with z down. Normal stresses sit on the nodes, vx half a cell to the right, vz half a cell
below, and the shear stress half a cell both ways. Units are SI.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

STENCIL = (1225 / 1024, -245 / 3072, 49 / 5120, -5 / 7168)
REACH = len(STENCIL)
COURANT = 0.5  # The scheme is stable below 0.55.
AHEAD, BEHIND = 1, 0  # Whether a derivative lands half a cell after or before its samples.
EVEN, ODD = 1, -1  # Symmetry about the vertical through the source.


class Shot(NamedTuple):
    spacing: float = 5.0
    duration: float = 0.8
    frequency: float = 20.0  # The peak of the Ricker wavelet.
    source_height: float = 200.0  # Above the interface.
    receiver_height: float = 100.0


class Line(NamedTuple):
    """Traces from a horizontal line of receivers, on one side of the source."""

    traces: np.ndarray  # (n_times, n_offsets)
    times: np.ndarray
    offsets: np.ndarray
    height: float  # Above the interface.


def record(upper, lower, shot):
    """Lines of the divergence and of the curl (dvx/dz - dvz/dx) of the particle velocity.

    The grid is so large that no echo of its edges returns in time, so nothing needs absorbing.
    The upper medium sets the time step and the width, and must be the faster.
    """
    spacing, travel = shot.spacing, upper.vp * shot.duration
    time_step = COURANT * spacing / upper.vp
    times = time_step * np.arange(round(shot.duration / time_step))
    offsets = spacing * np.arange(math.ceil(travel / spacing))
    rows_above = math.ceil((travel / 2 + shot.source_height) / spacing)
    rows_below = math.ceil(lower.vp * shot.duration / 2 / spacing)
    depths = spacing * (np.arange(-rows_above, rows_below) + 0.5)
    source_row = rows_above - round(shot.source_height / spacing)
    receiver_row = rows_above - round(shot.receiver_height / spacing)

    rock = _rock_columns(upper, lower, depths, time_step / spacing)
    wavelet = _ricker(times, shot.frequency)
    divergence, curl = _propagate(rock, wavelet, source_row, receiver_row, len(offsets))
    height = -depths[receiver_row]
    return (
        Line(np.asarray(divergence), times, offsets, height),
        Line(np.asarray(curl), times, offsets + spacing / 2, height - spacing / 2),
    )


def _ricker(times, frequency):
    phase = np.pi * (frequency * times - 1.5)  # Delayed so that it starts from rest.
    return ((1 - 2 * phase**2) * np.exp(-(phase**2))).astype(np.float32)


def _rock_columns(upper, lower, depths, step_over_spacing):
    """The factors of the update equations, each (n_rows, 1).

    The interface runs along a row of vz and shear stress. There masses add, and so do compliances,
    because the traction is continuous.
    """
    vp, vs, rho = (np.where(depths < 0, above, below) for above, below in zip(upper, lower))
    mu = rho * vs**2

    def between_rows(values):
        return np.append((values[:-1] + values[1:]) / 2, values[-1])

    factors = 1 / rho, 1 / between_rows(rho), rho * vp**2 - 2 * mu, mu, 1 / between_rows(1 / mu)
    return [(step_over_spacing * factor[:, None]).astype(np.float32) for factor in factors]


def _difference(padded, axis, side):
    size = padded.shape[axis] - 2 * REACH

    def shifted(cells):
        start = REACH + side + cells
        return jax.lax.slice_in_dim(padded, start, start + size, axis=axis)

    return sum(weight * (shifted(n) - shifted(-n - 1)) for n, weight in enumerate(STENCIL))


def _along_z(field, side):
    return _difference(field[:, REACH:-REACH], 0, side)


def _along_x(field, side):
    return _difference(field[REACH:-REACH], 1, side)


def _advance(field, change, symmetry):
    """Add to a field's interior, and mirror it into the left margin: half the model is enough."""
    field = field + jnp.pad(change, REACH)
    first = REACH + 1 if symmetry == EVEN else REACH  # Even fields have a column on the axis.
    return field.at[:, :REACH].set(symmetry * field[:, first : first + REACH][:, ::-1])


def _propagate(rock, wavelet, source_row, receiver_row, n_columns):
    buoyancy_x, buoyancy_z, lame, mu, mu_between = rock
    source = (REACH + source_row, REACH)
    around_receivers = slice(receiver_row, receiver_row + 2 * REACH + 1)

    def step(fields, pulse):
        vx, vz, sxx, szz, sxz = fields
        stretch_x, stretch_z = _along_x(vx, BEHIND), _along_z(vz, BEHIND)
        shear = _along_z(vx, AHEAD) + _along_x(vz, AHEAD)
        sxx, szz = sxx.at[source].add(pulse), szz.at[source].add(pulse)
        sxx = _advance(sxx, (lame + 2 * mu) * stretch_x + lame * stretch_z, EVEN)
        szz = _advance(szz, (lame + 2 * mu) * stretch_z + lame * stretch_x, EVEN)
        sxz = _advance(sxz, mu_between * shear, ODD)
        vx = _advance(vx, buoyancy_x * (_along_x(sxx, AHEAD) + _along_z(sxz, BEHIND)), ODD)
        vz = _advance(vz, buoyancy_z * (_along_x(sxz, BEHIND) + _along_z(szz, AHEAD)), EVEN)

        near_x, near_z = vx[around_receivers], vz[around_receivers]
        divergence = _along_x(near_x, BEHIND) + _along_z(near_z, BEHIND)
        curl = _along_z(near_x, AHEAD) - _along_x(near_z, AHEAD)
        return (vx, vz, sxx, szz, sxz), (divergence[0], curl[0])

    rest = jnp.zeros((len(mu) + 2 * REACH, n_columns + 2 * REACH), jnp.float32)
    return jax.lax.scan(step, (rest,) * 5, wavelet)[1]
