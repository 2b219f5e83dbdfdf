"""Heads given in the input, as arcs that the decoder may not use."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from jaxtyping import Int

from ncneural.decoding.flat_scores import FlatScores
from ncneural.features.labels import Labels
from ncneural.ragged import mapped, owners, ranges
from ncneural.treebank.batch import SentenceBatch

#: In place of a head: any but the root.
ANY_WORD = -1


class KeptArc(NamedTuple):
    word: int
    head: int


@dataclass(frozen=True)
class KeptHeads:
    """In each of `sentences`, that word has that head."""

    sentences: Int[np.ndarray, " given"]
    words: Int[np.ndarray, " given"]
    heads: Int[np.ndarray, " given"]

    @classmethod
    def of(cls, batch: SentenceBatch, labels: Labels) -> "KeptHeads":
        """A label with no head still says whether the word is the root, unless both kinds have it."""
        heads, relations = batch.words(batch.rows.head), batch.words(batch.rows.deprel)
        is_roots = mapped({"root", *labels.root_relations}.__contains__, relations).astype(bool)
        is_open = (relations == "_") | (
            is_roots & mapped(labels.relations.__contains__, relations).astype(bool)
        )
        given = np.flatnonzero((heads != "_") | ~is_open)
        numbers = np.where(heads != "_", heads, np.where(is_roots, 0, ANY_WORD))[given].astype(np.int64)
        starts = batch.word_starts
        sentences = owners(starts)[given]
        return cls(sentences, given - starts[sentences] + 1, numbers)

    @classmethod
    def of_arcs(cls, arcs: list[KeptArc]) -> "KeptHeads":
        """For a batch of one sentence."""
        words, heads = np.array(arcs, np.int64).reshape(-1, 2).T
        return cls(np.zeros_like(words), words, heads)

    def forbidden(self, flat: FlatScores) -> np.ndarray:
        """The cells of the arcs that these rule out."""
        rows = flat.cells(self.sentences, self.words, 0)
        sizes = np.where(self.heads == ANY_WORD, 1, flat.lengths[self.sentences] + 1)
        cells = ranges(rows, sizes)
        return cells[cells != np.repeat(rows + self.heads, sizes)]

    def arcs(self, sentence: int) -> list[KeptArc]:
        own = self.sentences == sentence
        return list(map(KeptArc, self.words[own].tolist(), self.heads[own].tolist()))
