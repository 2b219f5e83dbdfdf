"""The network on a frozen encoder. Languages share most of it, and each has an `OwnPart`."""

import copy
from collections.abc import Sequence
from typing import Self

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor, nn

from ncneural.features.characters import DILATIONS, EXPAND
from ncneural.features.labels import Labels
from ncneural.features.languages import SharedClasses
from ncneural.features.settings import ModelSettings
from ncneural.network.arcs import ARC_SCORERS, head_log_odds
from ncneural.network.dropout import ByteDropout
from ncneural.network.frozen_encoder import FrozenEncoder, word_layers
from ncneural.network.light import WordReader
from ncneural.network.own_part import FEATURE_SIZE, OwnPart, OwnSegmenter
from ncneural.network.scorers import Classifiers, LabelScorer

_CHARACTER_SIZE = 32
# A character's class and the character itself mean the same in every language. Its n-grams do not.
_SHARED_FEATURES = 2
#: A character's place in its piece is `TextPieces.places` plus 1; or 0 where the encoder was not asked.
_PLACES = 5


class Standardiser(nn.Module):
    """(x - mean) / spread, in each dimension. XLM-R's dimensions differ in both by a hundred times."""

    mean: Tensor
    spread: Tensor

    def __init__(self, size: int) -> None:
        super().__init__()
        self.register_buffer("mean", torch.zeros(size))
        self.register_buffer("spread", torch.ones(size))

    def fit(self, sample: Float[Tensor, "rows size"]) -> None:
        self.mean.copy_(sample.float().mean(0))
        self.spread.copy_(sample.float().std(0, correction=0).clamp(min=1e-3))

    def forward(self, states: Tensor) -> Tensor:
        return (states.float() - self.mean) / self.spread


class TextSegmenter(nn.Module):
    """As `Segmenter`, but each character may also bring the encoder's state for the piece that it is in."""

    def __init__(self, *, size: int, buckets: int, hidden: int) -> None:
        super().__init__()
        self.standardise = Standardiser(hidden)
        self.pieces = nn.Linear(hidden, size)
        self.places = nn.Embedding(_PLACES, size)
        self.features = nn.Embedding(buckets, _CHARACTER_SIZE, padding_idx=0)
        nn.init.zeros_(self.places.weight)
        nn.init.zeros_(self.features.weight)
        self.input = nn.Linear(_CHARACTER_SIZE + FEATURE_SIZE, size)
        self.layers = nn.ModuleList(nn.Conv1d(size, size, 3, dilation=d, padding=d) for d in DILATIONS)
        self.dropout = ByteDropout(0.1)
        self.output = nn.Linear(size, EXPAND + 1)

    def read_pieces(self, states: Float[Tensor, "*pieces hidden"]) -> Float[Tensor, "*pieces size"]:
        return self.pieces(self.dropout(self.standardise(states)))

    def forward(
        self,
        features: Int[Tensor, "batch length features"],
        places: Int[Tensor, "batch length"],
        pieces: Float[Tensor, "batch length size"],
        own: OwnSegmenter,
        *,
        is_helper: bool = False,
    ) -> Float[Tensor, "batch length 4"]:
        biases = own.biases + own.helper_biases if is_helper else own.biases
        spelling = self.features(features[..., :_SHARED_FEATURES]).sum(2), own.features(features)
        states = (
            self.input(torch.cat(spelling, dim=2)) + self.places(places) + pieces * (places > 0)[..., None]
        )
        states, present = states.transpose(1, 2), (features[:, None, :, 0] > 0).to(states.dtype)
        for index, layer in enumerate(self.layers):
            states = states + self.dropout((layer(states * present) + biases[index, :, None]).relu())
        states = states.transpose(1, 2)
        return self.output(states) + own.output(states)


