"""The manual's examples run, its links lead somewhere, and its reference is current."""

import re
import runpy
import shlex
from pathlib import Path

import lasio
import numpy as np
import pytest
import xarray as xr

from jaxava import io

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

UNITS = ["m", "m/s", "m/s", "kg/m3"]

by_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text("utf-8"))


def write_example_files():
    """The files that the pages on reading name."""
    Path("picks.csv").write_text("id;angle;pp\na;10;0,1\na;20;0,08\n")
    depth = np.arange(3000.0, 3200)
    logs = [3000, 1500, 2300] * np.random.default_rng(0).lognormal(0, 0.05, (200, 3))
    las = lasio.LASFile()
    for name, values, unit in zip(["DEPT", "VP", "VS", "RHOB"], [depth, *logs.T], UNITS):
        las.append_curve(name, values, unit)
    las.write("well.las")
    Path("shots.txt").write_text("tvd (m),twt (ms)\n2900,2350\n3300,2620\n")
    Path("path.txt").write_text("0 0 0\n3300 0 0\n")
    Path("velocity.csv").write_text("time (ms),vrms\n1000,2000\n2000,2400\n")
    axes = {"near.sgy": [10], "mid.sgy": [20], "angles.sgy": [10, 20], "offsets.sgy": [200, 900]}
    for name, values in axes.items():
        coords = {"angle": values, "time": [1000.0, 1004], "inline": ("gather", [1])}
        coords["crossline"] = ("gather", [1])
        traces = xr.DataArray(np.ones((1, len(values), 2)), coords, ("gather", "angle", "time"))
        io.write_segy(traces, name)


@by_page
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_example_files()
    exec(compile("\n".join(blocks(page, "python")), page.name, "exec"), {"__name__": "example"})


@by_page
def test_commands_use_real_options(page, jaxava):
    for line in re.findall(
        r"(?m)^jaxava (\w+ .*)", "".join(blocks(page, "sh")).replace("\\\n", "")
    ):
        known = jaxava(line.split()[0], "--help")
        assert known.code == 0 and all(f in known.out for f in re.findall(r"--[\w-]+", line)), line


def test_the_volve_walkthrough(jaxava, data):
    for file in (data / "volve").iterdir():
        Path(file.name).symlink_to(file)
    for line in "".join(blocks(ROOT / "docs/volve.md", "sh")).replace("\\\n", "").splitlines():
        run = jaxava(*shlex.split(line)[1:])
        assert run.code == 0, run.err


@by_page
def test_links(page):
    targets = re.findall(r"\]\((?!http)([^)#\s]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_is_current():
    builder = runpy.run_path(ROOT / "docs/build_api.py")
    assert builder["reference"]() == builder["PAGE"].read_text("utf-8"), "run docs/build_api.py"
