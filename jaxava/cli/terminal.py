"""What the command shows. Users' text is printed as text, never as markup or control codes."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from rich import progress as bars
from rich.console import Console

_SECONDS_BETWEEN_LOG_LINES = 10


def _printable(line: str) -> str:
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in line)


def say(*lines: str) -> None:
    for line in lines:
        print(_printable(line))


def complain(message: str) -> None:
    print(_printable(" ".join(f"jaxava: {message}".split("\n"))), file=sys.stderr)


@contextlib.contextmanager
def progress(activity: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function that takes work done. A terminal gets a bar; a log, occasional lines."""
    console = Console(stderr=True)
    columns = *bars.Progress.get_default_columns(), bars.TimeElapsedColumn()
    with bars.Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task, done, logged = bar.add_task(activity, total=total), 0, time.monotonic()

        def advance(amount: int) -> None:
            nonlocal done, logged
            done += amount
            bar.advance(task, amount)
            is_due = time.monotonic() > logged + _SECONDS_BETWEEN_LOG_LINES
            if amount and is_due and done < total and not console.is_terminal:
                complain(f"{activity.lower()}: {done:,} of {total:,}")
                logged = time.monotonic()

        yield advance
