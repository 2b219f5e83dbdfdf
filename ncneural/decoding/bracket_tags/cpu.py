"""The best valid tags for numpy scores of any mix of lengths, without torch.

The search is exact, and quick where the scores are confident. If each word's best tag makes a valid sequence,
that is the answer. Otherwise a beam search finds some tree, and Viterbi search then leaves out only the paths
that are already worse than that tree.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from ncneural.decoding.bracket_tags.segments import segments
from ncneural.decoding.bracket_tags.tree_tags import TreeTags
from ncneural.decoding.limits import MAX_SCORE
from ncneural.errors import InputError
from ncneural.graphs.bracketings.tags.automaton import REJECT, TagAutomaton

#: How far behind the best path, in score, the first search follows others. It bears on speed only.
_BEAM = 6.0


class TaggedTree(NamedTuple):
    tags: Int[np.ndarray, " n"]
    #: Words count from 1, and the root word's head is 0.
    heads: Int[np.ndarray, " n"]
    #: Whether each word's best tag already made a valid sequence.
    argmax_was_valid: bool


class _Transitions(NamedTuple):
    """Those of state s are items `starts[s]` up to `starts[s + 1]` of `tags` and `targets`."""

    starts: Int[np.ndarray, " states+1"]
    tags: Int[np.ndarray, " transitions"]
    targets: Int[np.ndarray, " transitions"]
    #: The fewest words that lead from each state to a final one.
    words_needed: Int[np.ndarray, " states"]


def best_trees(tree_tags: TreeTags, scores: Sequence[Float[np.ndarray, "n tags"]]) -> list[TaggedTree]:
    """Each sentence's valid tags with the highest total score.

    A score of -inf forbids a tag. If every tree has a forbidden tag, the result is still a tree.
    """
    for sentence, matrix in enumerate(scores):
        _check(matrix, sentence, len(tree_tags.tags))
    trees = []
    for matrix in scores:
        automaton = tree_tags.automaton(len(matrix))
        tags = matrix.argmax(axis=1)
        if not (is_valid := automaton.accepts(tags.tolist())):
            tags = _search(automaton, matrix)
        trees.append(TaggedTree(tags, np.array(tree_tags.heads_of_accepted(tags.tolist())), is_valid))
    return trees


def _check(scores: np.ndarray, sentence: int, tags: int) -> None:
    if scores.ndim != 2 or not len(scores) or scores.shape[1] != tags:
        raise InputError(f"The tag scores of n >= 1 words have shape [n, {tags}], not {list(scores.shape)}.")
    if not float(scores.max()) < MAX_SCORE:
        raise InputError(
            f"The tag scores of sentence {sentence} hold NaN or a number above {MAX_SCORE:g}. "
            "Give finite scores, and -inf to forbid a tag."
        )


def _search(automaton: TagAutomaton, scores: Float[np.ndarray, "n tags"]) -> Int[np.ndarray, " n"]:
    # Importing numba takes longer than most sentences do, so it waits until one needs it.
    from ncneural.decoding.bracket_tags.kernels import advance, trace_back

    scores = np.maximum(scores.astype(np.float64, order="C"), -MAX_SCORE)
    # A tag's cost is what it loses to the word's best. None is negative, so a path's cost only grows.
    costs = scores.max(axis=1, keepdims=True) - scores
    transitions, n = _transitions(automaton), len(scores)
    runs = segments(n, len(automaton))
    previous = np.empty((len(runs[0]), len(automaton)), np.int32)

    def read(run: range, paths: np.ndarray, beam: float, bound: float) -> np.ndarray:
        paths = paths.copy()
        advance(*transitions, costs[run.start : run.stop], n - run.start, beam, bound, paths, previous)
        return paths

    start = np.full(len(automaton), np.inf)
    start[0] = 0
    paths = start
    for run in runs:
        paths = read(run, paths, _BEAM, np.inf)
    bound = paths.min()  # only paths in final states outlive the last word
    entering = [start]
    for run in runs:
        entering.append(read(run, entering[-1], np.inf, bound))
    state, tags = int(entering.pop().argmin()), np.empty(n, np.int64)
    for run, paths in zip(reversed(runs), reversed(entering), strict=True):
        if run is not runs[-1]:
            read(run, paths, np.inf, bound)
        words = slice(run.start, run.stop)
        state = trace_back(automaton.table, costs[words], previous, state, tags[words])
    return tags


@lru_cache(maxsize=16)
def _transitions(automaton: TagAutomaton) -> _Transitions:
    sources, tags = np.nonzero(automaton.table != REJECT)
    targets = automaton.table[sources, tags]
    words_needed = np.zeros(len(automaton), np.int32)
    can_end = automaton.finals.copy()
    while not can_end.all():
        words_needed += ~can_end
        can_end[sources[can_end[targets]]] = True
    starts = np.searchsorted(sources, np.arange(len(automaton) + 1))
    return _Transitions(starts, tags.astype(np.uint8), targets, words_needed)
