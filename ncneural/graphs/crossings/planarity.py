"""Crossing edges, and their division into planes.

A plane is a set of edges of which no two cross, so a division into planes is a colouring of the crossings
graph (Gómez-Rodríguez and Nivre, "Divisible Transition Systems and Multiplanar Dependency Parsing", 4.1).
An edge is a pair of word positions, in either order.
"""

from collections.abc import Iterable

Edge = tuple[int, int]


def crossings(edges: Iterable[Edge]) -> list[tuple[int, int]]:
    """The sorted index pairs (i < j) of the edges that cross, in O(m log m) plus the size of the answer."""
    spans = sorted([(i, -j, index) if i < j else (j, -i, index) for index, (i, j) in enumerate(edges)])
    pairs = []
    pending: list[tuple[int, int]] = []  # (right end, index) of the open edges, the nearest end last
    for left, minus_right, index in spans:
        while pending and pending[-1][0] <= left:
            pending.pop()
        place = len(pending)
        while place and pending[place - 1][0] < -minus_right:
            place -= 1
            other = pending[place][1]
            pairs.append((min(index, other), max(index, other)))
        pending.insert(place, (-minus_right, index))
    return sorted(pairs)


def two_colouring(edges: Iterable[Edge]) -> list[int] | None:
    """Plane 0 or 1 for each edge, or None if two planes are too few. An edge that crosses none gets 0."""
    edges = list(edges)
    neighbours = crossings_graph(edges)
    plane: dict[int, int] = {}
    for start in sorted(neighbours):
        if start in plane:
            continue
        plane[start] = 0
        reached = [start]
        for edge in reached:
            for other in neighbours[edge]:
                if other not in plane:
                    plane[other] = 1 - plane[edge]
                    reached.append(other)
                elif plane[other] == plane[edge]:
                    return None
    return [plane.get(index, 0) for index in range(len(edges))]


def crossings_graph(edges: list[Edge]) -> dict[int, list[int]]:
    """For the index of each edge that crosses any, the indices of those it crosses."""
    neighbours: dict[int, list[int]] = {}
    for first, second in crossings(edges):
        neighbours.setdefault(first, []).append(second)
        neighbours.setdefault(second, []).append(first)
    return neighbours
