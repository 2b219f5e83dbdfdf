"""The loss of one batch: tags, arcs and labels; and graphs, transitions and boundaries where present."""

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, cross_entropy, pad

from ncneural.annotation.options import tree_family
from ncneural.decoding.distribution import ArcDistribution
from ncneural.features.labels import TAG_COLUMNS
from ncneural.graphs.families.family import Family
from ncneural.network.network import Network
from ncneural.network.scorers import IMPOSSIBLE
from ncneural.training.config import Config
from ncneural.training.data.examples import UNKNOWN, Batch

_TAG_WEIGHT = 0.5


def _choice(scores: Float[Tensor, "rows classes"], wanted: Int[Tensor, " rows"]) -> Tensor:
    return cross_entropy(scores.float(), wanted, ignore_index=UNKNOWN, reduction="sum")


def tree_crf_loss(
    scores: Float[Tensor, "batch n+1 n+1"], heads: Int[Tensor, "batch n"], lengths: Tensor, family: Family
) -> Tensor:
    """Minus the log of the total probability of the trees that have the known heads."""
    known = heads != UNKNOWN
    whole = ArcDistribution(scores, lengths, family).log_partition().sum()
    if known.sum() == lengths.sum():
        return whole - scores[:, 1:].gather(2, heads.clamp(min=0)[..., None])[..., 0][known].sum()
    other_heads = known[..., None] & (heads[..., None] != torch.arange(scores.shape[2], device=heads.device))
    completions = scores.masked_fill(pad(other_heads, (0, 0, 1, 0)), -torch.inf)
    return whole - ArcDistribution(completions, lengths, family).log_partition().sum()


class _Sentences:
    """The batch's sentences, both end to end and padded."""

    def __init__(self, vectors: Float[Tensor, "words size"], lengths: Int[Tensor, " batch"]) -> None:
        self.lengths = lengths
        self.starts = lengths.cumsum(0) - lengths
        places = torch.arange(int(lengths.max()), device=lengths.device)
        self.present: Bool[Tensor, "batch n"] = places < lengths[:, None]
        self.vectors = vectors[: int(lengths.sum())]
        self.padded = self.pad(self.vectors, 0)
        #: Where an arc could be: both its ends are in the sentence.
        self.possible = pad(self.present, (1, 0))[:, :, None] & pad(self.present, (1, 0), value=True)[:, None]

    def pad(self, rows: Tensor, value: int) -> Tensor:
        return rows.new_full((*self.present.shape, *rows.shape[1:]), value).index_put((self.present,), rows)

    def word(self, sentence: Tensor, number: Tensor) -> Float[Tensor, "arcs size"]:
        return self.vectors.index_select(0, self.starts[sentence] + (number - 1).clamp(min=0))


def _tree_loss(network: Network, sentences: _Sentences, columns: Tensor, config: Config) -> Tensor:
    heads, fitted, relations = columns[:, len(TAG_COLUMNS) :].T
    scores = network.score_arcs(sentences.padded).masked_fill(~sentences.possible, IMPOSSIBLE)
    if config.loss == "crf":
        arcs = tree_crf_loss(scores, sentences.pad(fitted, UNKNOWN), sentences.lengths, tree_family(config))
    else:  # Each word picks its head alone, so leaving a word out sums over its possible heads.
        arcs = _choice(scores[:, 1:][sentences.present], heads)
    sentence, place = sentences.present.nonzero().T
    their_heads = sentences.word(sentence, torch.where(heads > 0, heads, place + 1))  # A root reads itself.
    return arcs + _choice(network.score_labels(sentences.vectors, their_heads), relations)


def _graph_loss(network: Network, sentences: _Sentences, batch: Batch, config: Config) -> Tensor:
    sentence, heads, dependents, relations = batch["graph"].T
    annotated = sentence.unique()
    scores = network.score_graph_arcs(sentences.padded)
    if config.loss == "crf":
        its_sentence, head, dependent = batch["fitted_graph"].T
        graphs = ArcDistribution(scores[annotated], sentences.lengths[annotated], config.family)
        loss = graphs.log_partition().sum() - scores[its_sentence, dependent, head].sum()
    else:
        wanted = torch.zeros_like(scores).index_put((sentence, dependents, heads), scores.new_ones(()))
        each = binary_cross_entropy_with_logits(scores, wanted, reduction="none")
        loss = (each * sentences.possible)[annotated].sum()
    if config.enhanced:
        ends = sentences.word(sentence, dependents), sentences.word(sentence, heads)
        loss = loss + _choice(network.score_graph_labels(*ends), relations)
    return loss


def _transition_loss(network: Network, sentences: _Sentences, batch: Batch) -> Tensor:
    prepared = pad(network.prepare_slots(sentences.vectors), (0, 0, 1, 0))
    slots = prepared.index_select(0, batch["slots"].flatten()).unflatten(0, batch["slots"].shape)
    scores = network.score_transitions(slots, batch["flags"])
    return _choice(scores.masked_fill(~batch["legal"], IMPOSSIBLE), batch["actions"])


def batch_loss(network: Network, batch: Batch, config: Config) -> Tensor:
    """The loss per word."""
    states = network.encoder(batch["ids"], batch["shapes"], batch["mask"]).flatten(0, 1)
    ends = states.index_select(0, batch["ends"].flatten()).unflatten(0, (-1, 2))
    vectors = network.pool_words(ends, batch["affixes"])
    loss = vectors.new_zeros((), dtype=torch.float32)
    if "boundaries" in batch:
        rows = batch["boundary_rows"]
        odds = network.score_boundaries(
            vectors.index_select(0, rows), vectors.index_select(0, rows + 1)
        ).float()
        loss = loss + 2 * binary_cross_entropy_with_logits(odds, batch["boundaries"], reduction="sum")
    if "lengths" in batch:
        sentences, columns = _Sentences(vectors, batch["lengths"]), batch["columns"]
        for scores, wanted in zip(network.tag(sentences.vectors), columns.T, strict=False):
            loss = loss + _TAG_WEIGHT * _choice(scores, wanted)
        loss = loss + _tree_loss(network, sentences, columns, config)
        if "graph" in batch:
            loss = loss + _graph_loss(network, sentences, batch, config)
        if "slots" in batch:
            loss = loss + _transition_loss(network, sentences, batch)
    return loss / len(vectors)
