"""The steps of the network that parsing runs, under one set of names for both engines."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from ncneural.features.parser_kind import parser_kind

if TYPE_CHECKING:
    from ncneural.network.frozen import FrozenNetwork
    from ncneural.network.network import Network

T = TypeVar("T")
U = TypeVar("U")

#: Arrays of the engine's own kind in, and one out. `Network` gives the shapes.
Stage = Callable[..., Any]


class Stages(NamedTuple, Generic[T]):
    """One value for each stage, such as its function or its ONNX graph; None for one that the model lacks."""

    segment: T
    encode: T
    pool_words: T
    score_tags: T
    score_arcs: T
    score_labels: T
    score_graph_arcs: T
    score_boundaries: T | None = None
    read_words: T | None = None
    score_graph_labels: T | None = None
    prepare_slots: T | None = None
    score_transitions: T | None = None
    prepare_graph_slots: T | None = None
    score_graph_transitions: T | None = None
    score_brackets: T | None = None
    encode_text: T | None = None
    score_added_arcs: T | None = None

    def map(self, function: Callable[[T], U]) -> "Stages[U]":
        return Stages(*(None if value is None else function(value) for value in self))  # type: ignore[arg-type]


def _frozen_stages(network: "FrozenNetwork") -> Stages[Stage]:
    """Its methods have the stages' names. It lacks `score_boundaries`: its segmenter reads the encoder."""
    return Stages._make(getattr(network, name, None) for name in Stages._fields)


def stages_of(network: "Network | FrozenNetwork") -> Stages[Stage]:
    from ncneural.network.frozen import FrozenNetwork

    if isinstance(network, FrozenNetwork):
        return _frozen_stages(network)
    kind = parser_kind(network.settings)
    return Stages(
        segment=network.segment,
        encode=network.encode,
        pool_words=network.pool_words,
        read_words=network.read_words if network.settings.light else None,
        score_tags=network.tagger.side_by_side,
        score_boundaries=network.score_boundaries,
        score_arcs=network.score_arcs,
        score_labels=network.score_labels,
        score_graph_arcs=network.score_graph_arcs,
        score_graph_labels=network.score_graph_labels if network.settings.one_graph else None,
        prepare_slots=network.transitions.prepare if kind.tree_system else None,
        score_transitions=network.transitions.forward if kind.tree_system else None,
        prepare_graph_slots=network.graph_transitions.prepare if kind.graph_system else None,
        score_graph_transitions=network.graph_transitions.forward if kind.graph_system else None,
        score_brackets=network.brackets.side_by_side if kind.bracket_tags else None,
        score_added_arcs=network.enhancer.forward if network.settings.enhancer else None,
    )
