"""The k best spanning trees with a single root, by Chu-Liu-Edmonds on a dense matrix, in O(n²) a tree.

A group of words takes a root arc only when no other arc enters it. That is the ordinary algorithm with an
unbounded penalty on root arcs, so it finds the best tree among those with the fewest roots. The trees are
ranked as by Camerini, Fratta and Maffioli (1980): the second best differs in the arc that enters one group.
"""

import heapq
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from ncneural.compiling import compiled
from ncneural.errors import InputError

Scores = Float[np.ndarray, "dependent head"]
Heads = Int[np.ndarray, " dependent"]

# The rows of the record of a contraction, which has a column for each group.
_ENCLOSING, _SOURCE, _ENTRY, _DISPLACED = range(4)


def best_spanning_tree(scores: Scores) -> Heads | None:
    """The head of each word in the best tree with one root, or None if `-inf` forbids every tree.

    `scores[d, h]` scores the arc from h to d, and column 0 the root. Row 0 and the diagonal are ignored,
    and so is entry 0 of the result.
    """
    if scores.ndim != 2 or scores.shape[0] != scores.shape[1] or not len(scores):
        raise InputError(f"Arc scores have shape {scores.shape}. Give [n+1, n+1] for n words.")
    if not (working := _working_copy(scores)).max() < np.inf:
        raise InputError("An arc score is NaN or +inf. Give finite scores, or -inf to forbid an arc.")
    heads = np.zeros(len(scores), dtype=np.int64)
    return heads if _contract_and_expand(working, heads)[0] else None


def total(scores: Scores, heads: Heads) -> float:
    return float(scores[np.arange(1, len(heads)), heads[1:]].sum(dtype=np.float64))


class Branch(NamedTuple):
    """The trees that have some arcs and lack others, and the best of them. An arc is a flat index."""

    heads: Heads
    required: tuple[int, ...] = ()
    forbidden: tuple[int, ...] = ()


class Frontier:
    """A best-first search over disjoint sets of trees. Iterating takes out the branch with the best tree.

    The rest of that branch is lost, unless `keep_rest` or `keep_without` puts it back.
    """

    def __init__(self, scores: Scores) -> None:
        self._scores, self._age = scores, itertools.count()
        # An entry with an arc stands for all of its branch but the best tree. The second best lacks the arc.
        self._heap: list[tuple[float, int, Branch, int | None]] = []
        if (heads := best_spanning_tree(scores)) is not None:
            self._heap.append((0.0, next(self._age), Branch(heads), None))

    def __iter__(self) -> Iterator[Branch]:
        while self._heap:
            *_, branch, arc = heapq.heappop(self._heap)
            if arc is None:
                yield branch
            else:
                self._add(branch.required, (*branch.forbidden, arc))
                self.keep_rest(branch._replace(required=(*branch.required, arc)))

    def waiting_trees(self) -> list[Heads]:
        """The trees that have been found, and not yet given out."""
        return [branch.heads for *_, branch, arc in self._heap if arc is None]

    def keep_rest(self, branch: Branch) -> None:
        """Puts back all of the branch but its best tree."""
        scores, heads = self._restricted(branch.required, branch.forbidden), np.zeros_like(branch.heads)
        _, groups, gains = _contract_and_expand(scores.copy(), heads)
        if len(differing := np.flatnonzero(heads != branch.heads)):  # Another tree ties with it.
            word, loss = int(differing[0]), 0.0
        else:
            word, loss = _cheapest_change(scores, heads, groups, gains)
        if word:
            arc, rank = word * len(heads) + int(branch.heads[word]), loss - total(scores, branch.heads)
            heapq.heappush(self._heap, (rank, next(self._age), branch, arc))

    def keep_without(self, branch: Branch, words: Sequence[int]) -> int:
        """Puts back the trees that change the head of one of these words. Returns the searches made."""
        arcs = (word * len(branch.heads) + int(branch.heads[word]) for word in words)
        free = tuple(arc for arc in arcs if arc not in branch.required)
        # Branch i keeps the first i arcs and loses the next, so no tree lies in two branches.
        for index, arc in enumerate(free):
            self._add(branch.required + free[:index], (*branch.forbidden, arc))
        return len(free)

    def _add(self, required: tuple[int, ...], forbidden: tuple[int, ...]) -> None:
        heads = np.zeros(len(self._scores), dtype=np.int64)
        if _contract_and_expand(self._restricted(required, forbidden), heads)[0]:
            branch = Branch(heads, required, forbidden)
            heapq.heappush(self._heap, (-total(self._scores, heads), next(self._age), branch, None))

    def _restricted(self, required: tuple[int, ...], forbidden: tuple[int, ...]) -> Scores:
        scores = _working_copy(self._scores)
        words, heads = np.divmod(np.array(required, int), len(scores))
        scores[words] = -np.inf
        scores[words, heads] = self._scores[words, heads]
        scores.put(forbidden, -np.inf)
        return scores


