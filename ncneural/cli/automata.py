"""How the commands print an automaton."""

from collections.abc import Iterator
from enum import StrEnum
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ncneural.graphs.bracketings.dfa import Automaton
    from ncneural.graphs.bracketings.tags.automaton import TagAutomaton


class AutomatonFormat(StrEnum):
    size = "size"
    att = "att"
    dot = "dot"


def describe(automaton: "Automaton", form: AutomatonFormat, nodes: int | None = None) -> Iterator[str]:
    """With `nodes`, the size includes the number of strings that have so many."""
    if form is AutomatonFormat.size:
        yield from _size(automaton, nodes)
    else:
        yield automaton.to_att() if form is AutomatonFormat.att else automaton.to_dot()


def describe_tags(automaton: "TagAutomaton", form: AutomatonFormat, words: int | None) -> Iterator[str]:
    if form is AutomatonFormat.size:
        yield f"tags\t{len(automaton.tags)}\n"
        yield from _size(automaton, words)
    else:
        yield from describe(automaton.spelled(), form)


def _size(automaton: "Automaton | TagAutomaton", nodes: int | None) -> Iterator[str]:
    from decimal import Decimal

    yield f"states\t{len(automaton)}\ntransitions\t{automaton.count_transitions()}\n"
    if nodes is not None:  # str() refuses an int of over 4,300 digits; Decimal does not.
        yield f"strings\t{Decimal(automaton.count(nodes))}\n"
