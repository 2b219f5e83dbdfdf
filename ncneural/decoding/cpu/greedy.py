"""The first shortcut: where no word may have two heads, each word's best head, if that is in the family."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ncneural.decoding.cpu.jit import inlined, kernel
from ncneural.decoding.cpu.walk import first_best, within_bounds
from ncneural.decoding.flat_scores import FlatScores
from ncneural.graphs.families.automaton import family_automaton
from ncneural.graphs.families.properties import BOTH_WAYS, LEFTWARD, RIGHTWARD


class Transitions(NamedTuple):
    """A family's automaton, with -1 for what it forbids."""

    joins: np.ndarray
    covers: np.ndarray
    final: np.ndarray


@cache
def transitions(properties: frozenset[str]) -> Transitions:
    automaton = family_automaton(properties)
    joins = np.full((automaton.size, automaton.size), -1)
    covers = np.full((automaton.size, BOTH_WAYS + 1), -1)
    for parts, (chain, _) in automaton.joins.items():
        joins[parts] = chain
    for inside_and_edge, block in automaton.covers.items():
        covers[inside_and_edge] = block
    return Transitions(joins, covers, np.isin(np.arange(automaton.size), list(automaton.finals)))


@inlined
def _read(automaton: Transitions, n: int, words: np.ndarray, blocks: np.ndarray, terms: np.ndarray) -> int:
    """Run the automaton over `words`, each (head, number of edges to its left, unused).

    Return -1 if it rejects. Otherwise the edges, each before those it covers, fill `terms` from the
    index returned.
    """
    height, first = 0, len(terms)
    for j in range(2, n + 1):
        i, state, edges = j - 1, 0, words[j, 1]
        while True:
            edge = RIGHTWARD * (words[j, 0] == i) | LEFTWARD * (words[i, 0] == j)
            if edge:
                state, edges, first = automaton.covers[state, edge], edges - 1, first - 1
                terms[first, 0], terms[first, 1], terms[first, 2] = i, j, edge
            if state < 0 or not height or (not edges and j < n):
                break
            height -= 1
            i, state = blocks[height, 0], automaton.joins[blocks[height, 1], state]
            if state < 0:
                break
        # An edge is left over if its other end lies under an earlier edge: the two cross.
        if state < 0 or edges:
            return -1
        blocks[height, 0], blocks[height, 1] = i, state
        height += 1
    return first if n == 1 or automaton.final[blocks[0, 1]] else -1


@kernel
def best_heads(
    batch: FlatScores,
    automaton: Transitions,
    bounds: tuple[int, int],
    space: np.ndarray,
    marks: FlatScores,
    settled: np.ndarray,
) -> None:
    """Mark the graph of each sentence that this settles. `space` has shape [3, n + 1, 3]."""
    words, stack, terms = space[0], space[1], space[2]
    for sentence in range(len(batch.lengths)):
        n, start, stride = batch.lengths[sentence], batch.starts[sentence], batch.strides[sentence]
        total = 0.0
        for word in range(n + 1):
            words[word, 1] = 0
        for word in range(1, n + 1):
            head, best = first_best(batch.scores, start + word * stride, n + 1, word)
            words[word, 0] = head
            total += best
            if head and not (head < word and words[head, 0] == word):
                words[max(head, word), 1] += 1
        first = _read(automaton, n, words, stack, terms) if total > -np.inf else -1
        if first >= 0 and within_bounds(terms[first:], len(terms) - first, stack, bounds):
            settled[sentence] = True
            for word in range(1, n + 1):
                marks.scores[marks.starts[sentence] + word * stride + words[word, 0]] = True
