"""Finds best graphs without numba, until a process has decoded enough to pay for the kernels.

Compiling them takes some ten seconds, and even loading them takes longer than decoding a short text.
"""

import sys
from collections.abc import Iterator

import numpy as np

from ncneural.decoding.chart_size import arc_limit
from ncneural.decoding.cpu.plain_chart import Arc, PlainChart
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.found import Graphs
from ncneural.decoding.space import Space
from ncneural.graphs.families.properties import satisfies
from ncneural.ragged import starts_of

# Work is counted in a chart's additions. What Python does for one word costs as much as so many of them.
_HEAD_WORK, _CHART_WORK = 5_000, 30_000
# About what loading the kernels costs: some 50,000 words of English.
_BUDGET = 600_000_000
# Sentences share a chart if it stays small, and none is much shorter than the longest.
_GROUP_SPANS, _SHORTEST_SHARE = 20_000, 0.75

_work_done = 0


def _affords(work: int) -> bool:
    global _work_done
    if _work_done + work > _BUDGET or "ncneural.decoding.cpu.decoder" in sys.modules:
        return False
    _work_done += work
    return True


def search_plainly(scores: FlatScores, properties: frozenset[str], space: Space) -> tuple[Graphs, np.ndarray]:
    """The best graphs that it found, and the sentences that it leaves to the kernels."""
    found: dict[int, list[Arc]] = {}
    lengths, pending = scores.lengths.tolist(), list(range(len(scores.lengths)))
    if not _affords(_HEAD_WORK * sum(lengths)):
        return _as_graphs(scores, found), np.array(pending, np.int64)
    for sentence, n in enumerate(lengths):
        if n == 1 or "single-head" in properties:
            arcs = _best_heads(scores.matrix(sentence))
            if arcs and satisfies(properties, n, _between_words(arcs)) and _is_within(space, n, arcs):
                found[sentence] = arcs
    pending = [sentence for sentence in pending if sentence not in found and lengths[sentence] > 1]

    # As in the kernels: the unbounded chart is far smaller, and its best is seldom too deep.
    for searched in (Space(space.family, None), space):
        if not _affords(sum(_chart_work(searched, lengths[sentence]) for sentence in pending)):
            break
        best = dict(_by_chart(scores, pending, searched))
        pending = [
            sentence for sentence, arcs in best.items() if not _is_within(space, lengths[sentence], arcs)
        ]
        found |= {sentence: best[sentence] for sentence in best.keys() - pending}
    return _as_graphs(scores, found), np.array(sorted(pending), np.int64)


def _between_words(arcs: list[Arc]) -> list[Arc]:
    return [arc for arc in arcs if arc[0]]


def _is_within(space: Space, n: int, arcs: list[Arc]) -> bool:
    return space.is_within_bounds(n, _between_words(arcs))


def _best_heads(matrix: np.ndarray) -> list[Arc] | None:
    """None if some word may have no head at all."""
    matrix = matrix.copy()
    np.fill_diagonal(matrix, -np.inf)
    if matrix[1:].max(axis=1).min() == -np.inf:
        return None
    return [(head, word) for word, head in enumerate(matrix[1:].argmax(axis=1).tolist(), 1)]


def _chart_work(space: Space, n: int) -> int:
    table = space.table(n)
    if arc_limit(table, n) < n - 1:  # Only the kernels can limit the length of arcs.
        return _BUDGET + 1
    joins, terms = (sum(map(len, rules)) for rules in (table.joins, table.terms))
    return n * _CHART_WORK + joins * n**3 // 6 + 10 * terms * n**2


def _by_chart(scores: FlatScores, sentences: list[int], space: Space) -> Iterator[tuple[int, list[Arc]]]:
    """Each of the sentences that has a graph, with its best."""
    lengths = scores.lengths.tolist()
    waiting = sorted(sentences, key=lambda sentence: -lengths[sentence])
    while waiting:
        n = lengths[waiting[0]]
        group = [one for one in waiting[: 1 + _GROUP_SPANS // n**2] if lengths[one] >= _SHORTEST_SHARE * n]
        chart = PlainChart([scores.matrix(sentence) for sentence in group], space.table(n))
        for place, sentence in enumerate(group):
            if arcs := chart.best(place):
                yield sentence, arcs
        del waiting[: len(group)]


def _as_graphs(scores: FlatScores, found: dict[int, list[Arc]]) -> Graphs:
    sentences = np.array(sorted(found), np.int64)
    each = [sorted(found[sentence], key=lambda arc: arc[::-1]) for sentence in sentences.tolist()]
    heads, dependents = np.array([arc for arcs in each for arc in arcs], np.int64).reshape(-1, 2).T
    graphs = Graphs.of_arcs(sentences, starts_of(list(map(len, each))), heads, dependents)
    return graphs.scored(scores.scores[scores.cells_of(graphs)])
