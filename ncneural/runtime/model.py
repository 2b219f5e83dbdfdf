"""A checkpoint in running order: the network's stages over lists of sentences of any lengths."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from jaxtyping import Float

from ncneural.checkpoint.folder import ModelSpec
from ncneural.features.spelling import affixes
from ncneural.runtime.engine import Engine

_BATCH_ROWS = 384


@dataclass(frozen=True)
class WordVectors:
    """The word vectors of several sentences, end to end."""

    vectors: Float[np.ndarray, "words size"]
    #: Where each sentence starts, and then where the last one ends.
    starts: list[int]

    def of(self, sentence: int) -> Float[np.ndarray, "n size"]:
        return self.vectors[self.starts[sentence] : self.starts[sentence + 1]]


class Model:
    def __init__(self, spec: ModelSpec, engine: Engine) -> None:
        self.settings = spec.settings
        self.labels = spec.labels
        self.engine = engine
        self._pieces = spec.pieces

    def run_by_length(self, stage: str, *columns: Sequence[np.ndarray]) -> list[np.ndarray]:
        """The stage's output for each item. Only items of one length share a batch, so none is padded."""
        by_length = defaultdict(list)
        for index, item in enumerate(columns[0]):
            by_length[len(item)].append(index)
        batches = []
        for length, indices in sorted(by_length.items(), reverse=True):
            count = min(len(indices), -(-len(indices) * length // _BATCH_ROWS))
            batches += [indices[start::count] for start in range(count)]
        inputs = [tuple(np.stack([column[i] for i in batch]) for column in columns) for batch in batches]
        results: dict[int, np.ndarray] = {}
        for batch, outputs in zip(batches, self.engine.run_many(stage, inputs), strict=True):
            results.update(zip(batch, outputs[0], strict=True))
        return [results[index] for index in range(len(results))]

    def embed(self, sentences: Sequence[Sequence[str]]) -> WordVectors:
        """One encoder pass over at least one sentence, each of at least one word."""
        read = [self._pieces.read(words) for words in sentences]
        ids = [window for pieces in read for window in pieces.ids]
        shapes = [window for pieces in read for window in pieces.shapes]
        states = np.concatenate(self.run_by_length("encode", ids, shapes))
        bases = accumulate((pieces.ids.size for pieces in read), initial=0)
        ends = np.concatenate([pieces.ends + base for pieces, base in zip(read, bases, strict=False)])
        spelling = np.array([affixes(word) for words in sentences for word in words])
        (vectors,) = self.engine.run_rows("pool_words", states[ends], spelling)
        return WordVectors(vectors, list(accumulate(map(len, sentences), initial=0)))
