"""Rule tables and charts as flat arrays.

A chart holds a group of sentences of like length. It has one plane for each item, and a plane has one row
for each width of span. Along a row lie the spans' left ends, and at each of these the group's sentences. So
the parts of a row's joins are runs of two other rows, and vectors are full whether the group holds many
short sentences or a single long one.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ncneural.decoding.cpu.lanes import LANES
from ncneural.graphs.families.rules import GAP_CHAIN, RuleTable

# The first planes hold the scores. That of the roots is a single row, which starts the plane.
RIGHTWARD_PLANE, LEFTWARD_PLANE, ROOT_PLANE, GAP_PLANE = range(4)
_ANY_WIDTH = 1 << 30


class Rules(NamedTuple):
    """Items are numbered by their planes: the gap, the other chains, then the parts, with the goal last.

    A chain's joins are `rules[ranges[item, 1] : ranges[item, 2]]`, each (left, right, widest left). So are a
    part's terms, each (chain, weights, 0), for widths over 1. Its terms for width 1, which are those of the
    gap, come just before, from `ranges[item, 0]`.
    """

    rules: np.ndarray
    ranges: np.ndarray
    first_part: int
    goal: int


class Chart(NamedTuple):
    """The items of a group of `size` sentences, of which the longest has `words` words, counted from 0.

    Item t of sentence b over words i..i+w is `cells[t * plane + rows[w] + i * size + b]`.
    Spans wider than `limit` have no arc over them and reach the last word, so their rows have one cell each.
    Only a group of one sentence has such spans.
    """

    cells: np.ndarray
    rows: np.ndarray
    plane: int
    size: int
    words: int
    limit: int


@lru_cache(maxsize=256)
def flat_rules(table: RuleTable) -> Rules:
    first_part = GAP_PLANE + len(table.joins)
    rules: list[tuple[int, int, int]] = []
    ranges = [(0, 0, 0)] * GAP_PLANE
    gaps = [sum(chain == GAP_CHAIN for chain, _ in terms) for terms in table.terms]
    for joins in table.joins:
        ranges.append((len(rules), len(rules), len(rules) + len(joins)))
        for left, right in joins:
            widest = 1 if table.is_gap(left) else _ANY_WIDTH
            rules.append((first_part + left, first_part + right, widest))
    for terms, from_gap in zip(table.terms, gaps, strict=True):
        ranges.append((len(rules), len(rules) + from_gap, len(rules) + len(terms)))
        rules.extend((GAP_PLANE + chain, weights, 0) for chain, weights in terms)
    return Rules(np.array(rules, np.int64).reshape(-1, 3), np.array(ranges), first_part, len(ranges) - 1)


def empty_chart(rules: Rules, size: int, words: int, limit: int, dtype: np.dtype) -> Chart:
    rows, plane = _rows(size, words, limit)
    return Chart(aligned(np.empty((rules.goal + 1) * plane + LANES, dtype)), rows, plane, size, words, limit)


def aligned(cells: np.ndarray) -> np.ndarray:
    """The array from its first cache-line boundary on."""
    return cells[-cells.ctypes.data % 64 // cells.itemsize :]


@lru_cache(maxsize=4096)
def _rows(size: int, words: int, limit: int) -> tuple[np.ndarray, int]:
    """Where each row starts, and the size of a plane, with room for a vector that starts at any cell."""
    widths = np.arange(words)
    vectors = np.where((widths > 0) & (widths <= limit), -((widths - words) * size // LANES), 0)
    rows = (np.cumsum(vectors) - vectors) * LANES
    # The cells of wide spans follow in order of width, so that a vector stored at one spoils none yet filled.
    wide = widths[limit + 1 :]
    rows[wide] += wide - (words - 1 - wide)
    used = int(vectors.sum()) + -(-(words if len(wide) else size) // LANES) + 1
    # An odd number of cache lines spreads the planes over the cache's sets.
    return rows, (used | 1) * LANES
