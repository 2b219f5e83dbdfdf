"""What the constraints share: the three bounds, the form of a machine, and a stack of open super edges."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar

from ncneural.errors import UsageError
from ncneural.graphs.bracketings.coloured import Measures
from ncneural.graphs.bracketings.symbols import Bracket

_Note = TypeVar("_Note")
#: The open super edges in the order of their opening: each one's colour, and what a constraint notes of it.
Stack = tuple[tuple[int, _Note], ...]


class AxiomError(Exception):
    """A constraint's rejection of a symbol."""

    def __init__(self, axiom: str, cause: str) -> None:
        super().__init__(axiom, cause)
        self.axiom, self.cause = axiom, cause


class Axiom(NamedTuple):
    """A deterministic machine, with finitely many states within any bounds.

    `read` takes a state, a bracket or None for the end of a node, and the bounds. It returns the next state,
    or raises AxiomError. It may assume that the axioms before it have accepted the symbol.
    """

    start: Hashable
    read: Callable[[Any, Bracket | None, Measures], Hashable]


def read_bounds(text: str) -> Measures:
    """The bounds from `D,C,T`."""
    parts = [part.strip() for part in text.split(",")]
    if len(parts) != 3 or not all(part.isdecimal() and len(part) < 10 for part in parts):
        raise UsageError(
            "Bounds are three whole numbers, such as 2,2,1: embracement depth, colours and non-projectivity "
            f"depth; not '{text}'."
        )
    return Measures(*map(int, parts))


def height(stack: Stack[Any], colour: int) -> int:
    return sum(own == colour for own, _ in stack)


def top(stack: Stack[_Note], colour: int) -> _Note:
    """The note on the innermost open super edge of the colour."""
    return stack[_place(stack, colour)][1]


def with_top(stack: Stack[_Note], colour: int, note: _Note) -> Stack[_Note]:
    place = _place(stack, colour)
    return (*stack[:place], (colour, note), *stack[place + 1 :])


def popped(stack: Stack[_Note], colour: int) -> Stack[_Note]:
    place = _place(stack, colour)
    return stack[:place] + stack[place + 1 :]


def _place(stack: Stack[Any], colour: int) -> int:
    return max(place for place, (own, _) in enumerate(stack) if own == colour)
