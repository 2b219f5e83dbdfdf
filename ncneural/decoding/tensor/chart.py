"""The inside and outside passes of a rule table: all rules, sentences and spans of one width at once."""

from collections.abc import Callable
from math import inf, log

import torch
from jaxtyping import Float, Int
from torch import Tensor

from ncneural.decoding.arrays import without_padding
from ncneural.decoding.tensor.rules import TensorRules, count_wide_joins, distinct_weights
from ncneural.graphs.families.rules import GAP_CHAIN, WEIGHT_BITS, RuleTable

# A semiring's sum over one dimension. Its product is always +.
Sum = Callable[[Tensor, int], Tensor]


#: A chart that sums holds logarithms to base 2. On the CPU, torch's `exp` takes a slow path for -inf and
#: where it underflows, as most of a chart does, and `exp2` takes none.
BITS_A_NAT = 1 / log(2)


def log2_sum(values: Tensor, dim: int) -> Tensor:
    """`logsumexp` to base 2, with derivatives that are 0, not NaN, where all are -inf.

    It leaves in `values` the ratio of each term to the greatest.
    """
    best = values.detach().amax(dim, keepdim=True)
    total = values.sub_(best.nan_to_num(neginf=0.0)).exp2_().sum(dim)
    return total.clamp_min(0.5).log2().add_(best.squeeze(dim))


