"""Parses many files, one output each: in this process, in several, or on a Dask cluster."""

import contextlib
import logging
import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from ncneural.errors import InputError
from ncneural.files import remove_leftovers
from ncneural.jobs import scaling
from ncneural.jobs.cluster import Cluster, open_cluster
from ncneural.jobs.job import Job, OnWords
from ncneural.jobs.output_folder import OutputFolder
from ncneural.jobs.processes import Processes
from ncneural.jobs.streaming import Workers
from ncneural.treebank.excerpts import characters_a_word

log = logging.getLogger(__name__)

#: Each input, and a call that sees its output written or raises what was wrong.
_Steps = Iterator[tuple[Path, Callable[[], object]]]


def _words(source: Path) -> int:
    """Roughly, by the file's size and name."""
    if not os.path.isfile(source):
        return 0
    size = source.stat().st_size * (3 if source.suffix == ".gz" else 1)
    return size // characters_a_word("conllu" if ".conllu" in source.suffixes else "text")


def _steps(
    job: Job, workers: Workers, outputs: OutputFolder, words: dict[Path, int], on_words: OnWords
) -> _Steps:
    """Another process takes a whole file, unless that would keep it busy long after the others."""
    waits = {}
    if isinstance(workers, Cluster | Processes):
        large = max(scaling.LARGE_WORDS, sum(words.values()) // (3 * workers.most_in_hand))
        for source in words:
            # The shell's `<(...)` names a descriptor that this process alone holds.
            if words[source] <= large and not str(source).startswith(("/dev/fd/", "/dev/std", "/proc/")):
                waits[source] = workers.start_file(source, outputs.targets[source], outputs.naming(source))
    for source, wait in waits.items():
        yield source, partial(lambda wait: on_words(wait()), wait)
    for source in words:
        if source not in waits:
            target, naming = outputs.targets[source], outputs.naming(source)
            yield source, partial(job.run, workers, [source], target, on_words, naming)


def parse_corpus(
    job: Job,
    files: Sequence[Path],
    folder: Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    on_words: OnWords = lambda words: None,
) -> None:
    """An output exists only once it is whole, so a rerun can skip it. A bad file stops no other."""
    outputs = OutputFolder(job, files, folder)
    pending, total, failed = outputs.pending(), len(outputs.targets), 0
    with contextlib.ExitStack() as stack:
        words = {source: _words(source) for source in pending}
        chosen: Workers | None = None
        if not (workers or scheduler):
            chosen = scaling.start_processes(job, sum(words.values()), stack) or job.load()
        elif pending:
            chosen = stack.enter_context(open_cluster(job, workers=workers, scheduler=scheduler))
        outputs.begin(pending)
        for source, finish in _steps(job, chosen, outputs, words, on_words) if chosen else ():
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
