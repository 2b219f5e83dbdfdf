"""A batch of words in, the same sentences with every column filled out."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from weakref import WeakKeyDictionary

import numpy as np

from ncneural.annotation.advice import advise, note_moved_marks
from ncneural.annotation.deps import copy_trees, write_graphs
from ncneural.annotation.enhancer import enhancer_of
from ncneural.annotation.fused_words import spelled_out
from ncneural.annotation.labelling import write_trees
from ncneural.annotation.options import Options
from ncneural.annotation.parsers.choice import choose_parser
from ncneural.annotation.parsers.protocol import Analyses
from ncneural.annotation.tagging import Tagger
from ncneural.decoding.limits import MAX_WORDS, check_graph_cells
from ncneural.errors import InputError, UsageError
from ncneural.ragged import lengths_of, mapped, select
from ncneural.runtime.model import Model
from ncneural.runtime.word_vectors import WordVectors
from ncneural.treebank.batch import SentenceBatch
from ncneural.treebank.sentence import get_meta, set_meta

# What an earlier parse wrote about itself would be false of this one.
_OWN_COMMENTS = (
    "# arc_length_limit = ",
    "# search = inexact",
    "# fallback_family = ",
    "# head_prob_family = ",
    "# mark_off_root = ",
)
_OWN_RANK = re.compile(r"# rank = \d+|# score = -?\d+\.\d{4}")
_OWN_MISC = ("HeadProb=", "LabelProb=")
# So many entries of a k-best list take about the memory of the sentence's own vectors.
_RANKS_A_WORD = 4
# The words of k-best lists that are labelled together. Each takes some kilobytes of scores.
_LISTED_WORDS = 30_000
# A tagger builds its tables once, and they go when its model does.
_TAGGERS: WeakKeyDictionary[Model, Tagger] = WeakKeyDictionary()


def tagger_of(model: Model) -> Tagger:
    return _TAGGERS.get(model) or _TAGGERS.setdefault(model, Tagger(model.labels))


def refuse_long(where: str, words: int) -> None:
    if words > MAX_WORDS:
        raise InputError(
            f"{where}: {words:,} words are more than the limit of {MAX_WORDS:,} for one sentence. "
            "Split it, or give it as running text (--input-format text) to have it cut."
        )


def without_confidence(misc: str) -> str:
    return "|".join(item for item in misc.split("|") if not item.startswith(_OWN_MISC)) or "_"


def _clear(batch: SentenceBatch, *, keep: bool) -> None:
    """Removes the annotation that is to be predicted."""
    rows = batch.rows
    if not keep:
        for column in (rows.lemma, rows.upos, rows.xpos, rows.feats, rows.head, rows.deprel, rows.deps):
            column[batch.is_word] = "_"
    rows.misc[batch.is_word] = mapped(without_confidence, batch.words(rows.misc))
    for comments in batch.comments:
        ranks = list(filter(_OWN_RANK.fullmatch, comments))
        old = ranks if len(ranks) == 2 else ()  # Either alone may be the user's.
        comments[:] = [line for line in comments if not line.startswith(_OWN_COMMENTS) and line not in old]


def _note_ranks(batch: SentenceBatch, ranks: np.ndarray) -> None:
    """For the entries of k-best lists. Only the first keeps the id, and may open a paragraph."""
    for comments, rank in zip(batch.comments, ranks.tolist(), strict=True):
        if rank > 1:
            comments[:] = [
                line for line in comments if not line.startswith(("# newpar", "# newdoc", "# global."))
            ]
            if name := get_meta(comments, "sent_id"):
                set_meta(comments, "sent_id", f"{name}-rank{rank}")
        set_meta(comments, "rank", str(rank))


def _annotate(model: Model, batch: SentenceBatch, options: Options) -> Iterable[SentenceBatch]:
    """It may write in the batch."""
    had_deps = np.logical_or.reduceat(batch.rows.deps != "_", batch.row_starts[:-1])
    _clear(batch, keep=options.keep_heads)
    for comments in batch.comments if model.noted_language else ():
        set_meta(comments, "lang", str(model.noted_language))
    forms = batch.words(batch.rows.form)
    if model.settings.text_rules == "english":
        batch.rows.form[batch.is_word] = spelled_out(forms, batch.word_starts)
    words = model.embed(batch.words(batch.rows.form), batch.word_starts)
    tag_scores, tagger = words.tag_scores(), tagger_of(model)
    veto = tagger.veto(tag_scores, words.starts) if options.label_constraints else None
    analyses = choose_parser(model, options, veto).parse(batch, words)
    if model.gives_advice:
        advise(model.settings, options, batch, analyses)
    if options.k_best == 1:
        return [_write(model, batch, options, analyses, words, tag_scores, forms, had_deps)]
    sentences = analyses.trees.sentences
    ranks = 1 + np.arange(len(sentences)) - sentences.searchsorted(sentences)

    def listed(first: int, stop: int) -> SentenceBatch:
        own = sentences[first:stop]
        _note_ranks(copies := batch.take(own), ranks[first:stop])
        scores = tag_scores[select(words.starts, own)[0]]
        return _write(model, copies, options, analyses.between(first, stop), words, scores, forms, had_deps)

    firsts = np.unique(analyses.trees.starts[:-1] // _LISTED_WORDS, return_index=True)[1]
    return (listed(*part) for part in pairwise([*firsts.tolist(), len(sentences)]))


def _write(
    model: Model,
    batch: SentenceBatch,
    options: Options,
    analyses: Analyses,
    words: WordVectors,
    tag_scores: np.ndarray,
    forms: np.ndarray,
    had_deps: np.ndarray,
) -> SentenceBatch:
    """The batch and the tag scores have a sentence for each analysis. `forms` and `had_deps` are as given."""
    labels, settings, tagger = model.labels, model.settings, tagger_of(model)
    sentences = analyses.trees.sentences
    for index, key, value in analyses.notes:
        set_meta(batch.comments[index], key, value)
    if options.keep_heads:
        note_moved_marks(batch, analyses.trees)
    unconstrained = write_trees(
        batch,
        analyses,
        words,
        tag_scores,
        tagger,
        lift=settings.lift,
        constrain=options.label_constraints,
        temperature=model.calibration.label_temperature,
    )
    if analyses.graphs is not None:
        relations = labels.enhanced_relations if settings.one_graph else labels.relations
        write_graphs(
            batch, analyses, words, unconstrained, relations=relations, root=labels.root_relations[0]
        )
    if options.added:
        enhancer_of(model).write(batch, words, select(words.starts, sentences)[0], options.added)
    batch.rows.form[batch.is_word] = forms[select(words.starts, sentences)[0]]
    # The input's enhanced graph may contradict the new tree, yet its empty nodes are valid only in one.
    copy_trees(batch, had_deps[sentences])
    return batch


def annotate(model: Model, batch: SentenceBatch, options: Options) -> Iterator[SentenceBatch]:
    """New sentences, in order: one for each given, or up to `k_best`. Each given one must have a word."""
    lengths, sentences = lengths_of(batch.word_starts), np.arange(len(batch))
    for long in sentences[lengths > MAX_WORDS][:1].tolist():
        refuse_long(batch.sentence(long).where, int(lengths[long]))
    try:
        check_graph_cells(options.k_best, int(lengths.max(initial=0)))
    except UsageError as error:
        raise UsageError(f"{batch.sentence(int(lengths.argmax())).where}: {error}") from None
    sizes = lengths * -(-options.k_best // _RANKS_A_WORD)
    parts = model.engine.in_parts(sizes, lambda part: _annotate(model, batch.take(sentences[part]), options))
    return chain.from_iterable(parts)
