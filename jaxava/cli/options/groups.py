"""Groups of options: a subcommand takes one object, and Typer sees each of its fields."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any

import typer
from typer.models import OptionInfo


def option(help: str, *flags: str, panel: str | None = None, **settings: Any) -> OptionInfo:
    """An option whose help appears under the heading `panel`. Its choices ignore case."""
    return typer.Option(*flags, help=help, rich_help_panel=panel, case_sensitive=False, **settings)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command with each argument that is a dataclass replaced by that class's fields."""
    parameters: list[inspect.Parameter] = []
    groups = {}
    for name, parameter in inspect.signature(command).parameters.items():
        if isinstance(kind := parameter.annotation, type) and dataclasses.is_dataclass(kind):
            groups[name] = kind
            parameters += inspect.signature(kind).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def run(**given: object) -> None:
        for name, kind in groups.items():
            given[name] = kind(*(given.pop(field.name) for field in dataclasses.fields(kind)))
        command(**given)

    flat = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    vars(run)["__signature__"] = inspect.Signature(flat)
    return run
