"""Axiom 6: the wall has no head and governs one word, and every word has one head."""

from typing import NamedTuple

from ncneural.graphs.bracketings.axioms.constraint import Axiom, AxiomError, Stack, popped, top, with_top
from ncneural.graphs.bracketings.coloured import Measures
from ncneural.graphs.bracketings.symbols import CLOSE, CLOSE_SUPER, OPEN, OPEN_SUPER, Bracket

_AXIOM = "axiom 6"


class _Ends(NamedTuple):
    """Of an open super edge."""

    left_is_wall: bool
    left_has_head: bool
    right_has_head: bool = False


class _State(NamedTuple):
    stack: Stack[_Ends] = ()
    at_wall: bool = True
    #: Whether the node has a head, or has left the question to a super edge that it opened.
    is_settled: bool = False


def _read(state: _State, bracket: Bracket | None, _: Measures) -> _State:
    stack, at_wall, has_head = state
    if bracket is None:
        if not has_head:
            raise AxiomError(_AXIOM, "the wall governs no word" if at_wall else "the word has no head")
        return _State(stack, at_wall=False)
    colour = bracket.plane
    if bracket.shape == OPEN_SUPER:
        return _State((*stack, (colour, _Ends(at_wall, has_head))), at_wall=False, is_settled=True)
    ends, points_left = top(stack, colour), bracket.leftward is not None
    if ends.left_is_wall and bracket.shape != OPEN and (points_left or bracket.shape == CLOSE):
        raise AxiomError(
            _AXIOM, "the wall cannot have a head" if points_left else "the wall governs two words"
        )
    if points_left == (bracket.shape == OPEN):
        has_head = _given_a_head(has_head, "the word")
    elif points_left:
        ends = ends._replace(left_has_head=_given_a_head(ends.left_has_head, f"the left end of '{bracket}'"))
    else:
        ends = ends._replace(
            right_has_head=_given_a_head(ends.right_has_head, f"the right end of '{bracket}'")
        )
    if bracket.shape != CLOSE_SUPER:
        if ends.right_has_head and (ends.left_has_head or ends.left_is_wall):
            raise AxiomError(_AXIOM, f"after '{bracket}', neither end of the super edge can take its arc")
        return _State(with_top(stack, colour, ends), at_wall, has_head)
    if not (ends.left_has_head or ends.left_is_wall):
        raise AxiomError(_AXIOM, f"the left end of '{bracket}' has no head")
    if ends.right_has_head:
        has_head = _given_a_head(has_head, "the word")
    return _State(popped(stack, colour), at_wall, has_head)


def _given_a_head(has_head: bool, which: str) -> bool:
    if has_head:
        raise AxiomError(_AXIOM, f"{which} has two heads")
    return True


HEADS = Axiom(_State(), _read)
