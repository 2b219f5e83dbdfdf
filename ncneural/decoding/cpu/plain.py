"""The back end in plain numpy. It finds the best graph only, and cannot limit the length of arcs."""

import numpy as np

from ncneural.decoding.backend import GroupSize, Task
from ncneural.decoding.checks import are_trees, mark_within
from ncneural.decoding.cpu.mending import can_mend, mended_tree
from ncneural.decoding.cpu.plain_chart import PlainChart
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.found import Graphs
from ncneural.decoding.space import Space
from ncneural.graphs.families.names import read_name
from ncneural.graphs.families.properties import satisfies
from ncneural.ragged import owners, ranges, starts_of, true_at

# Sentences share a chart if it stays small, and none is much shorter than the longest.
_GROUP_SPANS, _SHORTEST_SHARE = 20_000, 0.75


class NumpyBackend:
    def best_heads(self, task: Task, marks: FlatScores) -> np.ndarray:
        graphs, properties = _best_heads(task.scores), task.space.properties
        # Most are projective trees, which arrays can tell.
        is_member = are_trees(graphs, projective=True) & (properties <= read_name("projective-tree"))
        for graph in true_at(~is_member).tolist():
            if not can_mend(task.space):
                arcs = graphs.arcs(graph).tolist()
                is_member[graph] = satisfies(
                    properties, len(arcs), [arc for arc in map(tuple, arcs) if arc[0]]
                )
            elif heads := mended_tree(task.scores.matrix(graphs.sentences[graph]), Space(task.space.family)):
                is_member[graph], graphs.heads[slice(*graphs.starts[graph : graph + 2])] = True, heads
        graphs, is_left = graphs.take(true_at(is_member)), np.ones(len(marks.lengths), bool)
        is_left[graphs.sentences] = False
        is_left[mark_within(graphs, task.space, 1, marks)] = True
        return true_at(is_left)

    def best(self, task: Task, within: Space, k: int, marks: FlatScores) -> np.ndarray:
        assert k == 1
        too_deep = []
        for group, table in task.exact_groups(
            lambda _, n: GroupSize(1 + _GROUP_SPANS // n**2, _SHORTEST_SHARE)
        ):
            chart = PlainChart(*task.scores.padded(group), table)
            for place, sentence in enumerate(group.tolist()):
                arcs = chart.best(place)
                if within.is_within_bounds(int(marks.lengths[sentence]), arcs):
                    marks.matrix(sentence)[[word for _, word in arcs], [head for head, _ in arcs]] = True
                else:
                    too_deep.append(sentence)
        return np.array(too_deep, int)

    def marginals(self, task: Task) -> FlatScores:
        raise NotImplementedError("The numpy chart has no sums.")


def _best_heads(scores: FlatScores) -> Graphs:
    """Each word's first best head, in the sentences where every word may have one."""
    starts = starts_of(scores.lengths)
    sentences, words = owners(starts), ranges(1, scores.lengths)
    sizes = scores.lengths[sentences] + 1
    values, rows = scores.scores[ranges(scores.cells(sentences, words, 0), sizes)], starts_of(sizes)[:-1]
    values[rows + words] = -np.inf
    best = np.maximum.reduceat(values, rows)
    places = true_at(values == best.repeat(sizes))
    graphs = Graphs.of_arcs(
        np.arange(len(starts) - 1), starts, places[places.searchsorted(rows)] - rows, words
    )
    return graphs.take(true_at(np.minimum.reduceat(best, starts[:-1]) > -np.inf))
