"""A rule table as index tensors."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import torch
from jaxtyping import Bool, Int
from torch import Tensor

from ncneural.decoding.tensor.batching import to_device
from ncneural.graphs.families.rules import GAP_CHAIN, WEIGHT_BITS, RuleTable


class TensorRules(NamedTuple):
    """Ragged lists are padded with a last join and a last weight, both of which are always -inf."""

    # Each join's left and right part. Those whose left part may be wider than a gap come first.
    join_parts: Int[Tensor, "2 joins+1"]
    join_chains: Int[Tensor, " joins+1"]
    chain_joins: Int[Tensor, "chains most_joins"]
    # Each part's terms: their chains, and their weights.
    terms: Int[Tensor, "2 parts most_terms"]
    # The same without the gap's terms, which no wider span has. The last part is always -inf.
    wide_terms: Int[Tensor, "2 parts most_wide_terms"]
    weight_bits: Bool[Tensor, "weights+1 4"]

    @classmethod
    def of(cls, table: RuleTable, device: torch.device) -> "TensorRules":
        return cls(*(to_device(array, device) for array in _arrays(table)))


@lru_cache(maxsize=256)
def distinct_weights(table: RuleTable) -> list[int]:
    return sorted({weights for terms in table.terms for _, weights in terms})


@lru_cache(maxsize=256)
def count_wide_joins(table: RuleTable) -> int:
    """How many joins have a left part that may be wider than a gap. Only these take cubic time."""
    return sum(not table.is_gap(left) for pairs in table.joins for left, _ in pairs)


@lru_cache(maxsize=256)
def _arrays(table: RuleTable) -> tuple[np.ndarray, ...]:
    joins = [(left, right, chain) for chain, pairs in enumerate(table.joins) for left, right in pairs]
    joins.sort(key=lambda join: table.is_gap(join[0]))
    chain_joins: list[list[int]] = [[] for _ in table.joins]
    for number, (_, _, chain) in enumerate(joins):
        chain_joins[chain].append(number)
    weights = distinct_weights(table)

    def term_array(parts: Sequence[Sequence[tuple[int, int]]]) -> np.ndarray:
        chains = _padded([[chain for chain, _ in terms] for terms in parts], GAP_CHAIN)
        earned = _padded([[weights.index(bits) for _, bits in terms] for terms in parts], len(weights))
        return np.stack([chains, earned])

    # The goal has the most terms and is needed once a sentence, so the recurrence leaves it at -inf.
    # The padding join is made of it.
    goal = len(table.terms) - 1
    columns = np.array([*joins, (goal, goal, GAP_CHAIN)]).T.copy()
    wide_terms = [[term for term in terms if term[0] != GAP_CHAIN] for terms in table.terms[:goal]]
    return (
        columns[:2],
        columns[2],
        _padded(chain_joins, len(joins)),
        term_array(table.terms),
        term_array([*wide_terms, []]),
        (np.array([*weights, 0])[:, None] & WEIGHT_BITS) > 0,
    )


def _padded(rows: Sequence[Sequence[int]], padding: int) -> np.ndarray:
    width = max(1, *map(len, rows))
    return np.array([[*row, *[padding] * (width - len(row))] for row in rows])
