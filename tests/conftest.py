from typing import NamedTuple

import pytest

from jaxava import cli


class Run(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def jaxava(capsys, monkeypatch, tmp_path):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("JAXAVA_DEBUG", raising=False)
    monkeypatch.setattr(cli, "_configure_jax", lambda: None)

    def run(*arguments):
        return Run(cli.main([str(argument) for argument in arguments]), *capsys.readouterr())

    return run
