"""Horizons in every export format give the same points."""

import numpy as np
import pytest
import xarray as xr

from jaxava import io

POINTS = [(10, 20, 500_000.5, 6_100_000.25, 1500.5), (10, 22, 500_050.5, 6_100_000.25, 1504.0)]
LINES, PLACES = {"inline": [10, 10], "crossline": [20, 22]}, {"x": [500_000.5, 500_050.5]}
FORMATS = {
    "bare lines": ("", "{0} {1} {4}", LINES),
    "bare places": ("", "{2},{3},{4}", PLACES),
    "bare both": ("# Top Sand\n", "{0}\t{1}\t{2}\t{3}\t{4}", LINES | PLACES),
    "negative times": ("", "{2} {3} -{4}", PLACES),
    "charisma": ("", "INLINE :   {0} XLINE :   {1}    {2}   {3}   {4}", LINES | PLACES),
    "any order": ("Top Sand\nTWT (ms);XLine;ILine\n", "{4};{1};{0}", LINES),
    "units row": ("il,xl,twt\n-,-,-\n", "{0},{1},{4}", LINES),
    "thousands": ("il,xl,twt\n", '{0},{1},"{4:,}"', LINES),
    "listed": ("# 1: Inline\n# 2: Crossline\n# 3: Z (ms)\n# - - -\n", "{0}\t{1}\t{4}", LINES),
    "petrel points": (
        "# Petrel Points\nVERSION 1\nBEGIN HEADER\nX\nY\nZ\nFLOAT,Dip\nEND HEADER\n",
        "{2} {3} -{4} 3.5",
        PLACES,
    ),
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", FORMATS)
def test_formats(tmp_path, name, encoding):
    header, row, positions = FORMATS[name]
    text = header + "".join(row.format(*point) + "\n" for point in POINTS)
    (tmp_path / "top.txt").write_text(text, encoding, newline="\r\n")
    horizon = io.read_horizon(tmp_path / "top.txt")
    assert list(horizon.time) == [1500.5, 1504.0]
    assert {name: list(horizon[name]) for name in positions} == positions


@pytest.mark.parametrize(
    ("text", "times"),
    [("1;2;1500,5\n1;3;-999,25\n", [1500.5, np.nan]), ("1 2 1.5\n1 3 1e30\n", [1500, np.nan])],
)
def test_decimal_commas_seconds_and_nulls(tmp_path, text, times):
    (tmp_path / "top.txt").write_text(text)
    np.testing.assert_array_equal(io.read_horizon(tmp_path / "top.txt").time, times)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y,z (m)\n1,2,1500\n", "two-way time"),
        ("x y depth\n1 2 1500\n", "no header row"),
        ("1 2 1500\n1 2 1600\n", "second time"),
        ("1 2 1500\n1 3 1501\n1 4", "cut short"),
        ("500000.5 6100000.5 10 20 1500.5\n", "`columns="),
    ],
)
def test_doubtful_files_are_refused(tmp_path, text, message):
    (tmp_path / "top.txt").write_text(text)
    with pytest.raises(ValueError, match=message):
        io.read_horizon(tmp_path / "top.txt")


def test_columns_settle_a_doubt(tmp_path):
    (tmp_path / "top.txt").write_text("500000.5 6100000.5 10 20 1500.5\n")
    horizon = io.read_horizon(tmp_path / "top.txt", columns=["x", "y", "il", "xl", "time"])
    assert (horizon.time.item(), horizon.crossline.item()) == (1500.5, 20)


@pytest.mark.parametrize("format", ["charisma", "xyz", "lines"])
def test_what_is_written_reads_back_without_its_gaps(tmp_path, format):
    *positions, times = np.transpose([*POINTS, (11, 20, 0, 0, np.nan)])
    coords = {name: ("id", p) for name, p in zip(["inline", "crossline", "x", "y"], positions)}
    io.write_horizon(xr.DataArray(times, coords, "id"), tmp_path / "out.dat", format=format)
    horizon = io.read_horizon(tmp_path / "out.dat")
    assert list(horizon.time) == [1500.5, 1504.0]
    assert all(list(horizon[name]) == list(coords[name][1][:2]) for name in horizon.coords)


def test_real_exports_agree(data):
    names = "IESX", "ILXL_Single-line-header", "XY_No-header_NULLs"
    iesx, lines, places = (io.read_horizon(data / f"horizons/Segment_{name}.dat") for name in names)
    assert iesx.sizes["point"] == lines.sizes["point"] == places.sizes["point"] == 829
    np.testing.assert_array_equal([iesx.inline, iesx.crossline], [lines.inline, lines.crossline])
    np.testing.assert_allclose([iesx.x, iesx.y], [places.x, places.y], atol=0.01)
    np.testing.assert_allclose(iesx.time, lines.time, atol=0.006)
    assert places.time.isnull().sum() == 4 and abs(places.time - lines.time).max() == 0


def test_top_heimdal(data):
    path = data / "horizons/Top_Heimdal_subset.txt"
    horizon = io.read_horizon(path)
    np.testing.assert_array_equal(
        [horizon.inline, horizon.crossline, horizon.time], np.loadtxt(path).T
    )
