"""Trees by a transition system, with the network scoring each step."""

from functools import cache

import numpy as np

from ncneural.annotation.parsers.protocol import Analyses
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.found import Graphs
from ncneural.features.settings import ModelSettings
from ncneural.ragged import ranges, starts_of
from ncneural.runtime.word_vectors import WordVectors
from ncneural.transitions.search import parse_batch
from ncneural.transitions.systems import make_system
from ncneural.treebank.batch import SentenceBatch


def _log_probabilities(
    flat: FlatScores, sentences: np.ndarray, dependents: np.ndarray, heads: np.ndarray
) -> np.ndarray:
    """Of each head, among all that its dependent could have."""
    rows, firsts, indices = np.unique(
        flat.cells(sentences, dependents, 0), return_index=True, return_inverse=True
    )
    sizes = flat.lengths[sentences[firsts]] + 1
    totals = np.logaddexp.reduceat(flat.scores[ranges(rows, sizes)], starts_of(sizes)[:-1])
    return flat.scores[rows[indices] + heads] - totals[indices]


class TransitionParser:
    def __init__(self, settings: ModelSettings) -> None:
        self._system, self._beam = make_system(settings.parser, settings.constraints), settings.beam

    def parse(self, batch: SentenceBatch, words: WordVectors) -> Analyses:
        score_steps = words.step_scorer()
        arc_scores = cache(lambda: words.arc_scores().on_host())

        def score(sentences: np.ndarray, slots: np.ndarray, flags: np.ndarray) -> np.ndarray:
            return score_steps(np.where(slots > 0, words.starts[sentences, None] + slots - 1, -1), flags)

        def left_over(sentences: np.ndarray, dependents: np.ndarray, heads: np.ndarray) -> np.ndarray:
            """The arc scorer places the words that the transitions leave without a head."""
            return _log_probabilities(arc_scores(), sentences, dependents, heads)

        lengths = np.diff(words.starts).tolist()
        trees = parse_batch(self._system, lengths, score, beam=self._beam, fallback=left_over)
        return Analyses(Graphs.of_trees(range(len(trees)), trees))
