"""Exact samples from `any-tree`: the root by its marginals, and then the rest of the tree.

Wilson's (1996) loop-erased random walks are quick, unless sharp scores hold them in a cycle. The tree that
they give is independent of how long they take, so giving up after some steps biases nothing. The samples that
are left are drawn head by head, by the elimination of `matrix_tree.py`, in O(n³) whatever the scores.
"""

import math

import numpy as np
from jaxtyping import Float, Int

from ncneural.compiling import compiled
from ncneural.decoding.matrix_tree import NEVER, log_weights

# The weights that the samples in one call of `_draw_by_halves` may hold together.
_CELLS_AT_ONCE = 1 << 21
# A term so many nats below another adds nothing to it in double precision.
_NEGLIGIBLE = 37.0


def sample_trees(
    scores: Float[np.ndarray, "n+1 n+1"],
    root_marginals: Float[np.ndarray, " n+1"],
    k: int,
    generator: np.random.Generator,
) -> Int[np.ndarray, "k n+1"]:
    """Each sample's heads, for a sentence that has a tree. Scores are as `matrix_tree.py` takes them."""
    size, weights = len(scores), log_weights(scores)
    weights[:, 0] = NEVER  # Only the root that is drawn has a root arc.
    roots = generator.choice(size, k, p=root_marginals / root_marginals.sum())
    heads, cumulative = np.zeros((k, size), np.int64), np.exp(weights - weights.max(1)[:, None]).cumsum(1)
    # The walks may take about as long as elimination would.
    stuck = np.flatnonzero(~_walk(cumulative, roots, _most_steps(size), generator, heads))
    step = max(1, _CELLS_AT_ONCE // size**2)
    for start in range(0, len(stuck), step):
        samples = stuck[start : start + step]
        own, arrivals = (
            np.tile(one, (len(samples), 1, 1)) for one in (weights, np.where(np.eye(size), 0, NEVER))
        )
        own[np.arange(len(samples)), roots[samples]] = arrivals[0, 0]
        heads[samples, 1:] = _draw_by_halves(own[:, 1:], np.concatenate([own[:, 1:], arrivals], 1), generator)
    return heads


def _most_steps(size: int) -> int:
    return 50 * size + size**3 // 64


@compiled
def _walk(
    cumulative: np.ndarray,
    roots: np.ndarray,
    most_steps: int,
    generator: np.random.Generator,
    heads: np.ndarray,
) -> np.ndarray:
    """Fills `heads`, and returns which samples are finished. A word's last exit erases its loops."""
    size, is_finished = len(cumulative), np.zeros(len(roots), np.bool_)
    for sample in range(len(roots)):
        in_tree, steps = np.zeros(size, np.bool_), 0
        in_tree[roots[sample]] = True
        for start in range(1, size):
            word = start
            while not in_tree[word] and steps < most_steps:
                drawn, low, high = generator.random() * cumulative[word, -1], 1, size - 1
                while low < high:
                    middle = (low + high) // 2
                    low, high = (low, middle) if drawn < cumulative[word, middle] else (middle + 1, high)
                heads[sample, word], word, steps = low, low, steps + 1
            if steps == most_steps:
                break
            word = start
            while not in_tree[word]:
                in_tree[word], word = True, heads[sample, word]
        is_finished[sample] = steps < most_steps
    return is_finished


def _draw_by_halves(
    weights: Float[np.ndarray, "k words n+1"],
    reduced: Float[np.ndarray, "k words+n+1 1+words"],
    generator: np.random.Generator,
) -> Int[np.ndarray, "k words"]:
    """The heads of some words, given their own log-weights, when all other words have been taken out.

    The columns of `reduced` are the root and these words. It has a row of weights for each of the words, and
    then one for every head in the sentence: where a walk from that head first arrives.
    """
    count, samples = weights.shape[1], np.arange(len(weights))[:, None]
    if count == 1:  # A head makes a tree if the walk from it reaches the root before it comes back.
        odds = weights[:, 0] + reduced[:, 1:, 0]
        return (odds - odds.max(1)[:, None] + generator.gumbel(size=odds.shape)).argmax(1)[:, None]
    first, second = np.array_split(np.arange(count), 2)
    early = _draw_by_halves(weights[:, first], _only(reduced, first, second), generator)
    reduced[:, first] = reduced[samples, count + early]
    return np.hstack([early, _draw_by_halves(weights[:, second], _only(reduced, second, first), generator)])


def _only(reduced: np.ndarray, kept: np.ndarray, others: np.ndarray) -> np.ndarray:
    """`reduced`, with the other words taken out."""
    rows = np.concatenate([others, kept, np.arange(len(kept) + len(others), reduced.shape[1])])
    columns = np.concatenate([1 + others, [0], 1 + kept])
    _take_out(ordered := np.ascontiguousarray(reduced[:, rows[:, None], columns]), len(others))
    return ordered[:, len(others) :, len(others) :]


@compiled
def _take_out(matrices: np.ndarray, count: int) -> None:
    """Eliminates the first rows and columns, in place."""
    for matrix in matrices:
        for word in range(count):
            shares, best, total = matrix[word, word + 1 :], -np.inf, 0.0
            for share in shares:
                best = max(best, share)
            for share in shares:
                total += math.exp(share - best)
            pivot = best + math.log(total)
            for row in range(word + 1, len(matrix)):
                entering, weights = matrix[row, word] - pivot, matrix[row, word + 1 :]
                for head in range(len(shares)):
                    gain = entering + shares[head] - weights[head]
                    if gain > -_NEGLIGIBLE:
                        weights[head] = max(weights[head], entering + shares[head])
                        if gain < _NEGLIGIBLE:
                            weights[head] += math.log1p(math.exp(-abs(gain)))
