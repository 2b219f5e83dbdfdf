"""Trees, and graphs for DEPS, by a transition system, with the network scoring each step."""

from functools import cache

import numpy as np

from ncneural.annotation.constraints import refuse_constraints
from ncneural.annotation.parsers.protocol import Analyses
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.found import Graphs
from ncneural.ragged import Starts, owners, ranges, starts_of
from ncneural.runtime.word_vectors import StepScorer, WordVectors
from ncneural.transitions.completion import complete_graph
from ncneural.transitions.scoring import ActionScorer
from ncneural.transitions.search import parse_batch, parse_graphs
from ncneural.transitions.systems import System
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


def _by_sentence(score: StepScorer, starts: Starts) -> ActionScorer:
    """The search numbers words within their sentences, from 1, with 0 for an empty slot."""
    return lambda sentences, slots, flags: score(
        np.where(slots > 0, starts[sentences, None] + slots - 1, -1), flags
    )


def _as_graphs(graphs: list[list[tuple[int, int]]]) -> Graphs:
    starts = starts_of(list(map(len, graphs)))
    heads, dependents = np.concatenate(graphs).T
    order = np.lexsort((heads, dependents, owners(starts)))
    return Graphs.of_arcs(np.arange(len(graphs)), starts, heads[order], dependents[order])


class TransitionParser:
    def __init__(self, tree_system: System, graph_system: System | None, *, beam: int) -> None:
        self._tree_system, self._graph_system, self._beam = tree_system, graph_system, beam

    def parse(self, batch: SentenceBatch, words: WordVectors) -> Analyses:
        refuse_constraints(batch)
        arc_scores = cache(lambda: words.arc_scores().on_host())

        def left_over(sentences: np.ndarray, dependents: np.ndarray, heads: np.ndarray) -> np.ndarray:
            """The arc scorer places the words that the transitions leave without a head."""
            return _log_probabilities(arc_scores(), sentences, dependents, heads)

        lengths, score = np.diff(words.starts).tolist(), _by_sentence(words.step_scorer(), words.starts)
        heads = parse_batch(self._tree_system, lengths, score, beam=self._beam, fallback=left_over)
        trees = Graphs.of_trees(range(len(heads)), heads)
        if self._graph_system is None:
            return Analyses(trees)
        score = _by_sentence(words.graph_step_scorer(), words.starts)
        arcs = parse_graphs(self._graph_system, lengths, score, beam=self._beam)
        # Completed from its tree, a graph needs no other root.
        return Analyses(
            trees, _as_graphs(list(map(complete_graph, arcs, heads))), root_scores=np.zeros(sum(lengths))
        )
