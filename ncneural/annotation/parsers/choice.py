"""The one place that chooses a kind of parser."""

from ncneural.annotation.options import Options
from ncneural.annotation.parsers.graph import GraphParser
from ncneural.annotation.parsers.protocol import TreeParser
from ncneural.runtime.model import Model


def choose_parser(model: Model, options: Options) -> TreeParser:
    if options.by_arc_scores:
        return GraphParser(model.labels, options)
    from ncneural.annotation.parsers.transition import TransitionParser  # Spares other parses its imports.

    return TransitionParser(model.settings)
