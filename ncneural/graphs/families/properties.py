"""The eight properties of Yli-Jyrä and Gómez-Rodríguez (2017), as limits on joins and covers.

Every noncrossing graph is built in exactly one way from gaps between neighbouring words, by *joining* two
spans that share a word and by *covering* a span with an edge between its ends.
"""

from collections.abc import Iterable
from functools import cache
from itertools import pairwise
from typing import NamedTuple

PROPERTIES = {
    "single-head": "No word has two heads",
    "acyclic": "No directed cycle; two opposite arcs are one",
    "forest": "The underlying undirected graph has no cycle",
    "connected": "The underlying undirected graph is connected",
    "unambiguous": "At most one simple directed path from any word to any other",
    "projective": "No word has an outgoing arc that covers its own incoming arc on the same side",
    "oriented": "No two opposite arcs",
    "undirected": "Every arc has its opposite",
}

# An edge is a set of arcs, as bits.
RIGHTWARD, LEFTWARD, BOTH_WAYS = 1, 2, 3
EDGES = (RIGHTWARD, LEFTWARD, BOTH_WAYS)

# What holds of every noncrossing graph. These reduce the 256 sets of properties to 50 families.
_IMPLICATIONS = (
    ({"single-head"}, {"unambiguous"}),
    ({"forest"}, {"unambiguous"}),
    ({"acyclic"}, {"oriented"}),
    ({"forest", "oriented"}, {"acyclic"}),
    ({"projective", "oriented"}, {"acyclic"}),
    ({"single-head", "acyclic"}, {"forest"}),
    ({"single-head", "projective"}, {"forest"}),
    ({"undirected", "unambiguous"}, {"forest"}),
    ({"undirected", "projective"}, {"forest"}),
    ({"undirected", "single-head"}, {"projective"}),
    ({"undirected", "oriented"}, {"single-head"}),
)


def closure(properties: Iterable[str]) -> frozenset[str]:
    """The properties with all that they imply. Two sets give one family when their closures are equal."""
    closed = set(properties)
    while implied := {p for given, then in _IMPLICATIONS if given <= closed for p in then} - closed:
        closed |= implied
    return frozenset(closed)


class Span(NamedTuple):
    """All that the rest of a graph needs to know of the part between two words."""

    connected: bool = False
    left_has_head: bool = False
    right_has_head: bool = False
    # The directions met along each simple path from the left end to the right, with runs collapsed.
    paths: frozenset[tuple[int, ...]] = frozenset()


GAP = Span()


@cache
def join(properties: frozenset[str], left: Span, right: Span) -> Span | None:
    """The span made of two that share a word, or None if a property forbids it."""
    if "connected" in properties and not (left.connected or right.connected):
        return None
    if "single-head" in properties and left.right_has_head and right.left_has_head:
        return None
    paths = {a + b[a[-1] == b[0] :] for a in left.paths for b in right.paths}
    connected = left.connected and right.connected
    return Span(connected, left.left_has_head, right.right_has_head, _telling(properties, paths))


@cache
def cover(properties: frozenset[str], inside: Span, edge: int) -> Span | None:
    """The span with an edge added between its ends, or None if a property forbids it."""
    arcs = [arc for arc in (RIGHTWARD, LEFTWARD) if edge & arc]
    head_has_head = {RIGHTWARD: inside.left_has_head, LEFTWARD: inside.right_has_head}
    turns = {_turns(path, arc) for path in inside.paths for arc in arcs}
    broken = {
        "single-head": any(head_has_head[BOTH_WAYS - arc] for arc in arcs),
        "acyclic": edge == BOTH_WAYS or 0 in turns,
        "forest": inside.connected,
        "unambiguous": 2 in turns,
        "projective": any(head_has_head[arc] for arc in arcs),
        "oriented": edge == BOTH_WAYS,
        "undirected": edge != BOTH_WAYS,
    }
    if any(broken.get(name) for name in properties):
        return None
    paths = _telling(properties, inside.paths | {(arc,) for arc in arcs})
    return Span(
        True, inside.left_has_head or LEFTWARD in arcs, inside.right_has_head or RIGHTWARD in arcs, paths
    )


def accepts(properties: frozenset[str], whole: Span) -> bool:
    """Whether a span may be a whole sentence."""
    return whole.connected or "connected" not in properties


def satisfies(properties: frozenset[str], n: int, arcs: Iterable[tuple[int, int]]) -> bool:
    """Whether (head, dependent) arcs over words 1..n are noncrossing, loop-free and have the properties."""
    ending_at: list[dict[int, int]] = [{} for _ in range(n + 1)]
    for head, dependent in arcs:
        left, right = sorted((head, dependent))
        ending_at[right][left] = ending_at[right].get(left, 0) | (RIGHTWARD if head == left else LEFTWARD)
    if n == 1:
        return not ending_at[1]
    blocks: list[tuple[int, Span]] = []

    def chain_from(start: int) -> Span | None:
        span: Span | None
        left, span = blocks.pop()
        while span is not None and left > start:
            left, block = blocks.pop()
            span = join(properties, block, span)
        return span if left == start else None

    for right in range(2, n + 1):
        blocks.append((right - 1, GAP))
        for left, edge in sorted(ending_at[right].items(), reverse=True):
            inside = chain_from(left)
            if inside is None or (block := cover(properties, inside, edge)) is None:
                return False
            blocks.append((left, block))
    whole = chain_from(1)
    return not ending_at[1] and whole is not None and accepts(properties, whole)


def _turns(path: tuple[int, ...], arc: int) -> int:
    """The changes of direction round the cycle that goes out along the path and back along the arc."""
    back = BOTH_WAYS - arc
    return sum(a != b for a, b in pairwise((back, *path, back)))


def _telling(properties: frozenset[str], paths: Iterable[tuple[int, ...]]) -> frozenset[tuple[int, ...]]:
    """The paths that could yet close a forbidden cycle."""
    if "forest" in properties:
        return frozenset()
    runs = 3 if "unambiguous" in properties else 1 if "acyclic" in properties else 0
    return frozenset(path for path in paths if len(path) <= runs)
