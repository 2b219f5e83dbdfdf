"""From graphs to labelled graphs. Given the graph, each arc takes its label independently of the others.

So an arc's score is the best of its labels' scores in a search, and their log-sum in a sum.
"""

from math import inf

import torch
from jaxtyping import Bool, Float
from torch import Tensor

from ncneural.decoding.tensor.walk import ArcMarks

Scores = Float[Tensor, "batch n+1 n+1 labels"]
Labelled = Bool[Tensor, "batch k n+1 n+1 labels"]


def log_sum(scores: Scores) -> Float[Tensor, "batch n+1 n+1"]:
    """`logsumexp` over the labels, with derivatives that are 0, not NaN, where all are forbidden."""
    is_forbidden = scores.detach().amax(3) == -inf
    return scores.masked_fill(is_forbidden[..., None], 0).logsumexp(3).masked_fill(is_forbidden, -inf)


def shares(scores: Scores) -> Scores:
    """Each label's probability, given its arc. Where the arc is forbidden, they are merely finite."""
    return scores.masked_fill(scores.detach().amax(3, keepdim=True) == -inf, 0).softmax(3)


def with_best_labels(graphs: ArcMarks, scores: Float[Tensor, "batch k_or_1 n+1 n+1 labels"]) -> Labelled:
    labels = torch.arange(scores.shape[4], device=scores.device)
    return graphs[..., None] & (scores.argmax(4, keepdim=True) == labels)


def with_drawn_labels(graphs: ArcMarks, scores: Scores, generator: torch.Generator | None) -> Labelled:
    upper = shares(scores).cumsum(3)[:, None]
    # Some bound is exactly 1, and a forbidden label's interval is empty.
    upper = upper / upper[..., -1:]
    lower = torch.nn.functional.pad(upper[..., :-1], (1, 0))
    drawn = torch.rand(*graphs.shape, 1, dtype=scores.dtype, device=scores.device, generator=generator)
    return graphs[..., None] & (lower <= drawn) & (drawn < upper)


def best_labellings(
    graphs: ArcMarks, totals: Float[Tensor, "batch k"], scores: Scores, most_arcs: int
) -> Labelled:
    """The k best labelled graphs, from the k best graphs and their `totals` with the best labels.

    No other graph can be among them. A beam goes through the arcs, and tries each one's k best labels. It
    knows exactly how well each entry can be completed, so it loses none of the k best.
    """
    batch, k, size, _ = graphs.shape
    count = scores.shape[3]
    best, labels = scores.flatten(1, 2).topk(min(k, count))
    losses = (best[..., :1] - best).nan_to_num(nan=inf, posinf=inf)
    # A graph with fewer arcs is filled up with cell 0, which is no arc, and offers one label at no loss.
    losses[:, 0, 0] = 0
    is_arc, cells = graphs.flatten(2).float().topk(min(most_arcs, size * size))
    cells, chosen = cells * is_arc.long(), torch.zeros_like(cells)
    sentences = torch.arange(batch, device=graphs.device)[:, None]
    for arc in range(cells.shape[2]):
        totals, options = (totals[..., None] - losses[sentences, cells[..., arc]]).flatten(1).topk(k)
        parents, ranks = options // losses.shape[2], options % losses.shape[2]
        cells, chosen = cells[sentences, parents], chosen[sentences, parents]
        chosen[..., arc] = labels[sentences, cells[..., arc], ranks]
    marks = (cells * count + chosen) * ((cells > 0) & (totals > -inf)[..., None])
    labelled = graphs.new_zeros(batch, k, size * size * count).scatter_(2, marks, True)
    labelled[..., 0] = False
    return labelled.unflatten(2, (size, size, count))
