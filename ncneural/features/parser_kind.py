"""What a model's `parser` setting stands for. The network, training and parsing all ask here."""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from ncneural.errors import UsageError
from ncneural.features.settings import ModelSettings

if TYPE_CHECKING:
    from ncneural.decoding.bracket_tags.tree_tags import TreeTags
    from ncneural.transitions.systems import System


class ParserKind(NamedTuple):
    """What a model predicts besides arc scores, which every model has. The graph parser needs no more."""

    #: A transition system for HEAD, and one for DEPS.
    tree_system: "System | None" = None
    graph_system: "System | None" = None
    bracket_tags: "TreeTags | None" = None


def _bracket_tags(settings: ModelSettings) -> "TreeTags":
    from ncneural.decoding.bracket_tags.tree_tags import TreeTags

    if settings.one_graph:
        raise UsageError("parser=bracket-tagger finds only trees. For enhanced=true, add enhancer=true.")
    if settings.max_depth is None:
        raise UsageError("parser=bracket-tagger needs a depth bound. Set max_depth, for instance to 5.")
    return TreeTags(settings.family, settings.max_depth)


@lru_cache(maxsize=16)
def parser_kind(settings: ModelSettings) -> ParserKind:
    """Settings that do not go together are refused. Each kind's code is imported only if it is used."""
    if settings.parser in ("graph", "bracket-tagger"):
        if settings.constraints or settings.beam > 1:
            raise UsageError("constraints and beam belong to a transition parser. Set parser= to one.")
        return ParserKind(bracket_tags=None if settings.parser == "graph" else _bracket_tags(settings))
    from ncneural.transitions.settings import model_systems

    return ParserKind(
        *model_systems(settings.parser, settings.constraints, enhanced=settings.one_graph, beam=settings.beam)
    )
