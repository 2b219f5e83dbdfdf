"""The heads that read word vectors. Arcs and labels are biaffine, after Dozat and Manning (2017)."""

from contextlib import nullcontext
from typing import TYPE_CHECKING

import torch
from jaxtyping import Bool, Float
from torch import Tensor, nn

from ncneural.network.dropout import ByteDropout

if TYPE_CHECKING:
    from ncneural.transitions.systems import System

#: Stands for minus infinity where a score must stay finite.
IMPOSSIBLE = -1e4
_FARTHEST = 64


class _Linear(nn.Linear):
    """In mixed precision a CPU compiles a kernel for each count of rows, so training rounds the count up."""

    def forward(self, input: Tensor) -> Tensor:
        if not torch.is_autocast_enabled("cpu"):
            return super().forward(input)
        rows = input.flatten(0, -2)
        rounded = nn.functional.pad(rows, (0, 0, 0, -len(rows) % 32))
        return super().forward(rounded)[: len(rows)].unflatten(0, input.shape[:-1])


def _full_product(left: Tensor, right: Tensor) -> Tensor:
    """In float32 even under autocast: half precision would tie close scores."""
    device = left.device.type
    with torch.autocast(device, enabled=False) if torch.amp.is_autocast_available(device) else nullcontext():
        return left.float() @ right.float()


def _projection(inputs: int, outputs: int, dropout: float) -> nn.Module:
    return nn.Sequential(_Linear(inputs, outputs), nn.LeakyReLU(0.1), ByteDropout(dropout))


class ArcScorer(nn.Module):
    """`scores[b, d, h]` for the arc from head h to dependent d; column 0 is the root score."""

    def __init__(self, *, inputs: int, size: int, dropout: float, prior: float = 0.0) -> None:
        super().__init__()
        self.dependent = _projection(inputs, size, dropout)
        self.head = _projection(inputs, size, dropout)
        self.bilinear = _Linear(size, size)
        self.root = _Linear(size, 1)
        self.distance = nn.Embedding(2 * _FARTHEST + 1, 1)
        nn.init.zeros_(self.bilinear.weight)
        nn.init.zeros_(self.bilinear.bias)
        nn.init.constant_(self.distance.weight, prior)

    def forward(
        self, words: Float[Tensor, "batch n size"], present: Bool[Tensor, "batch n"] | None = None
    ) -> Float[Tensor, "batch n+1 n+1"]:
        """`present` tells words from padding, if there is any."""
        dependents = self.dependent(words)
        queries, heads, root = self.bilinear(dependents), self.head(words), self.root(dependents)
        arcs = _full_product(queries, heads.transpose(1, 2))
        places = torch.arange(words.shape[1], device=words.device)
        distances = (places[None, :] - places[:, None]).clamp(-_FARTHEST, _FARTHEST)
        arcs = (arcs + self.distance(distances + _FARTHEST)[..., 0]).masked_fill(distances == 0, IMPOSSIBLE)
        if present is not None:
            arcs = arcs.masked_fill(~present[:, None], IMPOSSIBLE)
        rows = torch.cat([root.float(), arcs], dim=2)
        return torch.cat([torch.zeros_like(rows[:, :1]), rows], dim=1)


def head_log_odds(scores: Float[Tensor, "batch n+1 n+1"]) -> Float[Tensor, "batch n+1 n+1"]:
    """Head-selection scores as log-odds: an arc is worth adding to a graph if it is likelier than not."""
    log_p = scores.log_softmax(-1)
    return log_p - (1 - log_p.exp()).clamp(min=1e-6).log()


class LabelScorer(nn.Module):
    """Scores the labels of chosen arcs only, so its cost is linear in the sentence."""

    def __init__(self, *, inputs: int, size: int, labels: int, dropout: float) -> None:
        super().__init__()
        self.dependent = _projection(inputs, size, dropout)
        self.head = _projection(inputs, size, dropout)
        self.bilinear = _Linear(size, labels * size, bias=False)
        self.linear = _Linear(2 * size, labels)
        nn.init.zeros_(self.bilinear.weight)
        self._shape = (-1, labels, size)

    def forward(
        self, dependents: Float[Tensor, "arcs size"], heads: Float[Tensor, "arcs size"]
    ) -> Float[Tensor, "arcs labels"]:
        dependents, heads = self.dependent(dependents), self.head(heads)
        pairs = _full_product(self.bilinear(dependents).view(self._shape), heads[:, :, None])[..., 0]
        return pairs + self.linear(torch.cat([dependents, heads], dim=1))


class Tagger(nn.Module):
    """One hidden layer shared by several classifiers."""

    def __init__(self, *, inputs: int, size: int, classes: list[int], dropout: float) -> None:
        super().__init__()
        self.hidden = _projection(inputs, size, dropout)
        self.output = _Linear(size, sum(classes))
        self._classes = classes

    def side_by_side(self, words: Float[Tensor, "words size"]) -> Float[Tensor, "words classes"]:
        return self.output(self.hidden(words))

    def forward(self, words: Float[Tensor, "words size"]) -> tuple[Float[Tensor, "words _"], ...]:
        return tuple(self.side_by_side(words).split(self._classes, dim=1))


class TransitionScorer(nn.Module):
    """Scores a configuration's transitions from the words in its slots: both stacks and the buffer."""

    _SIZE = 128

    def __init__(self, *, inputs: int, system: "System", dropout: float) -> None:
        super().__init__()
        size = self._SIZE
        self.word = _projection(inputs, 3 * size, dropout)
        self.pair = _Linear(2 * size, 2 * size)
        self.hidden = _projection((system.num_slots + 6) * size + system.num_flags, 3 * size, dropout)
        self.output = _Linear(3 * size, system.num_actions)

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
