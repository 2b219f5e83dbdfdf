"""The back end that numba compiles. It answers every query, and can limit the length of arcs."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ncneural.decoding.backend import GroupSize, Task
from ncneural.decoding.cpu.beam import Beam, search_beam, write_beam
from ncneural.decoding.cpu.greedy import best_heads, transitions
from ncneural.decoding.cpu.lanes import LANES
from ncneural.decoding.cpu.layout import Chart, Rules, aligned, empty_chart, flat_rules
from ncneural.decoding.cpu.recurrence import inside, outside, read_scores, read_totals, write_marginals
from ncneural.decoding.cpu.walk import Scratch, walk
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.limits import chart_cells
from ncneural.decoding.space import Space
from ncneural.graphs.families.rules import RuleTable

# A group grows while its chart stays in a core's own cache or its rows are too short to fill vectors well.
# It takes no sentence much shorter than its longest.
_GROUP_CELLS = 1 << 17
_ROW_CELLS = 6 * LANES
_SHORTEST_SHARE = 0.7
_NO_UNIFORMS = np.empty((0, 1, 0))


class NumbaBackend:
    def best_heads(self, task: Task, marks: FlatScores) -> np.ndarray:
        scores, space, _ = task
        settled, scratch = (
            np.zeros(len(scores.lengths), bool),
            np.empty((3, scores.lengths.max(initial=0) + 1, 3), int),
        )
        best_heads(scores, transitions(space.properties), _bounds(space), scratch, marks, settled)
        return (~settled).nonzero()[0]

    def best(self, task: Task, within: Space, k: int, marks: FlatScores) -> np.ndarray:
        if k == 1:
            return _walk(task, within, _NO_UNIFORMS, marks)
        totals, too_deep = _no_totals(task), []
        for group, table, chart in _charts(task, totals, summing=False):
            scratch = Scratch.large_enough(table, chart.words, totals.dtype)
            beam = Beam.large_enough(chart.words, k)
            for lane in np.flatnonzero(totals[group] > -np.inf):
                n, out = marks.lengths[group[lane]], marks.matrices(group[lane], k)
                if n == 1:
                    out[0, 1, 0] = True
                    continue
                found = search_beam(table, chart, lane, n, scratch, beam)
                if not write_beam(table, n, found, scratch, beam, out.ravel(), out.shape[1], _bounds(within)):
                    out[:] = False
                    too_deep.append(group[lane])
        return np.array(sorted(too_deep), int)

    def marginals(self, task: Task) -> FlatScores:
        self.sums(task, marginals := task.scores.zeros(task.scores.scores.dtype))
        return marginals

    def sums(self, task: Task, marginals: FlatScores | None) -> np.ndarray:
        """The log-partitions. It fills in the marginals, if given room for them."""
        totals = _no_totals(task)
        for group, table, chart in _charts(task, totals, summing=True):
            if marginals is not None:
                flow = aligned(np.zeros(len(chart.cells) + LANES, totals.dtype))
                outside(task.scores, group, table, chart, flow)
                write_marginals(marginals, group, chart, flow)
                del flow
        return totals

    def sample(self, task: Task, uniforms: np.ndarray) -> FlatScores:
        """The marks of k graphs a sentence, drawn with `uniforms` of shape [sentences, k, 3n]."""
        _walk(task, task.space, uniforms, marks := task.scores.zeros(bool, uniforms.shape[1]))
        return marks


def _walk(task: Task, within: Space, uniforms: np.ndarray, marks: FlatScores) -> np.ndarray:
    totals, bounds, too_deep = _no_totals(task), _bounds(within), np.zeros(len(marks.lengths), bool)
    for group, table, chart in _charts(task, totals, summing=uniforms is not _NO_UNIFORMS):
        scratch = Scratch.large_enough(table, chart.words, totals.dtype)
        walk(marks, group, table, chart, totals, uniforms, scratch, bounds, too_deep)
    return too_deep.nonzero()[0]


def _no_totals(task: Task) -> np.ndarray:
    return np.empty(len(task.scores.lengths), task.scores.scores.dtype)


@lru_cache(maxsize=4096)
def _group_size(table: RuleTable, words: int) -> GroupSize:
    fitting = max(1, _GROUP_CELLS // chart_cells(table, words, words - 1), _ROW_CELLS // words)
    return GroupSize(fitting - fitting % LANES or fitting, _SHORTEST_SHARE)


def _charts(task: Task, totals: np.ndarray, *, summing: bool) -> Iterator[tuple[np.ndarray, Rules, Chart]]:
    """Each group with its filled chart. The values of the whole sentences go to `totals`."""
    for group, table, words, limit in task.groups(_group_size):
        rules = flat_rules(table)
        chart = empty_chart(rules, len(group), words, limit, totals.dtype)
        read_scores(task.scores, group, chart)
        inside(rules, chart, summing)
        read_totals(task.scores, group, rules, chart, totals)
        yield group, rules, chart


def _bounds(space: Space) -> tuple[int, ...]:
    """With a number that no sentence reaches in place of None."""
    return tuple(1 << 30 if bound is None else bound for bound in space.bounds)
