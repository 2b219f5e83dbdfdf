"""Axioms 15 to 19: a counter on each arc, which grows at critical nodes and stays within the bound.

A word's head may come long after its dependents, so a counter is not always known when its arc is read. The
state holds each counter that later arcs can depend on as an offset from a *base*: either zero, or a counter
that is still unknown. A counter that comes to depend on itself is a cycle. `coloured.measures` defines
critical and articulation nodes.
"""

from typing import NamedTuple

from ncneural.graphs.bracketings.axioms.constraint import (
    Axiom,
    AxiomError,
    Stack,
    height,
    popped,
    top,
    with_top,
)
from ncneural.graphs.bracketings.coloured import Measures
from ncneural.graphs.bracketings.symbols import CLOSE_SUPER, OPEN, OPEN_SUPER, Bracket

_AXIOMS = "axioms 15 to 19"


class _Counter(NamedTuple):
    role: str
    colour: int = 0
    height: int = 0


_ZERO = _Counter("zero")
_NODE = _Counter("into this node")
# The two ends of an open super edge. The right one's counter is set as soon as its head is certain.
_LEFT, _RIGHT = "into the left end", "into the right end"
#: The arcs of one colour from this node to the left, while it may yet have its head on the right.
_UNDECIDED = "from this node"


class _Note(NamedTuple):
    #: The left end got its head from a `]`, so its later arcs pass that head.
    left_head_is_inside: bool = False
    right_has_dependent: bool = False


class _State(NamedTuple):
    #: Each counter with its base and its offset.
    offsets: frozenset[tuple[_Counter, tuple[_Counter, int]]] = frozenset({(_NODE, (_ZERO, 0))})
    #: Each unknown base, with the greatest offset of any arc from it.
    greatest: frozenset[tuple[_Counter, int]] = frozenset()
    stack: Stack[_Note] = ()
    has_left_head: bool = True
    has_left_dependent: bool = False
    opening_colour: int = 0


class _Reader:
    """A state, unpacked to be changed by one symbol."""

    def __init__(self, state: _State, bound: int) -> None:
        self.offsets, self.greatest, self.bound = dict(state.offsets), dict(state.greatest), bound
        _, _, self.stack, self.has_left_head, self.has_left_dependent, self.opening_colour = state

    def state(self) -> _State:
        counters = frozenset(self.offsets.items()), frozenset(self.greatest.items())
        return _State(*counters, self.stack, self.has_left_head, self.has_left_dependent, self.opening_colour)

    def open_super_edge(self, colour: int) -> None:
        self.opening_colour = colour
        is_articulation = self.has_left_head and not self.has_left_dependent and not self.stack
        self.stack = (*self.stack, (colour, _Note()))
        left, right = self._ends(colour)
        if _NODE in self.offsets:  # The node has its head, so it governs the right end.
            self._define(left, _ZERO if is_articulation else _NODE)
            self._define(right, left)
        else:
            self._define(_NODE, left)

    def link_to_right_end(self, colour: int, *, points_left: bool) -> None:
        self.opening_colour = colour
        left, right = self._ends(colour)
        if points_left:
            # Until the right end has a head, this arc is on the same side of that head as the super edge.
            self._define(_NODE, right if right in self.offsets else left)
        else:
            # With no head on the left, the node has it under its own `⟦`, and this arc passes it.
            self._define(right, _NODE, is_critical=not self.has_left_head)
            self._define(left, right, is_critical=True)
        # Only an outermost super edge can end at an articulation node, and no `]` can follow.
        self.stack = with_top(self.stack, colour, _Note(right_has_dependent=height(self.stack, colour) == 1))

    def link_to_left_end(self, colour: int, *, points_left: bool) -> None:
        left, right = self._ends(colour)
        if points_left:
            self._govern_leftwards(left)
            self._define(right, left, is_critical=True)
            self.stack = with_top(self.stack, colour, _Note(left_head_is_inside=True))
        else:
            self._define(_NODE, left, is_critical=top(self.stack, colour).left_head_is_inside)
            self.has_left_head = True

    def close_super_edge(self, colour: int) -> None:
        left, right = self._ends(colour)
        if right in self.offsets:
            self._define(_NODE, right)
            self.has_left_head = True
            self.has_left_dependent |= top(self.stack, colour).right_has_dependent
        else:
            self._govern_leftwards(left)
        self._forget(left, right)
        self.stack = popped(self.stack, colour)

    def end_node(self) -> None:
        undecided = [counter for counter in self.greatest if counter.role == _UNDECIDED]
        for counter in undecided:
            descends = not self.has_left_head and counter.colour < self.opening_colour
            self._define(counter, _NODE, is_critical=descends)
        self._forget(_NODE, *undecided)
        self.has_left_head, self.has_left_dependent, self.opening_colour = False, False, 0

    def _ends(self, colour: int) -> tuple[_Counter, _Counter]:
        level = height(self.stack, colour)
        return _Counter(_LEFT, colour, level), _Counter(_RIGHT, colour, level)

    def _govern_leftwards(self, counter: _Counter) -> None:
        """A node's closing brackets come in the order of nearness."""
        self.has_left_dependent = True
        if self.has_left_head:  # which is nearer, so the path turns back and passes it
            self._define(counter, _NODE, is_critical=True)
        else:
            self._define(counter, _Counter(_UNDECIDED, counter.colour))

    def _define(self, unknown: _Counter, source: _Counter, *, is_critical: bool = False) -> None:
        """Sets a counter that was unknown to another, plus one at a critical node."""
        base, offset = self.offsets.get(source, (source, 0))
        if base == unknown:
            raise AxiomError(_AXIOMS, "the arcs form a cycle")
        offset += is_critical
        greatest = offset + self.greatest.pop(unknown, 0)
        if greatest > self.bound:
            raise AxiomError(_AXIOMS, f"the non-projectivity depth is over the bound of {self.bound}")
        if base != _ZERO:
            self.greatest[base] = max(greatest, self.greatest.get(base, 0))
        for counter, (own_base, own_offset) in self.offsets.items():
            if own_base == unknown:
                self.offsets[counter] = base, offset + own_offset
        self.offsets[unknown] = base, offset

    def _forget(self, *counters: _Counter) -> None:
        for counter in counters:
            self.offsets.pop(counter, None)


def _read(state: _State, bracket: Bracket | None, bounds: Measures) -> _State:
    reader = _Reader(state, bounds.nonprojectivity_depth)
    if bracket is None:
        reader.end_node()
    elif bracket.shape == OPEN_SUPER:
        reader.open_super_edge(bracket.plane)
    elif bracket.shape == CLOSE_SUPER:
        reader.close_super_edge(bracket.plane)
    else:
        link = reader.link_to_right_end if bracket.shape == OPEN else reader.link_to_left_end
        link(bracket.plane, points_left=bracket.leftward is not None)
    return reader.state()


COUNTERS = Axiom(_State(), _read)
