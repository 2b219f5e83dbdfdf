"""A batch's arc scores with the decoder that reads them: the one front for both back ends."""

from typing import Any

import numpy as np
from jaxtyping import Float

from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.found import Graphs
from ncneural.decoding.search import arc_marginals, search, subset
from ncneural.decoding.space import Space


class ArcScores:
    """On the host, for the CPU decoder. `DeviceArcScores` answers the same questions on a torch device."""

    def __init__(self, flat: FlatScores) -> None:
        #: Its `scores` may be on a device; the rest of it never is.
        self.flat = flat

    def on_host(self) -> FlatScores:
        return self.flat

    def at(self, cells: np.ndarray) -> Float[np.ndarray, " cells"]:
        return self.flat.scores[cells]

    def forbidding(self, cells: np.ndarray) -> "ArcScores":
        """A copy in which no graph may have these arcs."""
        scores = self.flat.scores.copy()
        scores[cells] = -np.inf
        return self._with(scores)

    def divided(self, temperature: float) -> "ArcScores":
        return self if temperature == 1 else self._with(self.flat.scores / temperature)

    def _with(self, scores: Any) -> "ArcScores":
        """Other scores in the same layout, and in the same place."""
        return ArcScores(self.flat._replace(scores=scores))

    def best(self, space: Space, sentences: np.ndarray, k: int = 1) -> Graphs:
        """The k best graphs of each of these sentences, in rising order: fewer, or none, if fewer exist."""
        if not len(sentences):
            return Graphs.merged([])
        return search(subset(self.on_host(), sentences), space, k).renumbered(sentences)

    def probabilities(self, space: Space, graphs: Graphs) -> Float[np.ndarray, " arcs"]:
        """The probability of each of the graphs' arcs, among all the graphs in the space."""
        if not len(graphs):
            return np.zeros(0, np.float32)
        sentences = np.unique(graphs.sentences)
        flat = self.on_host().copy_of(sentences)
        return arc_marginals(flat, space)[flat.cells_of(graphs.among(sentences))]
