"""Flags mean the same in every subcommand, and explain themselves."""

import collections
import subprocess
import sys

import pytest
import typer

from jaxava import cli

COMMANDS = typer.main.get_group(cli.app).commands
OPTIONS = [p for c in COMMANDS.values() for p in c.params if p.opts[0].startswith("-")]


def test_each_flag_has_one_whole_sentence_of_help():
    helps = collections.defaultdict(set)
    for option in OPTIONS:
        helps[option.opts[0]].add(option.help)
    assert {flag: texts for flag, texts in helps.items() if len(texts) > 1} == {}
    for flag, (text,) in helps.items():
        assert text and text[0].isupper() and text.endswith("."), flag


@pytest.mark.parametrize("name", COMMANDS)
def test_help_is_shown_in_short_groups(jaxava, name):
    run = jaxava(name, "--help")
    assert run.code == 0 and f"jaxava {name}" in run.out
    panels = collections.Counter(getattr(p, "rich_help_panel", None) for p in COMMANDS[name].params)
    assert max(panels.values()) <= 12


def test_a_wrong_choice_lists_the_right_ones(jaxava):
    run = jaxava("invert", "picks.csv", "-o", "fit.csv", "--loss", "hubert")
    assert run.code == 1 and all(word in run.err for word in ("--loss", "hubert", "cauchy"))


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("pre", "prestack"), ("invert --att", "--attributes"), ("invert --loss h", "huber")],
)
def test_the_shell_completes_subcommands_flags_and_choices(capsys, monkeypatch, typed, offered):
    monkeypatch.setenv("_JAXAVA_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"jaxava {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    with pytest.raises(SystemExit):
        cli.app([], prog_name="jaxava")
    assert capsys.readouterr().out.split() == [offered]


def test_starting_the_command_imports_nothing_slow_or_optional():
    program = "import sys, jaxava.cli; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert "jaxava.cli.tie" in loaded
    assert not loaded & {"matplotlib", "scipy.signal", "scipy.special", "dask", "segyio", "zarr"}
