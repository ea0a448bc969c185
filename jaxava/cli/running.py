"""Streamed jobs, as the command runs them and reports on them."""

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxava.cli.terminal import progress, say
from jaxava.inversion.fit import Status, tally


class Where(NamedTuple):
    """The options that say where a job runs, whether from the beginning, and in what blocks."""

    workers: int | None = None
    scheduler: str | None = None
    restart: bool = False
    chunk: int | None = None


class Done(NamedTuple):
    points: int
    seconds: float
    statuses: np.ndarray


def run_job(
    activity: str,
    source: Any,
    work: Any,
    output: Path,
    where: Where,
    export: Callable[..., None] | None = None,
) -> Done:
    from jaxava.jobs.clusters import Cluster
    from jaxava.jobs.streaming import Run, stream

    cluster, began = Cluster(where.workers, where.scheduler), time.perf_counter()
    with progress(activity, math.prod(work.grid.shape)) as advance:
        report = stream(source, work, output, Run(cluster, where.restart, advance), export)
    if report.skipped:
        say(f"An earlier run had done {report.skipped:,} of {report.points:,}")
    return Done(report.points - report.skipped, time.perf_counter() - began, report.statuses)


def say_statuses(counts: np.ndarray) -> None:
    say(*tally(counts))
    if counts[Status.IMPOSSIBLE]:
        say("Amplitudes are scaled with --scale.")


def say_done(done: Done, unit: str, *outputs: Path | None) -> None:
    rate = done.points / done.seconds
    decimals = 0 if rate >= 10 else 1
    say(
        f"{rate:,.{decimals}f} {unit} a second ({done.seconds:.1f} s, with any compilation)",
        "Wrote " + " and ".join(str(path) for path in outputs if path),
    )
