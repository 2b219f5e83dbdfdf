"""Excerpts in, converted output out, in order, whoever does the work.

Each share is segmented, then named, then parsed. Its names depend on the sentences of all that precedes it,
so the shares take turns at that step alone. The shares are the same for any workers, and so is the output.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, wait
from typing import Any, NamedTuple, Protocol, TypeVar

from ncneural.errors import InputError
from ncneural.jobs.naming import Namer, Names, Report
from ncneural.jobs.options import ParseOptions
from ncneural.treebank.byte_reader import Flush
from ncneural.treebank.excerpts import Cut, Excerpt, Remainder
from ncneural.treebank.shares import Share, shares

T = TypeVar("T")

# While results are awaited, a stalled input is looked at this often.
_POLL_SECONDS = 0.02
# A share shrinks for a k-best list that is longer than this.
_RANKS_IN_HAND = 8


class Part(NamedTuple):
    """A stretch of output as its format has converted it, and how many words it holds."""

    content: Any
    words: int


class Workers(Protocol):
    """One or more holders of a model: this process, others on this machine, or a cluster."""

    options: ParseOptions
    words_at_once: int

    @property
    def pool(self) -> Executor | None:
        """The threads in which to call `parse`, first come first served. None if it is for one at a time."""

    @property
    def most_in_hand(self) -> int:
        """How many shares may be read and not yet given out."""

    def parse(self, share: Share, taken: Remainder | None, name: Callable[[Report], Names]) -> Iterable[Part]:
        """It must call `name`, and may do so again if a worker is lost."""


def until_error(items: Iterable[T]) -> tuple[list[T], InputError | None]:
    """The items that come before bad input, and its error. `ending_in` puts them together again."""
    found: list[T] = []
    try:
        found.extend(items)
    except InputError as error:
        return found, error
    return found, None


def ending_in(items: Iterable[T], error: InputError | None) -> Iterator[T]:
    yield from items
    if error:
        raise error


def _in_order(calls: Iterator[Callable[[], T] | Flush], pool: Executor, workers: Workers) -> Iterator[T]:
    """Each call's result. A call that has no other beside it is made here, and starts no thread."""
    pending: deque[Future[T]] = deque()
    alone: Callable[[], T] | None = None

    def the_rest() -> Iterator[T]:
        if alone:
            yield alone()
        while pending:
            yield pending.popleft().result()

    try:
        while True:
            try:
                call = next(calls, None)
            except Exception:  # What precedes bad input comes before its error.
                yield from the_rest()
                raise
            if call is None:
                yield from the_rest()
                return
            if isinstance(call, Flush):
                if alone:
                    yield alone()
                    alone = None
                while pending and call.is_stalled():
                    if wait([pending[0]], _POLL_SECONDS).done:
                        yield pending.popleft().result()
            elif not (alone or pending):
                alone = call
            else:
                pending.extend(map(pool.submit, filter(None, (alone, call))))
                alone = None
                while pending and (pending[0].done() or len(pending) >= workers.most_in_hand):
                    yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


class Stream:
    """The way to one output. The workers may change from one stretch of its input to the next."""

    def __init__(self, namer: Namer) -> None:
        self._namer = namer
        #: Done once the latest share is named, with what that one left over.
        self._turn: Future[Remainder | None] | None = None

    def parse(
        self, workers: Workers, items: Iterable[Share | Flush]
    ) -> Iterator[tuple[Share, Iterable[Part]]]:
        calls = (item if isinstance(item, Flush) else self._call(workers, item) for item in items)
        if workers.pool:
            return _in_order(calls, workers.pool, workers)
        return (call() for call in calls if not isinstance(call, Flush))

    def parts(self, workers: Workers, items: Iterable[Share | Flush]) -> Iterator[Part]:
        return (part for _, parts in self.parse(workers, items) for part in parts)

    def _call(self, workers: Workers, share: Share) -> Callable[[], tuple[Share, Iterable[Part]]]:
        before, turn = self._turn, Future[Remainder | None]()
        self._turn, names = turn, Names()

        def name(report: Report) -> Names:
            if not turn.done():
                if before:
                    before.result()
                names.extend(self._namer.name(share, report.runs))
                turn.set_result(report.remainder)
            return names

        def call() -> tuple[Share, Iterable[Part]]:
            try:
                taken = before.result() if before and share.excerpts[0].starts is Cut.OPEN else None
                return share, workers.parse(share, taken, name)
            finally:
                turn.cancel()  # If this share failed before its turn, the later ones must not wait.

        return call


def share_words(workers: Workers) -> int:
    return workers.words_at_once // max(1, workers.options.k_best // _RANKS_IN_HAND)


def shares_for(workers: Workers, excerpts: Iterable[Excerpt | Flush]) -> Iterator[Share | Flush]:
    return shares(excerpts, share_words(workers))


def parse_excerpts(workers: Workers, excerpts: Iterable[Excerpt | Flush], namer: Namer) -> Iterator[Part]:
    return Stream(namer).parts(workers, shares_for(workers, excerpts))
