"""`jaxava tie` and `jaxava prestack` with known ε and δ, on a line of dipping shales and sands."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from jaxava import cli, io
from jaxava.jobs.volumes.anisotropy import thomsen_of, with_thomsen
from jaxava.jobs.volumes.settings import Prestack
from tests.prestack.shales import beds, convolved

TIMES, ANGLES, TRACES = np.arange(1000.0, 1320, 4), np.array([10.0, 22, 34]), np.arange(6)
LOGS = np.array([beds(90, 1)[:, 6 - k : 86 - k] for k in TRACES]).swapaxes(0, 1)
PLACES = {"inline": 0 * TRACES + 1, "crossline": 10 + TRACES, "x": 25.0 * TRACES, "y": 0.0 * TRACES}
COORDS = {name: ("gather", values) for name, values in PLACES.items()} | {"time": TIMES}
EPSILON, DELTA = (xr.DataArray(log, COORDS, ("gather", "time")) for log in LOGS[3:])
GAIN, NOISE, DEAD = 100, 0.02, 4
TIE = "tie g.sgy --well w.csv --checkshots shots.csv --at 1,10 --duration 80 --max-shift 0"
PRESTACK = "prestack g.sgy --horizon top.txt --window 1040:1280 --sigma 0.1"


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shales")
    traces = GAIN * np.array([convolved(logs, ANGLES) for logs in LOGS.swapaxes(0, 1)])
    traces += np.random.default_rng(0).normal(0, NOISE, traces.shape)
    traces[DEAD] = np.nan
    gathers = xr.DataArray(traces, COORDS | {"angle": ANGLES}, ("gather", "angle", "time"))
    io.write_segy(gathers, folder / "g.sgy")
    np.savetxt(folder / "top.txt", np.c_[PLACES["inline"], PLACES["crossline"], 1150 + 4 * TRACES])

    vp, vs, rho, epsilon, delta = np.repeat(LOGS[:, 0], 20, axis=1)
    depth, twt = 1500 + (np.cumsum(vp) - vp / 2) * 1e-4, 998.1 + 0.2 * np.arange(1600)
    well = {"depth (m)": depth, "vp (m/s)": vp, "vs (m/s)": vs, "rho (kg/m3)": rho}
    well |= {"eps": epsilon, "del (%)": 100 * delta, "bare": 100 * delta}
    pd.DataFrame(well).to_csv(folder / "w.csv", index=False)
    shots = pd.DataFrame({"md (m)": depth, "twt (ms)": twt}).iloc[[*range(0, 1600, 100), -1]]
    shots.to_csv(folder / "shots.csv", index=False)

    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setattr(cli, "_configure_jax", lambda: None)
        patch.setattr("jaxava.plot.ties.tie_report", lambda tied: None)
        patch.setattr("jaxava.cli.tie.write_figure", lambda *_: None)
        assert cli.main(f"{TIE} -o vti.nc --epsilon eps --delta del".split()) == 0
        assert cli.main(f"{TIE} -o isotropic.nc".split()) == 0
    return folder


@pytest.fixture
def run(jaxava, field):
    shutil.copytree(field, Path.cwd(), dirs_exist_ok=True)
    return lambda words: jaxava(*words.split())


def test_a_vti_tie_keeps_the_scale_that_an_isotropic_one_bends(field):
    vti, isotropic = (io.open_dataset(field / name) for name in ("vti.nc", "isotropic.nc"))
    np.testing.assert_allclose(vti.scale, GAIN, rtol=0.03)
    assert abs(isotropic.scale[-1] / GAIN - 1) > 0.3
    np.testing.assert_allclose(vti.logged_delta, DELTA[0].sel(time=vti.time), atol=0.005)


def test_volumes_and_wells_give_the_same_unbiased_section(run):
    io.write_segy(EPSILON, "e.sgy")
    per_cent = (100 * DELTA).where(TRACES[:, None] != DEAD).assign_attrs(units="%")
    io.write_dataset(xr.Dataset({"delta": per_cent[::-1].T}), "d.nc")
    command = f"{PRESTACK} --tie vti.nc --method section --also synthetic"
    first = run(f"{command} -o v.zarr --epsilon e.sgy --delta d.nc")
    assert first.code == 0 and "phase angles" in first.out, first.err
    assert run(f"{command} -o w.nc --epsilon wells --delta wells").code == 0
    found, of_wells = io.open_dataset("v.zarr").compute(), io.open_dataset("w.nc")

    logs = LOGS[..., np.isin(TIMES, found.time)]
    errors = np.log(found.vp_vs.values * logs[1] / logs[0])
    assert abs(np.nanmean(errors[logs[3] == 0])) < 0.015
    assert found.misfit.max() < 1
    own = np.array([found.vp[1], found.vs[1], found.rho[1], *logs[3:, 1]], float)
    inner = slice(11, -11)  # Beyond the reach of layers that lie outside the window.
    expected = GAIN * convolved(own, ANGLES)[:, inner]
    np.testing.assert_allclose(found.synthetic[1, :, inner], expected, atol=0.02 * expected.max())
    np.testing.assert_allclose(of_wells.vp_vs, found.vp_vs, rtol=0.005)
    assert json.loads(found.jaxava_settings)["delta"] == "d.nc"

    assert "earlier run" in run(f"{command} -o v.zarr --epsilon e.sgy --delta d.nc").out
    assert "other input" in run(f"{command} -o v.zarr --epsilon e.sgy --delta 0.1").err


@pytest.mark.parametrize(
    ("volume", "message"),
    [
        (100 * EPSILON, "gives 20, but epsilon is a fraction"),
        (EPSILON.where(TIMES != 1100, -999.25), "null, -999.25, at inline 1, crossline 10, 1100"),
        (EPSILON.where(TIMES != 1100), "has a null, nan"),
        (EPSILON[1:], "lacks 1 of the 6 gathers' positions"),
        (EPSILON[:, 30:], "spans 1120 to 1316 ms, not 1040 to 1280; narrow --window"),
    ],
)
@pytest.mark.parametrize("name", ["e.nc", "e.sgy"])
def test_a_faulty_volume_is_refused(run, volume, message, name):
    if name == "e.nc":
        io.write_dataset(xr.Dataset({"epsilon": volume}), name)
    else:
        io.write_segy(volume.fillna(1e30), name)
    failed = run(f"{PRESTACK} --tie vti.nc -o v.nc --epsilon {name} --delta 0")
    assert failed.code == 1 and f"error: {name} " in failed.err
    assert message.removesuffix("nan") in failed.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (f"{PRESTACK} --tie vti.nc --epsilon 0.2", "give both"),
        (f"{PRESTACK} --tie vti.nc --epsilon 20 --delta 0", "--epsilon gives 20"),
        (f"{PRESTACK} --tie vti.nc --epsilon 0 --delta 1%", "--delta needs a fraction"),
        (f"{PRESTACK} --tie vti.nc --epsilon 0,2 --delta 0", "there is no file '0,2'"),
        (f"{PRESTACK} --tie vti.nc --epsilon g.sgy --delta 0", "holds gathers"),
        (f"{PRESTACK} --tie isotropic.nc --epsilon wells --delta 0", "tie each well again"),
        (f"{TIE} --epsilon eps --delta bare", "'bare' gives 10, but delta is a fraction"),
        (f"{TIE} --epsilon none --delta 0", "has no curve 'none'"),
    ],
)
def test_wrong_options_are_refused(run, words, message):
    failed = run(f"{words} -o v.nc")
    assert failed.code == 1 and message in failed.err


def test_a_finer_volume_is_averaged_over_each_sample(field, tmp_path):
    fine = np.arange(999.0, 1319, 2)
    values = np.tile(1e-3 * (fine - 1000) + 0.05 * (-1) ** np.arange(len(fine)), (6, 1))
    volume = xr.Dataset({"epsilon": (("gather", "time"), values)}, COORDS | {"time": fine})
    io.write_dataset(volume, tmp_path / "e.nc")
    gathers = io.open_gathers(field / "g.sgy")
    survey = xr.Dataset({"gathers": gathers, "wanted": ("time", TIMES > 0)})
    survey = with_thomsen(
        survey, Prestack(epsilon="e.nc", delta=0.1), {"epsilon": tmp_path / "e.nc"}
    )
    epsilon, delta, _ = thomsen_of(survey, [])
    np.testing.assert_allclose(epsilon[2], 1e-3 * (TIMES - 1000), atol=1e-12)
    assert (delta == 0.1).all()
