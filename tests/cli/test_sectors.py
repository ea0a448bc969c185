"""Azimuth sectors of SEG-Y, from files or a header to picks and maps."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from jaxava import datasets, io
from jaxava.cli.options.common import Tables
from jaxava.cli.options.gathers import Segy
from jaxava.io.provenance import are_envelopes
from jaxava.jobs.picks import in_rows, open_picks
from tests.io.segy.files import grid, read, segy

ANGLES, AZIMUTHS, TIMES = [10, 20, 30], [0, 60, 120], 4.0 * np.arange(50)
PHASE = (np.pi * 0.025 * (TIMES - 100)) ** 2
RICKER = (1 - 2 * PHASE) * np.exp(-PHASE) + 1e-9


def amplitude(crossline, angle, azimuth):
    return 0.01 * crossline + 0.001 * angle + 0.0001 * azimuth


def write(path, angles=ANGLES, azimuths=AZIMUTHS, crosslines=(11, 12, 13), unit=1):
    rows = [row | {233: a} for row in grid(angles, [101], crosslines) for a in azimuths]
    values = [amplitude(row[193], row[37], row[233]) * RICKER for row in rows]
    return segy(path, [row | {233: row[233] * unit} for row in rows], values)


def arguments(form, folder):
    if form in ("header", "hundredths"):
        write(folder / "g.sgy", unit=1 if form == "header" else 100)
        return ["g.sgy", "--byte", "azimuth=233", *["--azimuth-scale", 0.01] * (form != "header")]
    if form == "stacks with a header":
        names = [f"{write(folder / f'{a}.sgy', [a])}:{a - 5}-{a + 5}" for a in ANGLES]
        return [*names, "--byte", "azimuth=233"]
    found = []
    for k, azimuth in [(3, 120), (1, 0), (2, 60)]:
        for angle in ANGLES[::-1] if "low" in form else [None]:
            ends = {"low": angle and angle - 5, "high": angle and angle + 5}
            text = form.format(k=k, az=azimuth, a=(azimuth - 30) % 180, b=azimuth + 30, **ends)
            path = folder / text.partition(".sgy")[0]
            path.parent.mkdir(exist_ok=True)
            write(path.with_suffix(".sgy"), [angle] if angle else ANGLES, [azimuth])
            found.append(text)
    return found


@pytest.mark.parametrize(
    "form",
    [
        "header",
        "hundredths",
        "stacks with a header",
        "s{k}.sgy@{az}",
        "s{k}.sgy@{a}-{b}",
        "Survey_Azim-{az:03}_v2.sgy",
        "az{a}-{b}/gathers.sgy",
        "s{k}_{low}.sgy:{low}-{high}@{az}",
        "s{k}_{low}.sgy@{az}:{low}-{high}",
        "az{az}_{low}-{high}.sgy:{low}-{high}",
    ],
)
def test_sectors_become_picks_with_azimuths(jaxava, tmp_path, form):
    output = "p.nc" if "@" in form else "p.csv"
    run = jaxava("pick", *arguments(form, tmp_path), "--time", 94, "--snap", "peak", "-o", output)
    assert "3 gathers at 3 angles and 3 azimuths" in run.out, run.err
    assert ("0, 60, 120 were taken from the files' names" in run.err) == (
        "{a" in form and "@" not in form
    )
    rows = in_rows(open_picks(tmp_path / output, azimuthal=True))
    angles = np.repeat(ANGLES, 3)
    assert_array_equal(rows.azimuths, AZIMUTHS * 3)
    assert_array_equal(
        np.mean(rows.angles, 0) if np.ndim(rows.angles) == 2 else rows.angles, angles
    )
    assert_allclose(rows.amplitudes["pp"], amplitude(np.c_[11:14], angles, rows.azimuths), 1e-3)


def test_sectors_may_differ_in_places_and_angles(tmp_path):
    a = write(tmp_path / "a.sgy", [10, 20], [20], (11, 12))
    b = write(tmp_path / "b.sgy", [20, 30], [290], (12, 13))
    gathers = io.open_gathers({290: b, 20: a})
    assert gathers["angle"].values.tolist() == [10, 20, 20, 30]
    assert gathers["azimuth"].values.tolist() == [20, 20, 290, 290]
    expected = amplitude(gathers.crossline, gathers.angle, gathers.azimuth).values
    expected[0, 2:] = expected[2, :2] = np.nan
    assert_allclose(datasets.pick(gathers, 100.0)["pp"], expected, 1e-5)
    io.write_segy(gathers, tmp_path / "both.sgy")
    headers = io.Headers(azimuth=233, azimuth_scale=0.01)
    assert io.open_gathers(tmp_path / "both.sgy", headers=headers).equals(gathers)


def test_offsets_at_any_azimuth_are_sorted_into_sectors(tmp_path):
    rng = np.random.default_rng(0)
    rows = grid(range(0, 400, 10), [101], [11, 12, 13])
    rows = [row | {233: ("f", rng.uniform(-180, 180))} for row in rows]
    is_east = [45 <= row[233][1] % 180 < 135 for row in rows]
    kept = [k for k, row in enumerate(rows) if is_east[k] or row[193] != 12]
    path = segy(
        tmp_path / "o.sgy", [rows[k] for k in kept], np.outer(is_east, TIMES * 0 + 1)[kept] + 1
    )
    (tmp_path / "v.csv").write_text("time (ms),vint (m/s)\n0,2000\n500,2000\n")
    options = {"velocity": tmp_path / "v.csv", "angles": [30, 40], "offset_unit": "m"}
    options["headers"] = io.Headers(azimuth="233:f4")
    with pytest.raises(ValueError, match="sort them into sectors"):
        read(path, **options)
    gathers, assumed = read(path, sectors=2, **options)
    folded = np.array([(rows[k][233][1] + 45) % 180 - 45 for k in kept])
    means = [folded[folded < 45].mean(), folded[folded >= 45].mean()]
    assert_allclose(gathers["azimuth"], means * 2, atol=0.06)
    assert "90 degrees wide" in assumed
    assert_allclose(gathers[:, :, 35], [[1, 2, 1, 2], [np.nan, 2, np.nan, 2], [1, 2, 1, 2]])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("az1.sgy az2.sgy", "look like the numbers of sectors"),
        ("az000_030.sgy az030_060.sgy", "each sector needs its azimuth"),
        ("az1.sgy@30 az2.sgy", "az2.sgy: each sector needs its azimuth"),
        ("az1.sgy@30 az1.sgy@60", "given twice"),
        ("az1.sgy@30 az2.sgy@60 --byte azimuth=233", "drop --byte azimuth=N"),
        ("az1.sgy@30 az2.sgy:5-15@60", "give each file its angles"),
        ("g.sgy --byte azimuth=233", "0 to 12000, so they are not degrees.*--azimuth-scale"),
        ("g.sgy --byte azimuth=229", "byte 229 are 0 or missing"),
        ("g.sgy --sectors 6", "--byte azimuth=N"),
    ],
)
def test_doubtful_sectors_are_refused(jaxava, tmp_path, words, cause):
    write(tmp_path / "g.sgy", unit=100)
    for name in "az1", "az2", "az000_030", "az030_060":
        write(tmp_path / f"{name}.sgy", [10], [0])
    run = jaxava("pick", *words.split(), "--time", 100, "-o", "p.nc")
    assert run.code and re.search(cause, run.err), run.err


def test_isotropic_commands_refuse_sectors_unless_they_are_averaged(tmp_path):
    path = str(write(tmp_path / "g.sgy"))
    with pytest.raises(ValueError, match="3 azimuth sectors"):
        Segy(["azimuth=233"]).source([path], Tables()).open()
    mean = Segy(["azimuth=233"], sectors=1).source([path], Tables()).open()
    assert_allclose(mean[0, :, 25], amplitude(11, np.array(ANGLES), 60), 1e-5)


def test_a_map_of_picks_shows_one_sector(jaxava, tmp_path):
    assert not jaxava("pick", *arguments("header", tmp_path), "--time", 100, "-o", "p.zarr").code
    export = "export", "p.zarr", "--attribute", "pp", "--angle", 20, "--format", "lines", "-o", "a"
    assert not jaxava(*export, "--azimuth", 60).code
    assert_allclose(np.loadtxt("a")[:, -1], amplitude(np.r_[11:14], 20, 60), 1e-5)
    assert "the first was taken; choose another with --azimuth" in jaxava(*export).err
    assert "must be among 0, 60, 120" in jaxava(*export, "--azimuth", 45).err


@pytest.mark.parametrize("output", ["p.nc", "p.zarr", "p.csv"])
def test_complex_amplitudes_are_for_time_as_exp_minus_i_omega_t(jaxava, tmp_path, output):
    coefficients, times = np.array([0.2, -0.3 + 0.4j, 0.1 - 0.7j]), 4.0 * np.arange(300)
    hertz = np.arange(0.25, 110, 0.25)
    spectrum = hertz**2 * np.exp(-((hertz / 25) ** 2))
    pulse = np.exp(-2j * np.pi * np.outer(times - 601.3, hertz) / 1000) @ spectrum / spectrum.sum()
    path = segy(tmp_path / "g.sgy", grid(ANGLES, [1], [1]), np.outer(coefficients, pulse).real)
    run = jaxava("pick", path, "--time", 601.3, "--amplitude", "complex", "-o", output)
    assert not run.code, run.err
    assert_allclose(open_picks(tmp_path / output)["pp"][0], coefficients, atol=2e-3)
    envelope = datasets.pick(io.open_gathers(path), 601.3, amplitude="envelope", scale=-2)
    assert_allclose(envelope["pp"][0], 2 * abs(coefficients), 2e-3)
    io.write_dataset(envelope, output)
    assert are_envelopes(open_picks(tmp_path / output).attrs)
