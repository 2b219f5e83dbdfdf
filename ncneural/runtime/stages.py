"""The steps of the network that parsing runs, under one set of names for both engines."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

if TYPE_CHECKING:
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
    score_boundaries: T
    score_arcs: T
    score_labels: T
    score_graph_arcs: T
    score_graph_labels: T | None = None
    prepare_slots: T | None = None
    score_transitions: T | None = None

    def map(self, function: Callable[[T], U]) -> "Stages[U]":
        return Stages(*(None if value is None else function(value) for value in self))  # type: ignore[arg-type]


def stages_of(network: "Network") -> Stages[Stage]:
    has_transitions = hasattr(network, "transitions")
    return Stages(
        segment=network.segment,
        encode=network.encode,
        pool_words=network.pool_words,
        score_tags=network.tagger.side_by_side,
        score_boundaries=network.score_boundaries,
        score_arcs=network.score_arcs,
        score_labels=network.score_labels,
        score_graph_arcs=network.score_graph_arcs,
        score_graph_labels=network.score_graph_labels if network.settings.enhanced else None,
        prepare_slots=network.prepare_slots if has_transitions else None,
        score_transitions=network.score_transitions if has_transitions else None,
    )
