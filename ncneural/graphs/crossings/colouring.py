"""The fewest planes that hold a graph: an exact colouring of its crossings graph.

Gómez-Rodríguez and Nivre, "Divisible Transition Systems and Multiplanar Dependency Parsing", section 4.1.
The problem is NP-complete from three planes up, so the search has a budget, which treebanks do not approach.
"""

from collections.abc import Iterable
from typing import NamedTuple

from ncneural.graphs.crossings.planarity import Edge, crossings_graph, two_colouring

#: How many edges the search may look at.
_BUDGET = 1_000_000

_Graph = dict[int, list[int]]


class Planes(NamedTuple):
    #: Each edge's plane, from 0.
    assignment: list[int]
    #: False if the search ran out of budget: the assignment is valid, but fewer planes might do.
    least: bool

    @property
    def size(self) -> int:
        """The number of planes; a graph with no edges has one."""
        return max(self.assignment, default=0) + 1


class _OutOfBudget(Exception):
    pass


def least_planes(edges: Iterable[Edge]) -> Planes:
    """Divides the edges into the fewest planes."""
    edges = list(edges)
    if (assignment := two_colouring(edges)) is not None:
        return Planes(assignment, True)
    graph = crossings_graph(edges)
    search, planes, least = _Search(graph, _BUDGET), 3, True
    try:
        while (colours := search.colour(planes)) is None:
            planes += 1
    except _OutOfBudget:
        colours = {}
        _fill(graph, sorted(graph, key=lambda node: -len(graph[node])), colours)
        least = max(colours.values()) < planes  # every smaller number has been refuted
    return Planes([colours.get(index, 0) for index in range(len(edges))], least)


def _fill(graph: _Graph, nodes: Iterable[int], colours: dict[int, int]) -> None:
    """Gives each node in turn the lowest colour that its neighbours leave."""
    for node in nodes:
        used = {colours.get(other) for other in graph[node]}
        colours[node] = next(colour for colour in range(len(used) + 1) if colour not in used)


class _Search:
    def __init__(self, graph: _Graph, budget: int) -> None:
        self.graph, self.budget = graph, budget

    def colour(self, k: int) -> dict[int, int] | None:
        """A node with fewer than k neighbours can always be coloured last, so only the k-core is searched."""
        degree = {node: len(others) for node, others in self.graph.items()}
        peeled = [node for node in degree if degree[node] < k]
        for node in peeled:
            for other in self.graph[node]:
                degree[other] -= 1
                if degree[other] == k - 1:
                    peeled.append(other)
        core = set(degree) - set(peeled)
        colours: dict[int, int] = {}
        while core:
            component = [min(core)]
            core.remove(component[0])
            for node in component:
                reached = [other for other in self.graph[node] if other in core]
                core.difference_update(reached)
                component += reached
            if (found := self._backtrack(component, k)) is None:
                return None
            colours |= found
        _fill(self.graph, reversed(peeled), colours)
        return colours

    def _backtrack(self, nodes: list[int], k: int) -> dict[int, int] | None:
        """Takes next the node with the fewest colours left, and of the unused colours tries only one."""
        colours: dict[int, int] = {}
        trail: list[tuple[int, list[int]]] = []  # each coloured node, with the colours yet to be tried
        while len(colours) < len(nodes):
            open_nodes = [node for node in nodes if node not in colours]
            self.budget -= sum(len(self.graph[node]) for node in open_nodes)
            if self.budget < 0:
                raise _OutOfBudget
            used = {
                node: {colours[other] for other in self.graph[node] if other in colours}
                for node in open_nodes
            }
            node = max(open_nodes, key=lambda node: (len(used[node]), len(self.graph[node])))
            limit = min(k, max(colours.values(), default=-1) + 2)
            trail.append((node, [colour for colour in reversed(range(limit)) if colour not in used[node]]))
            while not trail[-1][1]:
                colours.pop(trail.pop()[0], None)
                if not trail:
                    return None
            colours[trail[-1][0]] = trail[-1][1].pop()
        return colours
