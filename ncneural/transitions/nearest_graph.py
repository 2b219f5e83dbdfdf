"""The graph that a planar or 2-planar system can build and that loses the fewest arcs of a given one."""

from collections import defaultdict

import numpy as np

from ncneural.decoding.search import best_graphs
from ncneural.graphs.crossings.planarity import crossings_graph
from ncneural.graphs.families.family import Family
from ncneural.transitions.derivation import Arc
from ncneural.transitions.nearest import crossings_to_drop
from ncneural.transitions.systems import System

#: What `planar` reaches, by whether single-head and acyclicity hold.
_FAMILIES = {
    (False, False): "digraph",
    (True, False): "out-digraph",
    (False, True): "oriented-forest",
    (True, True): "out-forest",
}


def nearest_graph(system: System, length: int, arcs: list[Arc]) -> list[Arc]:
    """Some of the arcs. If the system allows no covered root, such a word gets a new head as well."""
    if system.planes == 2:
        return _in_two_planes(system, arcs)
    kept = _in_family(Family(_FAMILIES[system.single_head, system.acyclic]), length, arcs)
    return _without_covered_roots(system, length, kept) if system.projective else kept


def _in_family(family: Family, length: int, arcs: list[Arc]) -> list[Arc]:
    if not arcs or family.contains(length, arcs):
        return arcs
    scores = np.full((length + 1, length + 1), -1, dtype=np.float32)
    scores[:, 0] = 0
    for head, word in arcs:  # The lengths only break ties, for short arcs.
        scores[word, head] = 1 - abs(head - word) / (length * len(arcs))
    ((best,),) = best_graphs([scores], family)
    return [(head, word) for head, word in best.arcs.tolist() if head]


def _in_two_planes(system: System, arcs: list[Arc]) -> list[Arc]:
    """The constraints are met greedily, keeping first the arcs that cross least; then the planes."""
    neighbours = crossings_graph(arcs)
    cost = {arc: (len(neighbours.get(index, ())), _width(arc)) for index, arc in enumerate(arcs)}
    kept: list[Arc] = []
    for arc in sorted(arcs, key=cost.__getitem__):
        if _allows(system, kept, arc):
            kept.append(arc)
    dropped = crossings_to_drop(kept, 2)
    return [arc for arc in kept if arc not in dropped]


def _without_covered_roots(system: System, length: int, arcs: list[Arc]) -> list[Arc]:
    """Hang each covered root from an end of the shortest arc over it, which crosses nothing.

    If that would close a cycle, the arc over it goes. No new arc is tried twice, so this ends.
    """
    kept, tried = list(arcs), set()
    while covered := _covered_root(length, kept):
        root, cover = covered
        offers = [(end, root) for end in cover if (end, root) not in tried]
        if offers and _allows(system, kept, offers[0]):
            tried.add(offers[0])
            kept.append(offers[0])
        else:
            kept.remove(cover)
    return kept


def _covered_root(length: int, arcs: list[Arc]) -> tuple[int, Arc] | None:
    """The first word that has no head but an arc over it, and the shortest such arc."""
    for root in sorted(set(range(1, length + 1)).difference(word for _, word in arcs)):
        if covers := [arc for arc in arcs if min(arc) < root < max(arc)]:
            return root, min(covers, key=_width)
    return None


def _allows(system: System, arcs: list[Arc], new: Arc) -> bool:
    """Whether single-head and acyclicity, where they hold, allow one more arc."""
    if system.single_head and any(word == new[1] for _, word in arcs):
        return False
    return not (system.acyclic and _connected(arcs, *new))


def _connected(arcs: list[Arc], start: int, goal: int) -> bool:
    adjacent = defaultdict(list)
    for head, word in arcs:
        adjacent[head].append(word)
        adjacent[word].append(head)
    reached = [start]
    for word in reached:
        reached += adjacent.pop(word, ())
    return goal in reached


def _width(arc: Arc) -> int:
    return abs(arc[0] - arc[1])
