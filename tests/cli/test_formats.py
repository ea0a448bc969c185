"""The format that picks are stored in does not change their answer."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import jaxava as ava
from jaxava import io
from jaxava.jobs.recipe import SAMPLE_ROWS
from tests.inversion.cases import picks, rocks
from tests.jobs.surveys import ANGLES

SHAPE = 70, 90
COLUMNS = [*ava.Ratios._fields, "vp2_vp1_std", "misfit", "status"]


@pytest.fixture(scope="module")
def amplitudes():
    """More rows than the noise is estimated from, with a noise that depends on which are taken."""
    rows = np.prod(SHAPE)
    assert rows > SAMPLE_ROWS
    noise = np.linspace(0.002, 0.012, rows)[:, None]
    return {m: r.round(6) for m, r in picks(rocks(rows), angles=ANGLES, noise=noise).items()}


def test_tables_and_datasets_of_any_shape_give_one_answer(jaxava, amplitudes):
    ids = np.arange(np.prod(SHAPE))
    io.write_picks(io.Picks(pd.DataFrame({"id": ids}), ANGLES, amplitudes), "picks.csv")
    line = {mode: (("id", "angle"), r) for mode, r in amplitudes.items()}
    xr.Dataset(line, {"angle": ANGLES}).to_netcdf("picks.nc", engine="h5netcdf")
    dims = "inline", "crossline", "angle"
    grid = {mode: (dims, r.reshape(*SHAPE, -1)) for mode, r in amplitudes.items()}
    chunked = xr.Dataset(grid, {"angle": ANGLES}).chunk(inline=16, crossline=40)
    chunked.to_zarr("picks.zarr", consolidated=False)
    turned = ava.datasets.invert(chunked.transpose(*dims[::-1]), prior=ava.Prior.broad())

    results = [ava.datasets.invert(io.read_picks("picks.csv"), prior=ava.Prior.broad())]
    for kind in ("csv", "nc", "zarr"):
        assert jaxava("invert", f"picks.{kind}", "-o", f"{kind}.nc").code == 0
        results.append(io.open_dataset(f"{kind}.nc"))

    results.append(turned.transpose(*dims[:2]).compute())

    levels = [json.loads(result.attrs["jaxava_settings"])["sigma"] for result in results]
    assert levels == [levels[0]] * 5
    # The noise of nine rows in ten, less the scatter that so few picks give an estimate.
    expected = 0.011 / np.exp(2 / np.sqrt(2 * (len(ANGLES) - 4)))
    assert levels[0] == pytest.approx({"pp": expected, "ps": expected}, rel=0.1)
    assert results[0]["id"].values.tolist() == list(map(str, ids))
    for result in results[1:]:
        for name in COLUMNS:
            np.testing.assert_array_equal(result[name].values.ravel(), results[0][name], name)


@pytest.mark.parametrize("output", ["fit.csv", "fit.nc"])
def test_no_label_replaces_another(jaxava, output):
    labels = ["status", "input_status", "a/b", "a_b"]
    table = pd.DataFrame({name: [f"was {name}"] for name in labels})
    table.assign(pp_0=0.1, pp_10=0.09, pp_20=0.07).to_csv("picks.csv", index=False)
    assert jaxava("invert", "picks.csv", "-o", output, "--sigma", "0.01").code == 0
    found = pd.read_csv(output) if output == "fit.csv" else xr.load_dataset(output).to_dataframe()
    assert set(table.iloc[0]) <= set(found.iloc[0])
