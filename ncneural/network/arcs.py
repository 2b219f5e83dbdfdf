"""The arc scorers. Each gives `scores[b, d, h]` for the arc from head h to dependent d.

Column 0 is the root's. They take `present`, which tells words from padding, if there is any.
"""

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor, nn

from ncneural.network.layers import Linear, full_product, projection

#: Stands for minus infinity where a score must stay finite.
IMPOSSIBLE = -1e4
_FARTHEST = 64
# Up to this distance, each word has its own score for each distance.
_NEAR = 6
_KINDS_OF_BARRIER = 8


class BiaffineArcs(nn.Module):
    """The biaffine scorer of Dozat and Manning (2017).

    With x and y a word's projections as a dependent and as a head, and a learned score t for each distance:

        s(d, h) = (W x_d + b) · y_h + t[h - d]        s(d, root) = r · x_d + c

    Args:
        inputs: The size of a word's vector.
        size: The size of x and y.
        dropout: Applied to x and y.
        prior: The first value of t. It is negative for graphs, in which most pairs have no arc.
    """

    def __init__(self, *, inputs: int, size: int, dropout: float, prior: float = 0.0) -> None:
        super().__init__()
        self.dependent = projection(inputs, size, dropout)
        self.head = projection(inputs, size, dropout)
        self.bilinear = Linear(size, size)
        self.root = Linear(size, 1)
        self.distance = nn.Embedding(2 * _FARTHEST + 1, 1)
        nn.init.zeros_(self.bilinear.weight)
        nn.init.zeros_(self.bilinear.bias)
        nn.init.constant_(self.distance.weight, prior)

    def pairs(self, dependents: Tensor, heads: Tensor, distances: Int[Tensor, "n n"]) -> Tensor:
        return full_product(self.bilinear(dependents), heads.transpose(1, 2))

    def forward(
        self, words: Float[Tensor, "batch n size"], present: Bool[Tensor, "batch n"] | None = None
    ) -> Float[Tensor, "batch n+1 n+1"]:
        dependents, places = self.dependent(words), torch.arange(words.shape[1], device=words.device)
        distances = (places[None, :] - places[:, None]).clamp(-_FARTHEST, _FARTHEST)
        arcs = self.pairs(dependents, self.head(words), distances)
        arcs = (arcs + self.distance(distances + _FARTHEST)[..., 0]).masked_fill(distances == 0, IMPOSSIBLE)
        if present is not None:
            arcs = arcs.masked_fill(~present[:, None], IMPOSSIBLE)
        rows = torch.cat([self.root(dependents).float(), arcs], dim=2)
        return torch.cat([torch.zeros_like(rows[:, :1]), rows], dim=1)


class PlacedArcs(BiaffineArcs):
    """Also sees where the two words stand: on which side, how near, and what lies between them.

    It adds to the biaffine score, with k = h - d clamped to ±6:

        sign(h - d) (V x_d + v) · y_h
        + dependent_distance_d[k] + head_distance_h[-k]
        - Σ_{i between d and h} softplus(barrier_weight_d - 1) · sigmoid(barrier_gate_i - 2)

    The four named vectors are linear in x or y. The gate says how far word i is each of 8 learned kinds of
    barrier, and the weight what it costs the dependent to reach over that kind.

    A transformer learns these slowly from a small treebank. A transition parser has them from its stack.
    """

    def __init__(self, *, inputs: int, size: int, dropout: float, prior: float = 0.0) -> None:
        super().__init__(inputs=inputs, size=size, dropout=dropout, prior=prior)
        self.side = Linear(size, size)
        self.dependent_place = Linear(size, 2 * _NEAR + 1 + _KINDS_OF_BARRIER)
        self.head_place = Linear(size, 2 * _NEAR + 1 + _KINDS_OF_BARRIER)
        nn.init.zeros_(self.side.weight)
        nn.init.zeros_(self.side.bias)

    def pairs(self, dependents: Tensor, heads: Tensor, distances: Int[Tensor, "n n"]) -> Tensor:
        sides = full_product(self.side(dependents), heads.transpose(1, 2)) * distances.sign()
        split = [2 * _NEAR + 1, _KINDS_OF_BARRIER]
        dependent_distance, barrier_weight = self.dependent_place(dependents).float().split(split, dim=2)
        head_distance, barrier_gate = self.head_place(heads).float().split(split, dim=2)
        near = distances.clamp(-_NEAR, _NEAR) + _NEAR
        distance_score = _at_distances(dependent_distance, near) + _at_distances(
            head_distance, near
        ).transpose(1, 2)
        cost = _barriers(barrier_weight, barrier_gate, distances)
        return super().pairs(dependents, heads, distances) + sides + distance_score - cost


