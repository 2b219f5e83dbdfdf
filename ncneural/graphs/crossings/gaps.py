"""How far a tree is from projective. A tree is given as the head of each word, 0 for the root."""

from collections.abc import Sequence

from ncneural.graphs.crossings.planarity import crossings


def gap_degree(heads: Sequence[int]) -> int:
    """The most gaps in the words under any one word. A tree is projective if and only if this is 0."""
    return max(((words & ~(words << 1)).bit_count() - 1 for words in _projections(heads)[1:]), default=0)


def is_well_nested(heads: Sequence[int]) -> bool:
    """No two disjoint subtrees interleave: of two arcs that cross, one's head dominates the other's."""
    under = _projections(heads)
    pairs = crossings((head, word) for word, head in enumerate(heads, 1))
    return all(under[heads[first]] & under[heads[second]] for first, second in pairs)


def _projections(heads: Sequence[int]) -> list[int]:
    """For the root's head and for each word, itself and the words under it, as a set of bits."""
    dependents: list[list[int]] = [[] for _ in range(len(heads) + 1)]
    for word, head in enumerate(heads, 1):
        dependents[head].append(word)
    top_down = list(dependents[0])
    for word in top_down:
        top_down += dependents[word]
    under = [1 << word for word in range(len(heads) + 1)]
    for word in reversed(top_down):
        under[heads[word - 1]] |= under[word]
    return under
