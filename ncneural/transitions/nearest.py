"""The graph in a system's class that loses the fewest arcs of a tree. `heads[i]` is the head of word i+1."""

import numpy as np

from ncneural.compiling import compiled
from ncneural.graphs.crossings.planarity import Edge, crossings, two_colouring

#: Finding the fewest arcs to drop is exponential in their number. Past this many arcs handled in all,
#: short arcs are kept greedily instead.
MAX_WORK = 200_000


@compiled
def any_crossing(ones: np.ndarray, others: np.ndarray, length: int) -> bool:
    """Whether two edges cross, given their ends. Most trees pass this test, and need no slower search."""
    farthest = np.zeros(length + 1, np.int64)  # the right end of the longest edge from each word
    for edge in range(len(ones)):
        left, right = min(ones[edge], others[edge]), max(ones[edge], others[edge])
        farthest[left] = max(farthest[left], right)
    for edge in range(len(ones)):
        left, right = min(ones[edge], others[edge]), max(ones[edge], others[edge])
        for covered in range(left + 1, right):
            if farthest[covered] > right:
                return True
    return False


def _is_projective(heads: list[int]) -> bool:
    return not any_crossing(np.arange(1, len(heads) + 1), np.array(heads, dtype=np.int64), len(heads))


def nearest_forest(heads: list[int], planes: int) -> list[int]:
    """Leave the fewest words without their heads, so that the other arcs fit in one plane or two."""
    if _is_projective(heads):
        return heads
    arcs = [(word, head) for word, head in enumerate(heads, 1) if head]
    lost = {word for word, _ in crossings_to_drop(arcs, planes)}
    return [0 if word in lost else head for word, head in enumerate(heads, 1)]


def crossings_to_drop(arcs: list[Edge], planes: int) -> frozenset[Edge]:
    """The fewest arcs without which the others fit in one plane or two. Long arcs go first."""
    crossed = [arcs[index] for index in sorted({index for pair in crossings(arcs) for index in pair})]
    crossed.sort(key=lambda arc: abs(arc[0] - arc[1]))
    return _fewest_to_drop(crossed, planes)


def _fewest_to_drop(arcs: list[Edge], planes: int) -> frozenset[Edge]:
    """Breadth first: one arc of every conflict must go. `arcs` are in the order in which to keep them."""
    queue: list[frozenset[Edge]] = [frozenset()]
    seen, work = set(queue), 0
    for dropped in queue:
        kept = [arc for arc in arcs if arc not in dropped]
        if _fits(kept, planes):
            return dropped
        work += len(kept) ** planes
        if work > MAX_WORK:
            break
        for arc in reversed(_conflict(kept, planes)):
            if (more := dropped | {arc}) not in seen:
                seen.add(more)
                queue.append(more)
    kept = []
    for arc in arcs:
        if _fits([*kept, arc], planes):
            kept.append(arc)
    return frozenset(arcs).difference(kept)


def _fits(arcs: list[Edge], planes: int) -> bool:
    return not crossings(arcs) if planes == 1 else two_colouring(arcs) is not None


def _conflict(arcs: list[Edge], planes: int) -> list[Edge]:
    """A minimal set that does not fit: two arcs that cross, or an odd cycle of crossings."""
    if planes == 1:
        return [arcs[index] for index in crossings(arcs)[0]]
    for arc in arcs.copy():
        if not _fits(others := [other for other in arcs if other != arc], planes):
            arcs = others
    return arcs


def nearest_projective_tree(heads: list[int]) -> list[int]:
    """The projective tree with the most words under their own heads; the rest prefer a near ancestor."""
    n = len(heads)
    if _is_projective(heads):
        return heads
    scores = np.zeros((n + 1, n + 1))
    for word, head in enumerate(heads, 1):
        scores[word, head], bonus = 1, 0.5 / n
        while head and (head := heads[head - 1]):
            scores[word, head], bonus = bonus, bonus / 2
    return _eisner(scores)[1:].tolist()


@compiled
def _eisner(scores: np.ndarray) -> np.ndarray:
    size = len(scores)
    # [complete, head, other end]. An incomplete span ends at a dependent of its head.
    best = np.zeros((2, size, size))
    split = np.zeros((2, size, size), np.int64)
    for width in range(1, size - 1):
        for left in range(1, size - width):
            for complete in range(2):
                for head, end, step in ((left, left + width, 1), (left + width, left, -1)):
                    best[complete, head, end] = -np.inf
                    for k in range(head + step, end + step, step):
                        if complete:
                            value = best[0, head, k] + best[1, k, end]
                        else:
                            value = best[1, head, k - step] + best[1, end, k] + scores[end, head]
                        if value > best[complete, head, end]:
                            best[complete, head, end], split[complete, head, end] = value, k
    root, root_value = 0, -np.inf
    for word in range(1, size):
        value = scores[word, 0] + best[1, word, 1] + best[1, word, size - 1]
        if value > root_value:
            root, root_value = word, value
    heads = np.zeros(size, np.int64)
    spans = [(1, root, 1), (1, root, size - 1)]
    while spans:
        complete, head, end = spans.pop()
        k = split[complete, head, end]
        if not complete:
            heads[end] = head
            spans.append((1, head, k - 1 if head < end else k + 1))
            spans.append((1, end, k))
        elif head != end:
            spans.append((0, head, k))
            spans.append((1, k, end))
    return heads
