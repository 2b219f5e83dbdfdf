"""Lists of lists as flat arrays: the items end to end, and the index at which each list starts."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

#: An array of Python strings. Unlike numpy's own, they keep any length and any character.
Strings: TypeAlias = np.ndarray
#: Where each list starts, and then where the last one ends.
Starts: TypeAlias = np.ndarray


def starts_of(lengths: Sequence[int] | np.ndarray) -> Starts:
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def owners(starts: Starts) -> np.ndarray:
    """For each item, the number of its list."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def ranges(firsts: np.ndarray | int, lengths: np.ndarray) -> np.ndarray:
    """`arange(first, first + length)` for each pair, end to end."""
    starts = starts_of(lengths)
    return np.arange(starts[-1]) + np.repeat(firsts - starts[:-1], lengths)


def select(starts: Starts, lists: np.ndarray) -> tuple[np.ndarray, Starts]:
    """The indices of these lists' items, and where each list starts among them."""
    lengths = starts[lists + 1] - starts[lists]
    return ranges(starts[lists], lengths), starts_of(lengths)


def padded_lengths(lengths: np.ndarray, groups: Sequence[np.ndarray]) -> np.ndarray:
    """For each list, the length of the longest in its group."""
    padded = np.empty_like(lengths)
    for group in groups:
        padded[group] = lengths[group].max()
    return padded


def starts_in_order(lengths: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Where each list starts, if they are laid end to end in this order."""
    starts = np.empty_like(lengths)
    starts[order] = starts_of(lengths[order])[:-1]
    return starts


def cut(items: Any, firsts: np.ndarray, stops: np.ndarray) -> list[Any]:
    """The slices of a string or a list."""
    return [items[first:stop] for first, stop in zip(firsts.tolist(), stops.tolist(), strict=True)]


def objects(items: Iterable[Any]) -> np.ndarray:
    """A flat array of the items as they are, even if they are strings or tuples."""
    return np.fromiter(items, dtype=object)


def distinct(items: Sequence[Hashable] | np.ndarray) -> tuple[list[Any], np.ndarray]:
    """The distinct items in the order met, and each item's index among them."""
    listed = items.tolist() if isinstance(items, np.ndarray) else items
    found = list(dict.fromkeys(listed))
    index = dict(zip(found, range(len(found)), strict=True))
    return found, np.fromiter(map(index.__getitem__, listed), np.int64, len(listed))


def mapped(function: Callable[[Any], Any], items: np.ndarray) -> np.ndarray:
    """The function of each item, computed once for each distinct one."""
    found, indices = distinct(items)
    return objects(map(function, found))[indices]


def numerals(numbers: np.ndarray) -> Strings:
    """Small whole numbers, written out."""
    return objects(map(str, range(numbers.max(initial=0) + 1)))[numbers]


def grouped_by(keys: Sequence[Hashable]) -> dict[Any, np.ndarray]:
    """The indices at which each key stands, in the order that the keys are met."""
    found, indices = distinct(keys)
    return {key: np.flatnonzero(indices == number) for number, key in enumerate(found)}
