"""Where blocks are worked on: in this process, on a local Dask cluster, or on a scheduler."""

import contextlib
import dataclasses
import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from typing import TYPE_CHECKING

import jax

if TYPE_CHECKING:
    from distributed import Client

_SECONDS_TO_CONNECT = 15
_SECONDS_FOR_A_WORKER = 600


@dataclasses.dataclass(frozen=True)
class Cluster:
    """With neither field, work stays in this process.

    Attributes:
        workers: How many local worker processes to start, bound to loopback.
        scheduler: The address of a scheduler to join, whose workers see the same files.
    """

    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.scheduler is not None:
            raise ValueError("give `workers` or `scheduler`, not both")
        if self.workers is not None and self.workers < 1:
            raise ValueError(f"`workers` must be at least 1; got {self.workers}")

    def run(
        self, task: Callable[[int], int], indices: Sequence[int], hear: Callable[[int], None]
    ) -> None:
        """Run `task` on each index, and pass what it returns to `hear` as each one ends."""
        if not indices:
            return
        if self.workers is None and self.scheduler is None:
            # With two threads, one block is read or written while another is computed.
            pool = futures.ThreadPoolExecutor(2)
            try:
                for done in futures.as_completed([pool.submit(task, index) for index in indices]):
                    hear(done.result())
            finally:  # This waits, so that no block is written after a failure has ended the job.
                pool.shutdown(cancel_futures=True)
            return
        from distributed import as_completed

        with self._client() as client:
            pending = client.map(task, indices, pure=False, key="jaxava")
            for future in as_completed(pending, loop=client.loop):
                hear(future.result())

    @contextlib.contextmanager
    def _client(self) -> Iterator["Client"]:
        """A client of the scheduler, or of local workers that end with it."""
        from distributed import Client, LocalCluster

        if self.scheduler is not None:
            client = Client(self.scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
            with client:
                client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
                yield client
            return
        cache = jax.config.values["jax_compilation_cache_dir"]
        environment = {"XLA_PYTHON_CLIENT_PREALLOCATE": "false"}  # Workers may share a GPU.
        environment |= {"JAX_COMPILATION_CACHE_DIR": cache} if cache else {}
        local = LocalCluster(
            n_workers=self.workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            memory_limit=None,
            silence_logs=logging.CRITICAL,
            env=environment,
        )
        with local, Client(local, set_as_default=False) as client:
            yield client
