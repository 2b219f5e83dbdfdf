"""Parses many files, one output each: in this process, or on the workers of a Dask cluster."""

import contextlib
import logging
import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from ncneural.errors import InputError
from ncneural.files import remove_leftovers
from ncneural.jobs.cluster import TASK_CHARACTERS, Cluster, open_cluster
from ncneural.jobs.job import Job, parse_file
from ncneural.jobs.output_folder import OutputFolder

log = logging.getLogger(__name__)

#: Each input, and a call that sees its output written or raises what was wrong.
_Steps = Iterator[tuple[Path, Callable[[], object]]]
_OnWords = Callable[[int], object]


def _in_process(job: Job, outputs: OutputFolder, sources: list[Path], on_words: _OnWords) -> _Steps:
    model = job.load()
    outputs.begin(sources)
    for source in sources:
        yield (
            source,
            partial(job.run, model, [source], outputs.targets[source], on_words, outputs.naming(source)),
        )


def _on_cluster(
    cluster: Cluster, job: Job, outputs: OutputFolder, sources: list[Path], on_words: _OnWords
) -> _Steps:
    """A worker takes a whole file, but the rows of a large table are shared among them all."""
    from distributed import as_completed

    def wait_for(future: object) -> None:
        on_words(cluster.result(future))

    outputs.begin(sources)
    large, futures = [], {}
    for source in sources:
        if job.fields and os.path.exists(source) and source.stat().st_size > TASK_CHARACTERS:
            large.append(source)
        else:
            futures[cluster.submit(parse_file, source, outputs.targets[source], outputs.naming(source))] = (
                source
            )
    for source in large:
        parts = cluster.parse_tables([source], outputs.naming(source))
        yield source, partial(job.write, parts, outputs.targets[source], on_words)
    for future in as_completed(futures):
        yield futures[future], partial(wait_for, future)


def parse_corpus(
    job: Job,
    files: Sequence[Path],
    folder: Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    on_words: _OnWords = lambda words: None,
) -> None:
    """An output exists only once it is whole, so a rerun can skip it. A bad file stops no other."""
    outputs = OutputFolder(job, files, folder)
    pending, total, failed = outputs.pending(), len(outputs.targets), 0
    with contextlib.ExitStack() as stack:
        steps: _Steps = iter(())
        if not (workers or scheduler):
            steps = _in_process(job, outputs, pending, on_words)
        elif pending:
            cluster = stack.enter_context(open_cluster(job, workers=workers, scheduler=scheduler))
            steps = _on_cluster(cluster, job, outputs, pending, on_words)
        for source, finish in steps:
            try:
                finish()
            except Exception as error:
                failed += 1
                cause = str(error) if isinstance(error, InputError | OSError) else repr(error)
                log.warning("%s", cause if str(source) in cause else f"{source}: {cause}")
            else:
                remove_leftovers(outputs.targets[source])
    if len(pending) < total:
        log.info("Skipped %d file(s) whose output was already in %s.", total - len(pending), folder)
    if failed:
        raise InputError(f"{failed} of {total} files could not be parsed. Mend them and run again.")
