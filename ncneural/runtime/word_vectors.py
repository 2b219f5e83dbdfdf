"""A batch of encoded words, and what the network's heads say of them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from jaxtyping import Float, Int

from ncneural.decoding.arc_scores import ArcScores
from ncneural.decoding.arrays import Array
from ncneural.decoding.flat_scores import FlatScores
from ncneural.ragged import Starts, lengths_of
from ncneural.runtime.engine import Engine
from ncneural.runtime.stages import Stage

#: From the word in each slot, or -1, and the flags: a score for each action.
StepScorer = Callable[[Int[np.ndarray, "steps slots"], np.ndarray], Float[np.ndarray, "steps actions"]]


@dataclass(frozen=True)
class WordVectors:
    """The vectors stay where the engine computes. Words are counted through the batch, from 0."""

    engine: Engine
    vectors: Array
    #: Where each sentence starts.
    starts: Starts

    def tag_scores(self) -> Float[np.ndarray, "words classes"]:
        """The scores of all TAG_COLUMNS, side by side."""
        return self.engine.fetch(self._score_words(self.engine.stages.score_tags))

    def boundary_odds(self, tokens: np.ndarray) -> Float[np.ndarray, "tokens 2"]:
        """The log-odds that a sentence ends after each of these tokens, and that the token expands."""
        score = self.engine.stages.score_boundaries
        assert score
        return self._score_pairs(score, tokens, tokens + 1)

    def arc_scores(self) -> ArcScores:
        return self._score_arcs(self.engine.stages.score_arcs)

    def graph_arc_scores(self) -> ArcScores:
        return self._score_arcs(self.engine.stages.score_graph_arcs)

    def label_scores(self, dependents: np.ndarray, heads: np.ndarray) -> Float[np.ndarray, "arcs labels"]:
        return self._score_pairs(self.engine.stages.score_labels, dependents, heads)

    def graph_label_scores(
        self, dependents: np.ndarray, heads: np.ndarray
    ) -> Float[np.ndarray, "arcs labels"]:
        """A model that learned no enhanced relations has only the basic ones."""
        stages = self.engine.stages
        return self._score_pairs(stages.score_graph_labels or stages.score_labels, dependents, heads)

    def added_arc_scores(
        self, dependents: np.ndarray, heads: np.ndarray, features: np.ndarray, flags: np.ndarray
    ) -> Float[np.ndarray, "pairs labels"]:
        score = self.engine.stages.score_added_arcs
        assert score
        return self._score_pairs(score, dependents, heads, features, flags)

    def bracket_scores(self) -> Array:
        """A score for each word and bracket tag, left where the engine computes."""
        score = self.engine.stages.score_brackets
        assert score
        return self._score_words(score)

    def step_scorer(self) -> StepScorer:
        stages = self.engine.stages
        return self._step_scorer(stages.prepare_slots, stages.score_transitions)

    def graph_step_scorer(self) -> StepScorer:
        stages = self.engine.stages
        return self._step_scorer(stages.prepare_graph_slots, stages.score_graph_transitions)

    def _score_words(self, stage: Stage) -> Array:
        return self.engine.map_rows(lambda rows: stage(self.vectors[rows]), len(self.vectors))

    def _step_scorer(self, prepare: Stage | None, score: Stage | None) -> StepScorer:
        assert prepare and score
        engine, prepared = self.engine, self._score_words(prepare)
        prepared = engine.concatenate([prepared, 0 * prepared[:1]])  # An empty slot is all zeros.

        def score_steps(slots: np.ndarray, flags: np.ndarray) -> np.ndarray:
            words, marks = engine.put(slots), engine.put(flags.astype(np.float32))
            return engine.fetch(
                engine.map_rows(lambda rows: score(prepared[words[rows]], marks[rows]), len(slots))
            )

        return score_steps

    def _score_pairs(
        self, stage: Stage, firsts: np.ndarray, seconds: np.ndarray, *about: np.ndarray
    ) -> np.ndarray:
        engine, vectors = self.engine, self.vectors
        (left, right), more = engine.put(np.array([firsts, seconds])), list(map(engine.put, about))

        def score(rows: slice) -> Array:
            return stage(vectors[left[rows]], vectors[right[rows]], *(values[rows] for values in more))

        return engine.fetch(engine.map_rows(score, len(firsts)))

    def _score_arcs(self, stage: Stage) -> ArcScores:
        engine, lengths = self.engine, lengths_of(self.starts)
        if len(lengths) == 1:
            scores = stage(self.vectors[None]).reshape(-1)
            return engine.arc_scores(FlatScores(scores, self.starts[:1], lengths + 1, lengths))

        def score(sentences: np.ndarray) -> Array:
            words, *mask = engine.padded(self.starts, sentences)
            return stage(self.vectors[words], *mask).reshape(-1)

        groups = engine.groups(lengths)
        return engine.arc_scores(
            FlatScores.of_groups(engine.concatenate(engine.map(score, groups)), groups, lengths)
        )
