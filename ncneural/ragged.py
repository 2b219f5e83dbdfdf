"""Lists of lists as flat arrays: the items end to end, and the index at which each list starts.

One short sentence passes through these some hundred times. So they call the arrays' own methods, which take a
fraction of the time of numpy's functions of the same name.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

#: An array of Python strings. Unlike numpy's own, they keep any length and any character.
Strings: TypeAlias = np.ndarray
#: Where each list starts, and then where the last one ends.
Starts: TypeAlias = np.ndarray


def starts_of(lengths: Sequence[int] | np.ndarray) -> Starts:
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.add.accumulate(lengths, dtype=np.int64, out=starts[1:])
    return starts


def lengths_of(starts: Starts) -> np.ndarray:
    return starts[1:] - starts[:-1]


def true_at(flags: np.ndarray) -> np.ndarray:
    """As `flatnonzero`, for a flat array."""
    return flags.nonzero()[0]


def previous(values: np.ndarray) -> np.ndarray:
    """For each item, the one before it; and for the first, the last."""
    return np.concatenate((values[-1:], values[:-1]))


def side_by_side(*columns: np.ndarray) -> np.ndarray:
    """Flat arrays of one type as the columns of a matrix."""
    return np.array(columns).T.copy()


def owners(starts: Starts) -> np.ndarray:
    """For each item, the number of its list."""
    if len(starts) == 2:
        return np.zeros(starts[1] - starts[0], np.int64)
    return np.arange(len(starts) - 1).repeat(starts[1:] - starts[:-1])


def ranges(firsts: np.ndarray | int, lengths: np.ndarray) -> np.ndarray:
    """`arange(first, first + length)` for each pair, end to end."""
    starts = starts_of(lengths)
    return np.arange(starts[-1]) + (firsts - starts[:-1]).repeat(lengths)


def select(starts: Starts, lists: np.ndarray) -> tuple[np.ndarray, Starts]:
    """The indices of these lists' items, and where each list starts among them."""
    lengths = starts[1:][lists] - (firsts := starts[lists])
    own = starts_of(lengths)
    return np.arange(own[-1]) + (firsts - own[:-1]).repeat(lengths), own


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


def mapped(function: Callable[[Any], Any], items: np.ndarray, dtype: type = object) -> np.ndarray:
    """The function of each item, computed once for each distinct one."""
    found = dict.fromkeys(listed := items.tolist())
    values = dict(zip(found, map(function, found), strict=True))
    return np.fromiter(map(values.__getitem__, listed), dtype, len(listed))


def numerals(numbers: np.ndarray) -> Strings:
    """Small whole numbers, written out."""
    return objects(map(str, range(np.maximum.reduce(numbers, None, initial=0) + 1)))[numbers]


def grouped_by(keys: Sequence[Hashable]) -> dict[Any, np.ndarray]:
    """The indices at which each key stands, in the order that the keys are met."""
    found, indices = distinct(keys)
    return {key: np.flatnonzero(indices == number) for number, key in enumerate(found)}
