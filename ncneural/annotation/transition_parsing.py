"""Trees by a transition system, with the network scoring each step."""

import numpy as np

from ncneural.annotation.structure import Analysis
from ncneural.runtime.model import Model, WordVectors
from ncneural.transitions.search import parse_batch
from ncneural.transitions.systems import make_system


def run_transitions(model: Model, words: WordVectors) -> list[list[Analysis]]:
    settings, engine = model.settings, model.engine
    (prepared,) = engine.run_rows("prepare_slots", words.vectors)
    prepared = np.concatenate([np.zeros_like(prepared[:1]), prepared])
    starts = np.array(words.starts)

    def score(sentences: np.ndarray, slots: np.ndarray, flags: np.ndarray) -> np.ndarray:
        rows = np.where(slots > 0, slots + starts[sentences, None], 0)
        return engine.run_rows("score_transitions", prepared[rows], flags.astype(np.float32))[0]

    def left_over(sentences: np.ndarray, dependents: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """The arc scorer places the words that the transitions leave without a head."""
        which = np.unique(sentences).tolist()
        result = np.empty(len(sentences), dtype=np.float32)
        for index, scores in zip(
            which, model.run_by_length("score_arcs", list(map(words.of, which))), strict=True
        ):
            asked = sentences == index
            rows = dependents[asked]
            result[asked] = scores[rows, heads[asked]] - np.logaddexp.reduce(scores, axis=1)[rows]
        return result

    system = make_system(settings.parser, settings.constraints)
    trees = parse_batch(system, np.diff(starts).tolist(), score, beam=settings.beam, fallback=left_over)
    return [[Analysis(heads)] for heads in trees]