def _at_distances(
    values: Float[Tensor, "batch n near"], near: Int[Tensor, "n n"]
) -> Float[Tensor, "batch n n"]:
    rows = torch.arange(near.shape[0], device=near.device)[:, None] * values.shape[2]
    return values.flatten(1).index_select(1, (rows + near).flatten()).view(-1, *near.shape)


def _barriers(
    barrier_weight: Float[Tensor, "batch n kinds"],
    barrier_gate: Float[Tensor, "batch n kinds"],
    distances: Int[Tensor, "n n"],
) -> Float[Tensor, "batch n n"]:
    """The sum over the words between, as a difference of prefix sums: O(n²), where a plain sum is O(n³)."""
    barrier_weight, barrier_gate = nn.functional.softplus(barrier_weight - 1), (barrier_gate - 2).sigmoid()
    through = barrier_gate.cumsum(1)
    before = through - barrier_gate
    rightward = full_product(barrier_weight, before.transpose(1, 2)) - (barrier_weight * through).sum(
        2, keepdim=True
    )
    leftward = (barrier_weight * before).sum(2, keepdim=True) - full_product(
        barrier_weight, through.transpose(1, 2)
    )
    return torch.where(distances > 0, rightward, leftward)


class TwoPassArcs(nn.Module):
    """Scores the arcs again, once each word has messages from its likely head and its likely dependents.

    With P[d, h] the first pass's softmax over heads, and u, l and r three projections of a word's vector w:

        m_i = [Σ_h P[i, h] u_h ; Σ_{d < i} P[d, i] l_d ; Σ_{d > i} P[d, i] r_d]

    The second pass is a `PlacedArcs` over [w_i ; m_i].
    """

    def __init__(self, *, inputs: int, size: int, dropout: float) -> None:
        super().__init__()
        message = -(-size // 4)
        self.first = PlacedArcs(inputs=inputs, size=2 * message, dropout=dropout)
        self.messages = projection(inputs, 3 * message, dropout)
        self.second = PlacedArcs(inputs=inputs + 3 * message, size=size, dropout=dropout)
        self._message = message

    def forward(
        self, words: Float[Tensor, "batch n size"], present: Bool[Tensor, "batch n"] | None = None
    ) -> Float[Tensor, "batch n+1 n+1"]:
        likely = self.first(words, present)[:, 1:].softmax(2)[:, :, 1:]
        if present is not None:
            likely = likely * present[:, :, None]
        down, rightward, leftward = self.messages(words).split(self._message, dim=2)
        children = likely.transpose(1, 2)
        messages = (
            full_product(likely, down),
            full_product(children.tril(), rightward),
            full_product(children.triu(), leftward),
        )
        return self.second(torch.cat([words, *messages], dim=2), present)


#: For trees and for graphs. The second pass rests on each word having one head, so graphs do without it.
ARC_SCORERS = {"biaffine": (BiaffineArcs, BiaffineArcs), "two-pass": (TwoPassArcs, PlacedArcs)}


def head_log_odds(scores: Float[Tensor, "batch n+1 n+1"]) -> Float[Tensor, "batch n+1 n+1"]:
    """Head-selection scores as log-odds: an arc is worth adding to a graph if it is likelier than not."""
    log_p = scores.log_softmax(-1)
    return log_p - (1 - log_p.exp()).clamp(min=1e-6).log()
