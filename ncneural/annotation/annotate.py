"""Sentences of words in, the same sentences with every column filled out."""

import re
from collections.abc import Sequence
from copy import copy
from dataclasses import replace

from ncneural.annotation.labelling import Reading, write_graphs, write_trees
from ncneural.annotation.options import Options
from ncneural.annotation.structure import find_structures
from ncneural.annotation.tagging import tag_words
from ncneural.decoding.limits import MAX_WORDS
from ncneural.errors import InputError
from ncneural.runtime.model import Model
from ncneural.treebank.sentence import Row, Sentence

# What an earlier parse wrote about itself would be false of this one.
_OWN_COMMENTS = ("# arc_length_limit = ", "# search = inexact", "# fallback_family = ")
_OWN_RANK = re.compile(r"# rank = \d+|# score = -?\d+\.\d{4}")
_OWN_MISC = ("HeadProb=", "LabelProb=")


def refuse_long(where: str, words: int) -> None:
    if words > MAX_WORDS:
        raise InputError(
            f"{where}: {words:,} words are more than the limit of {MAX_WORDS:,} for one sentence. "
            "Split it, or give it as running text (--input-format text) to have it cut."
        )


def _cleared(sentence: Sentence, *, keep: bool) -> Sentence:
    """A copy without the annotation that is to be predicted."""

    def clear(row: Row) -> Row:
        if not row.is_word:
            return copy(row)
        misc = row.misc
        if "Prob=" in misc:
            misc = "|".join(item for item in misc.split("|") if not item.startswith(_OWN_MISC)) or "_"
        return replace(row, misc=misc) if keep else Row(row.id, row.form, misc=misc)

    comments = [comment for comment in sentence.comments if not comment.startswith(_OWN_COMMENTS)]
    if len(ranks := list(filter(_OWN_RANK.fullmatch, comments))) == 2:  # Either alone may be the user's.
        comments = [comment for comment in comments if comment not in ranks]
    return replace(sentence, rows=list(map(clear, sentence.rows)), comments=comments)


def _ranked(sentence: Sentence, rank: int) -> Sentence:
    """A copy for one entry of a k-best list. Only the first keeps the id, and may open a paragraph."""
    entry = replace(sentence, rows=list(map(copy, sentence.rows)), comments=list(sentence.comments))
    if rank > 1:
        entry.comments = [c for c in entry.comments if not c.startswith(("# newpar", "# newdoc"))]
        if name := entry.get_meta("sent_id"):
            entry.set_meta("sent_id", f"{name}-rank{rank}")
    entry.set_meta("rank", str(rank))
    return entry


def annotate(model: Model, given: Sequence[Sentence], options: Options) -> list[Sentence]:
    """New sentences, in order: one for each given, or up to `k_best`. Each must have a word."""
    if not given:
        return []
    sentences = [_cleared(sentence, keep=options.keep_heads) for sentence in given]
    rows = [sentence.words for sentence in sentences]
    for sentence, its_rows in zip(sentences, rows, strict=True):
        if len(its_rows) > MAX_WORDS:  # `where` is too slow to build for every sentence.
            refuse_long(sentence.where, len(its_rows))
    words = model.embed([[row.form for row in its_rows] for its_rows in rows])
    tag_words(model, [row for its_rows in rows for row in its_rows], words)
    if options.by_transitions:
        from ncneural.annotation.transition_parsing import run_transitions  # Spares other parses its imports.

        structures = run_transitions(model, words)
    else:
        structures = find_structures(model, sentences, words, options)

    results, readings, copies = [], [], []
    for index, analyses in enumerate(structures):
        for rank, analysis in enumerate(analyses, 1):
            result = _ranked(sentences[index], rank) if options.k_best > 1 else sentences[index]
            for key, value in analysis.notes.items():
                result.set_meta(key, value)
            results.append(result)
            its_rows = result.words if options.k_best > 1 else rows[index]
            readings.append(Reading(analysis, its_rows, words.starts[index]))
            if analysis.graph is None and any(row.deps != "_" for row in given[index].rows):
                copies += its_rows
    write_trees(model, readings, words)
    if with_graphs := [reading for reading in readings if reading.analysis.graph is not None]:
        write_graphs(model, with_graphs, words)
    # The input's enhanced graph may contradict the new tree, yet its empty nodes are valid only in one.
    for row in copies:
        if row.deps == "_":
            row.deps = f"{row.head}:{row.deprel}"
    return results