class TensorChart:
    """A filled chart, with words counted from 0.

    `chains` and `weights` are indexed [item, width, left end, sentence]. `operands` holds each join's two
    parts in the two halves of one square: the left at [join, width, left end, sentence], and the right at
    [join, -width, right end, sentence]. So all the ways to split the spans of one width are two slices.
    """

    def __init__(
        self,
        table: RuleTable,
        scores: Float[Tensor, "batch n+1 n+1"],
        lengths: Int[Tensor, " batch"],
        plus: Sum,
        *,
        for_marginals: bool = False,
    ) -> None:
        self.rules = rules = TensorRules.of(table, scores.device)
        self.n = n = scores.shape[1] - 1
        self.lengths, self.sentences = lengths, torch.arange(len(scores), device=scores.device)
        self._wide_joins = count_wide_joins(table)

        scores = without_padding(scores, lengths)
        self.score_cells = _score_cells(n, scores.device)
        distinct = distinct_weights(table)
        #: Each weight's number, beside each of the four scores that it earns.
        self._earnings = [
            (number, score)
            for number, bits in enumerate(distinct)
            for score, bit in enumerate(WEIGHT_BITS)
            if bits & bit
        ]
        self.weights = self._weights(scores, len(distinct))
        self.chains = scores.new_full((len(table.joins), n, n, len(scores)), -inf)
        self.chains[GAP_CHAIN, 1:2] = 0
        self.operands = scores.new_full((len(rules.join_chains), n, n, len(scores)), -inf)

        self._term_ratios: list[Tensor] = []
        for w in range(1, n):
            if w > 1:
                (_, left, right), (_, gap, rest) = self._splits(self.operands, w)
                joins = torch.cat([plus(left + right, 1), (gap + rest)[:, 0]])
                self.chains[:, w, : n - w] = plus(pick(joins, rules.chain_joins), 1)
            left, right = pick(plus(terms := self._terms(w), 1), rules.join_parts)
            if for_marginals:
                self._term_ratios.append(terms)
            self.operands[:, w, : n - w], self.operands[:, -w, w:] = left, right
            if w == 1:
                self.operands[-1] = -inf  # the padding join
        self.totals = torch.where(lengths == 1, scores[:, 1, 0], plus(self._goal_terms(), 0))

    def marginals(self) -> Float[Tensor, "batch n+1 n+1"]:
        """Under `log2_sum`: each item passes its probability down to its joins or terms, by their shares."""
        rules, n = self.rules, self.n
        chains, weights, operands = map(torch.zeros_like, (self.chains, self.weights, self.operands))
        flow = (self._goal_terms() - self.totals.nan_to_num(neginf=inf)).exp2()
        for items, numbers in zip((chains, weights), rules.terms, strict=True):
            items.index_put_(self._whole(numbers), flow, accumulate=True)
        # On the CPU, `index_add_` adds whole rows for int32 indices, and one number at a time for int64.
        lefts, rights = rules.join_parts.int()
        of_gaps, of_wider = (terms.flatten(1).int() for terms in (rules.terms, rules.wide_terms))
        for w in range(n - 1, 0, -1):
            terms = self._term_ratios.pop()
            parts = terms.new_zeros(len(terms), *terms.shape[2:])
            parts.index_add_(0, lefts, operands[:, w, : n - w])
            parts.index_add_(0, rights, operands[:, -w, w:])
            flow = terms.mul_(parts.div_(terms.sum(1).clamp_min_(0.5))[:, None]).flatten(0, 1)
            for items, numbers in zip((chains, weights), of_gaps if w == 1 else of_wider, strict=True):
                items[:, w, : n - w].index_add_(0, numbers, flow)
            if w > 1:
                self._pass_to_operands(w, chains, operands)
        marginals = weights.new_zeros((n + 1) ** 2, len(self.totals))
        cells = self.score_cells.flatten(1)
        for number, score in self._earnings:
            marginals.index_add_(0, cells[score], weights[number].flatten(0, 1))
        marginals[n + 1] += (self.lengths == 1) & (self.totals > -inf)
        return marginals.T.contiguous().unflatten(1, (n + 1, n + 1))

    def _pass_to_operands(self, w: int, chain_flow: Tensor, operand_flow: Tensor) -> None:
        totals, arriving = (
            pick(chains[:, w, None, : self.n - w], self.rules.join_chains)
            for chains in (self.chains, chain_flow)
        )
        totals.nan_to_num_(neginf=inf)
        for (joins, left, right), (_, to_left, to_right) in zip(
            self._splits(self.operands, w), self._splits(operand_flow, w), strict=True
        ):
            shares = (left + right).sub_(totals[joins]).exp2_()
            to_left.addcmul_(shares, arriving[joins])
            to_right.addcmul_(shares, arriving[joins])

    def _splits(self, operands: Tensor, w: int) -> list[tuple[slice, Tensor, Tensor]]:
        """The joins that split anywhere, then those that split after a gap, each with views of their parts.

        The views are indexed [join, width of the left part - 1, left end, sentence].
        """
        n, wide, narrow = self.n, slice(self._wide_joins), slice(self._wide_joins, None)
        return [
            (joins, operands[joins, 1 : 1 + count, : n - w], operands[joins, n - w + 1 :, w:][:, :count])
            for joins, count in ((wide, w - 1), (narrow, 1))
        ]

    def _terms(self, w: int) -> Float[Tensor, "parts most_terms n-w batch"]:
        chains, weights = self.rules.terms if w == 1 else self.rules.wide_terms
        values = pick(self.chains[:, w, : self.n - w], chains)
        return values.add_(pick(self.weights[:, w, : self.n - w], weights))

    def _goal_terms(self) -> Float[Tensor, "most_terms batch"]:
        chains, weights = self.rules.terms
        return self.chains[self._whole(chains)] + self.weights[self._whole(weights)]

    def _whole(self, items: Int[Tensor, "parts most_terms"]) -> tuple[Tensor, ...]:
        """The index of the goal's items over each whole sentence."""
        return items[-1, :, None], self.lengths - 1, torch.zeros_like(self.lengths), self.sentences

    def _weights(
        self, scores: Float[Tensor, "batch n+1 n+1"], count: int
    ) -> Float[Tensor, "weights+1 n n batch"]:
        by_span = pick(scores.flatten(1).T.contiguous(), self.score_cells)
        weights = scores.new_zeros(count + 1, *by_span.shape[1:])
        for number, score in self._earnings:
            weights[number].add_(by_span[score])
        weights[-1] = -inf
        return weights


def _score_cells(n: int, device: torch.device) -> Int[Tensor, "4 n n"]:
    """Where each span's four scores lie in a flattened score matrix; at 0 for spans past its end."""
    width = torch.arange(n, device=device)[:, None]
    i, j = torch.broadcast_tensors(width.T + 1, width.T + 1 + width)
    return torch.stack([j * (n + 1) + i, i * (n + 1) + j, j * (n + 1), i * (n + 1)]) * (j <= n)


def pick(values: Tensor, index: Tensor) -> Tensor:
    """`values[index]`, by the faster route."""
    return values.index_select(0, index.flatten()).view(*index.shape, *values.shape[1:])
