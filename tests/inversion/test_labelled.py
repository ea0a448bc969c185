"""A fit in a notebook: labels, tables, selections, figures and files."""

import pickle
import subprocess
import sys

import jax
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure

import jaxava as ava
from jaxava import Prior, Solver, Status, invert
from tests.inversion.cases import ANGLES, SIGMA, picks, rocks

DATA = picks(rocks(12), noise=SIGMA)
DATA["pp"][5] = DATA["ps"][5] = np.nan
NAMES = pd.Index(list("abcdefghijkl"), name="top")
PLACES = pd.MultiIndex.from_product([[101, 102, 103], [7, 8, 9, 10]], names=["inline", "crossline"])


def fitted(wrap=np.asarray, **options):
    data = {mode: wrap(values) for mode, values in DATA.items()}
    return invert(ANGLES, **data, prior=Prior.broad(), **{"sigma": SIGMA} | options)


def grid(values):
    coords = {"inline": [101, 102, 103], "crossline": [7, 8, 9, 10], "angle": ANGLES}
    array = xr.DataArray(values.reshape(3, 4, 41), coords)
    return array.assign_coords(x=25.0 * array.inline + array.crossline)


@pytest.mark.parametrize(
    "index", [NAMES, PLACES, pd.RangeIndex(20, 32)], ids=["names", "places", "numbers"]
)
def test_a_table_keeps_its_index(index):
    table, plain = fitted(lambda r: pd.DataFrame(r, index)).to_dataframe(), fitted()
    assert table.index.equals(index)
    assert list(table)[:2] == ["vp2_vp1", "vp2_vp1_std"]
    np.testing.assert_array_equal(table.rho2_rho1_std, plain.std.rho2_rho1)
    assert list(table.status) == [Status(int(code)).word for code in plain.status]


def test_a_grid_keeps_its_coordinates_however_its_axes_are_ordered():
    pp, ps = grid(DATA["pp"]), grid(DATA["ps"]).transpose("angle", "crossline", "inline")
    found, plain = (
        invert(ANGLES, pp=pp, ps=ps, sigma=SIGMA, prior=Prior.broad()).to_xarray(),
        fitted(),
    )
    assert found.x.equals(pp.x) and found.vs1_vp1.dims == ("inline", "crossline")
    np.testing.assert_array_equal(found.vs1_vp1.values.ravel(), plain.params.vs1_vp1)
    pair = found.covariance.sel(parameter="vp2_vp1", other_parameter="rho2_rho1")
    np.testing.assert_array_equal(pair.values.ravel(), plain.covariance[:, 0, 3])
    assert ava.estimators.fatti(ANGLES, pp).to_xarray().x.equals(pp.x)


def test_modes_whose_rows_are_in_another_order_are_refused():
    pp, ps = (pd.DataFrame(values, NAMES) for values in DATA.values())
    with pytest.raises(ValueError, match="order along top"):
        invert(ANGLES, pp=pp, ps=ps[::-1])


@pytest.mark.parametrize(
    "rows",
    [1, (1, 2), slice(1, None), (..., 0), [2, 0], ([0, 2], [1, 3]), np.eye(3, 4, dtype=bool), []],
    ids=str,
)
def test_selecting_is_indexing_as_in_numpy(rows):
    fit = fitted(grid)
    chosen = fit.select(rows)
    np.testing.assert_array_equal(chosen.misfit, np.asarray(fit.misfit)[rows])
    assert chosen.covariance.shape == (*chosen.misfit.shape, 4, 4)
    x = chosen.to_xarray().x.broadcast_like(chosen.labels)
    np.testing.assert_array_equal(x, grid(DATA["pp"]).x.values[rows])


def test_selecting_by_label_by_status_and_under_jit():
    fit = fitted()
    assert fitted(grid).select(inline=102, crossline=9).misfit == fit.misfit[6]
    assert fitted(lambda r: pd.DataFrame(r, NAMES)).select(top="c").misfit == fit.misfit[2]
    assert fit.select(fit.failed).to_dataframe().index.tolist() == [5]
    assert jax.jit(lambda fit, k: fit.select(k).misfit)(fit, 3) == fit.misfit[3]


