"""Every query on the CPU: sentences are grouped by length, and each group fills one chart."""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from ncneural.decoding.chart_size import arc_limit, chart_cells, check_exact_chart
from ncneural.decoding.cpu.beam import Beam, search_beam, write_beam
from ncneural.decoding.cpu.greedy import best_heads, transitions
from ncneural.decoding.cpu.lanes import LANES
from ncneural.decoding.cpu.layout import Chart, Rules, aligned, empty_chart, flat_rules
from ncneural.decoding.cpu.recurrence import inside, outside, read_scores, read_totals, write_marginals
from ncneural.decoding.cpu.walk import Scratch, walk
from ncneural.decoding.flat_scores import FlatScores
from ncneural.graphs.families.rules import table_for_length

# A group grows while its chart stays in a core's own cache or its rows are too short to fill vectors well.
# It takes no sentence much shorter than its longest.
_GROUP_CELLS = 1 << 17
_ROW_CELLS = 6 * LANES
_SHORTEST_SHARE = 0.7
_NO_UNIFORMS = np.empty((0, 1, 0))

# (max_depth, max_layers), with None for no bound.
_Bounds = tuple[int | None, int | None]
_NO_BOUNDS = None, None


class CpuDecoder:
    """Queries over one batch. Arrays returned are flat, in the batch's layout; scores are -inf for no graph.

    With `limit_arcs`, a sentence too long for the exact chart gets an arc-length limit, which is then
    noted in `arc_limits` under the sentence's number.
    """

    def __init__(
        self,
        batch: FlatScores,
        properties: frozenset[str],
        max_depth: int | None,
        max_layers: int | None = None,
        *,
        limit_arcs: bool = False,
    ) -> None:
        self.batch, self.properties = batch, properties
        self.bounds, self.limit_arcs = (max_depth, max_layers), limit_arcs
        self.arc_limits: dict[int, int] = {}
        self._sentences = np.arange(len(batch.lengths))
        self._limits = _for_kernels(self.bounds)

    def best(self) -> tuple[np.ndarray, np.ndarray]:
        """Each sentence's best score and graph."""
        batch, totals, graphs = self.batch, self._no_totals(), np.zeros(len(self.batch.scores), bool)
        if "single-head" in self.properties:
            space = np.empty((3, batch.lengths.max(initial=0) + 1, 3), np.int64)
            best_heads(batch, transitions(self.properties), self._limits, space, graphs, totals)
        # The second shortcut: the unbounded chart is far smaller, and its best is seldom too deep.
        pending = np.flatnonzero(totals == -np.inf)
        for bounds in (_NO_BOUNDS, self.bounds):
            too_deep = np.zeros(len(totals), bool)
            for group, table, chart in self._charts(pending, bounds, totals, summing=False):
                scratch = Scratch.large_enough(table, chart.words, totals.dtype)
                walk(
                    batch, group, table, chart, totals, _NO_UNIFORMS, scratch, graphs, self._limits, too_deep
                )
            if not len(pending := np.flatnonzero(too_deep)):
                break
        return totals, graphs

    def k_best(self, k: int) -> tuple[np.ndarray, np.ndarray]:
        """The scores, of shape [sentences, k], and the graphs of each sentence's k best, best first."""
        batch, totals, graphs = self.batch, self._no_totals(), np.zeros(k * len(self.batch.scores), bool)
        losses = np.full((len(totals), k), np.inf)
        pending = self._sentences
        for bounds in (_NO_BOUNDS, self.bounds):
            too_deep = np.zeros(len(totals), bool)
            for group, table, chart in self._charts(pending, bounds, totals, summing=False):
                scratch = Scratch.large_enough(table, chart.words, totals.dtype)
                beam = Beam.large_enough(chart.words, k)
                for lane in np.flatnonzero(totals[group] > -np.inf):
                    sentence = group[lane]
                    n, out = batch.lengths[sentence], batch.matrices(graphs, sentence, k)
                    if n == 1:
                        out[0, 1, 0], losses[sentence, 0] = True, 0.0
                        continue
                    found = search_beam(table, chart, lane, n, scratch, beam)
                    if write_beam(table, n, found, scratch, beam, out.ravel(), out.shape[1], self._limits):
                        losses[sentence] = beam.losses
                    else:
                        too_deep[sentence], out[:] = True, False
            pending = np.flatnonzero(too_deep)
        return (totals[:, None] - losses).astype(totals.dtype), graphs

    def log_partition(self) -> np.ndarray:
        totals = self._no_totals()
        for _ in self._charts(self._sentences, self.bounds, totals, summing=True):
            pass
        return totals

    def marginals(self) -> tuple[np.ndarray, np.ndarray]:
        """The log-partitions, and their gradient."""
        totals, marginals = self._no_totals(), np.zeros(len(self.batch.scores), self.batch.scores.dtype)
        for group, table, chart in self._charts(self._sentences, self.bounds, totals, summing=True):
            flow = aligned(np.zeros(len(chart.cells) + LANES, totals.dtype))
            outside(self.batch, group, table, chart, flow)
            write_marginals(self.batch, group, chart, flow, marginals)
            del flow
        return totals, marginals

    def sample(self, uniforms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log-partitions, and k graphs a sentence drawn with `uniforms` of shape [sentences, k, 3n]."""
        totals, graphs = self._no_totals(), np.zeros(uniforms.shape[1] * len(self.batch.scores), bool)
        too_deep = np.zeros(len(totals), bool)
        for group, table, chart in self._charts(self._sentences, self.bounds, totals, summing=True):
            scratch = Scratch.large_enough(table, chart.words, totals.dtype)
            walk(self.batch, group, table, chart, totals, uniforms, scratch, graphs, self._limits, too_deep)
        return totals, graphs

    def _no_totals(self) -> np.ndarray:
        return np.full(len(self._sentences), -np.inf, self.batch.scores.dtype)

    def _charts(
        self, sentences: np.ndarray, bounds: _Bounds, totals: np.ndarray, *, summing: bool
    ) -> Iterator[tuple[np.ndarray, Rules, Chart]]:
        """Each group with its filled chart. The values of the whole sentences go to `totals`."""
        sentences = sentences[np.argsort(self.batch.lengths[sentences], kind="stable")]
        lengths, stop = self.batch.lengths[sentences].tolist(), len(sentences)
        while stop:
            words = lengths[stop - 1]
            table = table_for_length(words, self.properties, *bounds)
            limit = arc_limit(table, words) if self.limit_arcs else words - 1
            if limit < words - 1:
                self.arc_limits[int(sentences[stop - 1])], size = limit, 1
            else:
                check_exact_chart(table, words)
                similar = stop - bisect_left(lengths, _SHORTEST_SHARE * words, hi=stop)
                fitting = max(1, _GROUP_CELLS // chart_cells(table, words, limit), _ROW_CELLS // words)
                size = min(similar, fitting - fitting % LANES or fitting)
            group, rules = sentences[stop - size : stop], flat_rules(table)
            chart = empty_chart(rules, size, words, limit, totals.dtype)
            read_scores(self.batch, group, chart)
            inside(rules, chart, summing)
            read_totals(self.batch, group, rules, chart, totals)
            yield group, rules, chart
            stop -= size


def _for_kernels(bounds: _Bounds) -> tuple[int, ...]:
    """With a number that no sentence reaches in place of None."""
    return tuple(1 << 30 if bound is None else bound for bound in bounds)
