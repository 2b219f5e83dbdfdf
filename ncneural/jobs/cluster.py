"""Shares a job among Dask workers. The client loads no model, since it may be a login node."""

import contextlib
import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from operator import attrgetter, methodcaller
from pathlib import Path
from typing import Any

from ncneural.errors import InputError
from ncneural.jobs import worker
from ncneural.jobs.job import Job
from ncneural.jobs.naming import Names, Naming, Report
from ncneural.jobs.reference import ModelReference
from ncneural.jobs.remote import ALL_DIED, RemoteWorkers, parse_file
from ncneural.jobs.streaming import Part
from ncneural.runtime.machine import default_threads
from ncneural.treebank.excerpts import Remainder
from ncneural.treebank.shares import Share

log = logging.getLogger(__name__)

_SHARES_A_THREAD, _MOST_SHARES = 3, 1000
# Ctrl-C reaches local workers too, and each would print a traceback. The client closes them.
_IGNORE_CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"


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
                preload=[_IGNORE_CTRL_C],
                silence_logs=logging.CRITICAL,
            )
            client = Client(stack.enter_context(cluster))
        yield stack.enter_context(client)


class Cluster(RemoteWorkers):
    """Dask gives a lost worker's tasks to the others."""

    def __init__(self, client: Any, job: Job) -> None:
        super().__init__(job, _MOST_SHARES)
        self._client, self._reference = client, ModelReference.of(job.model, job.engine)
        # One worker goes first: a bad model or option is reported once, and the rest find the model prepared.
        self.words_at_once = self._shown_result(self._submit(attrgetter("words_at_once")))

    @property
    def most_in_hand(self) -> int:
        """Workers may come and go."""
        return min(_MOST_SHARES, _SHARES_A_THREAD * max(1, sum(self._client.nthreads().values())))

    def parse(self, share: Share, taken: Remainder | None, name: Callable[[Report], Names]) -> Iterable[Part]:
        """The sentences stay on their worker. What is begun goes before what is not."""
        segmented = self._submit(methodcaller("segment", share, taken))
        report, said = self._result(self._client.submit(worker.report, segmented, priority=2))
        finished, more = self._result(self._submit(worker.finish, name(report), after=segmented))
        return self.replay(said + more, finished)

    def start_file(self, source: Path, target: Path, naming: Naming) -> Callable[[], int]:
        return partial(self._shown_result, self._submit(parse_file, self.job, source, target, naming))

    def _submit(self, task: Callable[..., Any], *arguments: Any, after: Any = None) -> Any:
        """The future of `task(worker, *arguments)`, with the result of `after` as one more."""
        # Inside a partial, Dask does not search the arguments for its own keys.
        call = partial(worker.run_task, self.job, self._reference, task, *arguments)
        earlier = [] if after is None else [after]
        return self._client.submit(call, *earlier, pure=False, priority=len(earlier))

    @staticmethod
    def _result(future: Any) -> Any:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker as error:
            raise InputError(f"{ALL_DIED} Use fewer workers.") from error

    def _shown_result(self, future: Any) -> Any:
        result, messages = self._result(future)
        self.show(messages)
        return result


@contextlib.contextmanager
def open_cluster(job: Job, *, workers: int | None, scheduler: str | None) -> Iterator[Cluster]:
    """So many local workers, or those of a scheduler."""
    if workers and job.engine.threads is None:
        job = replace(job, engine=replace(job.engine, threads=max(1, default_threads() // workers)))
    with _client(workers, scheduler) as client:
        if not client.nthreads():
            log.info("The scheduler has no workers yet: waiting for one.")
        cluster = Cluster(client, job)
        try:
            yield cluster
        finally:
            cluster.pool.shutdown(wait=False, cancel_futures=True)
