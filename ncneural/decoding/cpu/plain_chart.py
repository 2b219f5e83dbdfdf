"""The best graph by a chart in plain numpy, which is slower than the kernels but needs no compiling.

It adds in the kernels' order and breaks ties as they do, so that both find the very same graph.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ncneural.graphs.families.properties import LEFTWARD, RIGHTWARD
from ncneural.graphs.families.rules import GAP_CHAIN, LEFT_ROOT, RIGHT_ROOT, RuleTable
from ncneural.ragged import Starts, starts_of

#: (head, dependent), with head 0 for a word that has none.
Arc = tuple[int, int]


class _Rules(NamedTuple):
    """All the chains' joins end to end, and all the parts' terms."""

    lefts: np.ndarray
    rights: np.ndarray
    join_starts: Starts
    chains: np.ndarray
    weights: np.ndarray
    term_starts: Starts


@lru_cache(maxsize=64)
def _rules(table: RuleTable) -> _Rules:
    def columns(items: Sequence[Sequence[tuple[int, int]]]) -> tuple[np.ndarray, np.ndarray, Starts]:
        pairs = np.array([pair for item in items for pair in item], np.int64).reshape(-1, 2)
        return pairs[:, 0], pairs[:, 1], starts_of(list(map(len, items)))

    return _Rules(*columns(table.joins), *columns(table.terms))


class PlainChart:
    """For sentences of like length, each of two words or more. Arrays are [item, width, word, sentence]."""

    def __init__(self, matrices: Sequence[np.ndarray], table: RuleTable) -> None:
        self._table, self._rules = table, _rules(table)
        self._lengths = [len(matrix) - 1 for matrix in matrices]
        n, dtype = max(self._lengths), matrices[0].dtype
        scores = np.full((n + 1, n + 1, len(matrices)), -np.inf, dtype)
        for sentence, matrix in enumerate(matrices):
            scores[: len(matrix), : len(matrix), sentence] = matrix
        # A part is kept under its first word and under its last, so that a join reads two slices.
        self._by_first, self._by_last = np.empty((2, len(table.terms), n, n, len(matrices)), dtype)
        self._terms = np.empty((len(self._rules.chains), n, n, len(matrices)), dtype)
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
            chains[1:] = np.maximum.reduceat(joins.max(axis=1), rules.join_starts[1:-1])
        terms, firsts = chains[rules.chains], np.arange(1, spans + 1)
        for weight, cells in (
            (RIGHTWARD, (firsts + width, firsts)),
            (LEFTWARD, (firsts, firsts + width)),
            (RIGHT_ROOT, (firsts + width, 0)),
            (LEFT_ROOT, (firsts, 0)),
        ):
            terms[rules.weights & weight > 0] += scores[cells]
        parts = np.maximum.reduceat(terms, rules.term_starts[:-1])
        self._terms[:, width, :spans] = terms
        self._by_first[:, width, :spans] = self._by_last[:, width, width:] = parts

    def best(self, sentence: int) -> list[Arc] | None:
        """None if the sentence has no graph."""
        table, n = self._table, self._lengths[sentence]
        if not table.terms[-1] or self._by_first[-1, n - 1, 0, sentence] == -np.inf:
            return None
        arcs, waiting = [], [(len(table.terms) - 1, 0, n - 1)]
        while waiting:
            part, first, width = waiting.pop()
            low, high = self._rules.term_starts[part : part + 2]
            chain, weights = table.terms[part][self._terms[low:high, width, first, sentence].argmax()]
            i, j = first + 1, first + width + 1
            options = (RIGHTWARD, (i, j)), (LEFTWARD, (j, i)), (RIGHT_ROOT, (0, j)), (LEFT_ROOT, (0, i))
            arcs += [arc for weight, arc in options if weights & weight]
            if width > 1:
                join, split = self._best_join(sentence, chain, first, width)
                left, right = table.joins[chain][join]
                waiting += [(left, first, split), (right, first + split, width - split)]
        return arcs

    def _best_join(self, sentence: int, chain: int, first: int, width: int) -> tuple[int, int]:
        """Which of the chain's joins, and the width of its left part."""
        own = slice(*self._rules.join_starts[chain : chain + 2])
        lefts = self._by_first[self._rules.lefts[own], 1:width, first, sentence]
        rights = self._by_last[self._rules.rights[own], width - 1 : 0 : -1, first + width, sentence]
        join, split = divmod(int((lefts + rights).argmax()), width - 1)
        return join, split + 1
