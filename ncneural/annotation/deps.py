"""Labels the arcs of each graph, and writes DEPS."""

import numpy as np
from jaxtyping import Bool

from ncneural.annotation.labelling import arc_ends, unlifted
from ncneural.annotation.parsers.protocol import Analyses
from ncneural.ragged import Starts, Strings, mapped, numerals, objects, owners
from ncneural.runtime.word_vectors import WordVectors
from ncneural.treebank.batch import SentenceBatch


def _roots(
    headless: Bool[np.ndarray, " words"],
    heads: np.ndarray,
    dependents: np.ndarray,
    scores: np.ndarray,
    starts: Starts,
) -> Bool[np.ndarray, " words"]:
    """The headless words, and the likeliest root of each part that none of them reaches, as UD requires."""
    is_root, reached, sentences = headless.copy(), headless.copy(), owners(starts)
    while not reached.all():
        is_open = ~reached[dependents]
        heads, dependents = heads[is_open], dependents[is_open]
        new = dependents[reached[heads]]
        if not len(new):
            rest = np.flatnonzero(~reached)
            rest = rest[np.argsort(-scores[rest], kind="stable")]
            new = rest[np.unique(sentences[rest], return_index=True)[1]]
            is_root[new] = True
        reached[new] = True
    return is_root


def write_graphs(
    batch: SentenceBatch,
    analyses: Analyses,
    words: WordVectors,
    unconstrained: Strings,
    *,
    relations: list[str],
    root: str,
) -> None:
    """For the analyses that have a graph. `unconstrained` is what `write_trees` returned."""
    graphs, starts = analyses.graphs, analyses.trees.starts
    assert graphs is not None and analyses.root_scores is not None
    has_graph, is_arc = (np.diff(graphs.starts) > 0)[owners(starts)], graphs.heads > 0
    before = starts[owners(graphs.starts)] - 1
    heads, dependents = before + graphs.heads, before + graphs.dependents
    headless = ~has_graph
    headless[dependents[~is_arc]] = True
    is_root = _roots(headless, heads[is_arc], dependents[is_arc], analyses.root_scores, starts)

    scores = words.graph_label_scores(*(ends[is_arc] for ends in arc_ends(graphs, words)))
    names = mapped(unlifted, objects(relations))[scores[:, : len(relations)].argmax(axis=1)]
    # An arc that the tree has too must not keep a relation that the constraints took from it there.
    ends, written = dependents[is_arc], batch.words(batch.rows.deprel)
    is_shared = batch.words(batch.rows.head)[ends] == numerals(graphs.heads[is_arc])
    names = np.where(is_shared & (names == unconstrained[ends]), written[ends], names)
    deps = objects(["", f"|0:{root}"])[is_root.astype(np.int64)]
    np.add.at(deps, dependents[is_arc], "|" + numerals(graphs.heads[is_arc]) + ":" + names)
    rows = np.flatnonzero(batch.is_word)[has_graph]
    batch.rows.deps[rows] = mapped(lambda items: items[1:], deps[has_graph])


def copy_trees(batch: SentenceBatch, sentences: Bool[np.ndarray, " sentences"]) -> None:
    """In these sentences, each word with nothing in DEPS gets its basic arc there."""
    if not sentences.any():
        return
    rows = batch.rows
    blank = sentences[owners(batch.row_starts)] & batch.is_word & (rows.deps == "_")
    rows.deps[blank] = rows.head[blank] + ":" + rows.deprel[blank]
