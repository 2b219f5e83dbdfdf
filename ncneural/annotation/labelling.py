"""Labels the chosen arcs, and writes HEAD, DEPREL and DEPS."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ncneural.annotation.structure import Analysis
from ncneural.graphs.crossings.lifting import LIFT_MARK, lower
from ncneural.runtime.model import Model, WordVectors
from ncneural.treebank.sentence import Row


@dataclass(frozen=True)
class Reading:
    """An analysis, the words that it is written to, and the row of word 1 among the batch's vectors."""

    analysis: Analysis
    rows: list[Row]
    start: int


def _label_scores(model: Model, stage: str, words: WordVectors, arcs: list[tuple[int, int]]) -> np.ndarray:
    """The arcs are (head, dependent) rows of the vectors."""
    heads, dependents = np.array(arcs, dtype=np.int64).reshape(-1, 2).T
    return model.engine.run_rows(stage, words.vectors[dependents], words.vectors[heads])[0]


def _note_confidence(reading: Reading, scores: np.ndarray, names: list[str]) -> None:
    """A label's probability is given its head; the root word's label is certain."""
    assert reading.analysis.head_probabilities is not None
    probabilities = np.exp(scores - np.logaddexp.reduce(scores, axis=1, keepdims=True))
    for row, head, labels in zip(
        reading.rows, reading.analysis.head_probabilities, probabilities, strict=True
    ):
        label = 1.0 if row.head == "0" else labels[names.index(row.deprel)] if row.deprel in names else 0.0
        row.set_misc("HeadProb", f"{head:.3f}")
        row.set_misc("LabelProb", f"{label:.3f}")


def write_trees(model: Model, readings: Sequence[Reading], words: WordVectors) -> None:
    """A DEPREL that already has a value keeps it, and a word whose head was given is never lowered."""
    names = model.labels.relations
    arcs = [
        (reading.start + (head - 1 if head else word), reading.start + word)
        for reading in readings
        for word, head in enumerate(reading.analysis.heads)
    ]
    scores = _label_scores(model, "score_labels", words, arcs)
    scores, for_roots = scores[:, : len(names)], scores[:, len(names) :]
    roots = for_roots.argmax(1) if for_roots.size else np.zeros(len(scores), int)
    best, at = list(zip(scores.argmax(1).tolist(), roots.tolist(), strict=True)), 0
    for reading in readings:
        heads, stop = reading.analysis.heads, at + len(reading.rows)
        for row, head, (choice, root) in zip(reading.rows, heads, best[at:stop], strict=True):
            if row.deprel == "_":
                name = names[choice] if head else model.labels.root_relations[root]
                row.deprel = name if row.head == "_" else name.partition(LIFT_MARK)[0]
            row.head = str(head)
        if reading.analysis.head_probabilities is not None:
            _note_confidence(reading, scores[at:stop], names)
        if model.settings.lift:
            lowered = lower(heads, [row.deprel for row in reading.rows])
            for row, head, label in zip(reading.rows, *lowered, strict=True):
                row.head, row.deprel = str(head), label
        at = stop


def _roots(analysis: Analysis) -> set[int]:
    """The headless words, and the likeliest root of each part that none of them reaches, as UD requires."""
    assert analysis.graph is not None and analysis.root_scores is not None
    dependents = defaultdict(list)
    for head, dependent in analysis.graph:
        dependents[head].append(dependent)
    roots, reached = set(), set()
    for word in [*dependents[0], *(np.argsort(-analysis.root_scores[1:]) + 1).tolist()]:
        frontier = [] if word in reached else [word]
        roots.update(frontier)
        while frontier:
            reached.update(frontier)
            frontier = list({d for head in frontier for d in dependents[head]} - reached)
    return roots


def write_graphs(model: Model, readings: Sequence[Reading], words: WordVectors) -> None:
    """Writes DEPS for readings that have a graph."""
    enhanced = model.settings.enhanced
    names = model.labels.enhanced_relations if enhanced else model.labels.relations
    graphs = [sorted(arc for arc in reading.analysis.graph or () if arc[0]) for reading in readings]
    arcs = [
        (reading.start + head - 1, reading.start + dependent - 1)
        for reading, graph in zip(readings, graphs, strict=True)
        for head, dependent in graph
    ]
    scores = _label_scores(model, "score_graph_labels" if enhanced else "score_labels", words, arcs)
    choices = iter(scores[:, : len(names)].argmax(1).tolist())
    for reading, graph in zip(readings, graphs, strict=True):
        deps = defaultdict(list, {root: ["0:root"] for root in _roots(reading.analysis)})
        for head, dependent in graph:
            deps[dependent].append(f"{head}:{names[next(choices)].partition(LIFT_MARK)[0]}")
        for number, row in enumerate(reading.rows, 1):
            row.deps = "|".join(deps[number])
