"""How both searches keep memory small: they hold one run of words at a time, and compute most twice."""

from math import isqrt

#: The numbers that a search may hold, one for each state at each word, before it uses segments.
_CELL_BUDGET = 1 << 24


def segments(words: int, cells_a_word: int) -> list[range]:
    """Runs of word positions. A search also keeps one word's cells for each run, hence the square root."""
    size = max(isqrt(words), _CELL_BUDGET // cells_a_word)
    return [range(start, min(start + size, words)) for start in range(0, words, size)]
