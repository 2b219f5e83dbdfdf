"""Shares a job among Dask workers. The client loads no model, since it may be a login node."""

import contextlib
import logging
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ncneural.errors import InputError
from ncneural.jobs import worker
from ncneural.jobs.job import Job, Part
from ncneural.jobs.naming import Naming
from ncneural.jobs.reference import ModelReference
from ncneural.runtime.loading import default_threads

log = logging.getLogger(__name__)

#: A task holds rows of about so many characters: seconds of work, which hide the cost of sending them.
TASK_CHARACTERS = 100_000
_TASKS_A_THREAD = 2


@contextlib.contextmanager
def _client(workers: int | None, scheduler: str | None) -> Iterator[Any]:
    try:
        from distributed import Client, LocalCluster
    except ImportError as error:
        raise InputError(
            "--workers and --scheduler need Dask. Install the `dask` extra of ncneural."
        ) from error
    with contextlib.ExitStack() as stack:
        if scheduler:
            try:
                client = Client(scheduler, timeout=10)
            except (OSError, ValueError) as error:
                raise InputError(f"Cannot reach a Dask scheduler at {scheduler}: {error}") from error
        else:
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            )
            client = Client(stack.enter_context(cluster))
        yield stack.enter_context(client)


class Cluster:
    """Dask gives a lost worker's tasks to the others."""

    def __init__(self, client: Any, job: Job) -> None:
        self._client, self._job = client, job
        self._reference = ModelReference.of(job.model, job.engine)
        self._shown: set[worker.Message] = set()

    def submit(self, task: Callable[..., Any], *arguments: Any) -> Any:
        """The future of `task(job, model, *arguments)`."""
        # Inside a partial, Dask does not search the arguments for its own keys.
        call = partial(worker.run_task, task, self._job, self._reference, *arguments)
        return self._client.submit(call, pure=False)

    def result(self, future: Any) -> Any:
        """It also shows what the task logged, unless another has logged the same."""
        from distributed import KilledWorker

        try:
            result, messages = future.result()
        except KilledWorker as error:
            raise InputError(
                "Every worker that took this work died, perhaps for lack of memory. Use fewer workers."
            ) from error
        for message in messages:
            if message not in self._shown:
                self._shown.add(message)
                log.log(message[0], "%s", message[1])
        return result

    def parse_tables(self, sources: Sequence[Path | None], naming: Naming) -> Iterator[Part]:
        """The client reads the rows and gives the output in order, with only a few tasks under way."""
        groups = self._job.read_rows(sources, naming, TASK_CHARACTERS)
        pending: deque[Any] = deque()

        def finished(*, leaving: int) -> Iterator[Part]:
            while len(pending) > leaving:
                yield from self.result(pending.popleft())

        while True:
            try:
                rows = next(groups, None)
            except InputError:  # The rows before a bad one come before its error.
                yield from finished(leaving=0)
                raise
            if rows:
                pending.append(self.submit(worker.parse_rows, rows, naming.prefix))
            yield from finished(
                leaving=_TASKS_A_THREAD * sum(self._client.nthreads().values()) if rows else 0
            )
            if rows is None:
                return


@contextlib.contextmanager
def open_cluster(job: Job, *, workers: int | None, scheduler: str | None) -> Iterator[Cluster]:
    """So many local workers, or those of a scheduler."""
    if workers and job.engine.threads is None:
        job = replace(job, engine=replace(job.engine, threads=max(1, default_threads() // workers)))
    with _client(workers, scheduler) as client:
        if not client.nthreads():
            log.info("The scheduler has no workers yet: waiting for one.")
        cluster = Cluster(client, job)
        # One worker goes first: a bad model or option is reported once, and the rest find the model prepared.
        cluster.result(cluster.submit(worker.check_options))
        yield cluster
