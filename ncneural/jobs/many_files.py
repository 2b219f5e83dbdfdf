"""Parses many files, one output each: in this process, or on the workers of a Dask cluster."""

import contextlib
import logging
import os
import threading
import uuid
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ncneural.errors import InputError, UsageError
from ncneural.files import remove_leftovers
from ncneural.jobs.formats import FORMATS
from ncneural.jobs.job import Job
from ncneural.runtime.loading import default_threads
from ncneural.runtime.model import Model

log = logging.getLogger(__name__)
#: A file's count of words, or what was wrong with it.
_Outcome = int | str
_LOADING = threading.Lock()


def name_outputs(files: Sequence[Path], folder: Path, ending: str) -> dict[Path, Path]:
    """`a.txt` or `a.txt.gz` gives `a.conllu`. Files that would share a name keep folder and ending."""
    sources = list(dict.fromkeys(Path(os.path.abspath(path)) for path in files))
    stems = {source: Path(source.name.removesuffix(".gz")).stem for source in sources}
    uses, top = Counter(stems.values()), os.path.commonpath([source.parent for source in sources])
    names = {source: stem if uses[stem] == 1 else source.relative_to(top) for source, stem in stems.items()}
    targets = {source: folder.absolute() / f"{name}{ending}" for source, name in names.items()}
    if clashes := {path.resolve() for path in sources} & {path.resolve() for path in targets.values()}:
        raise UsageError(f"{min(clashes)} is both an input and an output. Name another --output-dir.")
    if twice := [target for target, count in Counter(targets.values()).items() if count > 1]:
        raise UsageError(f"Two inputs would be written to {twice[0]}. Rename one of them.")
    return targets


@lru_cache(maxsize=1)
def _worker_model(job: Job, run: str) -> Model:
    """`run` tells runs apart, since a standing cluster may outlive the checkpoint at a path."""
    return job.load()


def _parse_file(job: Job, model: Model, source: Path, target: Path) -> _Outcome:
    counts: list[int] = []
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        job.run(model, [source], target, counts.append)
    except (InputError, OSError) as error:
        return str(error)
    return sum(counts)


def _task(job: Job, run: str, source: Path, target: Path) -> _Outcome:
    with _LOADING:
        model = _worker_model(job, run)
    return _parse_file(job, model, source, target)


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


def _on_cluster(client: Any, job: Job, targets: dict[Path, Path]) -> Iterator[tuple[Path, _Outcome]]:
    """Dask gives a lost worker's files to the others."""
    from distributed import as_completed

    run = uuid.uuid4().hex
    job = replace(job, model=job.model and job.model.absolute())
    if not client.nthreads():
        log.info("The scheduler has no workers yet: waiting for one.")
    futures = {client.submit(_task, job, run, *paths, pure=False): paths[0] for paths in targets.items()}
    for future in as_completed(futures):
        source = futures[future]
        try:
            yield source, future.result()
        except Exception as error:  # Such as a file that kills every worker that takes it.
            yield source, f"{source}: {' '.join(str(error).split())}"


def parse_corpus(
    job: Job,
    files: Sequence[Path],
    folder: Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    on_words: Callable[[int], object] = lambda words: None,
) -> None:
    """An output exists only once it is whole, so a rerun skips those that do. A bad file stops no other."""
    targets = name_outputs(files, folder, FORMATS[job.output_format][1])
    pending = {
        source: target for source, target in targets.items() if not (target.is_file() and source.exists())
    }
    if workers and job.engine.threads is None:
        job = replace(job, engine=replace(job.engine, threads=max(1, default_threads() // workers)))
    model = job.load()  # A bad model or option is reported once, and workers find the model prepared.
    failed = 0
    with contextlib.ExitStack() as stack:
        if pending and (workers or scheduler):
            outcomes = _on_cluster(stack.enter_context(_client(workers, scheduler)), job, pending)
        else:
            outcomes = (
                (source, _parse_file(job, model, source, target)) for source, target in pending.items()
            )
        for source, outcome in outcomes:
            if isinstance(outcome, str):
                failed += 1
                log.warning("%s", outcome)
            else:
                on_words(outcome)
                remove_leftovers(pending[source])
    if len(pending) < len(targets):
        log.info("Skipped %d file(s) whose output was already in %s.", len(targets) - len(pending), folder)
    if failed:
        raise InputError(f"{failed} of {len(targets)} files could not be parsed. Mend them and run again.")
