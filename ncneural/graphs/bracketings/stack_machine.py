"""The minimal automaton of the bracket strings within a depth, built from a stack machine.

Yli-Jyrä, "How to embed noncrossing trees in Universal Dependencies treebanks in a low-complexity regular
language", section 5.3. A state is the stack, one bit for each open bracket, and the place within the word.
"""

from collections.abc import Iterator
from functools import lru_cache

from ncneural.errors import UsageError
from ncneural.graphs.bracketings.dfa import Automaton
from ncneural.graphs.bracketings.encoding import Scheme
from ncneural.graphs.bracketings.symbols import BOUNDARY, CLOSE, CLOSE_SUPER, OPEN, OPEN_SUPER

#: The states double with each level.
_MAX_DEPTH = 14

#: The stack, and the last symbol read.
_State = tuple[tuple[bool, ...], str]
_CLOSED_TWIN = "a closing bracket whose edge starts where the next open edge does"


def bracket_automaton(
    scheme: Scheme, depth: int, *, directed: bool = True, words: int | None = None
) -> Automaton:
    """Accepts the noncrossing digraphs, or graphs, within `depth`: of any length, or of `words` words."""
    if depth < 0 or (words is not None and words < 1):
        raise UsageError("An automaton needs a depth of 0 or more, and 1 word or more.")
    if words is not None:
        depth = min(depth, words // 2 if scheme == "weak" else words - 1)  # no such graph is deeper
    if depth > _MAX_DEPTH:
        raise UsageError(
            f"The automaton doubles in size with each level. Use a depth of {_MAX_DEPTH} or less."
        )
    automaton = _minimal(scheme, depth, directed)
    return automaton if words is None else automaton.restricted(words)


@lru_cache(maxsize=16)
def _minimal(scheme: Scheme, depth: int, directed: bool) -> Automaton:
    moves = _weak_moves if scheme == "weak" else _strong_moves
    arrows = ("", "<", ">") if directed else ("",)
    start: _State = ((), BOUNDARY)
    automaton = Automaton.explore(
        start, lambda state: moves(state, depth, arrows), lambda state: not state[0]
    )
    return automaton.minimised()


def _weak_moves(state: _State, depth: int, arrows: tuple[str, ...]) -> Iterator[tuple[str, _State]]:
    """A word reads `⟧ ] [ ⟦`, each optional. A bit says that `[` was read, which a later `]` would cross."""
    stack, last = state
    yield BOUNDARY, (stack, BOUNDARY)
    if last != OPEN_SUPER and len(stack) < depth:
        yield OPEN_SUPER, ((*stack, False), OPEN_SUPER)
    for arrow in arrows if stack else ():
        if last == BOUNDARY:
            yield CLOSE_SUPER + arrow, (stack[:-1], CLOSE_SUPER)
        if last in (BOUNDARY, CLOSE_SUPER) and not stack[-1]:
            yield CLOSE + arrow, (stack, CLOSE)
        if last in (BOUNDARY, CLOSE_SUPER, CLOSE):
            yield OPEN + arrow, ((*stack[:-1], True), OPEN)


def _strong_moves(state: _State, depth: int, arrows: tuple[str, ...]) -> Iterator[tuple[str, _State]]:
    """A bit says that an edge starts where the one below it does; the two must then end apart."""
    stack, last = state
    yield BOUNDARY, (stack, BOUNDARY)
    if len(stack) < depth:
        yield OPEN, ((*stack, last == OPEN), OPEN)
    if stack and last in (BOUNDARY, CLOSE):
        for arrow in arrows:
            yield CLOSE + arrow, (stack[:-1], _CLOSED_TWIN if stack[-1] else CLOSE)
