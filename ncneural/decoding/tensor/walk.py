"""From a filled chart down to graphs, for all sentences at once: the best, the k best, or samples.

A derivation is expanded leftmost first. The chart says exactly how well each partial derivation can be
completed, so a beam of width k loses none of the k best.
"""

from collections.abc import Callable
from math import inf

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor

from ncneural.decoding.tensor.chart import TensorChart

# From the hypotheses' scores [batch, k] and their options' values [batch, k, options]: the new scores, the
# hypothesis that each new one continues (None if its own), and the option it takes.
Choice = Callable[[Tensor, Tensor], tuple[Tensor, Tensor | None, Tensor]]


def best_option(scores: Tensor, values: Tensor) -> tuple[Tensor, None, Tensor]:
    return scores, None, values.argmax(-1)


def best_continuations(scores: Tensor, values: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    losses = values.amax(-1, keepdim=True).nan_to_num(neginf=0.0) - values
    scores, chosen = (scores[..., None] - losses).flatten(1).topk(scores.shape[1])
    return scores, chosen // values.shape[-1], chosen % values.shape[-1]


def random_option(
    scores: Tensor, values: Tensor, generator: torch.Generator | None
) -> tuple[Tensor, None, Tensor]:
    """A draw from the softmax, by the Gumbel-max trick."""
    noise = torch.empty_like(values).exponential_(generator=generator).clamp_min(1e-30).log()
    return scores, None, (values - values.amax(-1, keepdim=True) - noise).argmax(-1)


def walk(
    chart: TensorChart, scores: Float[Tensor, "batch k"], choose: Choice
) -> tuple[Float[Tensor, "batch k"], Bool[Tensor, "batch k n+1 n+1"]]:
    """The scores and graphs that k hypotheses end in. A hypothesis of score -inf ends in no arcs."""
    rules, n = chart.rules, chart.n
    (batch, k), steps = scores.shape, max(2 * n - 3, 0)
    sentence, last = chart.sentences[:, None, None], chart.lengths[:, None, None] - 1
    splits = torch.arange(1, n, device=scores.device)
    goal, no_weights = len(rules.term_chains) - 1, len(rules.weight_bits) - 1

    # A hypothesis is one row, so that a beam reorders it in one go: the word that it has reached, the part
    # that waits at each word and its width, and each step's word, width and term.
    sizes = [1, n, n, steps, steps, steps]
    state = chart.lengths.new_zeros(batch, k, sum(sizes))
    word, parts, widths, step_words, step_widths, step_terms = state.split(sizes, -1)
    parts[..., :1], widths[..., :1] = goal, last

    def take(values: Tensor, deciding: Tensor) -> Tensor:
        """One choice by each hypothesis. One that has nothing to decide takes option 0 at no loss."""
        nonlocal scores
        values = values.masked_fill(~deciding, -inf)
        values[..., :1].masked_fill_(~deciding, 0)
        scores, parents, options = choose(scores, values)
        if parents is not None:
            state.copy_(state.gather(1, parents[..., None].expand_as(state)))
        return options[..., None]

    for step in range(steps):
        i, w, term = (history[..., step, None] for history in (step_words, step_widths, step_terms))
        i.copy_(word)
        w.copy_(widths.gather(-1, word) * (word < last))
        part = parts.gather(-1, word)[..., 0]
        chains, weights = rules.term_chains[part], rules.term_weights[part]
        option = take(chart.chains[chains, w, i, sentence] + chart.weights[weights, w, i, sentence], w > 0)
        term.copy_(parts.gather(-1, word) * chains.shape[-1] + option)

        # Row 0 of the chart is -inf, which rules out splits past the span's end.
        joins = rules.chain_joins[rules.term_chains.take(term)[..., 0]][..., None]
        lane, start, rest = sentence[..., None], i[..., None], (w[..., None] - splits).clamp_min(0)
        left = chart.parts[rules.left[joins], splits, start, lane]
        right = chart.parts[rules.right[joins], rest, (start + splits).clamp_max(n - 1), lane]
        option = take((left + right).flatten(2), w > 1)

        join = rules.chain_joins[rules.term_chains.take(term), option // (n - 1)]
        split = torch.minimum(option % (n - 1) + 1, (w - 1).clamp_min(0))
        parts.scatter_(-1, i + split, rules.right[join]).scatter_(-1, i, rules.left[join])
        widths.scatter_(-1, i + split, w - split).scatter_(-1, i, split)
        word += w == 1

    weights = rules.term_weights.take(step_terms).masked_fill(step_widths == 0, no_weights)
    return scores, _graphs(chart, step_words, step_widths, weights) & (scores > -inf)[..., None, None]


def _graphs(
    chart: TensorChart,
    words: Int[Tensor, "batch k steps"],
    widths: Int[Tensor, "batch k steps"],
    weights: Int[Tensor, "batch k steps"],
) -> Bool[Tensor, "batch k n+1 n+1"]:
    """The cells whose scores the terms earn. The others all land on cell 0, which is no arc."""
    size = chart.n + 1
    cells = chart.score_cells.permute(1, 2, 0)[widths, words] * chart.rules.weight_bits[weights]
    graphs = torch.zeros(*words.shape[:2], size * size, dtype=torch.bool, device=words.device)
    graphs.scatter_(-1, cells.flatten(2), True)
    graphs[..., 0] = False
    graphs[..., size] |= (chart.lengths == 1)[:, None]
    return graphs.unflatten(-1, (size, size))
