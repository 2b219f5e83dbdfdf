"""Runs a stage of a frozen encoder over words or running text. Parsing and training read alike."""

import numpy as np
from jaxtyping import Int

from ncneural.checkpoint.frozen_encoder import PieceRows
from ncneural.features.pieces import PieceBatch
from ncneural.runtime.engine import Array, Engine
from ncneural.runtime.stages import Stage


def encode_pieces(
    engine: Engine, stage: Stage, table: PieceRows, pieces: PieceBatch
) -> tuple[Array, Int[np.ndarray, "items ends"]]:
    """The stage's output for every piece, and the rows of it that `pieces.ends` name."""
    used, ids = np.unique(pieces.ids, return_inverse=True)
    embeddings = engine.put(table.read(used))
    states, places = engine.by_sequence(
        lambda some, *mask: stage(embeddings[some], *mask), pieces.starts, engine.put(ids)
    )
    return states, places[pieces.ends]
