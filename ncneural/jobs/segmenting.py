"""The first half of the work on a share: its sentences, with all that the options add before a parse."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np

from ncneural.annotation.annotate import refuse_long
from ncneural.decoding.limits import MAX_WORDS
from ncneural.errors import InputError
from ncneural.features.graphemes import BYTE_ORDER_MARK
from ncneural.features.spelling import composed
from ncneural.jobs.expansion import expand_tokens
from ncneural.jobs.languages import note_languages
from ncneural.jobs.naming import Report, runs_of
from ncneural.jobs.options import ParseOptions
from ncneural.jobs.streaming import until_error
from ncneural.ragged import objects, owners, starts_of
from ncneural.runtime.polyglot import AnyModel, Polyglot
from ncneural.segmentation.detection import Detector
from ncneural.segmentation.own_tokens import OwnTokens
from ncneural.segmentation.paragraphs import origin_of, paragraphs_of, segment_excerpts
from ncneural.segmentation.sentences import segment_lines, with_detected
from ncneural.segmentation.tokens import Passage
from ncneural.treebank.batch import Origin, SentenceBatch
from ncneural.treebank.charset import split_lines
from ncneural.treebank.conllu_syntax import parse_sentences
from ncneural.treebank.excerpts import Cut, Excerpt, Remainder
from ncneural.treebank.raw_text import sentence_text
from ncneural.treebank.sentence import Sentence, get_meta, set_meta
from ncneural.treebank.shares import Share
from ncneural.treebank.source import doubting_the_format
from ncneural.treebank.spacing import Transcript, note_offsets, note_spaces

# In `lines` and `tokens` input. It spares the segmenter a line that cannot be one sentence.
_LONGEST_LINE = 500_000
_WORD = re.compile(r"\S+")
# So many texts before a share help to tell its language.
_CONTEXT_TEXTS = 12
# The kinds of excerpt whose sentences come with comments and rows.
_GIVEN = ("conllu", "words")


class Segmented(NamedTuple):
    batch: SentenceBatch
    report: Report
    #: What was wrong with the input after these sentences.
    error: InputError | None


def _kind(excerpt: Excerpt) -> str:
    return excerpt.document.format if isinstance(excerpt.content, str) else "words"


def _lines(excerpt: Excerpt) -> Iterator[Passage]:
    """Those that are not blank."""
    document = excerpt.document
    for number, offset, text in split_lines(
        [str(excerpt.content)], number=excerpt.line, start=excerpt.offset
    ):
        if len(text) > 2 * MAX_WORDS:
            where = Sentence([], source=document.source, line=number).where
            refuse_long(where, len(text.split()))
            if len(text) > _LONGEST_LINE:
                raise InputError(f"{where}: more than {_LONGEST_LINE:,} characters. Use --input-format text.")
        if (text := text.replace(BYTE_ORDER_MARK, " ")).strip():
            line = number if document.is_file else document.line
            yield Passage(text, offset, Origin(document.source, line, document.number, document.name))


def _sentences(excerpt: Excerpt) -> Iterator[tuple[Sentence, Origin]]:
    document, content = excerpt.document, excerpt.content
    origin = origin_of(document)
    if not isinstance(content, str):
        for one in content:
            yield one, origin._replace(source=one.source, line=one.line) if one.source else origin
        return
    found = parse_sentences(
        split_lines([content], number=excerpt.line), document.source, names=excerpt.columns
    )
    for one in doubting_the_format(found) if document.is_guessed and excerpt.starts is Cut.EDGE else found:
        # Files that go to one output all get the usual ten columns.
        extra = () if document.is_one_of_several else one.extra_columns
        yield one, Origin(document.source, one.line, document.number, document.name, extra)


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


def _transcripts(
    excerpts: Sequence[Excerpt], taken: Remainder | None, left: Remainder | None
) -> dict[int, Transcript]:
    """At an open cut, the text from the first token that is in no sentence yet belongs to the next share."""
    transcripts = {}
    for number, group in groupby(excerpts, lambda excerpt: excerpt.document.number):
        own = list(group)
        text, offset = "".join([*(str(one.content) for one in own), own[-1].gap]), own[0].offset
        if taken and taken.resume and own[0].starts is Cut.OPEN:
            text, offset = taken.text[taken.resume - taken.offset :] + text, taken.resume
        if left and left.resume and own[-1].ends is Cut.OPEN:
            text = text[: left.resume - offset]
        transcripts[number] = Transcript(text, offset, own[-1].ends is Cut.EDGE and own[0].document.is_marked)
    return transcripts


def _take_context(detector: Detector, context: Sequence[Excerpt]) -> None:
    texts: list[str] = []
    for excerpt in context:
        if _kind(excerpt) in _GIVEN:
            texts += [sentence_text(one) for one, _ in until_error(_sentences(excerpt))[0]]
        else:
            read = paragraphs_of if _kind(excerpt) == "text" else _lines
            texts += [one.text for one in until_error(read(excerpt))[0] if one.text.strip()]
    if texts := texts[-_CONTEXT_TEXTS:]:
        detector.languages(texts, [context[0].document.number] * len(texts))


def _read_sentences(
    model: AnyModel, excerpts: Sequence[Excerpt], detector: Detector, own: OwnTokens
) -> tuple[SentenceBatch, InputError | None]:
    """For the formats that say where each sentence ends."""
    if (kind := _kind(excerpts[0])) in _GIVEN:
        found, error = until_error(chain.from_iterable(map(_sentences, excerpts)))
        batch = SentenceBatch.of([sentence for sentence, _ in found])
        return replace(batch, origins=[origin for _, origin in found]), error
    lines, error = until_error(chain.from_iterable(map(_lines, excerpts)))
    if not lines:
        return SentenceBatch.of([]), error
    if kind == "tokens":
        return _split_lines(lines), error
    return segment_lines(model, with_detected(detector, model, lines), own), error


def segment_share(model: AnyModel, share: Share, options: ParseOptions, taken: Remainder | None) -> Segmented:
    """`taken` is what the share before it left, if an open cut lies between them."""
    detector, own = Detector(model), OwnTokens(options.abbreviations, options.keep_tokens)
    if isinstance(model, Polyglot):
        _take_context(detector, share.context)
    batches, left, error = [], None, None
    for kind, group in groupby(share.excerpts, _kind):
        excerpts = list(group)
        if kind == "text":
            batch, left = segment_excerpts(model, excerpts, taken, detector, own)
        else:
            batch, error = _read_sentences(model, excerpts, detector, own)
        if options.expand_tokens and kind not in ("text", "lines"):
            note_languages(model, batch, detector)
            batch = expand_tokens(model, batch, own)
        if options.spaces and batch:
            note_spaces(batch, _transcripts(excerpts, taken, left))
        if options.offsets:
            note_offsets(batch)
        for index, comments in enumerate(batch.comments if kind in _GIVEN else ()):
            if get_meta(comments, "text") is None:
                set_meta(comments, "text", sentence_text(batch.sentence(index)))
        note_languages(model, batch, detector)
        batches.append(batch)
        taken = None
        if error:
            break
    batch = batches[0] if len(batches) == 1 else SentenceBatch.joined(batches)
    runs = runs_of(batch, follow_newdoc=_kind(share.excerpts[0]) == "conllu")
    return Segmented(batch, Report(runs, left), error)
