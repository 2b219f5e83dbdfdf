"""Writes the enhanced graph in two planes: the tree, and the best noncrossing graph of arcs to add to it."""

from collections.abc import Mapping, Sequence
from weakref import WeakKeyDictionary

import numpy as np
from jaxtyping import Bool, Float, Int

from ncneural.annotation.constraints import read_constraints
from ncneural.decoding.arc_scores import ArcScores
from ncneural.decoding.constraints import Constraint
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.space import Space
from ncneural.features.labels import Labels
from ncneural.features.markers import Cue, find_cues
from ncneural.features.tree_paths import LabelledTrees, Pairs, PathIndex
from ncneural.ragged import Starts, Strings, mapped, numerals, objects, owners, starts_of
from ncneural.runtime.model import Model
from ncneural.runtime.word_vectors import WordVectors
from ncneural.treebank.batch import SentenceBatch

#: From a noun to the relative pronoun that stands for it.
REFERENT = "ref"
_ENHANCERS: WeakKeyDictionary[Model, "Enhancer"] = WeakKeyDictionary()


def best_plane(
    pairs: Pairs, scores: Float[np.ndarray, " pairs"], starts: Starts, space: Space
) -> Bool[np.ndarray, " pairs"]:
    """Which of the arcs make the best graph of the space, in each sentence. The empty graph must be in it.

    A word that none of them touches changes no property of a graph, so the chart has only the others.
    """
    if not len(scores):
        return np.zeros(0, bool)
    words, ends = np.unique([pairs.dependents, pairs.heads], return_inverse=True)
    own, lengths = np.unique(owners(starts)[words], return_inverse=True, return_counts=True)[1:]
    cells = starts_of((lengths + 1) ** 2)
    flat = FlatScores(np.full(cells[-1], -np.inf, np.float32), cells[:-1], lengths + 1, lengths)
    places, (dependents, heads) = np.arange(len(words)) - starts_of(lengths)[own] + 1, ends.reshape(2, -1)
    arcs = flat.cells(own[dependents], places[dependents], places[heads])
    flat.scores[flat.cells(own, places, 0)], flat.scores[arcs] = 0, scores
    return np.isin(arcs, flat.cells_of(ArcScores(flat).best(space, np.arange(len(lengths)))))


def _obeys(
    trees: LabelledTrees, pairs: Pairs, constraints: Mapping[int, Sequence[Constraint]]
) -> Bool[np.ndarray, " pairs"]:
    obeys, sentences = np.ones(len(pairs.heads), bool), owners(trees.starts)[pairs.heads]
    for sentence, given in constraints.items():
        first, stop = trees.starts[sentence : sentence + 2]
        scores, heads = np.zeros((stop - first + 1,) * 2), trees.heads[first:stop] - first + 1
        for constraint in given:
            constraint.forbid(scores)
            # Only the top word of a span may have a head outside it.
            for word in range(constraint.first, constraint.last + 1) if constraint.kind.has_span else ():
                if constraint.first <= heads[word - 1] <= constraint.last and heads[word - 1] != word:
                    scores[word, : constraint.first] = scores[word, constraint.last + 1 :] = -np.inf
        own = sentences == sentence
        obeys[own] = scores[pairs.dependents[own] - first + 1, pairs.heads[own] - first + 1] == 0
    return obeys


class Enhancer:
    """One model's tables, ready for use."""

    def __init__(self, labels: Labels) -> None:
        assert labels.enhancer
        self._tables, self._classes = labels.enhancer, objects(labels.enhancer.relations)
        self.paths = PathIndex(labels.enhancer.paths, labels.relations)

    def write(
        self, batch: SentenceBatch, words: WordVectors, vectors: Int[np.ndarray, " words"], space: Space
    ) -> None:
        """Fills DEPS from the other columns. `vectors` is each word's place in `words`."""
        trees = LabelledTrees.of(batch)
        pairs = self.paths.pairs(trees)
        if constraints := read_constraints(batch):
            pairs = pairs.take(_obeys(trees, pairs, constraints))
        scores = np.zeros((0, len(self._classes)), np.float32)
        if len(pairs.heads):
            ends = vectors[pairs.dependents], vectors[pairs.heads]
            scores = words.added_arc_scores(*ends, *self.paths.view(trees, pairs))
        odds = np.exp(np.minimum(scores, 50)).sum(axis=1)
        likely = np.flatnonzero(odds > 1)
        chosen = likely[best_plane(pairs.take(likely), np.log(odds[likely]), trees.starts, space)]
        added = pairs.take(chosen), self._classes[scores[chosen].argmax(axis=1)]
        batch.rows.deps[batch.is_word] = self.deps(trees, *added)

    def deps(self, trees: LabelledTrees, added: Pairs, relations: Strings) -> Strings:
        """The column, for the tree with these arcs added. The root reaches every word."""
        cues, labels, tables = find_cues(trees), trees.relations.copy(), self._tables
        cased = np.flatnonzero(mapped(tables.cased.__contains__, labels)).tolist() if tables.cased else []
        for word in {*cues, *cased}:
            labels[word] = tables.label(labels[word], cues.get(word, ()), trees.feats[word])
        numbers = np.arange(len(labels)) - trees.starts[owners(trees.starts)] + 1
        heads = np.where(trees.heads == np.arange(len(labels)), 0, numbers[trees.heads])
        column = numerals(heads) + ":" + labels

        arcs = list(zip(*(values.tolist() for values in (*added[:3], relations)), strict=True))
        joined = {(dependent, head) for dependent, head, _, _ in arcs}
        # A relative pronoun gives up its arc only to a noun above it that has taken the same head.
        pronouns = {
            (head, int(trees.heads[word])): word
            for word, head, top, relation in arcs
            if relation == REFERENT and head == top and (head, trees.heads[word]) in joined
        }
        replaced, items = set(pronouns.values()), dict[int, dict[int, str]]()
        for word, head, top, relation in arcs:
            if relation != REFERENT or word in replaced:
                own = {} if word in replaced else {int(heads[word]): labels[word]}
                # The marker is the word's own, or that of the word which it joins or stands for.
                sources = [word, trees.heads[word]] if trees.relations[word] == "conj" else [word]
                sources = [pronouns.get((word, head))] if word == top else sources
                label = self._label(relation, [cues.get(one, ()) for one in sources], trees.feats[word])
                items.setdefault(word, own)[int(numbers[head])] = label
        for word, its in items.items():
            column[word] = "|".join(f"{head}:{label}" for head, label in sorted(its.items()))
        return column

    def _label(self, relation: str, sources: list[tuple[Cue, ...]], feats: str) -> str:
        cues = next((cues for cues in sources if self._tables.marker(relation, cues)), ())
        return self._tables.label(relation, cues, feats)


def enhancer_of(model: Model) -> Enhancer:
    return _ENHANCERS.get(model) or _ENHANCERS.setdefault(model, Enhancer(model.labels))
