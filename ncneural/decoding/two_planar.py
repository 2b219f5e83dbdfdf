"""The best 2-planar trees, by branch and bound over maximum spanning trees.

A tree is 2-planar when its crossings graph has no odd cycle; the root arc crosses nothing. Where the best
spanning tree has such a cycle, every 2-planar tree lacks one of the cycle's arcs, and each arc is a branch.
"""

import numpy as np

from ncneural.compiling import compiled
from ncneural.decoding.spanning import Frontier, Heads, Scores, best_spanning_trees, total

#: The work limit: at most this many spanning trees a sentence, and at most this many scores read by them.
_MAX_TREES = 2_000
_MAX_SCORES = 30_000_000
#: Each tree that a k-best list has found lets the search try so many more.
_MORE_TREES = 20
#: Past the limit, how many other heads each word is offered.
_ALTERNATIVES = 3


def best_two_planar_trees(scores: Scores, k: int) -> tuple[list[Heads], int]:
    """The k best 2-planar trees with one root, or all if there are fewer; and how many ranks are sure.

    Scores and heads are laid out as for `best_spanning_tree`. At the work limit the trees are still 2-planar,
    but may not be the best. One is always found if root arcs and arcs between neighbours are allowed.
    """
    budget, trees = min(_MAX_TREES, _MAX_SCORES // scores.size), []
    for branch in (frontier := Frontier(scores)):
        if not len(cycle := _odd_cycle(branch.heads)):
            trees.append(branch.heads)
            if len(trees) == k:
                break
            frontier.keep_rest(branch)
            budget += _MORE_TREES
        elif budget >= len(cycle):
            budget -= frontier.keep_without(branch, cycle.tolist())
        else:
            found = [tree for tree in frontier.waiting_trees() if not len(_odd_cycle(tree))]
            found += _best_in_two_planes_near(scores, branch.heads, k)
            ranked = trees + sorted(found, key=lambda tree: -total(scores, tree))
            return list({tree.tobytes(): tree for tree in ranked}.values())[:k], len(trees)
    return trees, len(trees)


def _best_in_two_planes_near(scores: Scores, heads: Heads, k: int) -> list[Heads]:
    """Fill two planes with edges, those of `heads` first, and take the best trees among them."""
    shortest_first = np.argsort(np.abs(heads - np.arange(len(heads))), kind="stable")
    # Arcs between neighbours, and root arcs, cross nothing.
    allowed = np.eye(len(heads), k=1, dtype=bool) | np.eye(len(heads), k=-1, dtype=bool)
    allowed[:, 0] = True
    _fill_planes(np.ascontiguousarray(scores, dtype=np.float64), heads, shortest_first, allowed)
    return best_spanning_trees(np.where(allowed, scores, -np.inf), k)


@compiled
def _fill_planes(scores: np.ndarray, heads: np.ndarray, order: np.ndarray, allowed: np.ndarray) -> None:
    size = len(heads)
    reach = np.empty((2, 2, size), np.int64)  # [plane, side, word]: its farthest neighbour, left and right
    for word in range(size):
        reach[:, :, word] = word
    for attempt in range(1 + _ALTERNATIVES):
        for word in order[order > 0]:
            best, best_plane, best_score = 0, 0, -np.inf
            for plane in range(2):
                for side in range(2):
                    # Hop outwards over the plane's edges, until one that covers the word bars the way.
                    step = 2 * side - 1
                    head = word + step
                    while 0 < head < size:
                        wanted = (attempt or head == heads[word]) and not allowed[word, head]
                        if wanted and scores[word, head] > best_score:
                            best, best_plane, best_score = head, plane, scores[word, head]
                        if (reach[plane, 1 - side, head] - word) * step < 0:
                            break
                        head += step * max(1, abs(reach[plane, side, head] - head))
            if best:
                allowed[word, best] = allowed[best, word] = True
                left, right = min(word, best), max(word, best)
                reach[best_plane, 0, right] = min(reach[best_plane, 0, right], left)
                reach[best_plane, 1, left] = max(reach[best_plane, 1, left], right)


@compiled
def _odd_cycle(heads: np.ndarray) -> np.ndarray:
    """The dependents of the arcs on an odd cycle of the crossings graph; empty if the tree is 2-planar."""
    size = len(heads)
    plane = np.full(size, -1, np.int64)
    previous = np.zeros(size, np.int64)
    queue = np.empty(size, np.int64)
    for start in range(1, size):
        if plane[start] >= 0 or not heads[start] or abs(heads[start] - start) == 1:
            continue
        plane[start], queue[0] = 0, start
        done, queued = 0, 1
        while done < queued:
            arc = queue[done]
            done += 1
            left, right = min(arc, heads[arc]), max(arc, heads[arc])
            for other in range(1, size):
                low, high = min(other, heads[other]), max(other, heads[other])
                if not (left < low < right < high or 0 < low < left < high < right):
                    continue
                if plane[other] < 0:
                    plane[other], previous[other], queue[queued] = 1 - plane[arc], arc, other
                    queued += 1
                elif plane[other] == plane[arc]:
                    # The two are equally deep in the breadth-first search: climb until their paths meet.
                    one, two, length = arc, other, 0
                    while one != two:
                        queue[length], queue[length + 1] = one, two
                        one, two, length = previous[one], previous[two], length + 2
                    queue[length] = one
                    return queue[: length + 1]
    return queue[:0]
