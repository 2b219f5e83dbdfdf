"""The whole model. Training and both engines run the same methods."""

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor, nn

from ncneural.features.labels import Labels
from ncneural.features.parser_kind import parser_kind
from ncneural.features.settings import ModelSettings
from ncneural.features.spelling import AFFIX_BUCKETS
from ncneural.network.arcs import ARC_SCORERS, head_log_odds
from ncneural.network.dropout import ByteDropout
from ncneural.network.encoder import Encoder
from ncneural.network.light import PieceTable, WordReader
from ncneural.network.scorers import AddedArcScorer, Classifiers, LabelScorer, TransitionScorer
from ncneural.network.segmenter import Segmenter


class Network(nn.Module):
    def __init__(self, *, encoder: Encoder | PieceTable, settings: ModelSettings, labels: Labels) -> None:
        super().__init__()
        self.settings = settings
        self.pooled_size = encoder.size + settings.affix_size
        self.size = size = settings.light_size if settings.light else self.pooled_size
        dropout = settings.dropout

        def label_scorer(names: list[str]) -> LabelScorer:
            return LabelScorer(inputs=size, size=settings.label_size, labels=len(names), dropout=dropout)

        self.segmenter = Segmenter(size=settings.segmenter_size, buckets=settings.segmenter_buckets)
        self.encoder = encoder
        self.affixes = nn.Embedding(AFFIX_BUCKETS, settings.affix_size)
        nn.init.normal_(self.affixes.weight, std=0.02)
        self.dropout = ByteDropout(dropout)
        if settings.light:
            layers = settings.light_layers
            self.reader = WordReader(inputs=self.pooled_size, size=size, layers=layers, dropout=dropout)
        classes = labels.tag_classes
        self.tagger = Classifiers(inputs=size, size=settings.tagger_size, classes=classes, dropout=dropout)
        self.boundaries = Classifiers(inputs=2 * size, size=64, classes=[2], dropout=dropout)
        tree_arcs, graph_arcs = ARC_SCORERS[settings.scorer]
        self.arcs = tree_arcs(inputs=size, size=settings.arc_size, dropout=dropout)
        self.labels = label_scorer(labels.scored_relations)
        if settings.one_graph:
            self.graph_arcs = graph_arcs(inputs=size, size=settings.arc_size, dropout=dropout, prior=-3.0)
            self.graph_labels = label_scorer(labels.enhanced_relations)
        if settings.enhancer:
            assert labels.enhancer
            self.enhancer = AddedArcScorer(inputs=size, labels=len(labels.enhancer.relations))
            self.enhancer.requires_grad_(False)  # It is trained apart, on the finished model's vectors.
        kind = parser_kind(settings)
        if kind.tree_system:
            self.transitions = TransitionScorer(inputs=size, system=kind.tree_system, dropout=dropout)
        if kind.graph_system:
            self.graph_transitions = TransitionScorer(inputs=size, system=kind.graph_system, dropout=dropout)
        if kind.bracket_tags:
            tags = [len(kind.bracket_tags.tags)]
            self.brackets = Classifiers(
                inputs=size, size=2 * settings.arc_size, classes=tags, dropout=dropout
            )

    def segment(self, features: Int[Tensor, "batch length features"]) -> Float[Tensor, "batch length 4"]:
        return self.segmenter(features)

    def encode(
        self,
        ids: Int[Tensor, "windows length"],
        shapes: Int[Tensor, "windows length"],
        present: Bool[Tensor, "windows length"] | None = None,
    ) -> Float[Tensor, "windows length hidden"]:
        """`present` tells pieces from padding, if there is any."""
        return self.encoder(ids, shapes, None if present is None else present.long())

    def pool_words(
        self, ends: Float[Tensor, "words 2 hidden"], affixes: Int[Tensor, "words affixes"]
    ) -> Float[Tensor, "words pooled"]:
        """A word's vector, from its first and last piece and its spelling."""
        return self.dropout(torch.cat([ends.mean(1), self.affixes(affixes).sum(1)], dim=1))

    def read_words(
        self, words: Float[Tensor, "batch n pooled"], present: Bool[Tensor, "batch n"] | None = None
    ) -> Float[Tensor, "batch n size"]:
        """In a light model the words meet their context only here, after pooling."""
        return self.reader(words, present)

    def tag(self, words: Float[Tensor, "words size"]) -> tuple[Float[Tensor, "words _"], ...]:
        """Scores for each of TAG_COLUMNS."""
        return self.tagger(words)

    def score_boundaries(
        self, tokens: Float[Tensor, "tokens size"], following: Float[Tensor, "tokens size"]
    ) -> Float[Tensor, "tokens 2"]:
        """In running text: the log-odds that a sentence ends after a token, and that the token expands."""
        return self.boundaries(torch.cat([tokens, following], dim=1))[0]

    def score_arcs(
        self, words: Float[Tensor, "batch n size"], present: Bool[Tensor, "batch n"] | None = None
    ) -> Float[Tensor, "batch n+1 n+1"]:
        return self.arcs(words, present)

    def score_labels(
        self, dependents: Float[Tensor, "arcs size"], heads: Float[Tensor, "arcs size"]
    ) -> Float[Tensor, "arcs labels"]:
        return self.labels(dependents, heads)

    def score_graph_arcs(
        self, words: Float[Tensor, "batch n size"], present: Bool[Tensor, "batch n"] | None = None
    ) -> Float[Tensor, "batch n+1 n+1"]:
        if self.settings.one_graph:
            return self.graph_arcs(words, present)
        return head_log_odds(self.arcs(words, present))

    def score_graph_labels(
        self, dependents: Float[Tensor, "arcs size"], heads: Float[Tensor, "arcs size"]
    ) -> Float[Tensor, "arcs labels"]:
        return self.graph_labels(dependents, heads)
