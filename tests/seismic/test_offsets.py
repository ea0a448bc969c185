import numpy as np
import pytest
from scipy.optimize import brentq, minimize

from jaxava.seismic import offsets

LAYERS = offsets.VelocityFunction([600, 1400, 2000], [1800, 3200, 2600], [600, 1700, 1300])


def fermat_angle(offset, thickness, down, up):
    """The incidence angle of the quickest path, found without Snell's law."""
    heights, speeds = np.r_[thickness, thickness], np.r_[down, up]

    def travel_time(steps):
        return 1e3 * np.sum(np.hypot(np.r_[steps, offset - steps.sum()], heights) / speeds)

    start = np.full(len(heights) - 1, offset / len(heights))
    steps = minimize(travel_time, start, jac="3-point", tol=1e-10).x
    return np.degrees(np.arctan2(steps[len(thickness) - 1], thickness[-1]))


@pytest.mark.parametrize("mode", ["pp", "ps"])
@pytest.mark.parametrize("offset", [300, 2000, 5000])
@pytest.mark.parametrize(
    ("time", "thickness"), [(600, [540]), (1000, [540, 640]), (2400, [540, 1280, 1300])]
)
def test_angles_are_those_of_the_quickest_path(mode, offset, time, thickness):
    down = LAYERS.vp[: len(thickness)]
    up = down if mode == "pp" else LAYERS.vs[: len(thickness)]

    def overshoot(angle):
        return np.nan_to_num(offsets.angle_to_offset(angle, time, LAYERS, mode), nan=1e9) - offset

    angle = brentq(overshoot, 0, 89.9)
    assert angle == pytest.approx(fermat_angle(offset, thickness, down, up), abs=1e-3)
    assert offsets.angle_to_offset(angle, time, LAYERS, mode) == pytest.approx(offset)


def test_no_ray_comes_steeply_through_a_faster_layer():
    assert np.isnan(offsets.angle_to_offset(60, 1800, LAYERS))


def test_rms_and_interval_velocities_are_inverses():
    rms = np.sqrt(np.cumsum(LAYERS.vp**2 * np.diff(LAYERS.time, prepend=0)) / LAYERS.time)
    np.testing.assert_allclose(offsets.interval_velocity(LAYERS.time, rms), LAYERS.vp)
    with pytest.raises(ValueError, match="above 1100 ms"):
        offsets.interval_velocity([1000, 1100], [3000, 2000])


def test_split_spreads_are_averaged_and_nothing_is_extrapolated():
    traces, wanted = np.array([[1.0], [3.0], [6.0]]), np.array([[50.0], [100], [150], [201]])
    found = offsets.at_offsets(traces, np.array([-100, 100, 200]), wanted)
    np.testing.assert_array_equal(found[:, 0], [np.nan, 2, 4, np.nan])
