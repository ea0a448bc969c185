"""The manual's examples run, its links lead somewhere, and its reference is current."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

by_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    """A block after the comment `<!-- needs your files -->` is an illustration."""
    fenced = rf"(?ms)(?<!your files -->\n)^```{language}\n(.*?)^```"
    return re.findall(fenced, page.read_text("utf-8"))


@by_page
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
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
