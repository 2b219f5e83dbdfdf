"""A checkpoint in running order: from characters to boundaries, and from words to vectors."""

import numpy as np
from jaxtyping import Float, Int

from ncneural.checkpoint.folder import ModelSpec
from ncneural.decoding.arrays import Array
from ncneural.features.pieces import PieceBatch
from ncneural.features.spelling import affix_table
from ncneural.ragged import Starts, Strings, distinct
from ncneural.runtime.engine import CHARACTERS_A_WORD, Engine
from ncneural.runtime.word_vectors import WordVectors


class Model:
    """A model of one language; or one language of a `Polyglot`."""

    #: The code to write beside each sentence, in one language of several.
    noted_language: str | None = None
    #: Families joined by commas and their margin, if the default search is more than `settings.family`.
    default_search: tuple[str, float] | None = None
    #: Whether to tell the user of options that would give a better parse.
    gives_advice = True

    def __init__(self, spec: ModelSpec, engine: Engine) -> None:
        self.settings = spec.settings
        self.labels = spec.labels
        self.calibration = spec.calibration
        self.engine = engine
        self.pieces = spec.pieces
        self.languages = spec.languages

    def segment(
        self, features: Int[np.ndarray, "rows length features"], *read: np.ndarray
    ) -> Float[np.ndarray, "rows length 4"]:
        """The segmenter's log-odds for each character. `read` is for a `FrozenModel`."""
        engine, stage, arrays = self.engine, self.engine.stages.segment, (features, *read)
        words = features.shape[1] // CHARACTERS_A_WORD + 1

        def run(part: slice) -> np.ndarray:
            inputs = [engine.put(array[part]) for array in arrays]
            odds = engine.map_rows(
                lambda rows: stage(*(one[rows] for one in inputs)), len(inputs[0]), words_a_row=words
            )
            return engine.fetch(odds)

        return np.concatenate(list(engine.in_parts(np.full(len(features), words), run)))

    def embed(self, forms: Strings, starts: Starts) -> WordVectors:
        """One encoder pass over at least one sentence, each of at least one word."""
        engine, vectors = self.engine, self._pool_words(forms, starts)
        if engine.stages.read_words:
            vectors, places = engine.by_sequence(engine.stages.read_words, starts, vectors)
            vectors = vectors[engine.put(places)]
        return WordVectors(engine, vectors, starts)

    def _pool_words(self, forms: Strings, starts: Starts) -> Array:
        engine = self.engine
        vocabulary, words = distinct(forms)
        states, rows = self._encode(self.pieces.read_batch(vocabulary, words, starts))
        ends, affixes = engine.put(rows), engine.put(affix_table(vocabulary)[words])
        return engine.map_rows(
            lambda rows: engine.stages.pool_words(states[ends[rows]], affixes[rows]), len(words)
        )

    def _encode(self, pieces: PieceBatch) -> tuple[Array, Int[np.ndarray, "words 2"]]:
        """The states of the pieces, and the rows of each word's first and last."""
        engine = self.engine
        ids, shapes = engine.put(pieces.ids), engine.put(pieces.shapes)
        states, places = engine.by_sequence(engine.stages.encode, pieces.starts, ids, shapes)
        return states, places[pieces.ends]
