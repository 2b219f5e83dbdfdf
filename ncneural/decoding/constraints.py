"""Constraints on the words and spans of a tree, as changes to its arc scores.

Most only forbid arcs. That just one word of a span has its head outside cannot be said so. But every tree
has at least one such word, so a large enough penalty on their arcs ranks the trees that have only one first,
in their own order, and leaves the others no probability. This holds in every family, for any set of spans.
"""

from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from math import inf, log
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from ncneural.decoding.arc_scores import ArcScores
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.found import Graphs
from ncneural.decoding.space import Space

Matrix = Float[np.ndarray, "dependent head"]

# The trees that break a constraint keep at most exp(-this) of the probability: less than float64 resolves.
_NEGLIGIBLE = 40.0


class Kind(Enum):
    LEAF = "Leaf"
    ROOT = "Root"
    NO_LEFT_DEPENDENTS = "NoLeftDependents"
    NO_RIGHT_DEPENDENTS = "NoRightDependents"
    #: Exactly one word of the span has its head outside, or is the root.
    CONNECTED = "Connected"
    #: The same, and no word outside has its head inside.
    SUBTREE = "Subtree"

    @property
    def has_span(self) -> bool:
        return self in (Kind.CONNECTED, Kind.SUBTREE)


class Constraint(NamedTuple):
    """On words `first` to `last`, counted from 1. They are one word unless the kind has a span."""

    kind: Kind
    first: int
    last: int

    def forbid(self, scores: Matrix) -> None:
        """Sets to -inf the arcs that break it on their own."""
        kind, own = self.kind, slice(self.first, self.last + 1)
        if kind is Kind.ROOT:
            scores[own, 1:] = -inf
        if kind in (Kind.LEAF, Kind.SUBTREE, Kind.NO_LEFT_DEPENDENTS):
            scores[: own.start, own] = -inf
        if kind in (Kind.LEAF, Kind.SUBTREE, Kind.NO_RIGHT_DEPENDENTS):
            scores[own.stop :, own] = -inf

    def has_one_top(self, heads: np.ndarray) -> bool:
        """Whether just one of its words has no head among them. `heads[0]` is that of word 1."""
        own = heads[self.first - 1 : self.last]
        return np.count_nonzero((own < self.first) | (own > self.last)) == 1


def _steered(matrix: Matrix, constraints: Sequence[Constraint]) -> Matrix:
    """In double precision, so that the penalties cost the float32 scores none of their digits."""
    scores, n = matrix.astype(np.float64), len(matrix) - 1
    np.fill_diagonal(scores, -inf)
    for constraint in constraints:
        constraint.forbid(scores)
    # No two trees differ by more than the words' ranges of scores together, and there are under n^n trees.
    ranges = np.ptp(np.nan_to_num(scores[1:], posinf=0, neginf=0), axis=1)
    penalty = ranges.sum() + n * log(n) + _NEGLIGIBLE
    for kind, first, last in constraints:
        if kind.has_span:
            scores[first : last + 1, :first] -= penalty
            scores[first : last + 1, last + 1 :] -= penalty
    return scores


class _ConstrainedScores(ArcScores):
    """Answers among the trees that meet each sentence's constraints. Those that have any go to the host."""

    def __init__(self, free: ArcScores, constraints: Mapping[int, Sequence[Constraint]]) -> None:
        super().__init__(free.on_host())
        self._free, self._constraints, self._sentences = free, constraints, np.array(sorted(constraints))
        matrices = [_steered(self.flat.matrix(s), constraints[s]) for s in self._sentences.tolist()]
        # Sentences keep their numbers. Those with no constraint are never read here.
        places = self._sentences[:-1].searchsorted(np.arange(len(self.flat.lengths)))
        self._steered = ArcScores(FlatScores.of_sentences(matrices, np.float64).only(places))

    def best(self, space: Space, sentences: np.ndarray, k: int = 1) -> Graphs:
        trees = super().best(space, sentences, k)
        # Where fewer than k trees meet the constraints, others fill the list.
        trees = trees.take(np.flatnonzero([self._meets_spans(trees, tree) for tree in range(len(trees))]))
        return trees.scored(self.at(self.flat.cells_of(trees)))

    def _places(self, space: Space, sentences: np.ndarray) -> Iterator[tuple[ArcScores, np.ndarray]]:
        yield from self._free._places(space, np.setdiff1d(sentences, self._sentences))
        yield from self._steered._places(space, np.intersect1d(sentences, self._sentences))

    def _meets_spans(self, trees: Graphs, tree: int) -> bool:
        heads, constraints = trees.arcs(tree)[:, 0], self._constraints.get(int(trees.sentences[tree]), ())
        return all(constraint.has_one_top(heads) for constraint in constraints if constraint.kind.has_span)


def constrained(scores: ArcScores, constraints: Mapping[int, Sequence[Constraint]]) -> ArcScores:
    """The scores under the constraints of each sentence that has some."""
    return _ConstrainedScores(scores, constraints) if constraints else scores
