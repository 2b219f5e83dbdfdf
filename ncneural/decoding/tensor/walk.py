"""From a filled chart down to graphs, for all sentences at once: the best, the k best, or samples.

Each step splits the widest span of every derivation, so n - 2 steps leave only gaps, whose terms come last.
The chart says exactly how well a partial derivation can be completed, so a beam loses none of the k best.
"""

from collections.abc import Callable
from math import inf

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor

from ncneural.decoding.tensor.chart import TensorChart, pick

Values = Float[Tensor, "batch k spans options"]
Picks = Int[Tensor, "batch k spans"]
ArcMarks = Bool[Tensor, "batch k n+1 n+1"]
# Picks an option for each span. The second argument marks the sentences that have nothing to decide.
_Choice = Callable[[Values, Bool[Tensor, "batch 1 spans"]], Picks]


def best_option(values: Values) -> Picks:
    return values.argmax(-1)


def random_option(values: Values, generator: torch.Generator | None) -> Picks:
    """A draw from the softmax of logarithms to base 2, by the Gumbel-max trick."""
    noise = torch.empty_like(values).exponential_(generator=generator).clamp_min(1e-30).log2()
    return (values - values.amax(-1, keepdim=True) - noise).argmax(-1)


def walk(chart: TensorChart, k: int, choose: Callable[[Values], Picks]) -> ArcMarks:
    """k derivations that each pick their own options. A sentence with no graph gets no arcs."""
    derivations = _Derivations(chart, k, lambda values, idle: choose(values))
    derivations.split_into_gaps()
    derivations.choose_terms(slice(0, chart.n - 1))
    return derivations.graphs(chart.totals[:, None] > -inf)


def walk_beam(chart: TensorChart, k: int) -> ArcMarks:
    """The k best graphs. Where fewer exist, the rest have no arcs."""
    scores = torch.nn.functional.pad(chart.totals[:, None], (0, k - 1), value=-inf)

    def keep_the_best(values: Values, idle: Tensor) -> Picks:
        nonlocal scores
        losses = values.amax(-1, keepdim=True).nan_to_num(neginf=0.0) - values
        losses.masked_fill_(idle[..., None], inf)[..., 0].masked_fill_(idle, 0)
        scores, chosen = (scores[..., None, None] - losses).flatten(1).topk(k)
        derivations.continue_from(chosen // values.shape[-1])
        # An empty place in the beam takes option 0, which always lies inside the span.
        return (chosen % values.shape[-1] * (scores > -inf))[..., None]

    derivations = _Derivations(chart, k, keep_the_best)
    derivations.split_into_gaps()
    for gap in range(chart.n - 1):
        derivations.choose_terms(slice(gap, gap + 1))
    return derivations.graphs(scores > -inf)


def _take(values: Tensor, cells: Tensor) -> Tensor:
    """`Tensor.take`, which has no kernel for MPS."""
    return pick(values.view(-1), cells)


class _Derivations:
    """k partial derivations a sentence, each a list of spans: their parts, widths, first words and terms.

    Column i < n - 1 is the unsplit span that starts at word i. Column n + t is the span that step t split.
    Column n - 1 takes what a sentence writes after it has finished.
    """

    def __init__(self, chart: TensorChart, k: int, choose: _Choice) -> None:
        self.chart, self.choose = chart, choose
        n, last = chart.n, chart.lengths[:, None, None] - 1
        columns = torch.arange(max(2 * n - 2, 1), device=last.device)
        self.idle = torch.where(columns < n, columns, columns - n + 1) >= last
        self.sentences = chart.sentences[:, None, None]
        self.plane, self.row, self.word, _ = chart.chains.stride()
        self.term_planes = chart.rules.terms * self.plane
        # One tensor, so that a beam reorders it in one go.
        self.spans = last.new_zeros(4, len(last), k, len(columns))
        self.parts, self.widths, self.words, self.terms = self.spans
        self.parts[..., :1] = chart.rules.terms.shape[1] - 1
        # A sentence of one word is idle throughout, but the cells that it reads must lie in the chart.
        self.widths[..., :1] = last.clamp_min(min(1, n - 1))
        self.words[..., :n] = columns[:n]

    def continue_from(self, parents: Int[Tensor, "batch k"]) -> None:
        self.spans.copy_(self.spans.gather(2, parents[..., None].expand_as(self.spans)))

    def split_into_gaps(self) -> None:
        n, rules = self.chart.n, self.chart.rules
        term_joins = rules.chain_joins[rules.terms[0]]
        join_planes, join_parts = term_joins * self.plane, rules.join_parts.T[term_joins]
        widths, unsplit = torch.arange(n, device=self.spans.device), self.widths[..., : n - 1]
        for step in range(n - 2):
            column = slice(n + step, n + step + 1)
            span, idle = self.spans[..., column], self.idle[..., column]
            span.copy_(self.spans.gather(-1, unsplit.argmax(-1, keepdim=True).expand_as(span)))
            self.choose_terms(column)

            # These are views, so they follow the beam.
            part, w, i, term = span
            # A span of width w takes w - 1 steps, so it cannot be wider than the steps that are left.
            splits = widths[1 : n - 1 - step]
            option = self.choose(self._split_values(join_planes[part, term], splits, w, i), idle)
            join, split = option // len(splits), option % len(splits) + 1

            starts = torch.cat([i, i + split], -1).masked_fill_(idle, n - 1)
            self.parts.scatter_(-1, starts, join_parts[part, term, join][:, :, 0])
            self.widths.scatter_(-1, starts, torch.cat([split, w - split], -1))

    def choose_terms(self, columns: slice) -> None:
        part, w, i, term = self.spans[..., columns]
        chains, weights = self.term_planes[:, part] + self._cells(w, i)[..., None]
        values = _take(self.chart.chains, chains).add_(_take(self.chart.weights, weights))
        term.copy_(self.choose(values, self.idle[..., columns]))

    def _split_values(self, planes: Tensor, splits: Tensor, w: Tensor, i: Tensor) -> Values:
        """The value of each join at each split of a span. Those past its end all read one cell, for speed."""
        left = planes.mT + self._cells(torch.minimum(splits, w - 1), i)[:, :, None]
        # The right part lies n - w rows below the left, and w words along.
        right = (left + self.plane).sub_(w[..., None], alpha=self.row - self.word)
        values = _take(self.chart.operands, left).add_(_take(self.chart.operands, right))
        return values.masked_fill_((splits >= w)[:, :, None], -inf).flatten(2)[:, :, None]

    def _cells(self, widths: Tensor, words: Tensor) -> Tensor:
        """Where spans lie within a plane of the chart. One flat index is read far faster than four."""
        return self.sentences.add(words, alpha=self.word).add(widths, alpha=self.row)

    def graphs(self, found: Bool[Tensor, "batch k_or_1"]) -> ArcMarks:
        """The cells whose scores the terms earn. The others all land on cell 0, which is no arc."""
        chart, size = self.chart, self.chart.n + 1
        earned = chart.rules.weight_bits[chart.rules.terms[1][self.parts, self.terms]]
        earned &= (found[..., None] & ~self.idle)[..., None]
        cells = chart.score_cells.permute(1, 2, 0)[self.widths, self.words] * earned
        graphs = torch.zeros(*cells.shape[:2], size * size, dtype=torch.bool, device=cells.device)
        graphs.scatter_(-1, cells.flatten(2), True)
        graphs[..., 0] = False
        graphs[..., size] |= found & (chart.lengths == 1)[:, None]
        return graphs.unflatten(-1, (size, size))
