"""A training batch as tensors.

The host works out every index and count beforehand, so a step never has to ask the device for a value.
Words are numbered through the batch from 0, those of sentences first and those of running text after them.
"""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor


def _moved(value: Any, device: torch.device) -> Any:
    if isinstance(value, Tensor):
        return value.to(device, non_blocking=device.type == "cuda")
    if isinstance(value, dict):
        return {key: _moved(item, device) for key, item in value.items()}
    return value.to(device) if isinstance(value, Movable) else value


@dataclass(frozen=True)
class Movable:
    def to(self, device: torch.device) -> Self:
        """A copy with every tensor on the device."""
        return replace(self, **{one.name: _moved(getattr(self, one.name), device) for one in fields(self)})


@dataclass(frozen=True)
class EncoderInputs(Movable):
    ids: Int[Tensor, "windows length"]
    shapes: Int[Tensor, "windows length"]
    mask: Int[Tensor, "windows length"]
    #: Each word's first and last piece, as indices into the flattened windows.
    ends: Int[Tensor, "words 2"]
    affixes: Int[Tensor, "words affixes"]
    #: The number of the word at each place of each example, plus 1; and 0 for padding.
    places: Int[Tensor, "examples n"]
    #: Each word's index in the flattened `places`.
    cells: Int[Tensor, " words"]


@dataclass(frozen=True)
class StoredInputs(Movable):
    """In place of `EncoderInputs`, for a frozen encoder: the words of one treebank, already encoded."""

    #: The number of its language's part in the network.
    language: int
    is_helper: bool
    states: Float[Tensor, "words layers*hidden"]
    #: False for a word whose states are dropped.
    is_seen: Bool[Tensor, " words"]
    affixes: Int[Tensor, "words affixes"]
    places: Int[Tensor, "examples n"]
    cells: Int[Tensor, " words"]


@dataclass(frozen=True)
class ArcLabels(Movable):
    """Gold arcs, as the numbers of their two words. A root stands for its own head."""

    dependents: Int[Tensor, " arcs"]
    heads: Int[Tensor, " arcs"]
    relations: Int[Tensor, " arcs"]
    weights: Float[Tensor, " arcs"]


@dataclass(frozen=True)
class TreeTargets(Movable):
    lengths: Int[Tensor, " batch"]
    #: How much each sentence counts in the loss: 1 for gold, and less for silver.
    weights: Float[Tensor, " batch"]
    #: The number of the word at each place of each sentence, plus 1; and 0 for padding.
    places: Int[Tensor, "batch n"]
    #: Each word's head within its sentence; and the same in the nearest tree of the family.
    heads: Int[Tensor, "batch n"]
    fitted_heads: Int[Tensor, "batch n"]
    #: Whether any word's fitted head is unknown.
    is_partial: bool
    #: Each word's class in each of TAG_COLUMNS.
    tags: dict[str, Int[Tensor, " words"]]
    #: One arc for each word.
    labels: ArcLabels


@dataclass(frozen=True)
class GraphTargets(Movable):
    #: The sentences that have a graph.
    sentences: Int[Tensor, " graphs"]
    #: The arcs to learn, laid out like arc scores.
    arcs: Bool[Tensor, "graphs n+1 n+1"]
    labels: ArcLabels


@dataclass(frozen=True)
class TransitionTargets(Movable):
    #: The number of the word in each slot, plus 1; and 0 for an empty slot.
    slots: Int[Tensor, "steps slots"]
    flags: Float[Tensor, "steps flags"]
    legal: Bool[Tensor, "steps actions"]
    actions: Int[Tensor, " steps"]
    weights: Float[Tensor, " steps"]


@dataclass(frozen=True)
class BoundaryTargets(Movable):
    tokens: Int[Tensor, " tokens"]
    #: Whether a sentence ends after the token, and whether the token expands.
    decisions: Float[Tensor, "tokens 2"]


@dataclass(frozen=True)
class TrainingBatch(Movable):
    inputs: EncoderInputs | StoredInputs
    trees: TreeTargets | None
    graphs: GraphTargets | None
    transitions: TransitionTargets | None
    graph_transitions: TransitionTargets | None
    #: The bracket tag of each word of the sentences.
    brackets: Int[Tensor, " words"] | None
    boundaries: BoundaryTargets | None
