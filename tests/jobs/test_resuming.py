"""Jobs that are killed, interrupted, starved of disk, changed or started twice."""

import errno
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from jaxava import io
from jaxava.jobs.store import Store, sole_writer
from tests.jobs.surveys import SIGMA, assert_is_its_inversion, survey

COMMAND = ["invert", "in.nc", "-o", "fit.zarr", "--sigma", str(SIGMA), "--chunk", "20"]
BLOCKS = 60

# A process started in the background inherits an ignored SIGINT.
INTERRUPTIBLE = """
import runpy, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
runpy.run_module("jaxava", run_name="__main__")
"""


@pytest.fixture
def written(jaxava, monkeypatch):
    """The blocks that this process writes. The disk is full once `written.room` are."""
    io.write_dataset(survey(), "in.nc")

    class Written(list):
        room = BLOCKS

    blocks, write = Written(), Store.write

    def counted(store, index, *arguments):
        if len(blocks) >= blocks.room:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        write(store, index, *arguments)
        blocks.append(index)

    monkeypatch.setattr(Store, "write", counted)
    return blocks


def done():
    return {int(note.name) for note in Path.cwd().glob("fit.zarr.unfinished/done-*/*")}


def assert_finishes(jaxava, written):
    assert not Path("fit.zarr").exists()
    before = done()
    assert 0 < len(before) < BLOCKS
    written.clear()
    written.room = BLOCKS
    run = jaxava(*COMMAND)
    assert run.code == 0 and "An earlier run had done" in run.out, run.err
    assert set(written) == set(range(BLOCKS)) - before
    assert_is_its_inversion(io.open_dataset("fit.zarr"))
    assert sorted(path.name for path in Path.cwd().iterdir()) == ["fit.zarr", "in.nc"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_after_a_signal(jaxava, written, name):
    command = [sys.executable, "-c", INTERRUPTIBLE, *COMMAND]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as job:
        while len(done()) < 3 and job.poll() is None:
            time.sleep(0.005)
        job.send_signal(getattr(signal, name))
        assert "Traceback" not in job.communicate()[1] and job.returncode
    assert_finishes(jaxava, written)


def test_after_a_full_disk(jaxava, written):
    written.room = 10
    run = jaxava(*COMMAND)
    assert run.code == 1 and "No space left" in run.err
    assert_finishes(jaxava, written)


def test_changes_are_refused_until_restarted(jaxava, written):
    written.room = 5
    jaxava(*COMMAND)
    kept = done()
    assert "other settings" in jaxava(*COMMAND, "--scale", 0.9).err
    io.write_dataset(survey(), "in.nc")
    refused = jaxava(*COMMAND)
    assert "other input" in refused.err and "--restart" in refused.err and done() == kept
    written.room = 2 * BLOCKS
    assert jaxava(*COMMAND, "--restart").code == 0
    assert_is_its_inversion(io.open_dataset("fit.zarr"))


def test_a_finished_result_is_neither_redone_nor_silently_replaced(jaxava, written):
    assert jaxava(*COMMAND).code == jaxava(*COMMAND).code == 0
    assert len(written) == BLOCKS
    assert "--restart" in jaxava(*COMMAND, "--scale", 0.9).err
    assert_is_its_inversion(io.open_dataset("fit.zarr"))


def test_two_jobs_cannot_write_one_output(jaxava, written):
    with sole_writer(Path.cwd() / "fit.zarr"):
        assert "another job" in jaxava(*COMMAND, "--restart").err
    assert not written
