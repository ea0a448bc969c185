"""Arithmetic on well logs, in metres, m/s, kg/m³, milliseconds and degrees. NaN is a gap."""

import numpy as np

from jaxava._extras import explained

FEWEST_SAMPLES_OF_A_LOG = 20  # Fewer are a table of layers, whose spacing is free.
LEAST_LOGGED = 0.5 - 1e-9  # The share of a layer that must be logged for it to have an average.


def mudrock_vs(vp: np.ndarray) -> np.ndarray:
    """Vs on Castagna's mudrock line, Vp = 1.16 Vs + 1360; NaN where that is not positive."""
    return np.where(vp > 1360, (vp - 1360) / 1.16, np.nan)


def sample_bases(depth: np.ndarray) -> np.ndarray:
    """How far down each sample holds: to the next one, unless rows are missing between them."""
    steps = np.diff(depth)
    if len(depth) < FEWEST_SAMPLES_OF_A_LOG:
        return np.append(depth[1:], depth[-1] + steps[-1])
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(steps, 3, mode="reflect"), 7)
    usual = np.median(windows, axis=1)
    bases = np.where(steps > 2.5 * usual, depth[:-1] + usual, depth[1:])
    return np.append(bases, depth[-1] + usual[-1])


def centred_layers(depth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The top and base of the rock that each sample stands for, about its own depth."""
    bases = sample_bases(depth)
    shift = np.median(bases - depth) / 2
    return depth - shift, bases - shift


def integral_between(
    starts: np.ndarray, ends: np.ndarray, values: np.ndarray, edges: np.ndarray
) -> np.ndarray:
    """Between each two `edges`, that of values (n,) which each hold from a start to an end."""
    total = np.append(0, np.cumsum(values * (ends - starts)))
    knots = np.column_stack([starts, ends]).ravel()
    return np.diff(np.interp(edges, knots, np.repeat(total, 2)[1:-1]))


def backus(
    starts: np.ndarray, ends: np.ndarray, logs: np.ndarray, edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Vertical Backus averages between `edges`, and the fraction of each layer that is logged.

    `logs` is (3, n): vp, vs and rho, each sample holding from its start to its end. Each is
    averaged over its own samples, so both results are (3, n_layers).
    """

    def integral(values: np.ndarray | float, log: np.ndarray) -> np.ndarray:
        return integral_between(starts, ends, np.where(np.isfinite(log), values, 0), edges)

    vp, vs, rho = logs
    # Density only weights a velocity's average, so a rough one serves across its gaps.
    weight = np.interp(starts, starts[np.isfinite(rho)], rho[np.isfinite(rho)])
    with np.errstate(divide="ignore", invalid="ignore"):
        logged = np.array([integral(1.0, log) for log in logs])
        times = [np.sqrt(integral(weight, v) * integral(1 / (weight * v**2), v)) for v in (vp, vs)]
        averages = np.stack([*(logged[:2] / times), integral(rho, rho) / logged[2]])
        return averages, logged / np.diff(edges)


def minimum_curvature(
    stations: np.ndarray, inclination: np.ndarray, azimuth: np.ndarray, depth: np.ndarray
) -> np.ndarray:
    """Vertical depth at each measured `depth`; see `hole_path`."""
    return hole_path(stations, inclination, azimuth, depth)[:, 2]


def hole_path(
    stations: np.ndarray, inclination: np.ndarray, azimuth: np.ndarray, depth: np.ndarray
) -> np.ndarray:
    """East, north and down (n, 3) at each measured `depth`, along arcs between survey stations.

    The hole starts vertical at depth 0, and runs straight on below the last station.
    """
    with explained():
        import wellpathpy

    survey = np.column_stack([stations, inclination, azimuth % 360])
    if stations[0] > 0:
        survey = np.vstack([np.zeros(3), survey])
    survey = np.vstack([survey, [max(stations[-1], depth.max()) + 1, *survey[-1, 1:]]])
    # wellpathpy needs rising depths, and leaves out any above the first station.
    rising, rows = np.unique(np.maximum(depth, survey[0, 0]), return_inverse=True)
    path = wellpathpy.deviation(*survey.T).minimum_curvature().resample(rising)
    down = np.minimum(depth, survey[0, 0]) + path.depth[rows]
    return np.column_stack([path.easting[rows], path.northing[rows], down])


def sonic_time(vertical: np.ndarray, vp: np.ndarray) -> np.ndarray:
    """Two-way time below the first sample. Slowness is interpolated across gaps."""
    index, is_logged = np.arange(len(vp)), np.isfinite(vp)
    slowness = np.interp(index, index[is_logged], 1000 / vp[is_logged])
    return np.append(0, np.cumsum((slowness[1:] + slowness[:-1]) * np.diff(vertical)))
