"""Finds best graphs without numba, for as long as that costs little.

Compiling the kernels takes some ten seconds, and loading them takes 100 MB. A trained model leaves few
sentences to the chart, so most runs never need them.
"""

import sys
from collections.abc import Iterator

import numpy as np

from ncneural.decoding.chart_size import arc_limit
from ncneural.decoding.checks import are_projective_trees, too_deep
from ncneural.decoding.cpu.plain_chart import Arc, PlainChart
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.found import Graphs
from ncneural.decoding.space import Space
from ncneural.graphs.families.names import read_name
from ncneural.graphs.families.properties import satisfies
from ncneural.ragged import owners, ranges, starts_of

# Work is counted in a chart's additions. What Python does for one word costs as much as so many of them.
_CHART_WORK = 30_000
# About what loading the kernels costs.
_BUDGET = 600_000_000
# Each word earns back this much: a small part of what the quickest network spends on it.
_ALLOWANCE = 20_000
# Sentences share a chart if it stays small, and none is much shorter than the longest.
_GROUP_SPANS, _SHORTEST_SHARE = 20_000, 0.75

_work_done = 0


def _affords(work: int) -> bool:
    """A negative amount is earned, but cannot be saved up."""
    global _work_done
    if _work_done + work > _BUDGET or "ncneural.decoding.cpu.decoder" in sys.modules:
        return False
    _work_done = max(0, _work_done + work)
    return True


def search_plainly(scores: FlatScores, properties: frozenset[str], space: Space) -> tuple[Graphs, np.ndarray]:
    """The best graphs that it found, and the sentences that it leaves to the kernels."""
    lengths, sentences = scores.lengths.tolist(), np.arange(len(scores.lengths))
    if not _affords(-_ALLOWANCE * sum(lengths)):
        return Graphs.merged([]), sentences
    found = [_by_best_heads(scores, properties, space)]
    pending = np.setdiff1d(sentences[scores.lengths > 1], found[0].sentences).tolist()

    # As in the kernels: the unbounded chart is far smaller, and its best is seldom too deep.
    for searched in (Space(space.family, None), space):
        if not pending or not _affords(sum(_chart_work(searched, lengths[sentence]) for sentence in pending)):
            break
        best = _as_graphs(dict(_by_chart(scores, pending, searched)))
        pending = too_deep(best, scores.lengths, space).tolist()
        found.append(best.of_sentences(np.setdiff1d(best.sentences, pending)))
    graphs = Graphs.merged(found)
    return graphs.scored(scores.scores[scores.cells_of(graphs)]), np.array(pending, np.int64)


def _best_heads(scores: FlatScores) -> Graphs:
    """Each word's first best head, in the sentences where every word may have one."""
    starts = starts_of(scores.lengths)
    sentences, words = owners(starts), ranges(1, scores.lengths)
    sizes = scores.lengths[sentences] + 1
    values, rows = scores.scores[ranges(scores.cells(sentences, words, 0), sizes)], starts_of(sizes)[:-1]
    values[rows + words] = -np.inf
    best = np.maximum.reduceat(values, rows)
    places = np.flatnonzero(values == np.repeat(best, sizes))
    graphs = Graphs.of_arcs(
        np.arange(len(starts) - 1), starts, places[places.searchsorted(rows)] - rows, words
    )
    return graphs.take(np.flatnonzero(np.minimum.reduceat(best, starts[:-1]) > -np.inf))


def _by_best_heads(scores: FlatScores, properties: frozenset[str], space: Space) -> Graphs:
    """For the sentences whose best heads are in the space, if a word has one head there."""
    graphs = _best_heads(scores)
    if "single-head" not in properties:
        return graphs.of_sentences(np.flatnonzero(scores.lengths == 1))
    # Most are projective trees, which arrays can tell.
    is_member = are_projective_trees(graphs) & (properties <= read_name("projective-tree"))
    for graph in np.flatnonzero(~is_member).tolist():
        arcs = graphs.arcs(graph).tolist()
        is_member[graph] = satisfies(properties, len(arcs), [(head, word) for head, word in arcs if head])
    graphs = graphs.take(np.flatnonzero(is_member))
    return graphs.of_sentences(np.setdiff1d(graphs.sentences, too_deep(graphs, scores.lengths, space)))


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


def _as_graphs(found: dict[int, list[Arc]]) -> Graphs:
    sentences = np.array(sorted(found), np.int64)
    each = [sorted(found[sentence], key=lambda arc: arc[::-1]) for sentence in sentences.tolist()]
    heads, dependents = np.array([arc for arcs in each for arc in arcs], np.int64).reshape(-1, 2).T
    return Graphs.of_arcs(sentences, starts_of(list(map(len, each))), heads, dependents)
