"""The map of ticks, and directions in `jaxava map` and `jaxava export`."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from jaxava import Fit, Status, io, plot
from jaxava.jobs.maps import drawing
from jaxava.jobs.maps.ticks import tick_map


def fractures(strike, status=0):
    strike, status = np.broadcast_arrays(np.asarray(strike, float), np.int8(status))
    dims = ("inline", "crossline", "time")[: strike.ndim]
    values = {"strike": strike, "axis": (strike + 90) % 180, "tangential_weakness": strike / 900}
    values |= {f"{name}_std": 0 * strike + 1 for name in values} | {"status": status}
    coords = {dim: step * np.arange(n) for dim, n, step in zip(dims, strike.shape, (10, 1, 4))}
    results = xr.Dataset({name: (dims, each) for name, each in values.items()}, coords)
    return results.assign_coords(x=5e5 + 2.5 * results.inline, y=6e6 + 12.5 * results.crossline)


def bearings(ax, kind="Converged"):
    """Of the ticks as they appear on the page, clockwise from up."""
    ax.figure.figure.draw_without_rendering()
    (ticks,) = (each for each in ax.collections if each.get_label().startswith(kind))
    arms = [np.diff(ax.transData.transform(ends), axis=0)[0] for ends in ticks.get_segments()]
    return np.array([np.degrees(np.arctan2(*arm)) % 180 for arm in arms])


@pytest.mark.parametrize("dropped", [[], ["x", "y"], ["x", "y", "inline", "crossline"]])
def test_ticks_point_along_the_strike_by_their_status(dropped):
    status = [[0, 0, Status.AMBIGUOUS], [Status.AT_BOUND, Status.NOT_FINITE, 0]]
    ax = tick_map(fractures([[10, 60, 20], [100, 30, 170]], status).drop_vars(dropped)).axes[0]
    assert_allclose(bearings(ax), [10, 60, 170], atol=0.3)
    assert_allclose(bearings(ax, "Ambiguous"), [20, 110], atol=0.3)
    assert_allclose(bearings(ax, "Another"), [100], atol=0.3)
    assert "strike" in ax.get_title() and ("not compass" in ax.get_title()) == bool(dropped)


def test_a_large_survey_is_thinned_without_averaging_across_north():
    strike = np.random.default_rng(0).choice([2, 178], (150, 200))
    ax = tick_map(fractures(strike)).axes[0]
    shown = bearings(ax)
    assert 300 < len(shown) <= 37**2 and f"{len(shown)} of 30,000" in ax.get_title()
    assert set(shown.round()) == {2, 178}


@pytest.mark.parametrize("axis", [40.0, [40.0, 120.0, np.nan]])
def test_a_fit_is_drawn_in_order_or_where_it_is_placed(axis):
    axis = np.array(axis)
    params = {"axis": axis, "tangential_weakness": axis / 900}
    fit = Fit(params, None, None, None, None, np.zeros(axis.shape, int))
    for places in (), (axis * 3 + 1, 7.0):
        ax = plot.fracture_map(fit, *places, ax=Figure().add_subplot())
        assert_allclose(bearings(ax), [130, 30][: axis.size], atol=0.3)
    with pytest.raises(ValueError, match="not fractures"):
        plot.fracture_map(fit._replace(params={"vp": axis}))


@pytest.mark.parametrize("name", ["f.nc", "f.csv"])
def test_the_command_draws_ticks_and_cyclic_colours(jaxava, monkeypatch, name):
    pages, draw = [], drawing.figure
    monkeypatch.setattr(drawing, "figure", lambda *given: pages.append(draw(*given)) or pages[0])
    io.write_dataset(fractures([[10, 60], [100, 170]]), name)
    assert not jaxava("map", name, "-o", "m.png").code
    ticks, _, strike, *_ = sorted(pages[0].axes, key=lambda ax: ax.figure is pages[0])
    assert_allclose(bearings(ticks), [10, 60, 100, 170], atol=0.3)
    colours = strike.collections[0].to_rgba(np.array([0.0, 180, 90]))
    assert np.abs(colours[0] - colours[1]).max() < 0.02 < np.abs(colours[0] - colours[2]).max()


def test_a_direction_is_never_interpolated_or_averaged_in_time(jaxava):
    io.write_dataset(fractures(np.tile([179, 1], (2, 2, 1)), Status.AMBIGUOUS), "f.nc")
    export = "export", "f.nc", "--attribute", "strike", "-o", "s.dat", "--format", "lines"
    assert "4 of 4 values are ambiguous" in jaxava(*export, "--time", 1.5).out
    assert_allclose(np.loadtxt("s.dat")[:, -1], 179)
    assert "strike has no mean" in jaxava(*export, "--window", "0:4").err
    assert not jaxava("map", "f.nc", "--time", 3, "--attribute", "axis", "-o", "m.png").code
