"""The bottom-up phase: t layers of contractions over the lattice, each memoized.

A contraction deletes an opening bracket, one `#` and a closing bracket that have come to stand together. The
lattice after a layer is therefore the first one plus weighted empty transitions, which is all that is kept:

    pair[k] = sum over edges of  weight * opening * run[k-1] * boundary * run[k-1] * closing
    run[k]  = pair[k]*

A pair is one matching pair of brackets with all between them, and a run is none or more pairs in a row. These
are matrices over the lattice's states. Each tree has one derivation, so the same code counts trees.
"""

from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float, Shaped

from ncneural.graphs.bracketings.cascade.lattice import WordLattice
from ncneural.graphs.families.properties import LEFTWARD, RIGHTWARD

_Matrix = Shaped[np.ndarray, "states states"]


class Semiring(NamedTuple):
    zero: Any
    one: Any
    plus: np.ufunc
    times: np.ufunc
    dtype: type
    of_scores: Callable[[np.ndarray], np.ndarray]


BEST = Semiring(-np.inf, 0.0, np.maximum, np.add, float, lambda scores: scores)
COUNT = Semiring(
    0, 1, np.add, np.multiply, object, lambda scores: (scores > -np.inf).astype(int).astype(object)
)


class Cascade:
    """State `word * places + place` is a place in a word, with words counted from 0."""

    def __init__(
        self,
        scores: Float[np.ndarray, "n+1 n+1"],
        lattice: WordLattice,
        layers: int,
        semiring: Semiring = BEST,
    ) -> None:
        self.lattice, self.n, self._semiring = lattice, len(scores) - 1, semiring
        #: For each kind of edge, its weight by its left and its right word.
        self.edges = {edge: semiring.of_scores(_edge_scores(scores, edge)) for edge in lattice.brackets}
        leaving = np.zeros((self.n, lattice.places))
        leaving[:, list(lattice.headless)] = scores[1:, :1]
        #: The weight of ending a word in each state: its root score, if it has had no head.
        self.leaving = semiring.of_scores(leaving.ravel())
        self.pairs = [self._zeros()]
        self.runs = [self._star(self.pairs[0])]
        for _ in range(min(layers, self.n - 1)):  # each layer contracts an edge or more
            self.pairs.append(self._contract(self.runs[-1]))
            self.runs.append(self._star(self.pairs[-1]))

    def total(self) -> Any:
        """The weight of the empty string after the last layer: the best score, or the number of trees."""
        last_word = slice(-self.lattice.places, None)
        return self._semiring.plus.reduce(self._semiring.times(self.runs[-1][0], self.leaving)[last_word])

    def _contract(self, run: _Matrix) -> _Matrix:
        plus, times, places = self._semiring.plus, self._semiring.times, self.lattice.places
        to_word_end = plus.reduce(times(run, self.leaving).reshape(-1, self.n, places), axis=2)
        inside = self._zeros()
        for word in range(1, self.n):  # the `#` before this word is the one deleted
            first = word * places
            block = inside[:first, first:]
            plus(block, times.outer(to_word_end[:first, word - 1], run[first, first:]), out=block)
        pair = self._zeros()
        for edge, moves in self.lattice.brackets.items():
            for (before, opened), (unclosed, after) in product(*moves):
                block = pair[before::places, after::places]
                plus(block, times(self.edges[edge], inside[opened::places, unclosed::places]), out=block)
        return pair

    def _star(self, pair: _Matrix) -> _Matrix:
        """A pair always leads to a later word, so the states can be finished from the last."""
        plus, times = self._semiring.plus, self._semiring.times
        run = self._zeros()
        np.fill_diagonal(run, self._semiring.one)
        for state in range(len(run) - 1, 0, -1):
            block = run[:state, state:]
            plus(block, times.outer(pair[:state, state], run[state, state:]), out=block)
        return run

    def _zeros(self) -> _Matrix:
        return np.full((self.n * self.lattice.places,) * 2, self._semiring.zero, self._semiring.dtype)


def _edge_scores(scores: Float[np.ndarray, "n+1 n+1"], edge: int) -> Float[np.ndarray, "n n"]:
    by_dependent = scores[1:, 1:].astype(float)
    np.fill_diagonal(by_dependent, -np.inf)
    arcs = ((RIGHTWARD, by_dependent.T), (LEFTWARD, by_dependent))
    return np.sum([arc_scores for arc, arc_scores in arcs if edge & arc], axis=0)
