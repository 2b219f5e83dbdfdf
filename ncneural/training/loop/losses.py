"""The loss of one batch: tags, arcs and labels; and whatever else the model and the batch have.

Nothing here reads a tensor's values or makes a shape depend on them, since either would stall a GPU.
"""

from collections.abc import Callable

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, cross_entropy, pad

from ncneural.annotation.options import tree_family
from ncneural.decoding.distribution import ArcDistribution
from ncneural.features.labels import TAG_COLUMNS
from ncneural.graphs.families.family import Family
from ncneural.graphs.families.names import ANY_TREE, TWO_PLANAR_TREE
from ncneural.network.arcs import IMPOSSIBLE
from ncneural.network.frozen import FrozenNetwork, TrainedLanguages
from ncneural.network.network import Network
from ncneural.network.scorers import TransitionScorer
from ncneural.training.config import Config
from ncneural.training.data.examples import UNKNOWN
from ncneural.training.data.tensors import (
    ArcLabels,
    BoundaryTargets,
    EncoderInputs,
    GraphTargets,
    StoredInputs,
    TrainingBatch,
    TransitionTargets,
    TreeTargets,
)

Heads = Network | FrozenNetwork
_TAG_WEIGHT = 0.5
_BOUNDARY_WEIGHT = 2.0
# One tag does the work of the two transitions that a word takes.
_BRACKET_WEIGHT = 2.0


def _choices(scores: Float[Tensor, "rows classes"], wanted: Int[Tensor, " rows"]) -> Float[Tensor, " rows"]:
    return cross_entropy(scores.float(), wanted, ignore_index=UNKNOWN, reduction="none")


def _rows(vectors: Float[Tensor, "rows size"], numbers: Int[Tensor, "a b"]) -> Float[Tensor, "a b size"]:
    return vectors.index_select(0, numbers.flatten()).unflatten(0, numbers.shape)


def _rows_or_zeros(vectors: Float[Tensor, "rows size"], numbers: Int[Tensor, "a b"]) -> Tensor:
    """Rows are numbered from 1 here, and 0 gives zeros."""
    return _rows(pad(vectors, (0, 0, 1, 0)), numbers)


def _possible_arcs(places: Int[Tensor, "batch n"]) -> Bool[Tensor, "batch n+1 n+1"]:
    """Where both ends of an arc are in the sentence."""
    present = places > 0
    return pad(present, (1, 0))[:, :, None] & pad(present, (1, 0), value=True)[:, None]


def tree_crf_loss(
    scores: Float[Tensor, "batch n+1 n+1"],
    heads: Int[Tensor, "batch n"],
    lengths: Int[Tensor, " batch"],
    family: Family,
    *,
    is_partial: bool,
) -> Float[Tensor, " batch"]:
    """Minus the log of the total probability of the trees that have the known heads.

    `2-planar-tree` has no sums, so its trees compete with all trees.
    """
    family = Family(ANY_TREE) if family.name == TWO_PLANAR_TREE else family
    known = heads != UNKNOWN
    whole = ArcDistribution(scores, lengths, family).log_partition()
    if not is_partial:
        return whole - (scores[:, 1:].gather(2, heads.clamp(min=0)[..., None])[..., 0] * known).sum(1)
    other_heads = known[..., None] & (heads[..., None] != torch.arange(scores.shape[2], device=heads.device))
    completions = scores.masked_fill(pad(other_heads, (0, 0, 1, 0)), -torch.inf)
    return whole - ArcDistribution(completions, lengths, family).log_partition()


def _label_loss(score: Callable[[Tensor, Tensor], Tensor], vectors: Tensor, arcs: ArcLabels) -> Tensor:
    scores = score(vectors.index_select(0, arcs.dependents), vectors.index_select(0, arcs.heads))
    return (_choices(scores, arcs.relations) * arcs.weights).sum()


def _tag_loss(network: Heads, vectors: Tensor, trees: TreeTargets) -> Tensor:
    weights = trees.labels.weights
    scores = zip(TAG_COLUMNS, network.tag(vectors[: len(weights)]), strict=True)
    return (torch.stack([_choices(its, trees.tags[column]) for column, its in scores]) * weights).sum()