def best_spanning_trees(scores: Scores, k: int) -> list[Heads]:
    """The k best, best first; fewer if fewer exist."""
    trees = []
    for branch in (frontier := Frontier(scores)):
        trees.append(branch.heads)
        if len(trees) == k:
            break
        frontier.keep_rest(branch)
    return trees


def _working_copy(scores: Scores) -> Scores:
    working = np.array(scores, dtype=np.float64, order="C")
    working[0] = -np.inf
    np.fill_diagonal(working, -np.inf)
    return working


@compiled
def _contract_and_expand(scores: np.ndarray, heads: np.ndarray) -> tuple[bool, np.ndarray, np.ndarray]:
    """Fills `heads` and spoils `scores`. Returns whether there is a tree, the record, and the groups' gains.

    Groups 1..n are the words, and each contracted cycle is a new group. A group keeps the row of one of its
    words, which holds for every head the gain of the best arc from there into the group.
    """
    size = len(scores)
    target = np.empty((size, size), np.int32)  # the word that each of those arcs enters
    for word in range(size):
        for head in range(size):
            target[word, head] = word
    outermost = np.arange(size)  # of each word
    row = np.arange(2 * size)
    record, chosen_gains = np.zeros((4, 2 * size), np.int64), np.zeros(2 * size)
    enclosing, displaced = record[_ENCLOSING], record[_DISPLACED]
    source, entry = record[_SOURCE], record[_ENTRY]  # the head and the dependent of a group's chosen arc
    walk = np.zeros(2 * size, np.int64)  # the start of the walk that reached a group
    groups, roots = size, 0

    for start in range(1, size):
        group = outermost[start]
        while not walk[group]:
            walk[group] = start
            gains = scores[row[group]]
            best, best_gain = 0, -np.inf
            for head in range(1, size):
                if gains[head] > best_gain and outermost[head] != group:
                    best, best_gain = head, gains[head]
            source[group], entry[group] = best, target[row[group], best]
            chosen_gains[group] = gains[best]
            if not best:
                roots += 1
                if roots > 1 or gains[0] == -np.inf:
                    return False, record, chosen_gains
                break
            for head in range(size):
                gains[head] -= best_gain
            member = outermost[best]
            if walk[member] != start:
                group = member
                continue
            # The walk has met itself: contract the cycle.
            kept = row[group]
            while member != group:
                enclosing[member] = groups
                for head in range(size):
                    if scores[row[member], head] > gains[head]:
                        gains[head], target[kept, head] = scores[row[member], head], target[row[member], head]
                member = outermost[source[member]]
            enclosing[group], row[groups] = groups, kept
            for word in range(1, size):
                if enclosing[outermost[word]]:
                    outermost[word] = groups
            group, groups = groups, groups + 1

    # From the outside in: a group's arc displaces the choices of the groups inside it that it enters.
    for group in range(groups - 1, 0, -1):
        if not displaced[group]:
            inner = entry[group]
            heads[inner] = source[group]
            while inner != group:
                displaced[inner] = 1
                inner = enclosing[inner]
    return roots == 1, record, chosen_gains


@compiled
def _cheapest_change(
    scores: np.ndarray, heads: np.ndarray, record: np.ndarray, gains: np.ndarray
) -> tuple[int, float]:
    """A word whose arc the second best tree lacks, or 0 if there is no other tree; and what that tree loses.

    A group whose arc is in the tree may take another, from any word that is not below it. The group at the
    top may take only another root arc, and no other group may take one.
    """
    size = len(heads)
    is_below = np.zeros((size, size), np.bool_)
    for word in range(1, size):
        above = word
        while above:
            is_below[above, word] = True
            above = heads[above]
    cheapest, least = 0, np.inf
    for word in range(1, size):
        group, paid = word, 0.0
        while group:
            paid += gains[group]
            if not record[_DISPLACED, group]:
                source, entry = record[_SOURCE, group], record[_ENTRY, group]
                for head in range(1, size) if source else range(1):
                    loss = paid - scores[word, head]
                    if loss < least and not is_below[entry, head] and (word != entry or head != source):
                        cheapest, least = entry, loss
            group = record[_ENCLOSING, group]
    return cheapest, least
