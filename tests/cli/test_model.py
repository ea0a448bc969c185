from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose


@pytest.fixture
def model(jaxava):
    Path("well.csv").write_text("depth (m),vp,vs,rho\n100,2500,1200,2.3\n105,3000,1600,2.4\n")
    return lambda *arguments: jaxava("model", "well.csv", *arguments)


def test_known_coefficients(model):
    run = model("-o", "picks.csv", "--angles", "20,70")
    assert "2 picks lie past a critical angle" in run.out
    before, past = pd.read_csv("picks.csv").itertuples()
    assert_allclose([before.pp, before.ps], [0.088013, -0.100094], atol=1e-6)
    assert_allclose([before.id, before.depth, before.true_vp2_vp1], [105, 105, 1.2])
    assert pd.isna(past.pp)


def test_noise_follows_its_seed(model):
    for name, seed in [("a", 1), ("b", 1), ("c", 2)]:
        model("-o", f"{name}.csv", "--noise", 0.01, "--seed", seed)
    assert Path("a.csv").read_text() == Path("b.csv").read_text() != Path("c.csv").read_text()


def test_dataset_with_tops(model):
    Path("tops.csv").write_text("name,md\nSand,105\n")
    assert model("-o", "picks.nc", "--tops", "tops.csv", "--modes", "pp").err == ""
    picks = xr.load_dataset("picks.nc")
    assert picks.pp.sizes == {"id": 1, "angle": 41}
    assert picks["name"].item() == "Sand"


@pytest.mark.parametrize(
    "option",
    ["--angles=0:40:0", "--angles=95", "--modes=px", "--block=-1", "--noise=-1", "--unit=vp=x"],
)
def test_bad_options_are_named(model, option):
    run = model("-o", "picks.csv", option)
    assert run.code == 1
    assert option.split("=")[0] in run.err
