"""The best 2-planar tree, by branch and bound over maximum spanning trees.

A tree is 2-planar when its crossings graph has no odd cycle; the root arc crosses nothing. Where the best
spanning tree has such a cycle, every 2-planar tree lacks one of the cycle's arcs, and each arc is a branch.
"""

import heapq
import itertools

import numpy as np

from ncneural.compiling import compiled
from ncneural.decoding.spanning import Heads, Scores, best_spanning_tree

#: The work limit: at most this many spanning trees a sentence, and at most this many scores read by them.
_MAX_TREES = 2_000
_MAX_SCORES = 30_000_000
#: Past the limit, how many other heads each word is offered.
_ALTERNATIVES = 3

_Arcs = tuple[tuple[int, int], ...]  # (dependent, head)


def best_two_planar_tree(scores: Scores) -> tuple[Heads | None, bool]:
    """The best 2-planar tree with one root, or None if there is none; and whether that answer is exact.

    Scores and heads are laid out as for `best_spanning_tree`. At the work limit the tree is still 2-planar,
    but may not be the best. One is always found if root arcs and arcs between neighbours are allowed.
    """
    heads = best_spanning_tree(scores)
    if heads is None:
        return None, True
    budget = min(_MAX_TREES, _MAX_SCORES // scores.size)
    age = itertools.count()
    frontier: list[tuple[float, int, Heads, _Arcs, _Arcs]] = [(0.0, next(age), heads, (), ())]
    while frontier:
        _, _, heads, required, forbidden = heapq.heappop(frontier)
        cycle = [(word, heads[word]) for word in _odd_cycle(heads)]
        if not cycle:
            return heads, True
        free = tuple(arc for arc in cycle if arc not in required)
        budget -= len(free)
        if budget < 0:
            found = [tree for _, _, tree, _, _ in frontier if not len(_odd_cycle(tree))]
            if (repaired := _best_in_two_planes_near(scores, heads)) is not None:
                found.append(repaired)
            return max(found, key=lambda tree: _total(scores, tree), default=None), False
        # Branch i keeps the first i arcs and loses the next, so no tree lies in two branches.
        for index, arc in enumerate(free):
            branch = (required + free[:index], (*forbidden, arc))
            if (tree := best_spanning_tree(_restricted(scores, *branch))) is not None:
                heapq.heappush(frontier, (-_total(scores, tree), next(age), tree, *branch))
    return None, True


def _total(scores: Scores, heads: Heads) -> float:
    return float(scores[np.arange(1, len(heads)), heads[1:]].sum(dtype=np.float64))


def _restricted(scores: Scores, required: _Arcs, forbidden: _Arcs) -> Scores:
    restricted = scores.astype(np.float64)
    for word, head in required:
        restricted[word] = -np.inf
        restricted[word, head] = scores[word, head]
    for arc in forbidden:
        restricted[arc] = -np.inf
    return restricted


def _best_in_two_planes_near(scores: Scores, heads: Heads) -> Heads | None:
    """Fill two planes with edges, those of `heads` first, and take the best tree among them."""
    shortest_first = np.argsort(np.abs(heads - np.arange(len(heads))), kind="stable")
    # Arcs between neighbours, and root arcs, cross nothing.
    allowed = np.eye(len(heads), k=1, dtype=bool) | np.eye(len(heads), k=-1, dtype=bool)
    allowed[:, 0] = True
    _fill_planes(np.ascontiguousarray(scores, dtype=np.float64), heads, shortest_first, allowed)
    return best_spanning_tree(np.where(allowed, scores, -np.inf))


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
