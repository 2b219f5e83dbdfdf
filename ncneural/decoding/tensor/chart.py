"""The inside and outside passes of a rule table: all rules, sentences and spans of one width at once."""

from collections.abc import Callable
from math import inf

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor

from ncneural.decoding.tensor.rules import TensorRules
from ncneural.graphs.families.rules import GAP_CHAIN, RuleTable

# A semiring's sum over one dimension. Its product is always +.
Sum = Callable[[Tensor, int], Tensor]


def log_sum(values: Tensor, dim: int) -> Tensor:
    """`logsumexp`, with derivatives that are 0, not NaN, where every value is -inf."""
    best = values.detach().amax(dim, keepdim=True)
    total = (values - best.nan_to_num(neginf=0.0)).exp().sum(dim)
    return total.clamp_min(0.5).log() + best.squeeze(dim)


def real_arcs(lengths: Int[Tensor, " batch"], size: int) -> Bool[Tensor, "batch size size"]:
    """Which scores count: not those of padding, of row 0 or of the diagonal."""
    index = torch.arange(size, device=lengths.device)
    inside = index <= lengths[:, None]
    return (inside & (index > 0))[:, :, None] & inside[:, None, :] & (index[:, None] != index)


class TensorChart:
    """A filled chart, indexed [item, width, left end, sentence], with words counted from 0."""

    def __init__(
        self,
        table: RuleTable,
        scores: Float[Tensor, "batch n+1 n+1"],
        lengths: Int[Tensor, " batch"],
        plus: Sum,
    ) -> None:
        self.rules, self.lengths = TensorRules.of(table, scores.device), lengths
        self.n = n = scores.shape[1] - 1
        self.sentences = torch.arange(len(scores), device=scores.device)
        # The goal has the most terms and is needed once a sentence, so the recurrence leaves it out.
        most_terms = max(map(len, table.terms[:-1]), default=1)
        self._term_chains = self.rules.term_chains[:-1, :most_terms]
        self._term_weights = self.rules.term_weights[:-1, :most_terms]

        scores = scores.masked_fill(~real_arcs(lengths, n + 1), -inf)
        self.score_cells = _score_cells(n, scores.device)
        self.weights = self._weights(scores)
        self.chains = scores.new_full((len(table.joins), n, n, len(scores)), -inf)
        self.chains[GAP_CHAIN, 1:2] = 0
        self.parts = scores.new_full((len(table.terms), n, n, len(scores)), -inf)
        # The parts again, by [item, n - 1 - width, right end]: a span's right parts are then a slice too.
        self._parts_by_end = torch.full_like(self.parts, -inf)

        for w in range(1, n):
            if w > 1:
                joins = torch.cat([plus(self._joins(w), 1), self.parts[-1:, w, : n - w]])
                self.chains[:, w, : n - w] = plus(_pick(joins, self.rules.chain_joins), 1)
            self.parts[:-1, w, : n - w] = self._parts_by_end[:-1, n - 1 - w, w:] = plus(self._terms(w), 1)
        self.totals = torch.where(lengths == 1, scores[:, 1, 0], plus(self._goal_terms(), 0))

    def marginals(self) -> Float[Tensor, "batch n+1 n+1"]:
        """Under `log_sum`: each item passes its probability down to its joins or terms, by their shares."""
        rules, n = self.rules, self.n
        chains, weights = torch.zeros_like(self.chains), torch.zeros_like(self.weights)
        parts, parts_by_end = torch.zeros_like(self.parts), torch.zeros_like(self.parts)
        flow = _shares(self._goal_terms(), self.totals)
        chains.index_put_(self._whole(rules.term_chains), flow, accumulate=True)
        weights.index_put_(self._whole(rules.term_weights), flow, accumulate=True)
        for w in range(n - 1, 0, -1):
            arriving = parts[:-1, w, None, : n - w] + parts_by_end[:-1, n - 1 - w, None, w:]
            flow = (_shares(self._terms(w), self.parts[:-1, w, None, : n - w]) * arriving).flatten(0, 1)
            chains[:, w, : n - w].index_add_(0, self._term_chains.flatten(), flow)
            weights[:, w, : n - w].index_add_(0, self._term_weights.flatten(), flow)
            if w > 1:
                totals, arriving = (
                    _pick(t[:, w, None, : n - w], rules.target[:-1]) for t in (self.chains, chains)
                )
                flow = _shares(self._joins(w), totals) * arriving
                parts[:, 1:w, : n - w].index_add_(0, rules.left[:-1], flow)
                parts_by_end[:, n - w : n - 1, w:].index_add_(0, rules.right[:-1], flow)
        marginals = weights.new_zeros((n + 1) ** 2, len(self.totals))
        for cells, earned in zip(self.score_cells, rules.weight_bits.T, strict=True):
            marginals.index_add_(
                0, cells.flatten(), (weights * earned[:, None, None, None]).sum(0).flatten(0, 1)
            )
        marginals[n + 1] += (self.lengths == 1) & (self.totals > -inf)
        return marginals.T.contiguous().unflatten(1, (n + 1, n + 1))

    def _joins(self, w: int) -> Float[Tensor, "joins w-1 n-w batch"]:
        n = self.n
        left = self.parts[:, 1:w, : n - w].index_select(0, self.rules.left[:-1])
        return left.add_(self._parts_by_end[:, n - w : n - 1, w:].index_select(0, self.rules.right[:-1]))

    def _terms(self, w: int) -> Float[Tensor, "parts-1 most_terms n-w batch"]:
        chains, weights = self.chains[:, w, : self.n - w], self.weights[:, w, : self.n - w]
        return _pick(chains, self._term_chains) + _pick(weights, self._term_weights)

    def _goal_terms(self) -> Float[Tensor, "most_terms batch"]:
        return (
            self.chains[self._whole(self.rules.term_chains)]
            + self.weights[self._whole(self.rules.term_weights)]
        )

    def _whole(self, items: Int[Tensor, "parts most_terms"]) -> tuple[Tensor, ...]:
        """The index of the goal's items over each whole sentence."""
        return items[-1, :, None], self.lengths - 1, torch.zeros_like(self.lengths), self.sentences

    def _weights(self, scores: Float[Tensor, "batch n+1 n+1"]) -> Float[Tensor, "weights+1 n n batch"]:
        by_span = _pick(scores.flatten(1).T.contiguous(), self.score_cells)
        weights = scores.new_zeros(len(self.rules.weight_bits), *by_span.shape[1:])
        for score, earned in zip(by_span, self.rules.weight_bits.T, strict=True):
            weights += torch.where(earned[:, None, None, None], score, 0)
        weights[-1] = -inf
        return weights


def _score_cells(n: int, device: torch.device) -> Int[Tensor, "4 n n"]:
    """Where each span's four scores lie in a flattened score matrix; at 0 for spans past its end."""
    width = torch.arange(n, device=device)[:, None]
    i, j = torch.broadcast_tensors(width.T + 1, width.T + 1 + width)
    return torch.stack([j * (n + 1) + i, i * (n + 1) + j, j * (n + 1), i * (n + 1)]) * (j <= n)


def _pick(values: Tensor, index: Tensor) -> Tensor:
    """`values[index]`, by the faster route."""
    return values.index_select(0, index.flatten()).view(*index.shape, *values.shape[1:])


def _shares(values: Tensor, totals: Tensor) -> Tensor:
    """What share of its total each value is, and 0 where both are -inf."""
    return (values - totals.nan_to_num(neginf=inf)).exp()
