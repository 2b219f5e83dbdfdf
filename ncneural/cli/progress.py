"""Progress of a long parse, on a terminal only."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 1.0


@contextmanager
def word_counter(*, wanted: bool) -> Iterator[Callable[[int], None]]:
    """A function to call with each count of words done. It keeps one line of standard error up to date."""
    started, total, shown = time.monotonic(), 0, False
    wanted = wanted and sys.stderr.isatty()

    def count(words: int) -> None:
        nonlocal total, shown
        total += words
        seconds = time.monotonic() - started
        if wanted and seconds > _QUIET_SECONDS:
            line = f"{total:,} words in {seconds:.0f} s, {total / seconds:,.0f} words/s"
            print(f"\x1b[K{line}", end="\r", file=sys.stderr, flush=True)
            shown = True

    try:
        yield count
    finally:
        if shown:
            print(file=sys.stderr)
