"""`jaxava invert`, `jaxava model` and `datasets.invert` under VTI, fractures and a point source."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import jaxava as ava
from jaxava import Prior, Ratios, datasets, io
from jaxava import anisotropy as an
from jaxava.cli import invert
from tests.oracle import anisotropic, spherical

SAND, SALT = Ratios(1.15, 0.5, 0.68, 1.04), Ratios(1.76, 0.48, 1.0, 0.94)
ANGLES, WIDE = np.arange(0.0, 41, 4), np.arange(0.0, 61, 5)
SHALES = [(0.2, 0.1, 0, 0), (0.1, -0.03, 0, 0), (0.28, 0.15, 0, 0)]
POLAR, AZIMUTHS, AXES = [10.0, 25, 40, 50], [0.0, 45, 90, 135], [20, 110, 178]
SOURCE, KZ = ["--point-source", "200,2000", "--monochromatic", 25], 4 * np.pi * 200 * 25 / 2000
ESTIMATE = ["--correlation", 0]  # Fits with an estimated noise share one compiled program.


def noisy(values, sigma=2e-4):
    noise = np.random.default_rng(0).normal(0, sigma, (2, *np.shape(values)))
    return values + (noise[0] + 1j * noise[1] if np.iscomplexobj(values) else noise[0])


@pytest.fixture(scope="module")
def shaly():
    exact = np.real([[anisotropic.vti(SAND, shale, a)[:2] for a in ANGLES] for shale in SHALES])
    modes = {m: (("id", "angle"), noisy(exact)[..., k]) for k, m in enumerate(["pp", "ps"])}
    own = {name: ("id", np.array(SHALES)[:, k]) for k, name in enumerate(["Eps", "Del"])}
    return xr.Dataset(modes, {"angle": ANGLES, "id": ["a", "b", "c"]} | own)


def fractured_pp(axis, angles, azimuths):
    upper = anisotropic.vti_stiffness(1, SAND[1], 1), 1, 0
    host = anisotropic.vti_stiffness(SAND[0], *SAND[2:])
    lower = anisotropic.fractured(host, 0.25, 0.15, 0.15), SAND[3], axis
    return np.real(
        [[anisotropic.scattered(upper, lower, a, z).pp for z in azimuths] for a in angles]
    )


@pytest.fixture(scope="module")
def sectors():
    pp = noisy(np.array([fractured_pp(axis, POLAR, AZIMUTHS) for axis in AXES]))
    places = {"x": ("id", [0.0, 25, 50]), "y": ("id", [0.0, 30, 10]), "id": ["a", "b", "c"]}
    coords = {"angle": POLAR, "azimuth": AZIMUTHS} | places
    return xr.Dataset({"pp": (("id", "angle", "azimuth"), pp)}, coords)


@pytest.fixture(scope="module")
def wide():
    pp = noisy(np.tile(spherical.one_frequency(SALT, WIDE, KZ), (2, 1)))
    return xr.Dataset({"pp": (("id", "angle"), pp)}, {"angle": WIDE, "id": ["a", "b"]})


@pytest.fixture
def figures(monkeypatch):
    drawn = []
    monkeypatch.setattr(invert, "write_figure", lambda figure, path: drawn.append(figure))
    return drawn


def as_table(picks, path="picks.csv", **options):
    picks.to_dataframe().to_csv(path, **options)
    return path


def assert_has(fit, ratios, tolerance=0.01):
    for name, value in ratios._asdict().items():
        assert_allclose(fit[name], value, rtol=tolerance)


def test_epsilon_and_delta_from_columns_with_their_own_curves(jaxava, shaly, figures):
    table = as_table(shaly, sep=";", decimal=",")
    flags = ["--thomsen", "eps,Del", "--plot", "fit.png", *ESTIMATE]
    run = jaxava("invert", table, "-o", "fit.csv", *flags)
    assert "3 of 3 converged" in run.out, run.err
    assert "phase angles" in run.out and "--ray-angles" in run.out
    assert_has(pd.read_csv("fit.csv"), SAND)
    model = json.loads(Path("fit.csv.json").read_text())["jaxava_settings"]["model"]
    assert model["name"] == "vti" and model["upper"]["delta"] == "by location"
    for ax in figures[0].axes[:3]:
        (angles, picks), curve = ax.lines[0].get_data(), ax.lines[1].get_data()
        assert_allclose(np.interp(angles, *curve), picks, atol=1e-3)


def test_a_dataset_in_blocks_gives_what_the_function_does(jaxava, shaly):
    io.write_dataset(shaly, "picks.nc")
    flags = ["-o", "fit.zarr", "--chunk", 2, *ESTIMATE]
    assert jaxava("invert", "picks.nc", "--thomsen", "Eps,Del/0,0", *flags).code == 0
    model = an.VtiModel(an.Thomsen(shaly.Eps, shaly.Del.values))
    found = datasets.invert(
        shaly.chunk(id=1), sigma=ava.Noise(None, 0), prior=Prior.broad(), model=model
    )
    assert found.vp2_vp1.chunks
    assert_has(found.compute(), SAND)
    assert_allclose(io.open_dataset("fit.zarr").vs2_vp1, found.vs2_vp1, rtol=1e-9)
    other = jaxava("invert", "picks.nc", "--thomsen", "Eps,0", *flags)
    assert "made with other settings" in other.err


def test_epsilon_and_delta_found_from_pp_with_ps(jaxava, shaly):
    flags = ["--thomsen-std", "free", "--fix", "vs1_vp1=0.5", "--attributes", *ESTIMATE]
    run = jaxava("invert", as_table(shaly), "-o", "fit.csv", *flags)
    assert "leave out the anisotropy" in run.out, run.err
    fit = pd.read_csv("fit.csv")
    assert_allclose(fit[["epsilon1", "delta1", "epsilon2", "delta2"]], SHALES, atol=0.015)
    assert_allclose(fit.vp_vs_lower, SAND[0] / SAND[2], rtol=0.02)


def assert_finds_the_axes(fit):
    assert_allclose((fit["axis"] - AXES + 90) % 180, 90, atol=1)
    assert_allclose((fit["strike"] - fit["axis"]) % 180, 90)
    assert_allclose(fit["normal_weakness"], 0.25, atol=0.03)
    assert (fit["rival_misfit"] > 2 * fit["misfit"]).all()
    assert (fit["anisotropic_gradient_std"] > 0).all()


def test_fractures_from_a_table_with_a_map_of_ticks(jaxava, sectors, figures):
    run = jaxava("invert", as_table(sectors), "-o", "fit.csv", "--fractures", "--plot", "fit.png")
    assert "3 of 3 axes converged" in run.out, run.out + run.err
    assert "clockwise from north" in run.out and "normal" in run.out
    assert_finds_the_axes(pd.read_csv("fit.csv"))
    assert json.loads(Path("fit.csv.json").read_text())["units"]["strike_std"] == "degree"
    assert figures[0].axes[0].get_title() == "Fracture strike"


def test_fractures_with_no_places_are_drawn_against_azimuth(jaxava, sectors, figures):
    io.write_dataset(sectors.drop_vars(["x", "y"]), "picks.nc")
    run = jaxava("invert", "picks.nc", "-o", "fit.nc", "--fractures", "--plot", "fit.png")
    assert run.code == 0, run.err
    assert_finds_the_axes(io.open_dataset("fit.nc").compute())
    ax = figures[0].axes[0]
    azimuths, widest = ax.lines[0].get_data()
    exact = fractured_pp(AXES["abc".index(ax.get_title()[0])], [50], azimuths)[0]
    assert_allclose(widest, exact - exact[:-1].mean(), atol=1e-3)


def test_the_function_counts_the_axis_as_the_models_azimuths_are(sectors):
    model = an.FractureModel(sectors.azimuth + 10)
    found = datasets.invert(sectors, prior=Prior.broad(), model=model)
    assert_finds_the_axes(found.assign(axis=found.axis - 10, strike=found.strike - 10))


def test_a_point_source_from_magnitudes_has_no_prior(jaxava, wide):
    table = as_table(abs(wide))
    run = jaxava("invert", table, "-o", "fit.csv", *SOURCE, "--picked", "magnitude", *ESTIMATE)
    assert "prior none" in run.out and "rules out salt" in run.out, run.err
    assert_has(pd.read_csv("fit.csv"), SALT)
    model = ava.point_source(WIDE, 200, 2000, 25, "mono").magnitude
    assert_has(datasets.invert(wide, sigma=ava.Noise(None, 0), model=model), SALT)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--thomsen 0.2", "--thomsen needs EPSILON,DELTA"),
        ("--thomsen 20,10", "--thomsen must be a fraction"),
        ("--thomsen 20%,10%", "--thomsen needs fractions"),
        ("--thomsen eps,nothing", "'nothing' in --thomsen is no number"),
        ("--thomsen id,Del", "'a' in 'id' is not a number"),
        ("--thomsen-std 0.1,-1", "--thomsen-std must be 0 or more"),
        ("--thomsen-std 5,5", "--thomsen-std must hold fractions"),
        ("--ray-angles", "--ray-angles needs --thomsen"),
        ("--fractured upper", "--fractured needs --fractures"),
        ("--ricker 25", "--ricker needs --point-source"),
        ("--thomsen 0.2,0.1 --method fatti", "--method does not go with --thomsen"),
        ("--thomsen 0.2,0.1 --check-polarity", "--check-polarity does not go with --thomsen"),
        ("--fractures --rock r.json --cap 1,2,3", "--rock does not go with --fractures"),
        ("--fractures --thomsen-std free", "--thomsen-std does not go with --fractures"),
        ("--fractures --point-source 1,2", "--fractures does not go with --point-source"),
        ("--fractures", "azimuth"),
        ("--point-source 500,2000", "needs one of --ricker, --monochromatic and --wavelet"),
        ("--point-source 500 --ricker 25", "DEPTH,VELOCITY"),
        ("--point-source 500,2000 --ricker 25", "--picked magnitude"),
        ("--point-source 500,2 --ricker 25 --picked real", "--point-source: velocity must be"),
        ("--point-source 200,2000 --monochromatic 25 --picked real --angle-std 0.1", "--angle-std"),
        ("--point-source 200,2000 --monochromatic 25 --picked magnitude --scale -1", "negative"),
        ("picks.csv", "only SEG-Y may come as several files"),
    ],
)
def test_what_cannot_work_is_refused_by_name(jaxava, shaly, flags, words):
    run = jaxava("invert", as_table(shaly), "-o", "fit.csv", *flags.split())
    assert run.code == 1 and words in run.err and not Path("fit.csv").exists(), run.err


def test_what_the_function_refuses(shaly, sectors, wide):
    source = ava.point_source(WIDE, 200, 2000, 25, "mono")
    own_angles = wide.rename(angle="k").drop_vars("k").rename_dims(k="angle")
    own_angles.coords["angle"] = ("id", "angle"), [WIDE, WIDE + 1]
    stacks = wide.assign_coords(angle_min=wide.angle, angle_max=wide.angle + 1)
    cases = [
        (own_angles, {"model": source}, "the same angles for every interface"),
        (stacks, {"model": source}, "these are of stacks"),
        (wide.isel(angle=slice(1, None)), {"model": source}, "other angles"),
        (shaly, {"model": an.VtiModel(an.Thomsen(np.zeros(5)))}, "one value for each interface"),
        (shaly, {"model": an.VtiModel(), "method": "fatti"}, "is isotropic"),
        (sectors, {"model": an.FractureModel([0, 60, 120])}, "do not fit picks"),
        (sectors, {"model": an.FractureModel(AZIMUTHS), "sigma": ava.Noise(1, 5)}, "independent"),
    ]
    for picks, arguments, words in cases:
        with pytest.raises(ValueError, match=words):
            datasets.invert(picks, **arguments)


def test_envelopes_are_not_silently_taken_for_signed_picks(jaxava, shaly):
    attrs = {"jaxava_settings": json.dumps({"amplitude": "envelope"})}
    io.write_dataset(shaly.assign_attrs(attrs), "picks.csv")
    run = jaxava("invert", "picks.csv", "-o", "fit.csv", "--method", "fatti")
    assert "envelopes" in run.err and "--picked magnitude" in run.err


@pytest.fixture
def model(jaxava):
    rows = [(100, 2000, 2000 * SAND[1], 2000), (105, *np.multiply(2000, [SAND[0], *SAND[2:]]))]
    pd.DataFrame(rows, columns=["depth (m)", "vp", "vs", "rho"]).to_csv("well.csv", index=False)
    return lambda *arguments: jaxava("model", "well.csv", "-o", "picks.csv", *arguments)


def test_modelled_picks_under_each_model(model):
    run = model("--thomsen", "0.2,0.1/0.05,0", "--angles", 30, "--backus")
    exact = anisotropic.vti(SAND, (0.2, 0.1, 0.05, 0), 30)[:2].real
    assert_allclose(pd.read_csv("picks.csv")[["pp", "ps"]], [exact], atol=1e-9)
    assert "ε 0.012, δ -0.031" in run.out  # By Backus's formulas, for two equal beds.

    model("--fractures", "--weaknesses", "0.25,0.15", "--axis", 200, "--angles", "20,40")
    picks = pd.read_csv("picks.csv")
    assert set(picks.true_axis) == {20} and "ps" not in picks
    assert_allclose(picks.pp, fractured_pp(20, [20, 40], picks.azimuth[:6]).ravel(), atol=1e-9)

    model(*SOURCE, "--angles", "30,60")
    picks = io.read_picks("picks.csv").amplitudes["pp"]
    assert_allclose(picks[0], spherical.one_frequency(SAND, [30, 60], KZ), atol=1e-3)


def test_model_says_what_a_survey_would_resolve(model):
    run = model("--noise", 0.01, "--angles", "0:40:4", "--resolution")
    design = ava.survey_design(SAND, ANGLES, modes=["pp", "ps"], sigma=0.01, prior=Prior.broad())
    assert f"rho2_rho1 {design.std.rho2_rho1:.2g}" in " ".join(run.out.split())


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--axis 30", "--axis needs --fractures"),
        ("--fractures --weaknesses 10,10", "--weaknesses needs"),
        ("--fractures --azimuths 90:0:30", "--azimuths needs"),
        ("--fractures --modes ps", "--modes must be among pp"),
        ("--thomsen eps,del", "--thomsen needs numbers"),
        ("--thomsen 0.2,0.1 --fluids gas", "--fluids does not go with --thomsen"),
        ("--resolution", "--resolution needs the --noise"),
    ],
)
def test_what_model_refuses(model, flags, words):
    run = model(*flags.split())
    assert run.code == 1 and words in run.err, run.err
