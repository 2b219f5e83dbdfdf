"""The weak brackets of one word, without labels, as one symbol."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from ncneural.graphs.bracketings.encoding import encode
from ncneural.graphs.bracketings.symbols import CLOSE, CLOSE_SUPER, OPEN, OPEN_SUPER, Bracket, format_word
from ncneural.graphs.crossings.planarity import Edge
from ncneural.graphs.families.properties import BOTH_WAYS, LEFTWARD, RIGHTWARD

NO_EDGE = 0
_ARROWS = {RIGHTWARD: (None, ""), LEFTWARD: ("", None), BOTH_WAYS: (None, None)}
_EDGES = {arrows: edge for edge, arrows in _ARROWS.items()}


class Tag(NamedTuple):
    """A word reads `⟧ ] [ ⟦`, each optional. An edge is NO_EDGE, RIGHTWARD, LEFTWARD or BOTH_WAYS."""

    #: The super edge that ends here, `⟧`.
    closes: int
    #: The edge to the left end of the enclosing super edge, `]`.
    to_left_end: int
    #: The edge to its right end, `[`.
    to_right_end: int
    #: Whether a super edge starts here, `⟦`.
    opens: bool
    #: Whether the word is marked as having no head, `@`.
    root: bool

    def __str__(self) -> str:
        return format_word(brackets_of(self)) + "@" * self.root or "_"


@cache
def brackets_of(tag: Tag) -> list[Bracket]:
    edges = ((CLOSE_SUPER, tag.closes), (CLOSE, tag.to_left_end), (OPEN, tag.to_right_end))
    brackets = [Bracket(shape, 0, *_ARROWS[edge]) for shape, edge in edges if edge]
    return [*brackets, Bracket(OPEN_SUPER)] if tag.opens else brackets


def tags_of_graph(n: int, arcs: Iterable[Edge], *, mark_roots: bool = False) -> list[Tag]:
    """The tags of words 1..n in a noncrossing graph of (head, dependent) arcs."""
    arcs = list(arcs)
    dependents = {dependent for _, dependent in arcs}
    tags = []
    for word, brackets in enumerate(encode(n, arcs), 1):
        edges = {bracket.shape: _EDGES[bracket.leftward, bracket.rightward] for bracket in brackets}
        closes, to_left, to_right = (edges.get(shape, NO_EDGE) for shape in (CLOSE_SUPER, CLOSE, OPEN))
        tags.append(
            Tag(closes, to_left, to_right, OPEN_SUPER in edges, mark_roots and word not in dependents)
        )
    return tags
