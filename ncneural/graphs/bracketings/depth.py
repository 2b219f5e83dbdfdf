"""How deep the brackets of a noncrossing graph nest. Edges join words 1..n, in either direction."""

from collections.abc import Iterable, Iterator

from ncneural.errors import InputError
from ncneural.graphs.crossings.planarity import Edge


def weak_depth(n: int, edges: Iterable[Edge]) -> int:
    """The most superbrackets that are open at once in the weak bracketing."""
    return max((weak for _, _, weak, _ in nesting(n, edges)), default=0)


def nesting(n: int, edges: Iterable[Edge]) -> Iterator[tuple[Edge, Edge, int, int]]:
    """Each (left, right) edge, outer ones first, with its super edge, its weak depth and its strong depth.

    An edge that shares an end with the nearest super edge above it is that edge's sibling. Any other
    edge is its own super edge. Strong depth counts all the edges above, and the edge itself.
    Takes linear time; raises InputError if two edges cross.
    """
    above: list[tuple[Edge, Edge, int, int]] = []
    for edge in _outer_first(n, edges):
        left, right = edge
        while above and above[-1][0][1] <= left:
            above.pop()
        cover, outer, weak, strong = above[-1] if above else ((0, n), (0, 0), 0, 0)
        if cover[1] < right:
            raise InputError(
                f"The edges {cover[0]}-{cover[1]} and {left}-{right} cross. Divide them into planes first."
            )
        if left != outer[0] and right != outer[1]:
            outer, weak = edge, weak + 1
        above.append((edge, outer, weak, strong + 1))
        yield above[-1]


def _outer_first(n: int, edges: Iterable[Edge]) -> list[Edge]:
    """The distinct edges by left end and then longest first: a radix sort."""
    by_right: list[list[int]] = [[] for _ in range(n + 1)]
    for first, second in edges:
        left, right = (first, second) if first < second else (second, first)
        if not 1 <= left < right <= n:
            raise InputError(f"The edge {first}-{second} must join two different words of 1..{n}.")
        by_right[right].append(left)
    by_left: list[list[Edge]] = [[] for _ in range(n + 1)]
    for right in range(n, 0, -1):
        for left in by_right[right]:
            if not by_left[left] or by_left[left][-1][1] != right:
                by_left[left].append((left, right))
    return [edge for group in by_left for edge in group]
