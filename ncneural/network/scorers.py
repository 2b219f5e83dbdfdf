"""The heads that score tags, transitions and labels. Labels are biaffine, after Dozat and Manning (2017)."""

from typing import TYPE_CHECKING

import torch
from jaxtyping import Float, Int
from torch import Tensor, nn

from ncneural.features.tree_paths import PAIR_BUCKETS, PAIR_FLAGS
from ncneural.network.layers import Linear, full_product, linear, projection

if TYPE_CHECKING:
    from ncneural.transitions.systems import System


class LabelScorer(nn.Module):
    """The biaffine classifier of Dozat and Manning (2017). For projections d and h, and each label l:

        s_l = dᵀ U_l h + w_lᵀ [d; h] + b_l

    It scores the labels of chosen arcs only, so its cost is linear in the sentence.
    """

    def __init__(self, *, inputs: int, size: int, labels: int, dropout: float) -> None:
        super().__init__()
        self.dependent = projection(inputs, size, dropout)
        self.head = projection(inputs, size, dropout)
        self.bilinear = Linear(size, labels * size, bias=False)
        self.linear = Linear(2 * size, labels)
        nn.init.zeros_(self.bilinear.weight)
        self._shape = (-1, labels, size)

    def forward(
        self, dependents: Float[Tensor, "arcs size"], heads: Float[Tensor, "arcs size"]
    ) -> Float[Tensor, "arcs labels"]:
        return self.score_pairs(self.dependent(dependents), self.head(heads))

    def score_pairs(self, dependents: Tensor, heads: Tensor) -> Float[Tensor, "arcs labels"]:
        """From the two words' projections."""
        rows = self.bilinear(dependents).view(self._shape)
        if self.training:  # The backward pass of so many thin products is slow on a CPU.
            pairs = (rows * heads[:, None]).sum(2, dtype=torch.float32)
        else:
            pairs = full_product(rows, heads[:, :, None])[..., 0]
        return pairs + self.linear(torch.cat([dependents, heads], dim=1))


class Classifiers(nn.Module):
    """Several classifiers on one hidden layer: s_c = W_c LeakyReLU(A x + a) + b_c for each classifier c."""

    def __init__(self, *, inputs: int, size: int, classes: list[int], dropout: float) -> None:
        super().__init__()
        self.hidden = projection(inputs, size, dropout)
        self.output = Linear(size, sum(classes))
        self._classes = classes

    def side_by_side(self, words: Float[Tensor, "words size"]) -> Float[Tensor, "words classes"]:
        return self.output(self.hidden(words))

    def forward(self, words: Float[Tensor, "words size"]) -> tuple[Float[Tensor, "words _"], ...]:
        return tuple(self.side_by_side(words).split(self._classes, dim=1))


class AddedArcScorer(nn.Module):
    """Scores an arc beyond the tree, with each relation, against there being none.

    With d and h the two words' projections, e the sum of the embeddings of the pair's place in the tree, and
    f the flags of the relations near it:

        s = W LeakyReLU(A [d ; h ; d ⊙ h ; e ; f] + a) + c
    """

    _SIZE = 48

    def __init__(self, *, inputs: int, labels: int, dropout: float = 0.25) -> None:
        super().__init__()
        size = self._SIZE
        self.dependent = projection(inputs, size, dropout)
        self.head = projection(inputs, size, dropout)
        self.place = nn.Embedding(PAIR_BUCKETS, size)
        self.hidden = projection(4 * size + PAIR_FLAGS, 4 * size, dropout)
        self.output = Linear(4 * size, labels)
        nn.init.normal_(self.place.weight, std=0.02)
        nn.init.constant_(self.output.bias, -7.0)

    def forward(
        self,
        dependents: Float[Tensor, "pairs size"],
        heads: Float[Tensor, "pairs size"],
        features: Int[Tensor, "pairs features"],
        flags: Float[Tensor, "pairs flags"],
    ) -> Float[Tensor, "pairs labels"]:
        dependents, heads = self.dependent(dependents), self.head(heads)
        seen = [dependents, heads, dependents * heads, self.place(features).sum(1), flags]
        return self.output(self.hidden(torch.cat(seen, dim=1)))


class TransitionScorer(nn.Module):
    """Scores a configuration's transitions from the words in its slots: both stacks and the buffer.

    A word has a brief projection b and a full one f. With the stack's top t and the buffer's front n:

        s = W LeakyReLU(A [b of each slot ; f_t ; f_n ; (U f_t + u) ⊙ f_n ; flags] + a) + c
    """

    _SIZE = 128

    def __init__(self, *, inputs: int, system: "System", dropout: float) -> None:
        super().__init__()
        size = self._SIZE
        self.word = projection(inputs, 3 * size, dropout)
        self.pair = Linear(2 * size, 2 * size)
        self.hidden = projection((system.num_slots + 6) * size + system.num_flags, 3 * size, dropout)
        self.output = Linear(3 * size, system.num_actions)

    def prepare(self, words: Float[Tensor, "words size"]) -> Float[Tensor, "words prepared"]:
        """The part of the work that is done once a word, not once a step."""
        return self.word(words)

    def forward(
        self, slots: Float[Tensor, "steps slots prepared"], flags: Float[Tensor, "steps flags"]
    ) -> Float[Tensor, "steps actions"]:
        """An empty slot is all zeros. The first two slots, which an arc would join, are seen in full."""
        size = self._SIZE
        top, front = slots[:, 0, size:], slots[:, 1, size:]
        seen = [slots[:, :, :size].flatten(1), top, front, self.pair(top) * front, flags.to(slots.dtype)]
        return self.output(self.hidden(torch.cat(seen, dim=1)))

    def score_derivations(
        self,
        words: Float[Tensor, "words size"],
        slots: Int[Tensor, "steps slots"],
        flags: Float[Tensor, "steps flags"],
    ) -> Float[Tensor, "steps actions"]:
        """`prepare` and `forward` for all steps at once. Slots number the words from 1, and 0 is empty.

        Steps outnumber words, so it halves the work to multiply each word by each slot's weights first.
        """
        size, first = self._SIZE, self.hidden[0]
        assert isinstance(first, Linear)
        brief, full = nn.functional.pad(self.prepare(words), (0, 0, 1, 0)).split([size, 2 * size], dim=1)
        top, front = slots[:, 0], slots[:, 1]
        seen = [*((brief, slot) for slot in slots.unbind(1)), (full, top), (full, front)]
        pairs = self.pair(full).index_select(0, top) * full.index_select(0, front)
        rest = torch.cat([pairs, flags.to(pairs.dtype)], dim=1)
        *weights, last = first.weight.split([*(part.shape[1] for part, _ in seen), rest.shape[1]], dim=1)
        total = linear(rest, last, first.bias).float()
        for (part, slot), weight in zip(seen, weights, strict=True):
            total = total + linear(part, weight).index_select(0, slot)
        return self.output(self.hidden[1:](total))
