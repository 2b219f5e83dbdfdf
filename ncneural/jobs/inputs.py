"""Each input format as a stream of batches of sentences, ready to annotate."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import TypeVar

import numpy as np

from ncneural.annotation.annotate import refuse_long
from ncneural.decoding.limits import MAX_WORDS
from ncneural.errors import InputError
from ncneural.ragged import objects, owners, starts_of
from ncneural.runtime.engine import CHARACTERS_A_WORD
from ncneural.runtime.model import Model
from ncneural.segmentation.paragraphs import segment_documents
from ncneural.segmentation.sentences import segment_lines
from ncneural.segmentation.tokens import Passage
from ncneural.treebank.batch import Origin, SentenceBatch
from ncneural.treebank.sentence import Row, Sentence
from ncneural.treebank.source import Input

T = TypeVar("T")

# In `lines` and `tokens` input. It spares the segmenter a line that cannot be one sentence.
_LONGEST_LINE = 500_000
_WORD = re.compile(r"\S+")


def _batched(
    items: Iterable[T], size: Callable[[T], int], most: int, would_block: Callable[[], bool]
) -> Iterator[list[T]]:
    """A batch ends early rather than wait for input, and what precedes a bad item comes before its error."""
    batch: list[T] = []
    words = 0
    try:
        for item in items:
            batch.append(item)
            words += size(item)
            if words >= most or would_block():
                yield batch
                batch, words = [], 0
    except InputError:
        yield batch
        raise
    yield batch


def batched_sentences(
    model: Model, sentences: Iterable[Sentence], would_block: Callable[[], bool] = lambda: False
) -> Iterator[SentenceBatch]:
    batches = _batched(
        sentences, lambda sentence: len(sentence.rows), model.engine.words_at_once, would_block
    )
    return map(SentenceBatch.of, batches)


def sentence_of(words: Sequence[str]) -> Sentence:
    sentence = Sentence([Row(str(number), word) for number, word in enumerate(words, 1)])
    sentence.set_meta("text", " ".join(words))
    return sentence


def _checked_lines(source: Input) -> Iterator[Passage]:
    for number, offset, text in source.lines():
        where = f"{source.name}, line {number}"
        if len(text) > 2 * MAX_WORDS:
            refuse_long(where, len(text.split()))
        if len(text) > _LONGEST_LINE:
            raise InputError(f"{where}: more than {_LONGEST_LINE:,} characters. Use --input-format text.")
        yield Passage(text, offset, Origin(source.name, number))


def _split_lines(lines: Sequence[Passage]) -> SentenceBatch:
    """Each line is words with spaces between."""
    matches = [list(_WORD.finditer(line.text)) for line in lines]
    words = [unicodedata.normalize("NFC", line.text).split() for line in lines]
    starts = starts_of(list(map(len, words)))
    spans = np.array([match.span() for line in matches for match in line])
    return SentenceBatch.of_tokens(
        objects(chain.from_iterable(words)),
        starts,
        multiword={},
        space_after=np.ones(starts[-1], bool),
        spans=spans + np.array([line.offset for line in lines])[owners(starts), None],
        comments=[[f"# text = {' '.join(line)}"] for line in words],
        origins=[line.origin for line in lines],
    )


def _read_lines(model: Model, source: Input) -> Iterator[SentenceBatch]:
    most = CHARACTERS_A_WORD * model.engine.words_at_once
    for batch in _batched(_checked_lines(source), lambda line: 1 + len(line.text), most, source.would_block):
        if lines := [line for line in batch if line.text.strip()]:
            yield _split_lines(lines) if source.format == "tokens" else segment_lines(model, lines)
        else:
            yield SentenceBatch.of([])


def read_batches(model: Model, source: Input) -> Iterator[SentenceBatch]:
    """An empty batch comes before any wait for input."""
    if source.format == "conllu":
        batches = batched_sentences(model, source.sentences(), source.would_block)
    elif source.format == "text":
        batches = segment_documents(model, [source.chunks()], source.would_block)
    else:
        batches = _read_lines(model, source)
    for batch in batches:
        if batch:
            yield batch
        if source.would_block():
            yield SentenceBatch.of([])
