"""How several threads share the work of parsing on a CPU."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from threading import RLock
from typing import Any

from ncneural.runtime.engine import T, U

# The lock only saves time, so no thread waits longer than this for it.
_MOST_SECONDS = 0.5


class Threads:
    """Threads run the network side by side, and take turns at all else.

    numpy lets go of the interpreter's lock in most calls. Two threads of small calls would pass it to and fro
    thousands of times a second, which takes longer than the calls.
    """

    def __init__(self, count: int) -> None:
        self._count, self._helpers, self._lock = count, ThreadPoolExecutor(count - 1), RLock()

    def _acquire(self) -> None:
        self._lock.acquire(timeout=_MOST_SECONDS)

    def _release(self) -> bool:
        """Whether this thread held the lock."""
        try:
            self._lock.release()
        except RuntimeError:
            return False
        return True

    @contextmanager
    def host_lock(self) -> Iterator[None]:
        try:
            self._acquire()
            yield
        finally:
            self._release()

    def map(self, function: Callable[[T], U], items: Sequence[T]) -> list[U]:
        """The caller works too, and free helpers join it: to hand over each item would cost too much."""
        results: list[Any] = [None] * len(items)
        waiting = iter(range(len(items)))

        def work() -> None:
            try:
                for index in waiting:
                    results[index] = function(items[index])
            finally:
                deque(waiting, maxlen=0)  # After a failure, the others stop too.

        was_held = self._release()
        helpers = [self._helpers.submit(work) for _ in items[1 : self._count]]
        try:
            work()
        finally:
            started = [helper for helper in helpers if not helper.cancel()]
            wait(started)
        for helper in started:
            helper.result()
        if was_held:
            self._acquire()
        return results
