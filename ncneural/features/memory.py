"""What was worked out for recent words. Text repeats its words, and a new one costs some microseconds."""

from collections.abc import Callable, Iterable, Sequence
from typing import Generic, TypeVar

T = TypeVar("T")
# About 5 MB each. The commonest words of a text come back at once when all are forgotten.
_MOST_WORDS, _LONGEST_WORD = 20_000, 2000


class WordMemory(Generic[T]):
    """Unlike `lru_cache`, it has all the new words worked out in one call."""

    def __init__(self) -> None:
        self._known: dict[str, T] = {}

    def recall(self, words: Sequence[str], work_out: Callable[[list[str]], Iterable[T]]) -> list[T]:
        known = self._known  # Another thread may start afresh meanwhile, but takes nothing out of this one.
        if new := [word for word in words if word not in known]:
            known.update(zip(new, work_out(new), strict=True))
            if len(known) > _MOST_WORDS or max(map(len, new)) > _LONGEST_WORD:
                self._known = {}
        return list(map(known.__getitem__, words))
