"""Each input format as a stream of batches of sentences, ready to annotate."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, repeat
from typing import TypeVar

import numpy as np

from ncneural.annotation.annotate import refuse_long
from ncneural.decoding.limits import MAX_WORDS
from ncneural.errors import InputError
from ncneural.features.graphemes import BYTE_ORDER_MARK
from ncneural.features.spelling import composed
from ncneural.jobs.expansion import expand_tokens
from ncneural.jobs.languages import with_languages
from ncneural.jobs.options import ParseOptions
from ncneural.ragged import objects, owners, starts_of
from ncneural.runtime.engine import CHARACTERS_A_WORD
from ncneural.runtime.polyglot import AnyModel, in_language
from ncneural.segmentation.detection import Detector
from ncneural.segmentation.own_tokens import NONE, OwnTokens
from ncneural.segmentation.paragraphs import segment_documents
from ncneural.segmentation.sentences import segment_lines, with_detected
from ncneural.segmentation.tokens import Passage
from ncneural.treebank.batch import Origin, SentenceBatch
from ncneural.treebank.charset import Line
from ncneural.treebank.sentence import Row, Sentence
from ncneural.treebank.source import Input
from ncneural.treebank.spacing import Transcript, note_offsets

T = TypeVar("T")

# In `lines` and `tokens` input. It spares the segmenter a line that cannot be one sentence.
_LONGEST_LINE = 500_000
_WORD = re.compile(r"\S+")


def batched(
    items: Iterable[T], size: Callable[[T], int], most: int, would_block: Callable[[], bool] = lambda: False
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
    except Exception:
        yield batch
        raise
    yield batch


def batched_sentences(
    model: AnyModel, sentences: Iterable[Sentence], would_block: Callable[[], bool] = lambda: False
) -> Iterator[SentenceBatch]:
    batches = batched(sentences, lambda sentence: len(sentence.rows), model.engine.words_at_once, would_block)
    return map(SentenceBatch.of, batches)


def sentence_of(words: Sequence[str]) -> Sentence:
    sentence = Sentence([Row(str(number), word) for number, word in enumerate(words, 1)])
    sentence.set_meta("text", " ".join(words))
    return sentence


def checked_line(line: Line, origin: Origin) -> Passage:
    number, offset, text = line
    if len(text) > 2 * MAX_WORDS:
        where = Sentence([], source=origin.source, line=number).where
        refuse_long(where, len(text.split()))
        if len(text) > _LONGEST_LINE:
            raise InputError(f"{where}: more than {_LONGEST_LINE:,} characters. Use --input-format text.")
    return Passage(text.replace(BYTE_ORDER_MARK, " "), offset, Origin(origin.source, number, origin.document))


def _split_lines(lines: Sequence[Passage]) -> SentenceBatch:
    """Each line is words with spaces between."""
    matches = [list(_WORD.finditer(line.text)) for line in lines]
    words = [composed(line.text).split() for line in lines]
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


def read_lines(
    model: AnyModel,
    lines: Iterable[Passage],
    input_format: str,
    would_block: Callable[[], bool] = lambda: False,
    own: OwnTokens = NONE,
) -> Iterator[SentenceBatch]:
    """A sentence for each line that is not blank, in the format `lines` or `tokens`."""
    most, detector = CHARACTERS_A_WORD * model.engine.words_at_once, Detector(model)
    for batch in batched(lines, lambda line: 1 + len(line.text), most, would_block):
        if filled := [line for line in batch if line.text.strip()]:
            if input_format == "tokens":
                yield _split_lines(filled)
            else:
                yield segment_lines(model, with_detected(detector, model, filled), own)
        else:
            yield SentenceBatch.of([])


def with_options(
    model: AnyModel,
    batches: Iterable[SentenceBatch],
    options: ParseOptions,
    *,
    transcript: Transcript,
    are_cut: bool,
) -> Iterable[SentenceBatch]:
    """What the options add before a parse. `are_cut` says that the user cut the tokens, not the model."""
    if options.expand_tokens and are_cut:
        batches = (
            expand_tokens(model, batch, options.own_tokens) for batch in with_languages(model, batches)
        )
    if options.spaces:
        batches = transcript.with_spaces(batches)
    return map(note_offsets, batches) if options.offsets else batches


def _read(model: AnyModel, source: Input, own: OwnTokens) -> Iterator[SentenceBatch]:
    if source.format == "conllu":
        batches = batched_sentences(model, source.sentences(), source.would_block)
    elif source.format == "text":
        batches = segment_documents(model, [source.chunks()], source.would_block, own)
    else:
        lines = map(checked_line, source.lines(), repeat(Origin(source.name)))
        batches = read_lines(model, lines, source.format, source.would_block, own)
    for batch in batches:
        if batch:
            yield batch
        if source.would_block():
            yield SentenceBatch.of([])


def read_batches(
    model: AnyModel, source: Input, options: ParseOptions, *, newdoc: bool = False
) -> Iterable[SentenceBatch]:
    """An empty batch comes before any wait for input. `newdoc` says that the output will mark documents."""
    if source.format == "conllu" and (options.offsets or options.spaces):
        raise InputError(f"{source.name} is CoNLL-U, but --offsets and --spaces need raw text. Drop them.")
    model, transcript = in_language(model, options.language), Transcript(newdoc=newdoc)
    if options.spaces:
        source.copy_to(transcript.add)
    are_cut = source.format in ("tokens", "conllu")
    return with_options(
        model, _read(model, source, options.own_tokens), options, transcript=transcript, are_cut=are_cut
    )
