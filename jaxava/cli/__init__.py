"""The `jaxava` command."""

import gc
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import jax
import typer

from jaxava import __version__
from jaxava._extras import explained
from jaxava.cli import demo, info, invert, model, pick, prestack, results, tie
from jaxava.cli.cache import mended, use_cache
from jaxava.cli.terminal import complain

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
app.command()(demo.demo)
app.command()(info.info)
app.command()(model.model)
app.command()(pick.pick)
app.command()(invert.invert)
app.command("map")(results.map_result)
app.command()(results.export)
app.command()(tie.tie)
app.command()(prestack.prestack)


@app.callback(invoke_without_command=True)
def _overview(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Exact seismic amplitude-versus-angle modelling and inversion. Try: jaxava demo DIR"""
    if version or context.invoked_subcommand is None:
        typer.echo(f"jaxava {__version__}" if version else context.get_help())
        raise typer.Exit


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Any failure is one line; set JAXAVA_DEBUG to see its traceback."""
    _configure_jax()
    try:
        with warnings.catch_warnings(), explained():
            warnings.showwarning = _warn
            return app(arguments, prog_name="jaxava", standalone_mode=False) or 0
    except (KeyboardInterrupt, typer.Abort):
        complain("interrupted")
        return 130
    except Exception as error:
        if os.environ.get("JAXAVA_DEBUG"):
            raise
        complain(f"error: {_describe(error)}")
        return getattr(error, "exit_code", 1)


def _warn(message: Warning | str, *_: object, **__: object) -> None:
    complain(f"warning: {mended(str(message))}")


def _describe(error: Exception) -> str:
    if hasattr(error, "format_message"):
        return error.format_message()
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, ValueError | OSError | ImportError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; a Zarr or NetCDF input is read a chunk at a time"
    return f"unexpected {type(error).__name__}: {error} (set JAXAVA_DEBUG=1 for the traceback)"


def _configure_jax() -> None:
    """Double precision, and a cache that spares this user's later runs their compilation."""
    jax.config.update("jax_enable_x64", True)
    gc.freeze()  # What has been imported is never garbage, and searching it delays the exit.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    use_cache()
