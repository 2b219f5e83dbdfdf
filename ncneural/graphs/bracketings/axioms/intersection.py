"""All the constraints at once: run over one string as a check, or explored as one automaton."""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from functools import cache
from itertools import count
from typing import NamedTuple

from ncneural.errors import UsageError
from ncneural.graphs.bracketings.axioms.constraint import AxiomError
from ncneural.graphs.bracketings.axioms.counters import COUNTERS
from ncneural.graphs.bracketings.axioms.heads import HEADS
from ncneural.graphs.bracketings.axioms.nesting import BALANCE, COLOURS, NODE
from ncneural.graphs.bracketings.coloured import Measures
from ncneural.graphs.bracketings.dfa import Automaton
from ncneural.graphs.bracketings.symbols import (
    BOUNDARY,
    CLOSE,
    CLOSE_SUPER,
    OPEN,
    OPEN_SUPER,
    Bracket,
    Bracketing,
)

_CONSTRAINTS = (BALANCE, NODE, COLOURS, HEADS, COUNTERS)
#: The most states before minimisation, and the most colours, each of which multiplies them.
_MAX_STATES, _MAX_COLOURS = 100_000, 10

_States = tuple[Hashable, ...]
_START: _States = tuple(constraint.start for constraint in _CONSTRAINTS)


class Breach(NamedTuple):
    axiom: str
    #: Where it shows, reading from the left. The wall is word 0.
    word: int
    cause: str


def broken_axiom(nodes: Bracketing, bounds: Measures) -> Breach | None:
    """The first axiom that the string breaks; None if it encodes a tree within the bounds."""
    states = _START
    for word, brackets in enumerate(nodes):
        try:
            for bracket in (*brackets, None):
                states = _read(states, bracket, bounds)
        except AxiomError as error:
            return Breach(error.axiom, word, error.cause)
    return (
        Breach("axiom 7", len(nodes) - 1, f"a '{OPEN_SUPER}' is never closed") if _is_open(states) else None
    )


def coloured_automaton(bounds: Measures) -> Automaton:
    """The minimal automaton of the strings, wall first, that encode the trees within the bounds."""
    too_large = UsageError(
        f"The automaton for the bounds {','.join(map(str, bounds))} is too large. Lower them."
    )
    if bounds.nested_crossing_depth > _MAX_COLOURS:
        raise too_large
    symbols: dict[str, Bracket | None] = {BOUNDARY: None}
    for colour in range(bounds.nested_crossing_depth):
        brackets = [Bracket(OPEN_SUPER, colour)]
        for shape in (CLOSE_SUPER, CLOSE, OPEN):
            brackets += [Bracket(shape, colour, leftward=""), Bracket(shape, colour, rightward="")]
        symbols |= {str(bracket): bracket for bracket in brackets}
    explored = count(1)

    @cache
    def allowed_by_nesting(balance: Hashable, node: Hashable) -> list[tuple[str, Bracket | None]]:
        """Most symbols fail the first two constraints, which have few states between them."""
        return [
            (name, bracket) for name, bracket in symbols.items() if _allows((balance, node), bracket, bounds)
        ]

    def moves(states: _States) -> Iterator[tuple[str, _States]]:
        if next(explored) > _MAX_STATES:
            raise too_large
        for name, bracket in allowed_by_nesting(*states[:2]):
            with suppress(AxiomError):
                yield name, _read(states, bracket, bounds)

    automaton = Automaton.explore(_START, moves, lambda own: not _is_open(own) and _allows(own, None, bounds))
    return automaton.trimmed().minimised()


def _read(states: _States, bracket: Bracket | None, bounds: Measures) -> _States:
    """Moves as many constraints as there are states."""
    pairs = zip(_CONSTRAINTS, states, strict=False)
    return tuple([constraint.read(state, bracket, bounds) for constraint, state in pairs])


def _allows(states: _States, bracket: Bracket | None, bounds: Measures) -> bool:
    try:
        _read(states, bracket, bounds)
    except AxiomError:
        return False
    return True


def _is_open(states: _States) -> bool:
    return bool(states[_CONSTRAINTS.index(BALANCE)])
