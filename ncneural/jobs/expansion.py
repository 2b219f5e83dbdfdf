"""Splits the multiword tokens among tokens that the user has cut, such as `don't` into `do` and `n't`."""

from dataclasses import replace

import numpy as np

from ncneural.features.graphemes import BYTE_ORDER_MARK
from ncneural.jobs.languages import languages_of
from ncneural.ragged import cut, mapped, numerals, objects, ranges, starts_of
from ncneural.runtime.polyglot import AnyModel
from ncneural.segmentation.own_tokens import NONE, OwnTokens
from ncneural.segmentation.sentences import segment_lines
from ncneural.segmentation.tokens import Passage
from ncneural.treebank.batch import SentenceBatch


def _multiword_tokens(model: AnyModel, batch: SentenceBatch, own: OwnTokens) -> dict[int, list[str]]:
    """By row. The segmenter reads each sentence as a line, and counts where it finds the very same token."""
    forms = batch.rows.form.tolist()
    places = starts_of(np.fromiter(map(len, forms), np.int64) + 1)
    bounds = places[batch.row_starts]
    texts = cut(" ".join(forms), bounds[:-1], bounds[1:] - 1)
    # A sentence with a range or an empty node has told its words already, and a constraint counts on them.
    is_free = mapped(lambda misc: "Constraint=" not in misc, batch.rows.misc).astype(bool)
    is_open = np.logical_and.reduceat(batch.is_word & is_free, batch.row_starts[:-1])
    codes = languages_of(batch)
    lines = [
        Passage(texts[at], int(bounds[at]), language=codes[at])
        for at in np.flatnonzero(is_open)
        if texts[at].replace(BYTE_ORDER_MARK, "").strip()
    ]
    if not lines:
        return {}
    found = segment_lines(model, lines, own)
    multiword = {}
    for row in np.flatnonzero(~found.is_word).tolist():
        start, end = found.spans[row]
        token = int(places.searchsorted(start))
        if places[token] == start and places[token + 1] - 1 == end:
            first, last = map(int, found.rows.id[row].split("-"))
            multiword[token] = found.rows.form[row + 1 : row + 2 + last - first].tolist()
    return multiword


def expand_tokens(model: AnyModel, batch: SentenceBatch, own: OwnTokens = NONE) -> SentenceBatch:
    """A range keeps its token's MISC. HEAD and DEPS are not renumbered, so they must be predicted anew."""
    if not batch or not (multiword := _multiword_tokens(model, batch, own)):
        return batch
    split = np.array(sorted(multiword))
    counts = np.zeros(len(batch.is_word), np.int64)
    counts[split] = [len(multiword[token]) for token in split.tolist()]
    moved, copied = starts_of(1 + counts), np.repeat(np.arange(len(counts)), 1 + counts)
    rows, is_word, spans = batch.rows.take(copied), batch.is_word[copied], batch.spans[copied]
    range_rows, word_rows = moved[split], ranges(moved[split] + 1, counts[split])
    for column in rows[2:-1]:
        column[range_rows] = "_"
    rows.form[word_rows] = objects(word for token in split.tolist() for word in multiword[token])
    rows.misc[word_rows], spans[word_rows], is_word[range_rows] = "_", -1, False
    expanded = replace(batch, rows=rows, row_starts=moved[batch.row_starts], is_word=is_word, spans=spans)
    rows.id[is_word] = numerals(ranges(1, np.diff(expanded.word_starts)))
    rows.id[range_rows] = rows.id[range_rows + 1] + "-" + rows.id[range_rows + counts[split]]
    return expanded
