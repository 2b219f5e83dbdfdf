"""Training sentences as arrays."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from jaxtyping import Float, Int

from ncneural.features.labels import TAG_COLUMNS, Labels
from ncneural.features.lemmas import make_script
from ncneural.features.pieces import PieceReader, Pieces
from ncneural.features.spelling import affix_table
from ncneural.training.data.targets import Target
from ncneural.treebank.sentence import Row, Sentence

#: A target that is not known, and so costs no loss.
UNKNOWN = -100


@dataclass(frozen=True)
class Answers:
    """What a sentence teaches, with each label as the number of its class."""

    target: Target
    #: Each word's class in each of TAG_COLUMNS.
    tags: dict[str, Int[np.ndarray, " words"]]
    relations: Int[np.ndarray, " words"]
    #: For each arc of `target.graph`.
    graph_relations: list[int]
    weight: float


@dataclass(frozen=True)
class Example:
    """A sentence with its answers, or a window of running text with its boundaries."""

    forms: list[str]
    pieces: Pieces
    affixes: Int[np.ndarray, "words affixes"]
    answers: Answers | None = None
    boundaries: Float[np.ndarray, "words 2"] | None = None


def _blank_columns(sentences: Sequence[Sentence]) -> set[str]:
    words = [word for sentence in sentences for word in sentence.words]
    return {column for column in TAG_COLUMNS if all(getattr(word, column) == "_" for word in words)}


class AnswerMaker:
    def __init__(self, labels: Labels) -> None:
        self._indices: dict[str, dict[Any, int]] = {
            name: {label: index for index, label in enumerate(getattr(labels, name))}
            for name in (*TAG_COLUMNS, "relations", "enhanced_relations")
        }
        roots = labels.scored_relations[len(labels.relations) :]
        self._indices["roots"] = {name: index for index, name in enumerate(roots, len(labels.relations))}

    def answers(
        self, sentences: Sequence[Sentence], targets: Sequence[Target], *, weight: float = 1.0
    ) -> list[Answers]:
        """The sentences come from one source. A column that it leaves wholly blank teaches nothing."""
        blank = _blank_columns(sentences)
        return [self._answers(*pair, blank, weight) for pair in zip(sentences, targets, strict=True)]

    def _answers(self, sentence: Sentence, target: Target, blank: Collection[str], weight: float) -> Answers:
        words = sentence.words
        tags = {
            column: np.array([UNKNOWN if column in blank else self._tag(word, column) for word in words])
            for column in TAG_COLUMNS
        }
        relations = [
            UNKNOWN if head is None else self._index("relations" if head else "roots", relation)
            for head, relation in zip(target.heads, target.relations, strict=True)
        ]
        graph = [self._index("enhanced_relations", name) for name in (target.graph or {}).values()]
        return Answers(target, tags, np.array(relations), graph, weight)

    def _tag(self, word: Row, column: str) -> int:
        if column != "lemma":
            return self._index(column, getattr(word, column))
        return UNKNOWN if word.lemma == "_" else self._index(column, make_script(word.form, word.lemma))

    def _index(self, name: str, label: Any) -> int:
        return self._indices[name].get(label, UNKNOWN)


class ExampleMaker(AnswerMaker):
    def __init__(self, labels: Labels, pieces: PieceReader) -> None:
        super().__init__(labels)
        self._pieces = pieces

    def words(self, forms: list[str], pieces: Pieces | None = None) -> Example:
        return Example(forms, pieces or self._pieces.read(forms), affix_table(forms))

    def sentences(
        self, sentences: Sequence[Sentence], targets: Sequence[Target], *, weight: float = 1.0
    ) -> list[Example]:
        forms = [[word.form for word in sentence.words] for sentence in sentences]
        examples = map(self.words, forms, self._pieces.read_each(forms))
        answers = self.answers(sentences, targets, weight=weight)
        return [replace(example, answers=its) for example, its in zip(examples, answers, strict=True)]

    def lower_cased(self, example: Example) -> Example:
        """As in chat. A lemma's script depends on the form's case, so changed words teach no lemma."""
        assert example.answers is not None
        forms, tags = [form.lower() for form in example.forms], example.answers.tags
        lemma = np.where(np.array(forms) == np.array(example.forms), tags["lemma"], UNKNOWN)
        return replace(self.words(forms), answers=replace(example.answers, tags=tags | {"lemma": lemma}))
