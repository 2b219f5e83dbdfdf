"""Whether brackets encode a tree, decided by contracting its arcs in layers.

Yli-Jyrä, "On Dependency Analysis via Contractions and Weighted FSTs", section 2.4. A layer contracts every
edge between neighbouring nodes: in strong bracketing, it deletes every `[•]`. Where edges cross there may be
no such edge; that layer makes the non-internal contractions instead, which remove the leaves.
"""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from ncneural.graphs.bracketings.encoding import Scheme, decode
from ncneural.graphs.bracketings.symbols import Bracketing
from ncneural.graphs.crossings.planarity import Edge


class Verdict(NamedTuple):
    #: None if the graph is no tree.
    layers: int | None
    #: Why it is none.
    cause: str = ""


def contraction_test(bracketing: Bracketing, scheme: Scheme = "weak") -> Verdict:
    """Tests for a rooted tree, or for an unrooted one if no bracket has a direction."""
    arcs = decode(bracketing, scheme)
    if any((dependent, head) not in arcs for head, dependent in arcs):
        word, heads = Counter(dependent for _, dependent in arcs).most_common(1)[0]
        if heads > 1:
            return Verdict(None, f"word {word} has {heads} heads")
        if any((dependent, head) in arcs for head, dependent in arcs):
            return Verdict(None, "it has a cycle")
    return contract(len(bracketing), arcs)


def contract(n: int, edges: Iterable[Edge]) -> Verdict:
    """Contracts the undirected graph over words 1..n until one node is left, or no contraction is."""
    minor = _Minor(n, edges)
    layers, changed = 0, set(range(1, n + 1))
    while layer := minor.adjacent_edges(changed) or minor.leaf_edges():
        changed = set()
        for first, second in layer:
            first, second = minor.find(first), minor.find(second)
            if minor.linked[first] & minor.linked[second]:
                return Verdict(None, "it has a cycle")  # the two edges to the third node would become one
            changed.update(minor.merge(first, second))
        layers += 1
    if any(minor.linked.values()):
        return Verdict(None, "it has a cycle")
    return Verdict(layers) if len(minor.linked) == 1 else Verdict(None, "it is not connected")


class _Minor:
    """The nodes that are left, in order, and the edges between them. Nodes 0 and n + 1 are sentinels."""

    def __init__(self, n: int, edges: Iterable[Edge]) -> None:
        self.linked: dict[int, set[int]] = {node: set() for node in range(1, n + 1)}
        for first, second in edges:
            self.linked[first].add(second)
            self.linked[second].add(first)
        self.leaves = {node for node, others in self.linked.items() if len(others) == 1}
        self.merged_into = list(range(n + 2))
        self.before = list(range(-1, n + 1))
        self.after = list(range(1, n + 3))

    def find(self, node: int) -> int:
        while self.merged_into[node] != node:
            self.merged_into[node] = self.merged_into[self.merged_into[node]]
            node = self.merged_into[node]
        return node

    def adjacent_edges(self, nodes: set[int]) -> set[Edge]:
        return {(node, self.after[node]) for node in nodes if self.after[node] in self.linked.get(node, ())}

    def leaf_edges(self) -> set[Edge]:
        pairs = ((leaf, other) for leaf in self.leaves for other in self.linked[leaf])
        return {(min(pair), max(pair)) for pair in pairs}

    def merge(self, first: int, second: int) -> tuple[int, int, int]:
        """Moves the node with fewer edges into the other. Returns the nodes whose next gap has changed."""
        gone, kept = sorted((first, second), key=lambda node: len(self.linked[node]))
        self.merged_into[gone] = kept
        self.linked[kept].remove(gone)
        for other in self.linked.pop(gone) - {kept}:
            self.linked[other] ^= {gone, kept}
            self.linked[kept].add(other)
        self.leaves -= {gone, kept}
        if len(self.linked[kept]) == 1:
            self.leaves.add(kept)
        before, after = self.before[gone], self.after[gone]
        self.after[before], self.before[after] = after, before
        return before, self.before[kept], kept
