"""A batch's arc scores as parsing holds them, with the back end that can read them where they are."""

from collections.abc import Iterator

import numpy as np
from jaxtyping import Float

from ncneural.decoding.arrays import Array
from ncneural.decoding.backend import Backend
from ncneural.decoding.cpu.host import HOST
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.found import Graphs
from ncneural.decoding.search import arc_marginals, check_scores, search
from ncneural.decoding.space import Space
from ncneural.ragged import owners


class ArcScores:
    """On the host. `DeviceArcScores` are on a torch device."""

    def __init__(self, flat: FlatScores, backend: Backend = HOST) -> None:
        #: Its `scores` may be on a device; the rest of it never is.
        self.flat = flat
        self._backend = backend

    def on_host(self) -> FlatScores:
        return self.flat

    def at(self, cells: np.ndarray) -> Float[np.ndarray, " cells"]:
        return self._read(self.flat, cells)

    def forbidding(self, cells: np.ndarray) -> "ArcScores":
        """A copy in which no graph may have these arcs."""
        scores = self.flat.scores.copy()
        scores[cells] = -np.inf
        return self._with(scores)

    def divided(self, temperature: float) -> "ArcScores":
        return self if temperature == 1 else self._with(self.flat.scores / temperature)

    def best(self, space: Space, sentences: np.ndarray, k: int = 1) -> Graphs:
        """The k best graphs of each of these sentences, in rising order: fewer, or none, if fewer exist."""
        parts = []
        for scores, own in self._places(space, sentences):
            graphs = search(scores.flat.only(own), space, k, scores._backend).renumbered(own)
            parts.append(graphs.scored(scores.at(scores.flat.cells_of(graphs))))
        return Graphs.merged(parts)

    def probabilities(self, space: Space, graphs: Graphs) -> Float[np.ndarray, " arcs"]:
        """The probability of each of the graphs' arcs, among all the graphs in the space."""
        result = np.empty(len(graphs.heads), np.float32)
        for scores, own in self._places(space, np.unique(graphs.sentences)):
            marginals = arc_marginals(scores.flat.only(own), space, scores._backend)
            cells = marginals.cells_of(graphs.of_sentences(own).among(own))
            result[np.isin(graphs.sentences, own)[owners(graphs.starts)]] = scores._read(marginals, cells)
        return np.minimum(result, 1)

    def _places(self, space: Space, sentences: np.ndarray) -> Iterator[tuple["ArcScores", np.ndarray]]:
        """Each place where some of the sentences are to be decoded, and those sentences."""
        if len(sentences):
            check_scores(self.flat.only(sentences))
            yield self, sentences

    def _read(self, flat: FlatScores, cells: np.ndarray) -> np.ndarray:
        return flat.scores[cells]

    def _with(self, scores: Array) -> "ArcScores":
        """Other scores in the same layout, and in the same place."""
        return type(self)(self.flat._replace(scores=scores), self._backend)