def _tree_loss(network: Heads, vectors: Tensor, trees: TreeTargets, config: Config) -> Tensor:
    scores = network.score_arcs(_rows_or_zeros(vectors, trees.places), trees.places > 0)
    scores = scores.masked_fill(~_possible_arcs(trees.places), IMPOSSIBLE)
    if config.loss == "crf":
        family = tree_family(config)
        each = tree_crf_loss(scores, trees.fitted_heads, trees.lengths, family, is_partial=trees.is_partial)
    else:  # Each word picks its head alone, so leaving a word out sums over its possible heads.
        each = _choices(scores[:, 1:].flatten(0, 1), trees.heads.flatten()).view_as(trees.heads).sum(1)
    return (each * trees.weights).sum() + _label_loss(network.score_labels, vectors, trees.labels)


def _graph_loss(
    network: Network, vectors: Tensor, trees: TreeTargets, graphs: GraphTargets, config: Config
) -> Tensor:
    places, lengths, weights = (
        values.index_select(0, graphs.sentences) for values in (trees.places, trees.lengths, trees.weights)
    )
    scores = network.score_graph_arcs(_rows_or_zeros(vectors, places), places > 0)
    if config.loss == "crf":
        each = ArcDistribution(scores, lengths, config.family).log_partition()
        each = each - (scores * graphs.arcs).sum((1, 2))
    else:
        cells = binary_cross_entropy_with_logits(scores, graphs.arcs.to(scores.dtype), reduction="none")
        each = (cells * _possible_arcs(places)).sum((1, 2))
    loss = (each * weights).sum()
    return (
        loss + _label_loss(network.score_graph_labels, vectors, graphs.labels) if config.one_graph else loss
    )


def _transition_loss(scorer: TransitionScorer, vectors: Tensor, steps: TransitionTargets) -> Tensor:
    scores = scorer.score_derivations(vectors, steps.slots, steps.flags).masked_fill(~steps.legal, IMPOSSIBLE)
    return (_choices(scores, steps.actions) * steps.weights).sum()


def _boundary_loss(network: Network, vectors: Tensor, boundaries: BoundaryTargets) -> Tensor:
    tokens = boundaries.tokens
    odds = network.score_boundaries(vectors.index_select(0, tokens), vectors.index_select(0, tokens + 1))
    return binary_cross_entropy_with_logits(odds.float(), boundaries.decisions, reduction="sum")


def _read(network: Heads, vectors: Tensor, inputs: EncoderInputs | StoredInputs) -> Tensor:
    read = network.read_words(_rows_or_zeros(vectors, inputs.places), inputs.places > 0)
    return read.flatten(0, 1).index_select(0, inputs.cells)


def _frozen_loss(network: FrozenNetwork, inputs: StoredInputs, trees: TreeTargets, config: Config) -> Tensor:
    states = network.mix_layers(inputs.states) * inputs.is_seen[:, None]
    states = states + network.own.helper_offset if inputs.is_helper else states
    vectors = _read(network, network.pool_words(states[:, None], inputs.affixes), inputs)
    loss = _TAG_WEIGHT * _tag_loss(network, vectors, trees) + _tree_loss(network, vectors, trees, config)
    return loss / len(vectors)


def batch_loss(network: Network | TrainedLanguages, batch: TrainingBatch, config: Config) -> Tensor:
    """The loss per word."""
    inputs = batch.inputs
    if isinstance(inputs, StoredInputs):
        assert isinstance(network, TrainedLanguages) and batch.trees
        return _frozen_loss(network.of_language(inputs.language), inputs, batch.trees, config)
    assert isinstance(network, Network)
    states = network.encoder(inputs.ids, inputs.shapes, inputs.mask).flatten(0, 1)
    vectors = network.pool_words(_rows(states, inputs.ends), inputs.affixes)
    if config.light:
        vectors = _read(network, vectors, inputs)
    loss = vectors.new_zeros((), dtype=torch.float32)
    if batch.boundaries:
        loss = loss + _BOUNDARY_WEIGHT * _boundary_loss(network, vectors, batch.boundaries)
    if trees := batch.trees:
        loss = loss + _TAG_WEIGHT * _tag_loss(network, vectors, trees)
        loss = loss + _tree_loss(network, vectors, trees, config)
        if batch.graphs:
            loss = loss + _graph_loss(network, vectors, trees, batch.graphs, config)
        if batch.transitions:
            loss = loss + _transition_loss(network.transitions, vectors, batch.transitions)
        if batch.graph_transitions:
            loss = loss + _transition_loss(network.graph_transitions, vectors, batch.graph_transitions)
        if batch.brackets is not None:
            scores = network.brackets.side_by_side(vectors[: len(batch.brackets)])
            loss = loss + _BRACKET_WEIGHT * (_choices(scores, batch.brackets) * trees.labels.weights).sum()
    return loss / len(vectors)
