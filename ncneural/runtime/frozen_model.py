"""One language of a model on a frozen encoder, in running order."""

import numpy as np
from jaxtyping import Float, Int

from ncneural.checkpoint.folder import ModelSpec
from ncneural.checkpoint.frozen_encoder import PieceRows
from ncneural.decoding.arrays import Array
from ncneural.features.languages import LanguageEntry
from ncneural.features.pieces import PieceBatch
from ncneural.runtime.engine import Engine
from ncneural.runtime.model import Model
from ncneural.runtime.stages import Stage


def encode_pieces(
    engine: Engine, stage: Stage, table: PieceRows, pieces: PieceBatch
) -> tuple[Array, Int[np.ndarray, "items ends"]]:
    """The stage's output for every piece, and the rows of it that `pieces.ends` name. Training uses it."""
    used, ids = np.unique(pieces.ids, return_inverse=True)
    embeddings = engine.put(table.read(used))
    states, places = engine.by_sequence(
        lambda some, *mask: stage(embeddings[some], *mask), pieces.starts, engine.put(ids)
    )
    return states, places[pieces.ends]


class FrozenModel(Model):
    def __init__(
        self, spec: ModelSpec, engine: Engine, table: PieceRows, entry: LanguageEntry, *, noted: str | None
    ) -> None:
        super().__init__(spec, engine)
        self._table, self.noted_language = table, noted
        self.default_search = (entry.family, entry.margin) if entry.margin is not None else None

    def _encode(self, pieces: PieceBatch) -> tuple[Array, Int[np.ndarray, "words 2"]]:
        return encode_pieces(self.engine, self.engine.stages.encode, self._table, pieces)

    def encode_text(
        self, ids: Int[np.ndarray, " pieces"], firsts: np.ndarray, stops: np.ndarray
    ) -> Float[np.ndarray, "pieces size"]:
        """What the segmenter reads of each piece in these stretches of running text, end to end."""
        engine, stage = self.engine, self.engine.stages.encode_text
        assert stage

        def run(part: slice) -> np.ndarray:
            windows = self.pieces.text_windows(ids, firsts[part], stops[part])
            states, rows = encode_pieces(engine, stage, self._table, windows)
            return engine.fetch(states)[rows[:, 0]]

        return np.concatenate(list(engine.in_parts(stops - firsts, run)))

    def segment(
        self,
        features: Int[np.ndarray, "rows length features"],
        *read: np.ndarray,
    ) -> Float[np.ndarray, "rows length 4"]:
        """`read` is each character's place in its piece and that piece's vector, or nothing."""
        if not read:
            shape = features.shape[:2]
            read = np.zeros(shape, np.int64), np.zeros((*shape, self.settings.segmenter_size), np.float32)
        return super().segment(features, *read)
