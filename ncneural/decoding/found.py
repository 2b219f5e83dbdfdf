"""The graphs that a search found, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from jaxtyping import Bool, Float, Int

from ncneural.ragged import Starts, lengths_of, select, starts_of, true_at


@dataclass(frozen=True, eq=False)
class Graphs:
    """Graphs in the order of their sentences, each sentence's best first. Words are counted from 1.

    A graph's arcs are sorted by dependent. A word with no head has an arc from 0, so a tree has one a word.
    """

    sentences: Int[np.ndarray, " graphs"]
    scores: Float[np.ndarray, " graphs"]
    #: The longest arc that the search allowed, or 0 if it set no limit.
    arc_limits: Int[np.ndarray, " graphs"]
    #: False where the search for a 2-planar tree stopped at its work limit.
    exact: Bool[np.ndarray, " graphs"]
    starts: Starts
    heads: Int[np.ndarray, " arcs"]
    dependents: Int[np.ndarray, " arcs"]

    def __len__(self) -> int:
        return len(self.sentences)

    @classmethod
    def of_arcs(
        cls, sentences: np.ndarray, starts: Starts, heads: np.ndarray, dependents: np.ndarray
    ) -> "Graphs":
        """With no scores yet, and no limits."""
        count = len(sentences)
        no_limits = np.zeros(count, np.int64)
        return cls(sentences, np.zeros(count), no_limits, np.ones(count, bool), starts, heads, dependents)

    @classmethod
    def of_trees(
        cls, sentences: Sequence[int] | np.ndarray, trees: Sequence[Sequence[int] | np.ndarray]
    ) -> "Graphs":
        """Each tree is the head of each word."""
        lengths = list(map(len, trees))
        heads = np.fromiter(chain.from_iterable(trees), np.int64)
        words = np.array([word for length in lengths for word in range(1, length + 1)], np.int64)
        return cls.of_arcs(np.array(sentences, np.int64), starts_of(lengths), heads, words)

    @classmethod
    def without_arcs(cls, sentences: np.ndarray) -> "Graphs":
        none = np.zeros(0, np.int64)
        return cls.of_arcs(sentences, np.zeros(len(sentences) + 1, np.int64), none, none)

    @classmethod
    def merged(cls, parts: Sequence["Graphs"]) -> "Graphs":
        """The graphs of all the parts. Those of one sentence keep their order."""
        if len(parts := [part for part in parts if len(part)]) < 2:
            return parts[0] if parts else cls.of_trees([], [])
        whole = cls(
            sentences=np.concatenate([part.sentences for part in parts]),
            scores=np.concatenate([part.scores for part in parts]),
            arc_limits=np.concatenate([part.arc_limits for part in parts]),
            exact=np.concatenate([part.exact for part in parts]),
            starts=starts_of(np.concatenate([lengths_of(part.starts) for part in parts])),
            heads=np.concatenate([part.heads for part in parts]),
            dependents=np.concatenate([part.dependents for part in parts]),
        )
        return whole.take(np.argsort(whole.sentences, kind="stable"))

    def take(self, graphs: np.ndarray) -> "Graphs":
        arcs, starts = select(self.starts, graphs)
        of_graphs = (values[graphs] for values in (self.sentences, self.scores, self.arc_limits, self.exact))
        sentences, scores, arc_limits, exact = of_graphs
        return Graphs(sentences, scores, arc_limits, exact, starts, self.heads[arcs], self.dependents[arcs])

    def of_sentences(self, sentences: np.ndarray) -> "Graphs":
        return self.take(true_at(np.isin(self.sentences, sentences)))

    def renumbered(self, sentences: np.ndarray) -> "Graphs":
        """For graphs found among only these sentences of a batch: with the batch's numbers."""
        return replace(self, sentences=sentences[self.sentences])

    def among(self, sentences: np.ndarray) -> "Graphs":
        """The reverse of `renumbered`, for sentences in rising order."""
        return replace(self, sentences=sentences.searchsorted(self.sentences))

    def scored(self, arc_scores: Float[np.ndarray, " arcs"]) -> "Graphs":
        """Sums are more precise than the chart's, and may order near ties otherwise."""
        graphs = replace(self, scores=np.add.reduceat(arc_scores, self.starts[:-1], dtype=np.float64))
        has_rivals = len(self) > 1 and (self.sentences[1:] == self.sentences[:-1]).any()
        return graphs.take(np.lexsort((-graphs.scores, self.sentences))) if has_rivals else graphs

    def arcs(self, graph: int) -> Int[np.ndarray, "arcs 2"]:
        """One graph's (head, dependent) pairs."""
        own = slice(*self.starts[graph : graph + 2])
        return np.stack([self.heads[own], self.dependents[own]], axis=1)
