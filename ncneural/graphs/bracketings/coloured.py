"""The coloured bracketing of any dependency tree, and its three measures.

Yli-Jyrä, "Axiomatization of Restricted Non-Projective Dependency Trees through Finite-State Constraints that
Analyse Crossing Bracketings". Node 0 is the wall, which governs the root. The paper's square and angle
brackets are the superbrackets and semibrackets of weak bracketing. docs/coloured-brackets.md has our reading.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ncneural.graphs.bracketings import encoding
from ncneural.graphs.bracketings.depth import weak_depth
from ncneural.graphs.bracketings.symbols import BracketError, Bracketing
from ncneural.graphs.crossings.planarity import Edge


class Measures(NamedTuple):
    embracement_depth: int
    nested_crossing_depth: int
    nonprojectivity_depth: int


def colour(n: int, arcs: Iterable[Edge]) -> dict[Edge, int]:
    """The one colouring, from 0, of arcs over nodes 0..n that obeys axioms 9 to 11."""
    starting: list[list[Edge]] = [[] for _ in range(n + 1)]
    for arc in sorted(arcs, key=max, reverse=True):
        starting[min(arc)].append(arc)
    colours = {}
    open_ends: list[list[int]] = []  # by colour, the right ends of the open arcs, the nearest last
    for node, group in enumerate(starting):
        # Plane locking: only the highest open colour can be used, so lower ones need no upkeep until then.
        while open_ends and (not open_ends[-1] or open_ends[-1][-1] <= node):
            (open_ends[-1] or open_ends).pop()
        # Continuous tiling: a new colour only to avoid a crossing. Left conjoin: one colour for the group.
        if group and (not open_ends or open_ends[-1][-1] < max(group[0])):
            open_ends.append([])
        for arc in group:
            colours[arc] = len(open_ends) - 1
            open_ends[-1].append(max(arc))
    return colours


def encode(n: int, arcs: encoding.Arcs) -> Bracketing:
    """The brackets of the wall and of words 1..n. The arcs include the one from the wall."""
    labels = encoding.labelled(arcs)
    shifted = {(head + 1, dependent + 1): label for (head, dependent), label in labels.items()}
    return encoding.encode(n + 1, shifted, "weak", colour(n + 1, shifted))


def decode(nodes: Bracketing) -> dict[Edge, str]:
    """The inverse of `encode`. Raises BracketError, in which the wall is word 0."""
    try:
        labels, colours = encoding.decode_planes(nodes, "weak")
    except BracketError as error:
        raise BracketError(error.word - 1, f"counting the wall as node 1, {error.cause}") from None
    for arc, expected in colour(len(nodes), labels).items():
        if colours[arc] != expected:
            raise BracketError(min(arc) - 1, f"the arcs that start here must have colour {expected + 1}")
    return {(head - 1, dependent - 1): label for (head, dependent), label in labels.items()}


def measures(heads: Sequence[int]) -> Measures:
    """For a tree given as the head of each word, 0 for the root."""
    n = len(heads)
    colours = colour(n, ((head, word) for word, head in enumerate(heads, 1)))
    by_colour: dict[int, list[Edge]] = {}
    for (head, word), index in colours.items():
        by_colour.setdefault(index, []).append((head + 1, word + 1))
    # Superbrackets nest exactly where one arc properly embraces another.
    embracement = max((weak_depth(n + 1, edges) for edges in by_colour.values()), default=0)
    return Measures(embracement, len(by_colour), max(_counters(heads, colours), default=0))


def _counters(heads: Sequence[int], colours: dict[Edge, int]) -> list[int]:
    """For the arc into each word, the critical nodes on its path since the last articulation node."""
    dependents: list[list[int]] = [[] for _ in range(len(heads) + 1)]
    reach = list(range(len(heads) + 1))  # the furthest right end of an arc that starts at or before a node
    for word, head in enumerate(heads, 1):
        dependents[head].append(word)
        reach[min(head, word)] = max(reach[min(head, word)], head, word)
    for node in range(1, len(reach)):
        reach[node] = max(reach[node], reach[node - 1])
    counter = [0] * (len(heads) + 1)
    reached = list(dependents[0])
    for node in reached:
        head, below = heads[node - 1], dependents[node]
        reached += below
        if reach[node - 1] <= node and all((head < node) == (node < word) for word in below):
            continue  # an articulation node
        for word in below:
            turns_back = word < head < node or node < head < word
            descends = word < node < head and colours[node, word] < colours[head, node]
            counter[word] = counter[node] + (turns_back or descends)
    return counter[1:]
