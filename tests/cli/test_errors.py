"""`jaxava invert` with the errors that real picks have."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import jaxava as ava
from jaxava import Calibration, Medium, Noise, Prior, Ratios, io
from tests.inversion.cases import coverage, picks
from tests.inversion.test_errors import drawn, exponential, field_picks

ANGLES = np.arange(0.0, 41, 2)


def write(amplitudes, angles=ANGLES):
    ids = pd.DataFrame({"id": range(len(amplitudes["pp"]))})
    io.write_picks(io.Picks(ids, angles, amplitudes), "picks.csv")


def inverted(jaxava, *flags):
    run = jaxava("invert", "picks.csv", "-o", "fit.csv", *flags)
    assert run.code == 0, run.err
    return run, io.read_fit("fit.csv")


def test_correlated_noise_is_noticed_and_allowed_for(jaxava):
    truth = drawn(600)
    write(field_picks(truth, ["pp"], ANGLES, sigma=0.01))
    run, fit = inverted(jaxava)
    settings = json.loads(Path("fit.csv.json").read_text())["jaxava_settings"]
    assert settings["correlation"] == pytest.approx(6, rel=0.35)
    assert "correlated over" in run.out and "--correlation 0" in run.out
    assert fit.converged.mean() > 0.98 and (coverage(fit, truth) > 0.92).all()
    assert "correlated over" not in inverted(jaxava, "--correlation", 0)[0].out


def test_the_flags_are_the_librarys_arguments(jaxava):
    data = field_picks(drawn(5), ["pp"], ANGLES)
    write({"pp": data["pp"] / 2})
    media = Medium(3000, 1500, 2400), Medium(2700, 1350, 2280)
    flags = ["--sigma", 0.002, "--correlation", 6, "--scale", 2, "--scale-std", 0.2]
    flags += ["--angle-std", 0.05, "--media", "3000,1500,2400/2700,1350,2280", "--starts", 2]
    fit = inverted(jaxava, *flags, "--media-std", "0.05/0.1,0.2,0.1")[1]
    options = {"sigma": Noise(0.002, 6), "calibration": Calibration(1, 0.2, 0.05)}
    options["prior"] = Prior.between(*media, 0.05, Medium(0.1, 0.2, 0.1))
    expected = ava.invert(ANGLES, **data, **options, solver=ava.Solver(starts=2))
    np.testing.assert_allclose(
        [*fit.params, *fit.std], [*expected.params, *expected.std], rtol=1e-6
    )
    labelled = ava.datasets.invert(io.read_picks("picks.csv"), scale=2, **options, starts=2)
    np.testing.assert_allclose(labelled.vs2_vp1_std, fit.std.vs2_vp1, rtol=1e-6)


def test_a_covariance_from_a_file(jaxava):
    angles = np.array([5.0, 20, 35])
    data, matrix = (
        field_picks(drawn(5), ["pp"], angles),
        1e-5 * exponential(angles, 20) + np.diag(angles) * 1e-6,
    )
    write(data, angles)
    np.save("noise.npy", matrix)
    fit = inverted(jaxava, "--noise-covariance", "noise.npy")[1]
    expected = ava.invert(angles, **data, sigma=Noise(covariance=matrix), prior=Prior.broad())
    np.testing.assert_allclose(fit.std, expected.std, rtol=1e-6)


def test_zeros_are_pointed_out_and_can_be_taken_as_a_mute(jaxava):
    truth = Ratios(*np.tile([[1.052], [0.442], [0.63], [0.908]], 50))
    write({"pp": np.where(ANGLES > 34, 0, picks(truth, ["pp"], ANGLES, noise=0.005)["pp"])})
    run, fit = inverted(jaxava, "--sigma", 0.005)
    assert "--muted-zeros" in run.err and not fit.converged.any()
    run, fit = inverted(jaxava, "--sigma", 0.005, "--muted-zeros")
    assert not run.err and fit.converged.mean() > 0.95


def test_a_flipped_ps_is_reported(jaxava):
    data = picks(drawn(50), angles=ANGLES, noise=0.003)
    write(data | {"ps": -data["ps"]})
    assert "The sign of PS looks reversed" in inverted(jaxava, "--check-polarity")[0].out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--correlation -2", "--correlation must be degrees"),
        ("--scale-std 20", "--scale-std must be one fraction"),
        ("--method fatti --angle-std 0.05", "takes no --angle-std"),
        ("--media 3000,1500,2400", "VP,VS,RHO/VP,VS,RHO"),
        ("--noise-covariance picks.csv", "numpy.save"),
        ("--starts 0", "--starts must be from 1"),
    ],
)
def test_wrong_flags(jaxava, flags, message):
    write(picks(drawn(2), angles=ANGLES, noise=0.003))
    run = jaxava("invert", "picks.csv", "-o", "fit.csv", *flags.split())
    assert run.code and message in run.err
