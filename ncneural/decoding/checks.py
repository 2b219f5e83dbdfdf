"""Checks on the graphs of a whole batch at once, in numpy."""

import numpy as np
from jaxtyping import Bool, Int

from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.found import Graphs
from ncneural.decoding.space import Space
from ncneural.ragged import Starts, lengths_of, owners, side_by_side, starts_of, true_at

# For so few words, plain Python is quicker than arrays.
_FEW_WORDS = 60


def heads_in_batch(heads: Int[np.ndarray, " words"], starts: Starts) -> Int[np.ndarray, " words"]:
    """From the numbers in HEAD to indices through the batch, with -1 for a root."""
    return heads - 1 if len(starts) == 2 else np.where(heads > 0, starts[owners(starts)] + heads - 1, -1)


def _all_nested(heads: list[int]) -> bool:
    """Whether no arcs cross, if each root has one from before the first word."""
    stops = [len(heads)]
    for left, stop in sorted(
        [(head, -word) if head < word else (word, -head) for word, head in enumerate(heads)]
    ):
        while stops[-1] <= left:
            stops.pop()
        if stops[-1] < -stop:
            return False
        stops.append(-stop)
    return True


def crossed_words(heads: Int[np.ndarray, " words"]) -> np.ndarray:
    """The words whose arcs cross another, or pass over a root. `heads` count through the batch."""
    if len(heads) <= _FEW_WORDS and _all_nested(heads.tolist()):
        return heads[:0]
    words, has_head = np.arange(len(heads)), heads >= 0
    leftmost, rightmost = np.minimum(words, heads), np.maximum(words, heads)
    long = true_at(has_head & (rightmost - leftmost > 1))
    left, right = leftmost[long], rightmost[long]
    np.minimum.at(leftmost, heads[has_head], words[has_head])
    np.maximum.at(rightmost, heads[has_head], words[has_head])
    # `reduceat` also reduces from each arc's end to the next one's start, which is not wanted.
    inside = side_by_side(left + 1, right).ravel()
    reaches_left = np.minimum.reduceat(leftmost, inside)[::2] < left
    return long[reaches_left | (np.maximum.reduceat(rightmost, inside)[::2] > right)]


def are_trees(graphs: Graphs, *, projective: bool = False) -> Bool[np.ndarray, " graphs"]:
    """For graphs with one arc a word."""
    heads, firsts = heads_in_batch(graphs.heads, graphs.starts), graphs.starts[:-1]
    tops = np.where(heads < 0, np.arange(len(heads)), heads)
    for _ in range(int(lengths_of(graphs.starts).max(initial=0)).bit_length()):
        tops = tops[tops]
    is_faulty = heads[tops] >= 0  # It is in a cycle, or under one.
    if projective:
        is_faulty[crossed_words(heads)] = True
    return (np.add.reduceat(heads < 0, firsts) == 1) & ~np.logical_or.reduceat(is_faulty, firsts)


def mark_within(graphs: Graphs, space: Space, k: int, marks: FlatScores) -> np.ndarray:
    """Marks noncrossing graphs, but not for a sentence with one beyond the bounds. Returns such sentences."""
    deep = graphs.sentences[_too_deep(graphs, marks.lengths, space) if space != Space(space.family) else []]
    marks.write_graphs(graphs.of_sentences(np.setdiff1d(graphs.sentences, deep)) if len(deep) else graphs, k)
    return np.unique(deep)


def _too_deep(graphs: Graphs, lengths: np.ndarray, space: Space) -> list[int]:
    lowest = min(bound for bound in space.bounds if bound is not None)
    sizes = lengths[graphs.sentences]
    starts, is_edge = starts_of(sizes), graphs.heads > 0
    ends = np.sort([graphs.heads, graphs.dependents], axis=0) + starts[owners(graphs.starts)] - 1
    opened, closed = (np.bincount(end[is_edge], minlength=starts[-1]) for end in ends)
    # No graph is deeper than the most arcs that cover one gap, and few have that many.
    suspects = np.unique(owners(starts)[(opened - closed).cumsum() > lowest])
    return [one for one in suspects if not space.is_within_bounds(int(sizes[one]), graphs.arcs(one).tolist())]
