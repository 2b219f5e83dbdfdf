"""The best noncrossing or projective tree, by mending each word's best head: an exact shortcut.

A trained model's best heads have few faults, if any: two roots, a cycle, or two arcs that cross. Any tree of
the family gives up at least one arc of a fault. So a best-first search branches on which word takes its next
best head, and the first choice of heads with no fault is the best tree. Its *regret* is what it gave up.
"""

from functools import lru_cache
from heapq import heappop, heappush

import numpy as np
from jaxtyping import Float

from ncneural.decoding.space import Space
from ncneural.graphs.families.names import read_name

_NONCROSSING, _PROJECTIVE = map(read_name, ("noncrossing-tree", "projective-tree"))
# After so many choices of heads, the chart is the quicker way.
_MOST_TRIES = 40
_LONGEST = 200
# As a share of the scores' size. The chart rounds in float32, and it alone decides between trees this close.
_TIE = 1e-5


@lru_cache(maxsize=64)
def can_mend(space: Space) -> bool:
    return space.has_chart and space.properties in (_NONCROSSING, _PROJECTIVE)


def _fault(heads: list[int], *, projective: bool) -> tuple[list[int], int]:
    """Words that cannot all keep their heads. If there are none, also the most arcs over one gap.

    `heads[0]` is for no word.
    """
    if heads.count(0) > 2:
        return [first := heads.index(0, 1), heads.index(0, first + 1)], 0
    ends = [(word, -head) if word < head else (head, -word) for word, head in enumerate(heads)]
    over, layers = list[int](), 0
    for word in sorted(range(1, len(heads)), key=ends.__getitem__):
        left, right = ends[word]
        if left or projective:
            while over and -ends[over[-1]][1] <= left:
                over.pop()
            if over and ends[over[-1]][1] > right:
                return [over[-1], word], 0
            over.append(word)
            if len(over) > layers:
                layers = len(over)
    reached_from = [-1] + [0] * (len(heads) - 1)
    for start in range(1, len(heads)):
        word = start
        while not reached_from[word]:
            reached_from[word], word = start, heads[word]
        if reached_from[word] == start:
            cycle = [word]
            while heads[cycle[-1]] != word:
                cycle.append(heads[cycle[-1]])
            return cycle, 0
    return [], layers


def mended_tree(matrix: Float[np.ndarray, "n+1 n+1"], space: Space) -> list[int] | None:
    """Each word's head in the very tree that the chart would find; None if that is left to the chart."""
    if len(matrix) > _LONGEST:
        return None
    scores, projective = matrix.copy(), space.properties == _PROJECTIVE
    scores.flat[:: len(scores) + 1] = scores[0] = -np.inf
    best, sizes = scores.argmax(axis=1).tolist(), scores.max(axis=1)[1:].tolist()
    if (tie := _TIE * (1 + sum(map(abs, sizes)))) == np.inf:
        return None
    ranked: dict[int, tuple[list[int], list[float]]] = {}

    def next_head(word: int, head: int) -> tuple[int, float]:
        """The one after this in the word's order, and what it loses."""
        if word not in ranked:
            ranked[word] = (-scores[word]).argsort(kind="stable").tolist(), scores[word].tolist()
        order, row = ranked[word]
        return (following := order[order.index(head) + 1]), row[head] - row[following]

    # The words that a branch holds to their heads keep it apart from its siblings.
    waiting: list[tuple[float, list[int], list[int]]] = [(0.0, best, [])]
    for _ in range(_MOST_TRIES):
        regret, heads, held = heappop(waiting)
        fault, layers = _fault(heads, projective=projective)
        if not fault:
            break
        for word in [word for word in fault if word not in held]:
            head, loss = next_head(word, heads[word])
            if loss < np.inf:
                heappush(waiting, (regret + loss, [*heads[:word], head, *heads[word + 1 :]], held))
            held = [*held, word]
        if not waiting:
            return None
    else:
        return None
    if heads is not best:
        near = (scores[1:] >= scores[range(1, len(heads)), heads[1:], None] - tie).sum(axis=1)
        own = (scores[1:] > scores[range(1, len(heads)), heads[1:], None]).sum(axis=1) + 1
        if (waiting and waiting[0][0] <= regret + tie) or (near > own).any():
            return None
    is_shallow = all(bound is None or layers <= bound for bound in space.bounds)
    arcs = zip(heads[1:], range(1, len(heads)), strict=True)
    return heads[1:] if is_shallow or space.is_within_bounds(len(heads) - 1, arcs) else None
