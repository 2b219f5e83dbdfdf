"""A rule table as index tensors."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import torch
from jaxtyping import Bool, Int
from torch import Tensor

from ncneural.graphs.families.properties import LEFTWARD, RIGHTWARD
from ncneural.graphs.families.rules import GAP_CHAIN, LEFT_ROOT, RIGHT_ROOT, RuleTable

# The four scores that a span's terms can earn, in the order in which they are stacked.
_WEIGHT_BITS = (RIGHTWARD, LEFTWARD, RIGHT_ROOT, LEFT_ROOT)


class TensorRules(NamedTuple):
    """Ragged lists are padded with a last join and a last weight, both of which are always -inf."""

    left: Int[Tensor, " joins+1"]
    right: Int[Tensor, " joins+1"]
    target: Int[Tensor, " joins+1"]
    chain_joins: Int[Tensor, "chains most_joins"]
    term_chains: Int[Tensor, "parts most_terms"]
    term_weights: Int[Tensor, "parts most_terms"]
    weight_bits: Bool[Tensor, "weights+1 4"]

    @classmethod
    def of(cls, table: RuleTable, device: torch.device) -> "TensorRules":
        return cls(*(torch.as_tensor(array).to(device, non_blocking=True) for array in _arrays(table)))


@lru_cache(maxsize=256)
def _arrays(table: RuleTable) -> tuple[np.ndarray, ...]:
    goal = len(table.terms) - 1
    joins: list[tuple[int, int, int]] = []
    chain_joins = []
    for chain, pairs in enumerate(table.joins):
        chain_joins.append(range(len(joins), len(joins) + len(pairs)))
        joins.extend((left, right, chain) for left, right in pairs)
    weights = sorted({weights for terms in table.terms for _, weights in terms})
    return (
        # The goal is kept out of the chart, so its plane stays -inf and serves the padding.
        *np.array([*joins, (goal, goal, GAP_CHAIN)]).T.copy(),
        _padded(chain_joins, len(joins)),
        _padded([[chain for chain, _ in terms] for terms in table.terms], GAP_CHAIN),
        _padded([[weights.index(bits) for _, bits in terms] for terms in table.terms], len(weights)),
        (np.array([*weights, 0])[:, None] & _WEIGHT_BITS) > 0,
    )


def _padded(rows: Sequence[Sequence[int]], padding: int) -> np.ndarray:
    width = max(1, *map(len, rows))
    return np.array([[*row, *[padding] * (width - len(row))] for row in rows])
