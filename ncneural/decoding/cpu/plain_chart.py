"""The best graph by a chart in plain numpy, which is slower than the kernels but needs no compiling.

It adds in the kernels' order and breaks ties as they do, so that both find the very same graph.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ncneural.decoding.arrays import without_padding
from ncneural.graphs.families.rules import GAP_CHAIN, WEIGHT_BITS, RuleTable
from ncneural.ragged import starts_of

#: (head, dependent), with head 0 for a word that has none.
Arc = tuple[int, int]


class _Rules(NamedTuple):
    """All the chains' joins end to end, and all the parts' terms."""

    lefts: np.ndarray
    rights: np.ndarray
    join_starts: list[int]
    chains: np.ndarray
    #: Rounds of additions: for each term, the number of one of `WEIGHT_BITS`, or the next number for none.
    additions: np.ndarray
    term_starts: list[int]


@lru_cache(maxsize=64)
def _rules(table: RuleTable) -> _Rules:
    def columns(items: Sequence[Sequence[tuple[int, int]]]) -> tuple[np.ndarray, np.ndarray, list[int]]:
        pairs = np.array([pair for item in items for pair in item], np.int64).reshape(-1, 2)
        return pairs[:, 0], pairs[:, 1], starts_of(list(map(len, items))).tolist()

    chains, weights, term_starts = columns(table.terms)
    numbers = np.where(weights[:, None] & WEIGHT_BITS > 0, range(len(WEIGHT_BITS)), len(WEIGHT_BITS))
    additions = np.sort(numbers, axis=1).T
    return _Rules(
        *columns(table.joins), chains, additions[(additions < len(WEIGHT_BITS)).any(1)], term_starts
    )


def _best_of_each(rows: np.ndarray, starts: list[int]) -> np.ndarray:
    """As `maximum.reduceat`, which is several times slower along the first axis."""
    best = rows[starts[:-1]]
    for item, (first, stop) in enumerate(pairwise(starts)):
        for row in range(first + 1, stop):
            np.maximum(best[item], rows[row], out=best[item])
    return best


class PlainChart:
    """For sentences of like length. Arrays are [item, width, word, sentence]."""

    def __init__(self, padded: np.ndarray, lengths: np.ndarray, table: RuleTable) -> None:
        self._table, self._rules, self._lengths = table, _rules(table), lengths.tolist()
        n, dtype, scores = (
            max(self._lengths),
            padded.dtype,
            without_padding(padded, lengths).transpose(1, 2, 0),
        )
        self._roots = scores[1, 0]
        # A part is kept under its first word and under its last, so that a join reads two slices.
        self._by_first, self._by_last = np.empty((2, len(table.terms), n, n, len(lengths)), dtype)
        self._terms = np.empty((len(self._rules.chains), n, n, len(lengths)), dtype)
        if table.terms[-1]:
            for width in range(1, n):
                self._fill(scores, width)

    def _fill(self, scores: np.ndarray, width: int) -> None:
        rules, spans = self._rules, len(scores) - 1 - width
        chains = np.full((len(self._table.joins), spans, scores.shape[2]), -np.inf, scores.dtype)
        if width == 1:
            chains[GAP_CHAIN] = 0
        else:
            joins = self._by_first[rules.lefts, 1:width, :spans]
            joins += self._by_last[rules.rights, width - 1 : 0 : -1, width:]
            chains[1:] = _best_of_each(joins.max(axis=1), rules.join_starts[1:])
        rightward, leftward = (scores[1:, 1:].diagonal(offset).T for offset in (-width, width))
        roots = scores[1:, 0]
        weights = np.stack([rightward, leftward, roots[width:], roots[:spans], np.zeros_like(leftward)])
        terms = chains[rules.chains]
        for numbers in rules.additions:
            terms += weights[numbers]
        parts = _best_of_each(terms, rules.term_starts)
        self._terms[:, width, :spans] = terms
        self._by_first[:, width, :spans] = self._by_last[:, width, width:] = parts

    def best(self, sentence: int) -> list[Arc]:
        """No arcs if the sentence has no graph."""
        table, n = self._table, self._lengths[sentence]
        if n == 1:
            return [(0, 1)] if self._roots[sentence] > -np.inf else []
        if not table.terms[-1] or self._by_first[-1, n - 1, 0, sentence] == -np.inf:
            return []
        arcs, waiting = [], [(len(table.terms) - 1, 0, n - 1)]
        while waiting:
            part, first, width = waiting.pop()
            low, high = self._rules.term_starts[part : part + 2]
            term = self._terms[low:high, width, first, sentence].argmax() if high > low + 1 else 0
            chain, weights = table.terms[part][term]
            if weights:
                i, j = first + 1, first + width + 1
                options = zip(WEIGHT_BITS, ((i, j), (j, i), (0, j), (0, i)), strict=True)
                arcs += [arc for weight, arc in options if weights & weight]
            if width > 1:
                join, split = self._best_join(sentence, chain, first, width)
                left, right = table.joins[chain][join]
                waiting += [(left, first, split), (right, first + split, width - split)]
        return arcs

    def _best_join(self, sentence: int, chain: int, first: int, width: int) -> tuple[int, int]:
        """Which of the chain's joins, and the width of its left part."""
        if width == 2 and len(self._table.joins[chain]) == 1:
            return 0, 1
        own = slice(*self._rules.join_starts[chain : chain + 2])
        lefts = self._by_first[self._rules.lefts[own], 1:width, first, sentence]
        rights = self._by_last[self._rules.rights[own], width - 1 : 0 : -1, first + width, sentence]
        join, split = divmod(int((lefts + rights).argmax()), width - 1)
        return join, split + 1
