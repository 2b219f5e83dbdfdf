"""What every kind of parser does."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from jaxtyping import Bool, Float

from ncneural.decoding.arc_scores import ArcScores
from ncneural.decoding.found import Graphs
from ncneural.runtime.word_vectors import WordVectors
from ncneural.treebank.batch import SentenceBatch

#: For trees, the arcs that should be done without. A parser that can search again does so.
Veto = Callable[[Graphs], Bool[np.ndarray, " arcs"]]


@dataclass(frozen=True)
class Analyses:
    """Unlabelled analyses of a batch, in order: one of each sentence, or its k best."""

    trees: Graphs
    #: For DEPS: one graph beside each tree, with no arcs where that analysis has none.
    graphs: Graphs | None = None
    #: How well each word would do as a root of its graph.
    root_scores: Float[np.ndarray, " words"] | None = None
    head_probabilities: Float[np.ndarray, " words"] | None = None
    #: The trees that keep a user's constraints, which lowering might break.
    constrained: Bool[np.ndarray, " trees"] | None = None
    #: What the trees were the best by, if that was arc scores with no constraint.
    arc_scores: ArcScores | None = None
    #: Comments that say how an analysis was found, as (its index, key, value).
    notes: list[tuple[int, str, str]] = field(default_factory=list)

    def between(self, first: int, stop: int) -> "Analyses":
        """Only these analyses, numbered from 0."""
        own, words = np.arange(first, stop), slice(*self.trees.starts[[first, stop]])
        return Analyses(
            self.trees.take(own),
            graphs=None if self.graphs is None else self.graphs.take(own),
            root_scores=None if self.root_scores is None else self.root_scores[words],
            head_probabilities=None if self.head_probabilities is None else self.head_probabilities[words],
            constrained=None if self.constrained is None else self.constrained[own],
            notes=[(at - first, key, value) for at, key, value in self.notes if first <= at < stop],
        )


class TreeParser(Protocol):
    def parse(self, batch: SentenceBatch, words: WordVectors) -> Analyses:
        """At least one analysis of every sentence, or an InputError that names one that has none."""
