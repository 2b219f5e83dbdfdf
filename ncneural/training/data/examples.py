"""Training sentences as arrays, and a list of them as one batch of tensors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import torch
from jaxtyping import Float, Int

from ncneural.features.labels import TAG_COLUMNS, Labels
from ncneural.features.lemmas import make_script
from ncneural.features.pieces import PieceReader, Pieces
from ncneural.features.spelling import affixes
from ncneural.training.data.targets import Target
from ncneural.treebank.sentence import Sentence

#: A target that is not known, and so costs no loss.
UNKNOWN = -100
Batch = dict[str, torch.Tensor]


@dataclass(frozen=True)
class Example:
    """A sentence with its targets, or a window of running text with its boundaries."""

    forms: list[str]
    pieces: Pieces
    affixes: Int[np.ndarray, "words affixes"]
    #: For each word: its TAG_COLUMNS, then its head, its fitted head and its relation.
    columns: Int[np.ndarray, "words 7"] | None = None
    #: Rows of (head, dependent, relation).
    graph: Int[np.ndarray, "arcs 3"] | None = None
    target: Target | None = None
    boundaries: Float[np.ndarray, "words 2"] | None = None


class ExampleMaker:
    def __init__(self, labels: Labels, pieces: PieceReader) -> None:
        self._pieces = pieces
        self._indices: dict[str, dict[Any, int]] = {
            name: {label: index for index, label in enumerate(getattr(labels, name))}
            for name in (*TAG_COLUMNS, "relations", "enhanced_relations")
        }
        roots = labels.scored_relations[len(labels.relations) :]
        self._indices["roots"] = {name: index for index, name in enumerate(roots, len(labels.relations))}

    def _index(self, name: str, label: Any) -> int:
        return self._indices[name].get(label, UNKNOWN)

    def words(self, forms: list[str]) -> Example:
        return Example(forms, self._pieces.read(forms), np.array([affixes(form) for form in forms]))

    def sentence(self, sentence: Sentence, target: Target) -> Example:
        words = sentence.words
        columns = [
            (
                *(self._index(name, getattr(word, name)) for name in TAG_COLUMNS[:-1]),
                self._index("lemma", word.lemma != "_" and make_script(word.form, word.lemma)),
                *(UNKNOWN if one is None else one for one in (head, fitted)),
                UNKNOWN if head is None else self._index("relations" if head else "roots", relation),
            )
            for word, head, fitted, relation in zip(
                words, target.heads, target.fitted_heads, target.relations, strict=True
            )
        ]
        graph = [
            (*arc, self._index("enhanced_relations", name)) for arc, name in (target.graph or {}).items()
        ]
        example = self.words([word.form for word in words])
        return replace(
            example, columns=np.array(columns), graph=np.array(graph) if graph else None, target=target
        )

    def lower_cased(self, example: Example) -> Example:
        """As in chat. A lemma's script depends on the form's case, so changed words teach no lemma."""
        assert example.columns is not None
        forms = [form.lower() for form in example.forms]
        columns = example.columns.copy()
        columns[np.array(forms) != np.array(example.forms), len(TAG_COLUMNS) - 1] = UNKNOWN
        return replace(self.words(forms), columns=columns, graph=example.graph, target=example.target)


def _encoder_inputs(examples: Sequence[Example]) -> dict[str, np.ndarray]:
    length = max(example.pieces.ids.shape[1] for example in examples)
    windows = sum(len(example.pieces.ids) for example in examples)
    ids, shapes, mask = np.zeros((3, windows, length), dtype=np.int64)
    ends, row = [], 0
    for example in examples:
        count, size = example.pieces.ids.shape
        place = np.s_[row : row + count, :size]
        ids[place], shapes[place], mask[place] = example.pieces.ids, example.pieces.shapes, 1
        ends.append((row + example.pieces.ends // size) * length + example.pieces.ends % size)
        row += count
    spelling = np.concatenate([example.affixes for example in examples])
    return {"ids": ids, "shapes": shapes, "mask": mask, "ends": np.concatenate(ends), "affixes": spelling}


def collate(examples: Sequence[Example]) -> Batch:
    """Words are numbered through the batch, those of sentences first and those of windows after them."""
    examples = sorted(examples, key=lambda example: example.target is None)
    parts: dict[str, list[Any]] = {}

    def add(name: str, rows: Any) -> None:
        parts.setdefault(name, []).append(rows)

    start = 0
    for index, example in enumerate(examples):
        length, target = len(example.forms), example.target
        if example.boundaries is not None:
            add("boundary_rows", np.arange(start, start + length - 1))
            add("boundaries", example.boundaries[:-1])
        if target is not None:
            add("lengths", [length])
            add("columns", example.columns)
        if example.graph is not None:
            add("graph", np.insert(example.graph, 0, index, axis=1))
        if target and target.fitted_graph:
            add("fitted_graph", np.insert(np.array(target.fitted_graph), 0, index, axis=1))
        if target and (steps := target.derivation) and len(steps.actions):
            choice = steps.legal.sum(1) > 1
            add("slots", np.where(steps.slots > 0, steps.slots.astype(np.int64) + start, 0)[choice])
            add("flags", steps.flags[choice].astype(np.float32))
            add("legal", steps.legal[choice])
            add("actions", steps.actions[choice].astype(np.int64))
        start += length
    arrays = _encoder_inputs(examples) | {name: np.concatenate(rows) for name, rows in parts.items()}
    return {name: torch.from_numpy(array) for name, array in arrays.items()}
