"""A list of examples as one batch of tensors."""

from collections.abc import Callable, Sequence
from itertools import accumulate

import numpy as np
import torch
from torch import Tensor

from ncneural.features.labels import TAG_COLUMNS
from ncneural.training.data.examples import UNKNOWN, Answers, Example
from ncneural.training.data.targets import Target
from ncneural.training.data.tensors import (
    ArcLabels,
    BoundaryTargets,
    EncoderInputs,
    GraphTargets,
    StoredInputs,
    TrainingBatch,
    TransitionTargets,
    TreeTargets,
)
from ncneural.transitions.derivation import Derivation

#: Sentences' answers, each with the number of its first word in the batch.
_Placed = Sequence[tuple[int, Answers]]


def _joined(parts: Sequence[np.ndarray], dtype: type = np.int64) -> Tensor:
    return torch.from_numpy(np.concatenate(parts).astype(dtype, copy=False))


def _padded(rows: Sequence[Sequence[int | None]], blank: int) -> Tensor:
    table = np.full((len(rows), max(map(len, rows))), blank, dtype=np.int64)
    for padded, row in zip(table, rows, strict=True):
        padded[: len(row)] = [blank if value is None else value for value in row]
    return torch.from_numpy(table)


def word_places(lengths: np.ndarray) -> tuple[Tensor, Tensor]:
    """The `places` and `cells` of examples with so many words."""
    present = np.arange(lengths.max()) < lengths[:, None]
    places = present.cumsum().reshape(present.shape) * present
    return torch.from_numpy(places), torch.from_numpy(np.flatnonzero(present))


def _encoder_inputs(examples: Sequence[Example]) -> EncoderInputs:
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
    places, cells = word_places(np.array([len(example.forms) for example in examples]))
    return EncoderInputs(
        ids=torch.from_numpy(ids),
        shapes=torch.from_numpy(shapes),
        mask=torch.from_numpy(mask),
        ends=_joined(ends),
        affixes=_joined([example.affixes for example in examples]),
        places=places,
        cells=cells,
    )


def _trees(sentences: _Placed) -> TreeTargets:
    answers = [its for _, its in sentences]
    lengths = torch.tensor([len(its.relations) for its in answers])
    weights = torch.tensor([its.weight for its in answers])
    heads = [
        start + (head or word) - 1
        for start, its in sentences
        for word, head in enumerate(its.target.heads, 1)
    ]
    return TreeTargets(
        lengths=lengths,
        weights=weights,
        places=_padded([range(start + 1, start + 1 + len(its.relations)) for start, its in sentences], 0),
        heads=_padded([its.target.heads for its in answers], UNKNOWN),
        fitted_heads=_padded([its.target.fitted_heads for its in answers], UNKNOWN),
        is_partial=any(None in its.target.fitted_heads for its in answers),
        tags={column: _joined([its.tags[column] for its in answers]) for column in TAG_COLUMNS},
        labels=ArcLabels(
            dependents=torch.arange(len(heads)),
            heads=torch.tensor(heads),
            relations=_joined([its.relations for its in answers]),
            weights=weights.repeat_interleave(lengths),
        ),
    )


def _graphs(sentences: _Placed) -> GraphTargets | None:
    chosen = [index for index, (_, its) in enumerate(sentences) if its.target.graph]
    if not chosen:
        return None
    size = 1 + max(len(its.relations) for _, its in sentences)
    arcs = np.zeros((len(chosen), size, size), dtype=bool)
    labelled = []
    for its_arcs, index in zip(arcs, chosen, strict=True):
        start, its = sentences[index]
        graph, fitted = its.target.graph or {}, its.target.fitted_graph
        for head, word in graph if fitted is None else fitted:
            its_arcs[word, head] = True
        for (head, word), relation in zip(graph, its.graph_relations, strict=True):
            labelled.append((start + word - 1, start + (head or word) - 1, relation, its.weight))
    labels = ArcLabels(*map(torch.tensor, zip(*labelled, strict=True)))
    return GraphTargets(torch.tensor(chosen), torch.from_numpy(arcs), labels)


def _transitions(
    sentences: _Placed, derivation_of: Callable[[Target], Derivation | None]
) -> TransitionTargets | None:
    slots, flags, legal, actions, weights = [], [], [], [], []
    for start, its in sentences:
        if (steps := derivation_of(its.target)) and len(steps.actions):
            choice = steps.legal.sum(1) > 1
            slots.append(np.where(steps.slots > 0, steps.slots.astype(np.int64) + start, 0)[choice])
            flags.append(steps.flags[choice])
            legal.append(steps.legal[choice])
            actions.append(steps.actions[choice])
            weights.append(np.full(choice.sum(), its.weight))
    if not slots:
        return None
    return TransitionTargets(
        slots=_joined(slots),
        flags=_joined(flags, np.float32),
        legal=_joined(legal, bool),
        actions=_joined(actions),
        weights=_joined(weights, np.float32),
    )


def _brackets(sentences: _Placed) -> Tensor | None:
    if not any(its.target.bracket_tags for _, its in sentences):
        return None
    return _joined(
        [np.array(its.target.bracket_tags or [UNKNOWN] * len(its.relations)) for _, its in sentences]
    )


def _boundaries(windows: Sequence[tuple[int, np.ndarray]]) -> BoundaryTargets:
    """A window's last token has no neighbour to be scored with."""
    return BoundaryTargets(
        tokens=_joined([start + np.arange(len(decisions) - 1) for start, decisions in windows]),
        decisions=_joined([decisions[:-1] for _, decisions in windows], np.float32),
    )


def collate(examples: Sequence[Example]) -> TrainingBatch:
    examples = sorted(examples, key=lambda example: example.answers is None)
    starts = accumulate((len(example.forms) for example in examples), initial=0)
    placed = list(zip(starts, examples, strict=False))
    sentences = [(start, example.answers) for start, example in placed if example.answers is not None]
    windows = [(start, example.boundaries) for start, example in placed if example.boundaries is not None]
    return collate_answers(_encoder_inputs(examples), sentences, windows)


def collate_answers(
    inputs: EncoderInputs | StoredInputs, sentences: _Placed, windows: Sequence[tuple[int, np.ndarray]] = ()
) -> TrainingBatch:
    return TrainingBatch(
        inputs=inputs,
        trees=_trees(sentences) if sentences else None,
        graphs=_graphs(sentences),
        transitions=_transitions(sentences, lambda target: target.derivation),
        graph_transitions=_transitions(sentences, lambda target: target.graph_derivation),
        brackets=_brackets(sentences),
        boundaries=_boundaries(windows) if windows else None,
    )
