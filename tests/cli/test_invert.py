"""`jaxava invert` and `jaxava demo` on tables."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from jaxava import Ratios, io
from jaxava.jobs.recipe import METHODS
from tests.inversion.cases import picks, rocks

ANGLES = np.arange(0.0, 41, 2)
TRUTH = rocks(6)
IDS = ["007", "=1+1", "$x_{$", "[bold]", "Ærø", "7"]


@pytest.fixture
def table(tmp_path):
    data = {mode: r.ravel() for mode, r in picks(TRUTH, angles=ANGLES, noise=0.001).items()}
    labels = {
        "id": np.repeat(IDS, 21),
        "inline": np.repeat(range(6), 21),
        "angle": np.tile(ANGLES, 6),
    }
    pd.DataFrame(labels | data).to_csv(tmp_path / "picks.csv", index=False)
    return tmp_path / "picks.csv"


def test_table_to_table(jaxava, table):
    run = jaxava("invert", table, "-o", "fit.csv", "--plot", "fit.png", "--attributes")
    assert run.code == 0, run.err
    assert "6 of 6 converged" in run.out and "prior broad" in run.out and "fit.csv" in run.out
    fit = pd.read_csv("fit.csv", dtype={"id": str})
    assert list(fit.id) == ["007", "'=1+1", *IDS[2:]] and list(fit.inline) == list(range(6))
    assert set(fit.status) == {"converged"} and {"intercept_std", "avo_class"} < set(fit)
    for name, truth in TRUTH._asdict().items():
        assert (abs(fit[name] - truth) < 4 * fit[f"{name}_std"]).all()
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("method", [name for name in METHODS if name != "exact"])
def test_every_one_step_method(jaxava, table, method):
    run = jaxava("invert", table, "-o", "fit.csv", "--method", method, "--sigma", 0.001)
    assert run.code == 0, run.err
    expected = METHODS[method](ANGLES, picks(TRUTH, angles=ANGLES, noise=0.001)["pp"], sigma=0.001)
    found = pd.read_csv("fit.csv")[list(expected.params._fields)]
    np.testing.assert_allclose(found.T, expected.params, atol=1e-7)


def test_a_one_step_method_with_its_background_and_figure(jaxava, table):
    arguments = ["-o", "fit.csv", "--method", "fatti", "--vs-vp", 0.45, "--plot", "fit.svg"]
    assert jaxava("invert", table, *arguments).code == 0
    pp = picks(TRUTH, angles=ANGLES, noise=0.001)["pp"]
    expected = METHODS["fatti"](ANGLES, pp, vs_vp=0.45).params.is_reflectivity
    np.testing.assert_allclose(pd.read_csv("fit.csv").is_reflectivity, expected)


def test_unscaled_amplitudes_point_to_the_option(jaxava, table):
    frame = pd.read_csv(table, dtype={"id": str})
    frame[["pp", "ps"]] *= -1000
    frame.to_csv("counts.csv", index=False)
    refused = jaxava("invert", "counts.csv", "-o", "fit.csv")
    assert refused.code == 1 and "--scale" in refused.err and not Path("fit.csv").exists()
    assert jaxava("invert", "counts.csv", "-o", "fit.csv", "--scale", "-0.001").code == 0
    fit = pd.read_csv("fit.csv")
    np.testing.assert_allclose(
        fit.vp2_vp1 * fit.rho2_rho1, TRUTH.vp2_vp1 * TRUTH.rho2_rho1, rtol=0.01
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.csv -o fit.csv", "absent.csv"),
        ("picks.csv", "--output"),
        ("picks.csv -o picks.csv", "overwrite"),
        ("picks.csv -o no/fit.csv", "no folder"),
        ("picks.csv -o fit.doc", ".csv"),
        ("picks.csv -o fit.csv --plot fit.doc", ".png"),
        ("picks.csv -o fit.csv --sigma 0", "--sigma"),
        ("picks.csv -o fit.csv --sigma pp=0.1", "ps"),
        ("picks.csv -o fit.csv --scale 0", "scale"),
        ("picks.csv -o fit.csv --prior wide", "wide"),
        ("picks.csv -o fit.csv --fix vs=0.5", "'vs'"),
        ("picks.csv -o fit.csv --loss l1", "l1"),
        ("picks.csv -o fit.csv --method fati", "fatti"),
        ("picks.csv -o fit.csv --method fatti --prior broad", "takes no --prior"),
    ],
)
def test_errors_are_one_line_and_write_nothing(jaxava, table, arguments, message):
    before = table.read_bytes()
    run = jaxava("invert", *arguments.split())
    assert run.code != 0 and message in run.err and run.err.count("\n") == 1
    assert "unexpected" not in run.err
    assert list(Path.cwd().iterdir()) == [table] and table.read_bytes() == before


def test_volve_top_draupne_is_the_slow_soft_shale_that_the_well_logged(jaxava, data):
    run = jaxava("invert", data / "volve/picks.csv", "--scale", 4.5, "-o", "fit.csv")
    assert run.code == 0 and "Backend fused" in run.out
    fit = pd.read_csv("fit.csv", index_col="id")
    assert len(fit) == 97 and (fit.status == "converged").mean() > 0.9
    found = fit.loc[2564, list(Ratios._fields)].astype(float)
    np.testing.assert_allclose(found, [0.67, 0.51, 0.31, 0.90], atol=0.07)


def test_the_demo_in_a_new_process(tmp_path):
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache")}
    environment.pop("JAX_COMPILATION_CACHE_DIR", None)
    environment["JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS"] = "0"  # However fast the machine is.
    command = [sys.executable, "-m", "jaxava", "demo", tmp_path / "demo"]
    run = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert run.returncode == 0, run.stderr
    fit = pd.read_csv(tmp_path / "demo" / "demo-fit.csv")
    assert (fit.status == "converged").all()
    assert np.corrcoef(fit.vp2_vp1, fit.true_vp2_vp1)[0, 1] > 0.95
    assert (tmp_path / "demo" / "demo-fit.png").stat().st_size > 10_000
    maps = io.open_dataset(tmp_path / "demo" / "demo-fit.nc")
    crest = np.hypot(maps.inline - 116, maps.crossline - 222).values
    assert maps.vp2_vp1[crest < 4].max() < 0.95 < 1.05 < maps.vp2_vp1[crest > 16].min()
    assert sys.platform != "linux" or any((tmp_path / "cache/jaxava/compiled").iterdir())


def test_a_well_as_the_prior(jaxava, table):
    logs = np.array([3000, 1500, 2300]) * np.random.default_rng(0).lognormal(0, 0.1, (60, 3))
    rows = np.c_[1000 + 5.0 * np.arange(60), logs]
    np.savetxt("well.csv", rows, delimiter=",", header="depth (m),vp,vs,rho", comments="")
    run = jaxava("invert", table, "-o", "fit.csv", "--prior", "well.csv", "--sigma", 0.001)
    assert run.code == 0 and "prior well.csv" in run.out, run.err
    prior = json.loads(Path("fit.csv.json").read_text())["jaxava_settings"]["prior"]
    assert prior["mean"][0] == pytest.approx(np.mean(logs[1:, 0] / logs[:-1, 0]))


@pytest.mark.parametrize("prior", ["broad", "none"])
def test_an_estimated_noise_gives_what_the_same_given_noise_does(jaxava, table, prior):
    assert jaxava("invert", table, "-o", "first.csv", "--prior", prior).code == 0
    levels = json.loads(Path("first.csv.json").read_text())["jaxava_settings"]["sigma"]
    sigma = ",".join(f"{mode}={level}" for mode, level in levels.items())
    assert jaxava("invert", table, "-o", "again.csv", "--prior", prior, "--sigma", sigma).code == 0
    assert Path("first.csv").read_text() == Path("again.csv").read_text()


def test_the_backend_is_shown_and_can_be_chosen(jaxava, table):
    command = ["invert", table, "--sigma", 0.001, "-o"]
    assert "Backend fused\n" in jaxava(*command, "fused.csv").out
    assert "Backend xla (it was chosen)" in jaxava(*command, "xla.csv", "--backend", "xla").out
    pd.testing.assert_frame_equal(pd.read_csv("fused.csv"), pd.read_csv("xla.csv"), rtol=1e-6)
    run = jaxava(*command, "other.csv", "--backend", "gpu")
    assert run.code and "--backend" in run.err and "'auto', 'fused', 'xla'" in run.err


def test_damaged_compiled_code_is_replaced(table, tmp_path):
    cache = tmp_path / "cache"
    environment = os.environ | {"JAX_COMPILATION_CACHE_DIR": str(cache)}
    environment |= {"JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0"}

    def warnings():
        command = ["invert", table, "-o", tmp_path / "fit.csv", "--sigma", "0.001", "--attributes"]
        options = {"capture_output": True, "text": True, "env": environment, "check": True}
        return subprocess.run([sys.executable, "-m", "jaxava", *command], **options).stderr

    assert not warnings()
    for entry in cache.iterdir():
        entry.write_bytes(entry.read_bytes()[:100])
    assert f"compiled code in {cache} was damaged" in warnings()
    assert not warnings()
    assert max(entry.stat().st_size for entry in cache.iterdir()) > 100