def test_a_labelled_mask_is_matched_by_its_labels():
    for fit in (fitted(), fitted(grid), fitted(lambda r: pd.DataFrame(r, PLACES))):
        slow = fit.select(np.asarray(fit.params.vp2_vp1) < 0.7).misfit
        table, dataset = fit.to_dataframe().sort_values("misfit"), fit.to_xarray().transpose()
        for mask in (table.vp2_vp1 < 0.7, dataset.vp2_vp1 < 0.7):
            np.testing.assert_array_equal(fit.select(mask).misfit, slow)
        with pytest.raises(ValueError, match="labels are not the fit's"):
            fit.select(table.vp2_vp1.iloc[1:] < 0.7)


def test_angles_in_another_order_are_refused_and_odd_labels_are_not():
    with pytest.raises(ValueError, match="angles in another order"):
        invert(ANGLES, pp=grid(DATA["pp"]).sortby("angle", ascending=False))
    fit = fitted(lambda r: pd.DataFrame(r, NAMES.rename(0), [f"pp {a}" for a in ANGLES]))
    assert fit.to_dataframe().index.equals(NAMES)
    assert ava.plot.fit_estimates(fit.select([]), figure=Figure()).axes


def test_a_fit_is_still_a_tuple_of_nine_and_a_pytree():
    fit = fitted(grid)
    assert len(fit) == 9 and jax.tree.structure(fit) == jax.tree.structure(fitted())
    assert pickle.loads(pickle.dumps(fit))._replace(steps=0).labels.equals(fit.labels)


@pytest.mark.parametrize("name", ["fit.nc", "fit.zarr"])
@pytest.mark.parametrize(
    "make",
    [
        lambda: fitted(grid, sigma=None),
        lambda: fitted(lambda r: pd.DataFrame(r, PLACES)),
        lambda: fitted(lambda r: pd.DataFrame(r, NAMES)),
        lambda: fitted(lambda r: r[0], solver=Solver(max_steps=9, history=True)),
        lambda: ava.estimators.fatti(ANGLES, DATA["pp"]),
    ],
    ids=["grid", "two levels", "names", "history", "estimator"],
)
def test_a_saved_fit_comes_back_whole(make, name, tmp_path):
    fit = make()
    ava.io.write_fit(fit, tmp_path / name)
    back = ava.io.read_fit(tmp_path / name)
    xr.testing.assert_identical(back.to_xarray(), fit.to_xarray())
    assert back.params._fields == fit.params._fields and repr(back) == repr(fit)


def test_the_summary_escapes_a_users_names_and_a_dict_is_saved_as_one(tmp_path):
    def model(params, angles):
        return params["<b>"] + params["a"] * angles

    fit = invert(ANGLES, pp=DATA["pp"], sigma=0.1, model=model, start={"a": 0.0, "<b>": 0.0})
    assert "<td>&lt;b&gt;</td>" in fit._repr_html_() and "1 too_few_picks" in fit._repr_html_()
    ava.io.write_fit(fit, tmp_path / "fit.nc")
    jax.tree.map(np.testing.assert_array_equal, ava.io.read_fit(tmp_path / "fit.nc"), fit)
    with pytest.raises(ValueError, match="to_dataframe"):
        ava.io.write_fit(fit, tmp_path / "fit.csv")


def test_the_figure_marks_what_did_not_converge():
    fit = fitted(lambda r: pd.DataFrame(r, NAMES))
    ax = ava.plot.fit_estimates(fit, figure=Figure()).axes[0]
    assert ax.get_xlabel() == "top" and ax.get_xticklabels()[0].get_text() == "a"
    np.testing.assert_array_equal(ax.lines[1].get_xdata(), np.flatnonzero(~fit.converged))
    ax = ava.plot.fit_estimates(fitted(grid), figure=Figure()).axes[0]
    assert ax.get_ylabel() == "inline" and [8, 102] in ax.lines[0].get_xydata().tolist()


def test_heavy_libraries_load_only_on_use():
    script = """
import sys, jaxava as ava
assert not {"pandas", "xarray", "matplotlib"} & set(sys.modules)
ava.io.read_fit, ava.plot.fit_estimates, ava.datasets.invert
"""
    subprocess.run([sys.executable, "-c", script], check=True)
