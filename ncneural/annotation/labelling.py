"""Labels the words and arcs of each tree, and writes every column from LEMMA to DEPREL."""

from itertools import accumulate, pairwise

import numpy as np
from jaxtyping import Float

from ncneural.annotation.parsers.protocol import Analyses
from ncneural.annotation.tagging import Tagger
from ncneural.annotation.valid_labels.labeller import LabelScores
from ncneural.decoding.found import Graphs
from ncneural.features.labels import Labels
from ncneural.graphs.crossings.lifting import LIFT_MARK, lower
from ncneural.ragged import Strings, mapped, numerals, objects, owners, true_at
from ncneural.runtime.word_vectors import WordVectors
from ncneural.treebank.batch import SentenceBatch


def arc_ends(graphs: Graphs, words: WordVectors) -> tuple[np.ndarray, np.ndarray]:
    """Each arc's dependent and head among the vectors. A word with no head stands for that too."""
    before = words.starts[graphs.sentences[owners(graphs.starts)]] - 1
    return before + graphs.dependents, before + np.where(graphs.heads > 0, graphs.heads, graphs.dependents)


def unlifted(relation: str) -> str:
    return relation.partition(LIFT_MARK)[0]


def _relation_scores(trees: Graphs, words: WordVectors, labels: Labels) -> Float[np.ndarray, "words names"]:
    """Over `relations` and then `root_relations`, with -inf for those of the wrong kind."""
    scores, count = words.label_scores(*arc_ends(trees, words)), len(labels.relations)
    if len(labels.root_relations) == 1:
        scores = np.concatenate([scores, np.zeros((len(scores), 1), scores.dtype)], axis=1)
    scores[trees.heads == 0, :count] = scores[trees.heads > 0, count:] = -np.inf
    return scores


def _label_probabilities(scores: np.ndarray, names: Strings, relations: Strings) -> np.ndarray:
    """Of each word's relation, given its head; 0 for a kept one that the model does not know."""
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    return (weights * (relations[:, None] == names)).sum(axis=1) / weights.sum(axis=1)


def _note_confidence(batch: SentenceBatch, of_heads: np.ndarray, of_labels: np.ndarray) -> None:
    notes = objects(map("HeadProb={:.3f}|LabelProb={:.3f}".format, of_heads.tolist(), of_labels.tolist()))
    misc = batch.words(batch.rows.misc)
    batch.rows.misc[batch.is_word] = np.where(misc == "_", notes, misc + "|" + notes)


def _lower(trees: Graphs, relations: Strings) -> np.ndarray:
    """The heads after lowering. The relations lose their marks, in place."""
    heads, is_lifted = trees.heads.copy(), mapped(unlifted, relations) != relations
    for tree in np.unique(owners(trees.starts)[is_lifted]).tolist():
        own = slice(*trees.starts[tree : tree + 2])
        heads[own], relations[own] = lower(heads[own].tolist(), relations[own].tolist())
    return heads


def write_trees(
    batch: SentenceBatch,
    analyses: Analyses,
    words: WordVectors,
    tag_scores: Float[np.ndarray, "words classes"],
    tagger: Tagger,
    *,
    lift: bool,
    constrain: bool,
    temperature: float,
) -> Strings:
    """A column that already has a value keeps it, and a word whose head was given is never lowered.

    Returns the relations that the words would have without constraints.
    """
    trees, rows, labels = analyses.trees, batch.rows, tagger.labels
    names, scores = tagger.relations, _relation_scores(trees, words, labels)
    best, given = scores.argmax(axis=1), batch.words(rows.deprel)
    stays = batch.words(rows.head) != "_"
    if analyses.constrained is not None:
        stays |= analyses.constrained[owners(trees.starts)]
    marked = np.where(stays, mapped(unlifted, names)[best], names[best]) if lift else names[best]
    marked = np.where(given == "_", marked, given)
    # The constraints are about the tree that is written, so lowering comes first.
    unconstrained = marked.copy()
    heads = _lower(trees, unconstrained) if lift else trees.heads
    upos, xpos, feats, scripts = (
        tag_scores[:, a:b] for a, b in pairwise([0, *accumulate(labels.tag_classes)])
    )
    chosen = tagger.choose(batch, heads, LabelScores(upos, xpos, feats, scores), constrain=constrain)
    relations = unconstrained.copy()
    if len(changed := true_at((given == "_") & (chosen.relations != names[best]))):
        marked[changed] = chosen.relations[changed]
        relations[changed] = mapped(unlifted, marked[changed])
    if analyses.head_probabilities is not None:
        of_labels = _label_probabilities(scores / temperature, names, marked)
        if len(labels.root_relations) == 1:
            of_labels[trees.heads == 0] = 1
        _note_confidence(batch, analyses.head_probabilities, of_labels)
    rows.head[batch.is_word], rows.deprel[batch.is_word] = numerals(heads), relations
    batch.fill(rows.upos, chosen.upos)
    batch.fill(rows.xpos, chosen.xpos)
    batch.fill(rows.feats, chosen.feats)
    tagger.write_lemmas(batch, scripts, constrain=constrain)
    return unconstrained
