"""Offsets and incidence angles in flat layers, by Snell's law with no small-angle expansion.

Times are two-way PP times in ms, velocities m/s, offsets m, and angles degrees of the incident P.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False, init=False)
class VelocityFunction:
    """Interval velocities of layers whose bases lie at `time`. The last continues downward."""

    time: np.ndarray
    vp: np.ndarray
    vs: np.ndarray | None  # Only PS needs it. Zero in water, above receivers on the sea bed.

    def __init__(self, time: ArrayLike, vp: ArrayLike, vs: ArrayLike | None = None) -> None:
        time, vp = _layers(time, vp)
        if vs is not None:
            vs = np.atleast_1d(np.asarray(vs, float))
            if vs.shape != vp.shape or not ((vs >= 0) & (vs < vp)).all():
                raise ValueError(f"each layer needs a Vs from 0 to below its Vp; got {_few(vs)}")
        for name, value in {"time": time, "vp": vp, "vs": vs}.items():
            object.__setattr__(self, name, value)


def _few(values: np.ndarray) -> str:
    return ", ".join(f"{value:g}" for value in values.flat[:6]) + ", ..." * (values.size > 6)


def _layers(time: ArrayLike, velocity: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    time, velocity = (np.atleast_1d(np.asarray(each, float)) for each in (time, velocity))
    if time.ndim != 1 or time.shape != velocity.shape or not time.size:
        raise ValueError(f"each time needs one velocity; got shapes {time.shape}, {velocity.shape}")
    if not (np.isfinite(time).all() and time[0] >= 0 and (np.diff(time) > 0).all()):
        raise ValueError(f"times must rise from 0 or later; got {_few(time)}")
    if not (np.isfinite(velocity) & (velocity > 0)).all():
        raise ValueError(f"velocities must be positive; got {_few(velocity)}")
    return time, velocity


def interval_velocity(time: ArrayLike, rms: ArrayLike) -> np.ndarray:
    """Dix's equation: the velocity of the layer above each time."""
    time, rms = _layers(time, rms)
    squares = np.append(rms[0] ** 2, np.diff(rms**2 * time) / np.diff(time))
    if (squares <= 0).any():
        problem = "the RMS velocity falls faster than any layer allows"
        raise ValueError(f"{problem} above {time[squares <= 0][0]:g} ms; correct or smooth it")
    return np.sqrt(squares)


def angle_to_offset(
    angles: ArrayLike, time: ArrayLike, velocity: VelocityFunction, mode: str = "pp"
) -> np.ndarray:
    """The offset that reflects at each angle and time, broadcast; NaN if no ray does.

    >>> print(angle_to_offset(45, 1000, VelocityFunction([1000], [2000])).round(6))
    2000.0
    """
    rising = _rising_velocity(velocity, mode)
    time = np.asarray(time, float)
    bases = np.append(velocity.time[:-1], np.inf)
    tops = np.append(0, bases[:-1])
    slowness = np.sin(np.radians(angles)) / velocity.vp[np.searchsorted(bases, time)]
    offset = np.zeros(slowness.shape)
    for top, base, down, up in zip(tops, bases, velocity.vp, rising):
        thickness = down * np.clip(time - top, 0, base - top) / 2000
        if thickness.any():
            spread = _tangent(slowness * down) + _tangent(slowness * up)
            offset += np.where(thickness > 0, thickness * spread, 0)
    return np.where(time > 0, offset, np.nan)


def _rising_velocity(velocity: VelocityFunction, mode: str) -> np.ndarray:
    if mode not in ("pp", "ps"):
        raise ValueError(f"offsets become angles for mode 'pp' or 'ps'; got {mode!r}")
    if mode == "pp":
        return velocity.vp
    if velocity.vs is None:
        raise ValueError("PS angles depend on Vs; add a column vs to the `velocity` table")
    return velocity.vs


def _tangent(sine: np.ndarray) -> np.ndarray:
    return sine / np.sqrt(np.where(np.abs(sine) < 1, 1 - sine**2, np.nan))


def at_offsets(traces: np.ndarray, offsets: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Interpolate (n_offsets, n_times) linearly to the offsets `wanted`, (n_angles, n_times).

    The two sides of a split spread are averaged. Nothing is extrapolated, nor taken from a NaN.
    """
    distances, traces = _fold_spread(np.abs(offsets), traces)
    place = np.interp(wanted, distances, np.arange(len(distances)), left=np.nan, right=np.nan)
    inside = np.nan_to_num(place)
    nearer = np.take_along_axis(traces, np.floor(inside).astype(int), axis=0)
    farther = np.take_along_axis(traces, np.ceil(inside).astype(int), axis=0)
    return nearer + (place - np.floor(inside)) * (farther - nearer)


def _fold_spread(distances: np.ndarray, traces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(distances)
    distances, firsts = np.unique(distances[order], return_index=True)
    traces = traces[order]
    if len(distances) == len(traces):
        return distances, traces
    live = np.add.reduceat(np.isfinite(traces), firsts, dtype=int)
    return distances, np.add.reduceat(np.nan_to_num(traces), firsts) / np.where(live, live, np.nan)
