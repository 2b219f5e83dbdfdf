"""Make a valid DEPS column of the arcs that a graph system built."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from ncneural.transitions.derivation import Arc


def complete_graph(arcs: Iterable[Arc], heads: Sequence[int]) -> list[Arc]:
    """The sorted arcs, with as many from the sentence's tree as let every word be reached from 0.

    The root of the tree gets head 0, and a word that has no head takes the one that it has in the tree.
    So does the highest word of a part that is still cut off, as a cycle can be.
    """
    graph = set(arcs)
    headed = {word for _, word in graph}
    tree = [(head, word) for word, head in enumerate(heads, 1)]
    graph.update((head, word) for head, word in tree if not head or word not in headed)
    unvisited = _dependents(graph)
    reached: set[int] = set()
    for word in _visit(_dependents(tree), 0):
        if word not in reached:
            if word:
                graph.add(tree[word - 1])
            reached.update(_visit(unvisited, word))
    return sorted(graph)


def _dependents(arcs: Iterable[Arc]) -> dict[int, list[int]]:
    dependents = defaultdict(list)
    for head, word in arcs:
        dependents[head].append(word)
    return dependents


def _visit(dependents: dict[int, list[int]], start: int) -> list[int]:
    """The word and those below it, breadth first. The arcs that it follows leave `dependents`."""
    visited = [start]
    for word in visited:
        visited += dependents.pop(word, ())
    return visited
