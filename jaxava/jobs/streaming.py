"""Map a dataset of any size from files to a file, resumably."""

import functools
import json
import math
import os
from collections.abc import Callable
from pathlib import Path

import numpy as np
import xarray as xr

from jaxava.inversion.fit import count_statuses
from jaxava.io.datasets import open_dataset, write_dataset
from jaxava.io.output import check_output, whole
from jaxava.io.provenance import check_storable
from jaxava.jobs.blocks import Mapper, Tiling
from jaxava.jobs.clusters import Cluster
from jaxava.jobs.sources import Source
from jaxava.jobs.store import Store, check_same_job, fingerprint, sole_writer


def stream(
    source: Source,
    work: Mapper,
    output: Path,
    cluster: Cluster,
    restart: bool,
    advance: Callable[[int], None],
    export: Callable[[xr.Dataset, Path], None] | None = None,
) -> tuple[int, np.ndarray]:
    """Write the result of `work` to `output`.

    Args:
        restart: Whether to discard what an earlier job left at the output.
        advance: Hears how many points each block held, as it is finished.
        export: Writes the finished dataset to `output`, if that is not of a kind known here.

    Returns:
        How many points an earlier run had done, and the count of each status.
    """
    output, tiling = Path(os.path.realpath(output)), work.tiling
    check_output(output, source.paths)
    template = work.template(source.open())
    if export is None:
        check_storable(output, math.prod(template.sizes.values()))
    job = {
        "input": fingerprint(source.paths),
        "settings": [source.options, template.attrs["jaxava_settings"]],
        "blocks": list(tiling.block),
        "format": template.attrs["jaxava_format"],
    }
    template.attrs["jaxava_job"] = json.dumps(job)
    in_place = output.suffix.lower() == ".zarr"

    with sole_writer(output):
        store = Store.for_job(output, job, restart)
        if in_place and not store.is_begun and not restart and _is_finished(output, job):
            store.discard()
            return math.prod(tiling.shape), _statuses(output, tiling)
        if not store.is_begun:
            store.begin(template, job)
        done = store.done()
        skipped = sum(map(tiling.points, done))
        advance(skipped)
        pending = [index for index in range(len(tiling)) if index not in done]
        cluster.run(functools.partial(_do_block, source, work, store), pending, advance)

        if fingerprint(source.paths) != job["input"]:
            raise ValueError("the input changed while it was read; redo it with `restart=True`")
        statuses = _statuses(store.result, tiling)
        if in_place:
            with whole(output) as draft:
                store.result.rename(draft)
        else:
            (export or write_dataset)(open_dataset(store.result, chunks={}), output)
        store.discard()
    return skipped, statuses


def _statuses(path: Path, tiling: Tiling) -> np.ndarray:
    status = open_dataset(path).get("status")
    if status is None:
        return count_statuses(np.zeros(0, int))
    regions = map(tiling.region, range(len(tiling)))
    return np.sum([count_statuses(status.isel(region)) for region in regions], axis=0)


def _is_finished(output: Path, job: dict) -> bool:
    """Whether the output is this very job's. Anything else that is there is refused."""
    if not output.exists() or (output.is_dir() and not any(output.iterdir())):
        return False
    check_same_job(output, json.loads(open_dataset(output).attrs.get("jaxava_job", "{}")), job)
    return True


def _do_block(source: Source, work: Mapper, store: Store, index: int) -> int:
    region = work.tiling.region(index)
    block = source.open().isel(region).compute(scheduler="synchronous")
    store.write(index, region, work.function(block))
    return work.tiling.points(index)
