"""Picks with azimuths or phases, from tables and datasets to rows."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from jaxava import io
from jaxava.jobs import sampling
from jaxava.jobs.picks import as_picks, has_azimuths, in_rows, open_picks
from tests.io.fuzz import fuzz


@pytest.fixture
def table(tmp_path):
    def write(text):
        (path := tmp_path / "p.csv").write_text(text.replace("|", "\n") + "\n", "utf-8")
        return path

    return write


def long(header="azimuth", low=30, high=120):
    rows = f"a,20,{high},0.4|a,10,{low},0.1|a,20,{low},0.3|a,10,{high},0.2"
    return f"id,angle,{header},pp|{rows}"


@pytest.mark.parametrize(
    "text",
    [
        *map(long, ["azimuth", "AZ", "Azimuth (deg)", "azi_deg", "Source-Receiver Azimuth"]),
        long("azimuth [rad]", np.pi / 6, 2 * np.pi / 3),
        long("azimuth", "15-45", "105 to 135"),
        long("azimuth", "30°", "120.0"),
        long("azimuth_min,azimuth_max", "15,45", "105,135"),
        "id,azimuth,pp_10,pp_20|a,120,0.2,0.4|a,30,0.1,0.3",
        "azimuth,pp_10,pp_20|120,0.2,0.4|30,0.1,0.3",
        "angle,azimuth,pp|10,30,0.1|10,120,0.2|20,30,0.3|20,120,0.4",
        "il,xl,sector,az,angle,pp|1,2,1,30,10,0.1|1,2,2,120,10,0.2|1,2,1,30,20,0.3|1,2,2,120,20,0.4",
        "id,pp_10_az30,pp_10_az120,PP 20° az 30°,pp_az120_20|a,0.1,0.2,0.3,0.4",
        "id,angle,pp_az030,pp_az105-135|a,10,0.1,0.2|a,20,0.3,0.4",
        "angle,az30,az120|10,0.1,0.2|20,0.3,0.4",
        "id;angle;azimuth;pp|a;10;30,0;0,1|a;10;120,0;0,2|a;20;30,0;0,3|a;20;120,0;0,4",
    ],
)
def test_every_layout_pairs_azimuths_with_angles(table, text):
    picks = io.read_picks(table(text), azimuthal=True)
    assert_allclose(picks.angles, [10, 10, 20, 20])
    assert_allclose(picks.azimuths, [30, 120, 30, 120])
    assert_allclose(picks.amplitudes["pp"], [[0.1, 0.2, 0.3, 0.4]])
    assert set(picks.dropped) <= {"sector"}


def test_picks_still_unpack_as_five_and_keep_their_azimuths(table):
    picks = io.read_picks(table(long()))
    assert len(picks) == 5
    for copy in picks._replace(dropped=("x",)), pickle.loads(pickle.dumps(picks)):
        assert_array_equal(copy.azimuths, [30, 120, 30, 120])


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_azimuths_of_each_interface_and_phases_survive_a_table(tmp_path, name):
    rng = np.random.default_rng(0)
    azimuths = np.sort(rng.uniform(0, 360, (5, 2, 3))).reshape(5, 6)
    pp = rng.normal(size=(5, 6)) + 1j * rng.normal(size=(5, 6))
    pp[1, 2] = np.nan
    labels, angles = pd.DataFrame({"id": [*"abcde"]}), np.repeat([10.0, 30], 3)
    picks = io.Picks(labels, angles, {"pp": pp}, azimuths=azimuths)
    io.write_picks(picks, tmp_path / name)
    io.write_dataset(as_picks(picks, azimuthal=True), tmp_path / f"2{name}")
    for path in tmp_path / name, tmp_path / f"2{name}":
        rows = in_rows(open_picks(path, azimuthal=True))
        assert_allclose(rows.azimuths, azimuths)
        assert_allclose(rows.angles, np.tile(angles, (5, 1)))
        assert_allclose(rows.amplitudes["pp"], pp)


@pytest.mark.parametrize("cells", [("45", "135"), ("NE", "")])
def test_one_azimuth_for_each_interface_is_a_label(table, cells):
    path = table("id,azimuth,pp_10,pp_20|a,{},0.1,0.2|b,{},0.3,0.4".format(*cells))
    picks = open_picks(path)
    assert tuple(picks["azimuth"].values) == cells
    assert not has_azimuths(picks) and in_rows(picks).azimuths is None
    with pytest.raises(ValueError, match=r"one value for each interface|'NE' in 'azimuth'"):
        open_picks(path, azimuthal=True)


def test_an_isotropic_fit_says_that_it_pools_azimuths(table):
    with pytest.warns(UserWarning, match="all azimuths were fitted together"):
        assert open_picks(table(long()))["pp"].shape == (1, 4)


def test_wells_without_ids_are_not_taken_for_sectors(table):
    with pytest.raises(ValueError, match="an angle repeats while 'well' varies"):
        io.read_picks(table("well,azimuth,angle,pp|A,30,10,0.1|B,75,10,0.2"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,angle,pp|a,10,0.1", "have no azimuths"),
        (long(low=""), "line 3: '' in 'azimuth' leaves a pick without an azimuth"),
        (long(low="north"), "line 3: 'north' in 'azimuth' is not a number"),
        (long(high=1200), "'1200' in 'azimuth' is not an azimuth"),
        (long(low=0.52, high=2.09), "look like radians"),
        (long(low=1, high=2), "look like the numbers of sectors"),
        (long("azimuth (gon)"), "is in 'gon'"),
        ("id,pp_10,pp_10_az30|a,0.1,0.2", "'pp_10' has no azimuth"),
        ("angle,pp_abs,pp_phase|10,0.1,1.2", "may be in radians or degrees"),
        ("angle,pp_abs,pp_phase|10,-0.1,120", "is negative"),
        ("angle,pp|10,0.1+0.2j|20,0.1+0.2k", "line 3: '0.1\\+0.2k' in 'pp' is not a number"),
    ],
)
def test_a_doubtful_table_is_refused_by_its_cause(table, text, cause):
    with pytest.raises(ValueError, match=cause):
        open_picks(table(text), azimuthal=True)


def test_azimuths_that_are_not_needed_may_be_unreadable(table):
    with pytest.warns(UserWarning, match="azimuths were left out.*'north'"):
        picks = io.read_picks(table(long(low="north")))
    assert picks.azimuths is None and picks.dropped == ("azimuth",)


@pytest.mark.parametrize(
    "text",
    [
        "angle,pp_real,pp_imag|10,0.3,0|50,-0.3,0.4",
        "angle,Im PP,Re PP|10,0,0.3|50,0.4,-0.3",
        "angle,pp,pp_imag|10,0.3,0|50,-0.3,0.4",
        "angle,real,imaginary|10,0.3,0|50,-0.3,0.4",
        "angle,pp_magnitude,pp_phase|10,0.3,0|50,0.5,126.869897645844",
        "angle,amplitude,phase (rad)|10,0.3,0|50,0.5,2.214297435588181",
        "angle,pp_amp,pp_phase_rad|10,0.3,0|50,0.5,2.214297435588181",
        "angle,pp|10,0.3|50,-0.3+0.4j",
        "angle,pp|10,(0.3-0j)|50,(-3e-1+4E-01j)",
        "angle;pp|10;0,3 + 0i|50;−0,3 + 0,4i",
        "id,pp_10_real,pp_10_imag,pp_real_50,pp_imag_50|a,0.3,0,-0.3,0.4",
        "id,pp_10,pp_50|a,0.3,-0.3+0.4i",
    ],
)
def test_complex_picks_in_every_form(table, text):
    picks = io.read_picks(table(text))
    assert_allclose(picks.amplitudes["pp"], [[0.3, -0.3 + 0.4j]], atol=1e-12)
    assert not picks.dropped and list(picks.labels) == ["id"]


def test_imaginary_cells_and_magnitudes_alone(table):
    picks = io.read_picks(table("angle,pp|10,0.25j|20,-1e-2j|30,NaN|40,1e-2-1e-3j"))
    assert_allclose(picks.amplitudes["pp"], [[0.25j, -0.01j, np.nan, 0.01 - 0.001j]])
    with pytest.warns(UserWarning, match="they have no sign"):
        assert io.read_picks(table("angle,pp_abs|10,0.3")).amplitudes["pp"] == 0.3


def test_labels_that_resemble_parts_stay_labels(table):
    picks = io.read_picks(table("id,az1,phase,amp,pp_10,pp_20|a,5,2,3,0.1,0.2"))
    assert list(picks.labels) == ["id", "az1", "phase", "amp"] and picks.azimuths is None


def test_damaged_tables_give_clear_errors(table):
    text = "id,angle,az,pp_abs,pp_phase,ps|a,10,0-30,0.1,20,0.1-0.2j|a,10,90,0.2,170,0.3"
    path = table(text)
    assert io.read_picks(path).azimuths.tolist() == [15, 90]
    fuzz(lambda damaged: io.read_picks(damaged, azimuthal=True), path, 150)


ANGLES, AZIMUTHS = np.array([10.0, 20, 30]), np.array([0.0, 45, 90, 135])
PLACES = np.arange(6).reshape(2, 3)
GRID = xr.DataArray(
    1e6 * PLACES[:, None, :, None] + 1e3 * AZIMUTHS[:, None, None] + ANGLES,
    {"inline": [1, 2], "azimuth": AZIMUTHS, "crossline": [5, 6, 7], "angle": ANGLES},
    name="pp",
).to_dataset()
FORMS = {
    "grid": GRID,
    "alias": GRID.rename(azimuth="Azim"),
    "radians": GRID.assign_coords(azimuth=("azimuth", np.radians(AZIMUTHS), {"units": "rad"})),
    "sectors": GRID.swap_dims(azimuth="sector"),
    "by place": GRID.swap_dims(azimuth="sector").assign_coords(
        azimuth=(("inline", "sector"), [AZIMUTHS] * 2)
    ),
    "stacked": GRID.stack(pick=("azimuth", "angle")).reset_index("pick"),
}


@pytest.mark.parametrize("store", ["memory", "dask", "p.nc", "p.zarr"])
@pytest.mark.parametrize("form", FORMS)
def test_each_pick_of_a_dataset_keeps_its_angle_and_azimuth(tmp_path, form, store):
    dataset = FORMS[form]
    if "." in store:
        io.write_dataset(dataset, tmp_path / store)
        dataset = io.open_dataset(tmp_path / store)
    picks = as_picks(dataset.chunk(inline=1) if store == "dask" else dataset, azimuthal=True)
    assert has_azimuths(picks) and dict(picks["pp"].sizes) == {
        "inline": 2,
        "crossline": 3,
        "angle": 12,
    }
    for part, places in (picks, range(6)), (picks.isel(inline=slice(1, 2)), range(3, 6)):
        for rows in in_rows(part), in_rows(sampling.sample(part)):
            expected = 1e6 * np.c_[places] + 1e3 * rows.azimuths + rows.angles
            assert_allclose(rows.amplitudes["pp"], expected)


def test_an_isotropic_fit_takes_each_azimuth_of_a_grid_by_itself(tmp_path):
    rows = in_rows(as_picks(GRID))
    assert rows.amplitudes["pp"].shape == (24, 3) and rows.azimuths is None
    io.write_dataset(GRID, tmp_path / "p.csv")
    assert io.read_picks(tmp_path / "p.csv").amplitudes["pp"].shape == (6, 12)


@pytest.mark.parametrize("name", ["p.nc", "p.zarr"])
@pytest.mark.parametrize("form", ["complex", "parts", "polar"])
def test_complex_picks_through_a_dataset(tmp_path, name, form):
    pp = GRID["pp"] * np.exp(1j * GRID["angle"] / 10)
    phase = pp.copy(data=np.angle(pp, deg=True)).assign_attrs(units="degrees")
    variables = {
        "complex": {"pp": pp},
        "parts": {"pp_real": pp.real, "pp_imag": pp.imag.T},
        "polar": {"pp_magnitude": abs(pp), "pp_phase": phase},
    }
    io.write_dataset(xr.Dataset(variables[form]), tmp_path / name)
    assert_allclose(in_rows(open_picks(tmp_path / name)).amplitudes["pp"], pp.values.reshape(-1, 3))
    assert open_picks(tmp_path / name, azimuthal=True)["pp"][1, 2, 1] == pytest.approx(
        pp[1, 1, 2, 0].item()
    )
