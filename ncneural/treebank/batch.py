"""Many sentences as arrays, one for each CoNLL-U column: the form they have from segmenter to writer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Int

from ncneural.ragged import (
    Starts,
    Strings,
    cut,
    lengths_of,
    mapped,
    numerals,
    objects,
    ranges,
    select,
    starts_of,
)
from ncneural.treebank.sentence import Row, Sentence


class Columns(NamedTuple):
    """The ten columns, each as written."""

    id: Strings
    form: Strings
    lemma: Strings
    upos: Strings
    xpos: Strings
    feats: Strings
    head: Strings
    deprel: Strings
    deps: Strings
    misc: Strings

    @classmethod
    def blank(cls, rows: int) -> "Columns":
        return cls(*objects(["_"]).repeat(len(cls._fields) * rows).reshape(len(cls._fields), rows))

    def take(self, rows: np.ndarray) -> "Columns":
        return Columns._make([column[rows] for column in self])


row_values = attrgetter(*Columns._fields)


class Origin(NamedTuple):
    """Where a sentence was read."""

    source: str = ""
    line: int = 0
    #: The number of its document, where one stream holds many.
    document: int = 0
    #: What the output calls that document.
    name: str = ""
    #: The columns of CoNLL-U Plus that its rows hold in MISC, and that it is written with.
    extra_columns: tuple[str, ...] = ()


@dataclass(frozen=True)
class SentenceBatch:
    """A row is a word, the range of a multiword token, or an empty node."""

    rows: Columns
    row_starts: Starts
    is_word: Bool[np.ndarray, " rows"]
    #: For the row of a token cut from raw text, its start and end in the input. For any other, -1.
    spans: Int[np.ndarray, "rows 2"]
    comments: list[list[str]]
    origins: list[Origin]

    def __len__(self) -> int:
        return len(self.comments)

    @cached_property
    def word_starts(self) -> Starts:
        """Where each sentence starts among the words."""
        return starts_of(self.is_word)[self.row_starts]

    def words(self, column: Strings) -> Strings:
        """A copy of one of `rows` for the words alone."""
        return column[self.is_word]

    def fill(self, column: Strings, values: Strings) -> None:
        """Writes a value for each word in one of `rows`, except where it has one already."""
        if column.tolist().count("_") < len(column):
            given = self.words(column)
            values = np.where(given == "_", values, given)
        column[self.is_word] = values

    def take(self, sentences: np.ndarray) -> "SentenceBatch":
        """A copy of these sentences, which may repeat."""
        rows, starts = select(self.row_starts, sentences)
        comments = [list(self.comments[index]) for index in sentences.tolist()]
        origins = [self.origins[index] for index in sentences.tolist()]
        return SentenceBatch(
            self.rows.take(rows), starts, self.is_word[rows], self.spans[rows], comments, origins
        )

    def sentence(self, index: int) -> Sentence:
        return self.take(np.array([index])).sentences()[0]

    def sentences(self) -> list[Sentence]:
        firsts, stops = self.row_starts[:-1], self.row_starts[1:]
        rows = cut(list(map(Row, *(column.tolist() for column in self.rows))), firsts, stops)
        has_span = self.spans[:, 0] >= 0
        before = starts_of(has_span)
        spans = cut(list(map(tuple, self.spans[has_span].tolist())), before[firsts], before[stops])
        return [
            Sentence(its_rows, comments, origin.source, origin.line, offsets or None)
            for its_rows, comments, origin, offsets in zip(
                rows, self.comments, self.origins, spans, strict=True
            )
        ]

    @classmethod
    def joined(cls, batches: Sequence["SentenceBatch"]) -> "SentenceBatch":
        rows = Columns(*map(np.concatenate, zip(*(batch.rows for batch in batches), strict=True)))
        return cls(
            rows,
            starts_of(np.concatenate([lengths_of(batch.row_starts) for batch in batches])),
            np.concatenate([batch.is_word for batch in batches]),
            np.concatenate([batch.spans for batch in batches]),
            [comments for batch in batches for comments in batch.comments],
            [origin for batch in batches for origin in batch.origins],
        )

    @classmethod
    def of(cls, sentences: Sequence[Sentence]) -> "SentenceBatch":
        values = chain.from_iterable(row_values(row) for sentence in sentences for row in sentence.rows)
        rows = Columns(*objects(values).reshape(-1, len(Columns._fields)).T.copy())
        starts = starts_of([len(sentence.rows) for sentence in sentences])
        spans = np.full((starts[-1], 2), -1)
        for start, sentence in zip(starts.tolist(), sentences, strict=False):
            if sentence.offsets:
                tokens = {id(token) for token, _ in sentence.tokens()}
                spans[[at for at, row in enumerate(sentence.rows, start) if id(row) in tokens]] = (
                    sentence.offsets
                )
        comments = [list(sentence.comments) for sentence in sentences]
        origins = [
            Origin(sentence.source, sentence.line, extra_columns=sentence.extra_columns)
            for sentence in sentences
        ]
        return cls(rows, starts, mapped(str.isdigit, rows.id, bool), spans, comments, origins)

    @classmethod
    def of_tokens(
        cls,
        forms: Strings,
        starts: Starts,
        *,
        multiword: Mapping[int, list[str]],
        space_after: Bool[np.ndarray, " tokens"],
        spans: Int[np.ndarray, "tokens 2"],
        comments: list[list[str]],
        origins: list[Origin],
    ) -> "SentenceBatch":
        """`multiword` gives the words of each token that has several, by its index."""
        split = np.array(sorted(multiword), np.int64)
        counts = np.ones(len(forms), np.int64)
        counts[split] = [len(multiword[token]) for token in split.tolist()]
        token_rows = starts_of(counts + (counts > 1))
        range_rows = token_rows[split]
        is_word = np.ones(token_rows[-1], bool)
        is_word[range_rows] = False

        rows = Columns.blank(len(is_word))
        rows.id[is_word] = numerals(ranges(1, lengths_of(starts_of(counts)[starts])))
        rows.form[token_rows[:-1]] = forms
        if multiword:
            rows.id[range_rows] = rows.id[range_rows + 1] + "-" + rows.id[range_rows + counts[split]]
            parts = chain.from_iterable(multiword[token] for token in split.tolist())
            rows.form[ranges(range_rows + 1, counts[split])] = objects(parts)
        rows.misc[token_rows[:-1][~space_after]] = "SpaceAfter=No"
        row_spans = np.full((len(is_word), 2), -1)
        row_spans[token_rows[:-1]] = spans
        return cls(rows, token_rows[starts], is_word, row_spans, comments, origins)
