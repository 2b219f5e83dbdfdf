"""The one place that chooses a kind of parser."""

from ncneural.annotation.options import Options
from ncneural.annotation.parsers.graph import GraphParser
from ncneural.annotation.parsers.protocol import TreeParser, Veto
from ncneural.features.parser_kind import parser_kind
from ncneural.runtime.model import Model


def choose_parser(model: Model, options: Options, veto: Veto | None) -> TreeParser:
    """The imports are late, so that no parse pays for another kind's."""
    if options.by_arc_scores:
        return GraphParser(model.labels, options, temperature=model.calibration.head_temperature, veto=veto)
    if tree_system := (kind := parser_kind(model.settings)).tree_system:
        from ncneural.annotation.parsers.transition import TransitionParser

        return TransitionParser(tree_system, kind.graph_system, beam=model.settings.beam)
    from ncneural.annotation.parsers.bracket_tagger import BracketTagger

    return BracketTagger(options.searches[0].tree)
