"""How `ncneural parse` uses this machine: by threads, or by processes if the input repays their start."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain
from math import inf
from pathlib import Path

from ncneural.errors import InputError
from ncneural.jobs.job import Job, OnWords
from ncneural.jobs.naming import Naming, file_names
from ncneural.jobs.processes import Processes
from ncneural.jobs.streaming import Part, Stream, Workers, ending_in, share_words, shares_for
from ncneural.runtime.machine import default_threads, free_bytes
from ncneural.treebank.byte_reader import Flush
from ncneural.treebank.excerpts import Excerpt
from ncneural.treebank.shares import Share

#: An input of fewer words stays in one process; and each process needs a third as many.
LARGE_WORDS = 60_000
# What a process takes with the smallest model loaded, and what its work adds at most.
_LEAST_MODEL_BYTES, _WORKING_BYTES = 150 << 20, 300 << 20


def in_processes(job: Job, count: int) -> Processes:
    """They divide the job's threads among them."""
    threads = max(1, (job.engine.threads or default_threads()) // count)
    return Processes(replace(job, engine=replace(job.engine, threads=threads)), count)


def _most_processes(job: Job) -> int:
    """A GPU is not to hold many copies of the model, and torch makes good use of its own threads."""
    engine = job.engine
    is_cpu = engine.device == "cpu" or (engine.device == "auto" and not engine.may_use_gpu())
    can_start = sys.executable and not getattr(sys, "frozen", False)
    return (engine.threads or default_threads()) if is_cpu and engine.engine != "torch" and can_start else 1


def start_processes(job: Job, words: float, stack: ExitStack) -> Processes | None:
    """As many as the words, the cores and the memory allow, if that is several. The stack ends them."""
    free, need = free_bytes(), _LEAST_MODEL_BYTES + _WORKING_BYTES
    most = min(_most_processes(job), 3 * words / LARGE_WORDS) if words >= LARGE_WORDS else 1
    while (count := int(min(most, free / need))) > 1:
        with ExitStack() as trial:
            try:
                processes = trial.enter_context(in_processes(job, count))
            except OSError:  # Such as a limit on processes. Any other cause will show itself again.
                return None
            if not processes.loaded.is_onnx:
                return None
            need = max(need, processes.loaded.resident_bytes + _WORKING_BYTES)
            if count * need <= free:
                stack.push(trial.pop_all())
                return processes
    return None


def _read_ahead(excerpts: Iterator[Excerpt | Flush], most: int) -> tuple[float, Iterator[Excerpt | Flush]]:
    """How many words are to come, as far as that shows without waiting; and all the excerpts again."""
    ahead: list[Excerpt | Flush] = []
    words = 0
    try:
        for item in excerpts:
            ahead.append(item)
            if isinstance(item, Flush):
                return inf if words >= LARGE_WORDS else words, chain(ahead, excerpts)
            if (words := words + item.words) >= most:
                break
    except InputError as error:
        return words, ending_in(ahead, error)
    return words, chain(ahead, excerpts)


def _switching(
    job: Job, workers: Workers, excerpts: Iterator[Excerpt | Flush], stream: Stream, stack: ExitStack
) -> Iterator[Part]:
    """A pipe that starts slowly is answered by this process, until it proves to be both large and fast."""
    shares, has_more = shares_for(workers, excerpts), False

    def while_small() -> Iterator[Share | Flush]:
        nonlocal has_more
        total = 0
        for item in shares:
            yield item
            words = 0 if isinstance(item, Flush) else sum(excerpt.words for excerpt in item.excerpts)
            total += words
            if has_more := total >= LARGE_WORDS and words >= share_words(workers):
                return

    yield from stream.parts(workers, while_small())
    if has_more:
        yield from stream.parts(start_processes(job, inf, stack) or workers, shares)


def parse_here(job: Job, sources: Sequence[Path | None], target: Path | None, on_words: OnWords) -> None:
    """Parses the sources into one target. None is standard input, or standard output."""
    naming, most = Naming(file_names(sources)), _most_processes(job)
    words, excerpts, stream = 0.0, job.read(sources, naming), Stream(job.namer(naming))
    if most > 1 and not _waits_for_input(sources[0]):
        words, excerpts = _read_ahead(excerpts, max(LARGE_WORDS, most * LARGE_WORDS // 3))
    with ExitStack() as stack:
        workers: Workers = start_processes(job, words, stack) or job.load()
        if most > 1 and words < LARGE_WORDS:
            parts = _switching(job, workers, excerpts, stream, stack)
        else:
            parts = stream.parts(workers, shares_for(workers, excerpts))
        job.write(parts, target, on_words)


def _waits_for_input(source: Path | None) -> bool:
    """If so, the model is loaded in the meantime."""
    is_standard = source is None or str(source) == "-"
    return is_standard and hasattr(sys.stdin, "buffer") and Flush(sys.stdin.buffer).is_stalled()