class FrozenNetwork(nn.Module):
    """It holds the shared weights. Its stages need an `encoder` or an `own` part, which `using` lends it."""

    encoder: FrozenEncoder
    own: OwnPart

    def __init__(self, settings: ModelSettings, classes: SharedClasses, *, hidden: int, layers: int) -> None:
        super().__init__()
        self.settings, self._classes, self.hidden = settings, classes, hidden
        self.pooled_size, self.size = hidden + settings.affix_size, settings.light_size
        size, dropout, count = self.size, settings.dropout, len(word_layers(layers))
        self.segmenter = TextSegmenter(
            size=settings.segmenter_size, buckets=settings.segmenter_buckets, hidden=hidden
        )
        self.standardise = Standardiser(count * hidden)
        self.mix = nn.Parameter(torch.full((count * hidden,), 1 / count))
        self.dropout = ByteDropout(dropout)
        self.reader = WordReader(
            inputs=self.pooled_size, size=size, layers=settings.light_layers, dropout=dropout
        )
        traits, relations = len(classes.traits), len(classes.relations)
        self.tagger = Classifiers(inputs=size, size=settings.tagger_size, classes=[traits], dropout=dropout)
        self.arcs = ARC_SCORERS[settings.scorer][0](inputs=size, size=settings.arc_size, dropout=dropout)
        self.labels = LabelScorer(inputs=size, size=settings.label_size, labels=relations, dropout=dropout)

    def new_part(self, labels: Labels) -> OwnPart:
        return OwnPart(self.settings, labels, self._classes, hidden=self.hidden)

    def using(self, **modules: nn.Module) -> Self:
        """A view of the same weights, with an `own` part or an `encoder` beside them."""
        view = copy.copy(self)
        view._modules = self._modules | modules
        return view

    def mix_layers(self, states: Float[Tensor, "*items layers*hidden"]) -> Float[Tensor, "*items hidden"]:
        """A weighted sum of the layers in each dimension. Being affine, it commutes with pooling."""
        weighted = self.standardise(states) * self.mix
        return torch.stack(weighted.split(self.hidden, dim=-1)).sum(0)

    def encode(
        self, embedded: Float[Tensor, "windows length hidden"], present: Tensor | None = None
    ) -> Tensor:
        return self.mix_layers(self.encoder(embedded, present))

    def encode_text(
        self, embedded: Float[Tensor, "windows length hidden"], present: Tensor | None = None
    ) -> Tensor:
        return self.segmenter.read_pieces(self.encoder.shallow(embedded, present))

    def segment(self, features: Tensor, places: Tensor, pieces: Tensor) -> Float[Tensor, "batch length 4"]:
        return self.segmenter(features, places, pieces, self.own.segmenter)

    def pool_words(
        self, ends: Float[Tensor, "words ends hidden"], affixes: Int[Tensor, "words affixes"]
    ) -> Float[Tensor, "words pooled"]:
        return self.dropout(torch.cat([ends.mean(1) + self.own.offset, self.own.affixes(affixes)], dim=1))

    def read_words(
        self, words: Float[Tensor, "batch n pooled"], present: Bool[Tensor, "batch n"] | None = None
    ) -> Float[Tensor, "batch n size"]:
        return self.reader(words, present, self.own.adapters)

    def score_tags(self, words: Float[Tensor, "words size"]) -> Float[Tensor, "words classes"]:
        hidden, own = self.tagger.hidden(words), self.own
        return own.tags(hidden) + self.tagger.output(hidden).index_select(1, own.traits) @ own.tag_traits

    def tag(self, words: Float[Tensor, "words size"]) -> tuple[Float[Tensor, "words _"], ...]:
        return self.score_tags(words).split(self.own.tag_classes, dim=1)

    def score_arcs(
        self, words: Float[Tensor, "batch n size"], present: Bool[Tensor, "batch n"] | None = None
    ) -> Float[Tensor, "batch n+1 n+1"]:
        return self.arcs(words, present)

    def score_graph_arcs(
        self, words: Float[Tensor, "batch n size"], present: Bool[Tensor, "batch n"] | None = None
    ) -> Float[Tensor, "batch n+1 n+1"]:
        return head_log_odds(self.arcs(words, present))

    def score_labels(
        self, dependents: Float[Tensor, "arcs size"], heads: Float[Tensor, "arcs size"]
    ) -> Float[Tensor, "arcs labels"]:
        ends = self.labels.dependent(dependents), self.labels.head(heads)
        shared = self.labels.score_pairs(*ends).index_select(1, self.own.universal)
        return shared + self.own.relations(torch.cat(ends, dim=1))


class TrainedLanguages(nn.Module):
    """All that one run trains: the shared network, and the parts of its languages."""

    def __init__(self, shared: FrozenNetwork, parts: Sequence[OwnPart]) -> None:
        super().__init__()
        self.shared, self.parts = shared, nn.ModuleList(parts)

    def of_language(self, number: int) -> FrozenNetwork:
        return self.shared.using(own=self.parts[number])
