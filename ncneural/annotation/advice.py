"""Tells the user where the family has cost a parse something, and what to do about it."""

import numpy as np

from ncneural.annotation.options import WAY_TO_ENHANCED, Options
from ncneural.annotation.parsers.protocol import Analyses
from ncneural.decoding.checks import are_trees, heads_in_batch
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.found import Graphs
from ncneural.features.settings import ModelSettings
from ncneural.graphs.crossings.planarity import crossings, two_colouring
from ncneural.notices import warn_once, was_said
from ncneural.ragged import mapped, owners, side_by_side, true_at
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.sentence import set_meta

_FAMILIES = "noncrossing-tree,2-planar-tree"
_CROSSING = f'--family {_FAMILIES} --margin 1 (in Python, family="{_FAMILIES}", margin=1)'
# In calibrated log-odds: the crossing tree is some twenty times as likely.
_MUCH_BETTER = 3.0
_FINAL_MARKS = ".?!…。？！؟"


def _much_better_crossed(scores: FlatScores, trees: Graphs) -> int | None:
    """A sentence in which each word's best head gives a 2-planar tree that far outscores the one found."""
    if len(trees) == 1 and (scores.matrix(trees.sentences[0])[1:].argmax(axis=1) == trees.heads).all():
        return None
    own = trees.sentences[owners(trees.starts)]
    rows = scores.cells(own, trees.dependents, 0)
    # `reduceat` also reduces from each row's end to the next one's start, which is not wanted.
    order = rows.argsort()
    bounds = side_by_side(rows, rows + scores.lengths[own] + 1)[order].ravel()
    gains = -scores.scores[rows + trees.heads]
    gains[order] += np.maximum.reduceat(scores.scores, bounds[bounds < len(scores.scores)])[::2]
    for tree in true_at(np.add.reduceat(gains, trees.starts[:-1]) > _MUCH_BETTER).tolist():
        heads = scores.matrix(sentence := int(trees.sentences[tree]))[1:].argmax(axis=1)
        edges = [(min(arc), max(arc)) for arc in enumerate(heads.tolist(), 1) if arc[1]]
        if are_trees(Graphs.of_trees([0], [heads]))[0] and crossings(edges) and two_colouring(edges):
            return sentence
    return None


def _named(batch: SentenceBatch, sentence: int) -> str:
    forms = [row.form for row in batch.sentence(sentence).words]
    return f"'{' '.join(forms[:8])}{' ...' * (len(forms) > 8)}'"


def advise(settings: ModelSettings, options: Options, batch: SentenceBatch, analyses: Analyses) -> None:
    first = options.searches[0]
    if any(search.graph_named for search in options.searches):
        if not (options.is_default_search or settings.one_graph):
            way_out = (
                "Add --enhanced, or enhanced=True, for shared subjects and the like."
                if settings.enhancer
                else f"This model has not learned enhanced dependencies. {WAY_TO_ENHANCED}"
            )
            warn_once("graph", f"The graph in DEPS will be little more than a copy of the tree. {way_out}")
    elif (
        options.is_default_search
        and options.k_best == 1
        and first.tree.has_chart
        and not was_said("crossing")
    ):
        scores = analyses.arc_scores
        if not scores or not isinstance(scores.flat.scores, np.ndarray):  # A copy would stall the device.
            return
        if (sentence := _much_better_crossed(scores.flat, analyses.trees)) is not None:
            warn_once(
                "crossing",
                f"Some sentences, such as {_named(batch, sentence)}, have a much better tree in which arcs "
                f"cross, and the default family allows none. To get those trees, add {_CROSSING}.",
            )


def note_moved_marks(batch: SentenceBatch, trees: Graphs) -> None:
    """For a batch with its kept heads alone: notes each final mark that an arc bars from the root."""
    heads, kept = heads_in_batch(trees.heads, trees.starts), batch.words(batch.rows.head) != "_"
    is_mark = mapped(lambda form: not form.strip(_FINAL_MARKS), batch.words(batch.rows.form), bool)
    sentences, roots = owners(trees.starts), true_at(heads < 0)
    has_kept = np.logical_or.reduceat(kept, trees.starts[:-1])
    for mark in true_at(is_mark & ~kept & has_kept[sentences] & (heads >= 0)).tolist():
        first, stop = trees.starts[(sentence := sentences[mark]) :][:2].tolist()
        if any(row.form.isalnum() for row in batch.sentence(sentence).words[mark - first :]):
            continue
        root, words = roots[sentence], np.arange(first, stop)
        left, right = np.sort([words, heads[words]], axis=0)
        if heads[mark] != root and ((left >= 0) & (left < root) & (root < right) & (right < mark)).any():
            set_meta(batch.comments[sentence], "mark_off_root", str(mark - first + 1))
            warn_once(
                "mark",
                f"In {_named(batch, sentence)}, the final mark was moved off the root, as its arc would "
                "cross one that the kept heads need. Each such sentence has the comment mark_off_root. To "
                f"leave the marks on the root, add {_CROSSING}.",
            )
