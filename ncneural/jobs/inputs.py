"""Each input format as a stream of batches of sentences, ready to annotate."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from ncneural.annotation.annotate import refuse_long
from ncneural.decoding.limits import MAX_WORDS
from ncneural.errors import InputError
from ncneural.runtime.model import Model
from ncneural.segmentation.sentences import segment_lines, segment_text
from ncneural.segmentation.tokens import Passage
from ncneural.treebank.sentence import Row, Sentence
from ncneural.treebank.source import Input

T = TypeVar("T")

BATCH_WORDS = 8000
# In `lines` and `tokens` input. It spares the segmenter a line that cannot be one sentence.
_LONGEST_LINE = 500_000
_WORD = re.compile(r"\S+")


def _batched(
    items: Iterable[T], size: Callable[[T], int], would_block: Callable[[], bool]
) -> Iterator[list[T]]:
    """A batch ends early rather than wait for input, and what precedes a bad item comes before its error."""
    batch: list[T] = []
    words = 0
    try:
        for item in items:
            batch.append(item)
            words += size(item)
            if words >= BATCH_WORDS or would_block():
                yield batch
                batch, words = [], 0
    except InputError:
        yield batch
        raise
    yield batch


def batched_sentences(
    sentences: Iterable[Sentence], would_block: Callable[[], bool] = lambda: False
) -> Iterator[list[Sentence]]:
    return _batched(sentences, lambda sentence: len(sentence.rows), would_block)


def sentence_of(words: Sequence[str]) -> Sentence:
    sentence = Sentence([Row(str(number), word) for number, word in enumerate(words, 1)])
    sentence.set_meta("text", " ".join(words))
    return sentence


def _checked_lines(source: Input) -> Iterator[tuple[int, int, str]]:
    for number, offset, text in source.lines():
        where = f"{source.name}, line {number}"
        if len(text) > 2 * MAX_WORDS:
            refuse_long(where, len(text.split()))
        if len(text) > _LONGEST_LINE:
            raise InputError(f"{where}: more than {_LONGEST_LINE:,} characters. Use --input-format text.")
        yield number, offset, text


def _split_line(offset: int, text: str) -> Sentence:
    matches = list(_WORD.finditer(text))
    sentence = sentence_of([unicodedata.normalize("NFC", match[0]) for match in matches])
    sentence.offsets = [(offset + match.start(), offset + match.end()) for match in matches]
    return sentence


def _read_lines(model: Model, source: Input) -> Iterator[list[Sentence]]:
    for batch in _batched(_checked_lines(source), lambda line: 1 + len(line[2]) // 5, source.would_block):
        lines = [line for line in batch if line[2].strip()]
        if source.format == "tokens":
            sentences = [_split_line(offset, text) for _, offset, text in lines]
        else:
            sentences = segment_lines(model, [Passage(text, offset) for _, offset, text in lines])
        for sentence, (number, _, _) in zip(sentences, lines, strict=True):
            sentence.source, sentence.line = source.name, number
        yield sentences


def read_batches(model: Model, source: Input) -> Iterator[list[Sentence]]:
    """An empty batch comes before any wait for input."""
    if source.format == "conllu":
        batches = batched_sentences(source.sentences(), source.would_block)
    elif source.format == "text":
        batches = segment_text(model, source.chunks())
    else:
        batches = _read_lines(model, source)
    for batch in batches:
        if batch:
            yield batch
        if source.would_block():
            yield []
