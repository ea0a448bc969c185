import numpy as np
import pytest
import segyio
import xarray as xr

from jaxava.io.gathers import open_gathers
from jaxava.io.segy import writing as segy_writing
from jaxava.io.segy.writing import write_segy


def cube(angles=(5.0, 15.0), start=1800.0):
    values = np.random.default_rng(0).normal(size=(3, len(angles), 5)).astype(np.float32)
    places = {"inline": [1, 1, 2], "crossline": [7, 8, 7], "x": [456789.12, 1, 2], "y": [6e6, 1, 2]}
    coords = {name: ("gather", column) for name, column in places.items()}
    coords |= {"angle": list(angles), "time": start + 4 * np.arange(5)}
    return xr.DataArray(values, coords, ("gather", "angle", "time"))


@pytest.mark.parametrize("volume", [cube(), cube((7.5, 12.35), 100.5), cube(start=-8).chunk(1)])
def test_a_round_trip_keeps_values_and_axes(tmp_path, monkeypatch, volume):
    monkeypatch.setattr(segy_writing, "_BLOCK_BYTES", 1100)
    write_segy(volume.transpose("time", ...), tmp_path / "a.sgy")
    xr.testing.assert_equal(open_gathers(tmp_path / "a.sgy"), volume)


def test_segyio_reads_a_volume(tmp_path):
    volume = cube().isel(angle=0, drop=True).assign_attrs(description="Vp in m/s")
    volume[0, 0] = np.nan
    write_segy(volume, tmp_path / "a.sgy")
    with segyio.open(tmp_path / "a.sgy", ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], volume.fillna(0))
        np.testing.assert_array_equal(file.samples, volume.time)
        assert file.attributes(193)[:].tolist() == [7, 8, 7]
        assert b"Vp in m/s" in bytes(file.text[0])


def test_volve_survives_a_round_trip(data, tmp_path):
    gathers = open_gathers(data / "volve/gather.sgy", chunks=None)
    write_segy(gathers, tmp_path / "a.sgy")
    xr.testing.assert_equal(open_gathers(tmp_path / "a.sgy"), gathers)


def test_a_failure_leaves_no_file(tmp_path):
    with pytest.raises(ValueError, match="evenly"):
        write_segy(cube().isel(time=[0, 1, 3]), tmp_path / "a.sgy")
    lazy = cube().chunk(1)
    with pytest.raises(ZeroDivisionError):
        write_segy(lazy.map_blocks(lambda _: 1 / 0, template=lazy), tmp_path / "a.sgy")
    assert not list(tmp_path.iterdir())
