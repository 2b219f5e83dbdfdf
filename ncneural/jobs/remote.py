"""What workers in other processes have in common, be they Dask's or our own: tasks, and their logs."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ncneural.errors import InputError
from ncneural.jobs.job import Job
from ncneural.jobs.naming import Naming
from ncneural.jobs.streaming import Part, ending_in
from ncneural.notices import warn_once

if TYPE_CHECKING:
    from ncneural.jobs.parsing import LocalWorker

log = logging.getLogger(__name__)

#: A share's output, and what was wrong after that much of it.
Finished = tuple[list[Part], InputError | None]
ALL_DIED = "Every worker that took this work died, perhaps for lack of memory."


class Message(NamedTuple):
    """What a worker logged."""

    level: int
    text: str
    #: That of `warn_once`.
    topic: str | None


class _Forwarder(logging.Handler):
    def __init__(self, listener: Callable[[Message], object]) -> None:
        super().__init__()
        self._listener = listener

    def emit(self, record: logging.LogRecord) -> None:
        self._listener(Message(record.levelno, record.getMessage(), getattr(record, "topic", None)))


@contextmanager
def forwarding_log(listener: Callable[[Message], object]) -> Iterator[None]:
    logger, handler = logging.getLogger("ncneural"), _Forwarder(listener)
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


def parse_file(worker: "LocalWorker", job: Job, source: Path, target: Path, naming: Naming) -> int:
    return job.run(worker, [source], target, naming=naming)


class RemoteWorkers(ABC):
    """A thread of the pool sees each share through, and only waits."""

    words_at_once: int

    def __init__(self, job: Job, threads: int) -> None:
        self.job, self.options, self.pool = job, job.options, ThreadPoolExecutor(threads)
        self._shown: set[Message] = set()

    @abstractmethod
    def start_file(self, source: Path, target: Path, naming: Naming) -> Callable[[], int]:
        """Has one worker read, parse and write a whole file. The call waits, and counts the words."""

    def show(self, messages: Iterable[Message]) -> None:
        """Each once, however many workers logged it."""
        for message in messages:
            if message.topic is not None:
                warn_once(message.topic, message.text)
            elif message not in self._shown:
                self._shown.add(message)
                log.log(message.level, "%s", message.text)

    def replay(self, messages: Iterable[Message], finished: Finished) -> Iterator[Part]:
        """Lazily, so that the messages come in the order of the shares."""
        self.show(messages)
        yield from ending_in(*finished)
