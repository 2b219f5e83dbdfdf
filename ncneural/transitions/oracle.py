"""A static oracle for every system: one canonical derivation for each tree or graph."""

from collections.abc import Iterable, Sequence

from ncneural.errors import InputError, UsageError
from ncneural.graphs.crossings.lifting import require_tree
from ncneural.transitions.dag_oracle import derive_bottom_up
from ncneural.transitions.derivation import Arc, Derivation
from ncneural.transitions.easy_first import derive_easiest_first
from ncneural.transitions.left_to_right import derive_left_to_right
from ncneural.transitions.nearest import nearest_forest, nearest_projective_tree
from ncneural.transitions.nearest_graph import nearest_graph
from ncneural.transitions.settings import require_trees
from ncneural.transitions.systems import TREE_SYSTEMS, System


def derive(system: System, heads: Sequence[int]) -> Derivation:
    """Derive a tree, or as much of it as the system's class holds. `heads[i]` is the head of word i+1."""
    require_trees(system)
    require_tree(heads)
    gold = list(heads)
    target = nearest_projective_tree(gold) if system.projective else nearest_forest(gold, system.planes)
    lost = sum(ours != theirs for ours, theirs in zip(target, gold, strict=True))
    if system.easy_first:
        return derive_easiest_first(system, target, lost)
    arcs = [(head, word) for word, head in enumerate(target, 1) if head]
    return derive_left_to_right(system, len(gold), arcs, lost)


def derive_graph(system: System, length: int, arcs: Iterable[Arc]) -> Derivation:
    """Derive a graph over words 1..length, or as much of it as the system can build.

    `arcs` are (head, dependent) pairs. Those with head 0 are ignored, as no system has a root word.
    """
    gold = sorted({(head, word) for head, word in arcs if head})
    for head, word in gold:
        if head == word or not (0 < head <= length and 0 < word <= length):
            raise InputError(
                f"The arc {head} -> {word} does not join two of the sentence's {length} words. Correct DEPS."
            )
    if system.name == "dag-arc-standard":
        return derive_bottom_up(system, length, gold)
    if system.name in TREE_SYSTEMS:
        raise UsageError(f"'{system.name}' derives only trees. Use a planar system or a DAG system.")
    target = nearest_graph(system, length, gold)
    return derive_left_to_right(system, length, target, len(set(gold).difference(target)))
