"""Heads given in the input, as constraints on the decoder; and which of them clash, when it finds no tree."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from jaxtyping import Int

from ncneural.decoding.arc_scores import ArcScores
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.search import longest_arc, subset
from ncneural.decoding.space import Space
from ncneural.errors import InputError
from ncneural.features.labels import Labels
from ncneural.ragged import mapped, owners, ranges
from ncneural.treebank.batch import SentenceBatch

#: In place of a head: any but the root.
_ANY_WORD = -1


def _culprits(
    suspects: list[int], clash: Callable[[list[int]], bool], kept: list[int], check: bool
) -> list[int]:
    """Suspects that clash, none of them spare. Junker's QuickXplain: logarithmically many tests for each."""
    if check and clash(kept):
        return []
    if len(suspects) <= 1:
        return suspects
    left, right = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
    from_right = _culprits(right, clash, kept + left, True)
    return _culprits(left, clash, kept + from_right, bool(from_right)) + from_right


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
        numbers = np.where(heads != "_", heads, np.where(is_roots, 0, _ANY_WORD))[given].astype(np.int64)
        starts = batch.word_starts
        sentences = owners(starts)[given]
        return cls(sentences, given - starts[sentences] + 1, numbers)

    def forbidden(self, flat: FlatScores) -> np.ndarray:
        """The cells of the arcs that these rule out."""
        rows = flat.cells(self.sentences, self.words, 0)
        sizes = np.where(self.heads == _ANY_WORD, 1, flat.lengths[self.sentences] + 1)
        cells = ranges(rows, sizes)
        return cells[cells != np.repeat(rows + self.heads, sizes)]

    def conflict(
        self, batch: SentenceBatch, sentence: int, scores: ArcScores, space: Space
    ) -> InputError | None:
        """Names given arcs that no tree in the space holds together; None if they are blameless."""
        alone, read = ArcScores(subset(scores.on_host(), np.array([sentence]))), batch.sentence(sentence)
        forms = [word.form for word in read.words]

        def name(indices: list[int]) -> str:
            def word(number: int) -> str:
                return (
                    "any word"
                    if number == _ANY_WORD
                    else f"{number} '{forms[number - 1]}'"
                    if number
                    else "root"
                )

            return ", ".join(f"{word(self.heads[index])} -> {word(self.words[index])}" for index in indices)

        def clash(indices: list[int]) -> bool:
            some = KeptHeads(np.zeros(len(indices), np.int64), self.words[indices], self.heads[indices])
            return not len(alone.forbidding(some.forbidden(alone.flat)).best(space, np.array([0])))

        is_own, limit = self.sentences == sentence, longest_arc(len(forms), space.family, space.max_depth)
        too_long = np.flatnonzero(is_own & (self.heads > 0) & (np.abs(self.heads - self.words) > limit))
        if len(too_long):
            arcs = f"{name([too_long[0]])}: in a sentence this long, no arc may span more than {limit} words"
        elif not (arcs := name(_culprits(np.flatnonzero(is_own).tolist(), clash, [], True))):
            return None
        return InputError(
            f"{read.where}: no tree in {space} keeps the given arcs {arcs}. "
            f"Correct or blank one of them, or name a family to fall back on: {space.family.name},any-tree."
        )
