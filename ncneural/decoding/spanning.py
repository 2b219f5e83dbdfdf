"""The maximum spanning tree with a single root: Chu-Liu-Edmonds on a dense matrix, in O(n²).

A group of words takes a root arc only when no other arc enters it. That is the ordinary algorithm with an
unbounded penalty on root arcs, so it finds the best tree among those with the fewest roots.
"""

import numpy as np
from jaxtyping import Float, Int

from ncneural.compiling import compiled
from ncneural.errors import InputError

Scores = Float[np.ndarray, "dependent head"]
Heads = Int[np.ndarray, " dependent"]


def best_spanning_tree(scores: Scores) -> Heads | None:
    """The head of each word in the best tree with one root, or None if `-inf` forbids every tree.

    `scores[d, h]` scores the arc from h to d, and column 0 the root. Row 0 and the diagonal are ignored,
    and so is entry 0 of the result.
    """
    if scores.ndim != 2 or scores.shape[0] != scores.shape[1] or not len(scores):
        raise InputError(f"Arc scores have shape {scores.shape}. Give [n+1, n+1] for n words.")
    working = np.array(scores, dtype=np.float64, order="C")
    working[0] = -np.inf
    np.fill_diagonal(working, -np.inf)
    if not working.max() < np.inf:
        raise InputError("An arc score is NaN or +inf. Give finite scores, or -inf to forbid an arc.")
    heads = np.zeros(len(scores), dtype=np.int64)
    return heads if _contract_and_expand(working, heads) else None


@compiled
def _contract_and_expand(scores: np.ndarray, heads: np.ndarray) -> bool:
    """Fill `heads` and say whether there is a tree. Overwrites `scores`.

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
    enclosing = np.zeros(2 * size, np.int64)
    source = np.zeros(2 * size, np.int64)  # the head of the arc that a group has chosen
    entry = np.zeros(2 * size, np.int64)  # and its dependent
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
            if not best:
                roots += 1
                if roots > 1 or gains[0] == -np.inf:
                    return False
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
    displaced = np.zeros(groups, np.bool_)
    for group in range(groups - 1, 0, -1):
        if not displaced[group]:
            inner = entry[group]
            heads[inner] = source[group]
            while inner != group:
                displaced[inner] = True
                inner = enclosing[inner]
    return roots == 1
