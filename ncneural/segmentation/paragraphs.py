"""Running text to sentences. A blank line always ends one."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ncneural.ragged import Starts
from ncneural.runtime.polyglot import AnyModel
from ncneural.segmentation.detection import Detector
from ncneural.segmentation.own_tokens import NONE, OwnTokens
from ncneural.segmentation.sentences import build_sentences, read_tokens, sentence_starts, with_detected
from ncneural.segmentation.tokens import Passage, Tokens
from ncneural.treebank.batch import Origin, SentenceBatch
from ncneural.treebank.byte_reader import Flush, without_flushes
from ncneural.treebank.excerpts import (
    LONGEST_PASSAGE,
    PARAGRAPH_BREAK,
    Cut,
    Document,
    Excerpt,
    Remainder,
    cut_text,
)
from ncneural.treebank.shares import shares

# Tokens this near an open cut lack context: they are read again with the next excerpt.
# The networks look some tokens away, and the rules some characters.
_MARGIN, _MARGIN_CHARACTERS = 64, 640


def origin_of(document: Document) -> Origin:
    return Origin(document.source, document.line, document.number, document.name)


def paragraphs_of(excerpt: Excerpt, remainder: Remainder | None = None) -> list[Passage]:
    text, offset, resume = str(excerpt.content), excerpt.offset, 0
    if remainder:
        text, offset, resume = remainder.text + text, remainder.offset, remainder.resume
    origin, passages, start = origin_of(excerpt.document), [], 0
    for match in PARAGRAPH_BREAK.finditer(text):
        passages.append(Passage(text[start : match.start()], offset + start, origin, resume))
        start = match.end()
    if start < len(text) or not passages:
        passages.append(Passage(text[start:], offset + start, origin, resume))
    return passages


def segment_excerpts(
    model: AnyModel,
    excerpts: Sequence[Excerpt],
    remainder: Remainder | None,
    detector: Detector,
    own: OwnTokens = NONE,
) -> tuple[SentenceBatch, Remainder | None]:
    """Only the first may follow an open cut, and so take a remainder; and only the last may leave one."""
    passages: list[Passage] = []
    continues: list[bool] = []
    for excerpt in excerpts:
        found = paragraphs_of(excerpt, remainder)
        continues += [remainder.continues if remainder else excerpt.starts is Cut.SENTENCE]
        continues += [False] * (len(found) - 1)
        passages += found
        remainder = None
    is_open = excerpts[-1].ends is Cut.OPEN
    tokens = read_tokens(model, read := with_detected(detector, model, passages), sentences=True, own=own)
    first = int(tokens.spans[: tokens.starts[1], 0].searchsorted(passages[0].resume))
    starts = _sentence_starts(tokens, first, is_open=is_open)
    batch = build_sentences(read, tokens, starts)
    openings = {
        start for start, goes_on in zip(tokens.starts.tolist(), continues, strict=False) if not goes_on
    }
    for comments, start in zip(batch.comments, starts.tolist(), strict=False):
        if start in openings:
            comments.insert(0, "# newpar")
    if not is_open:
        return batch, None
    has_given = continues[-1] or bool(starts[-1] > tokens.starts[-2])
    return batch, _remainder(passages[-1], tokens, int(starts[-1]), continues=has_given)


def _sentence_starts(tokens: Tokens, first: int, *, is_open: bool) -> Starts:
    must_end = np.zeros(len(tokens.forms) + 1, bool)
    must_end[tokens.starts] = True

    def up_to(stop: int) -> Starts:
        return first + sentence_starts(tokens.ends_sentence[first:stop], must_end[1:][first:stop])

    if is_open:
        open_start = max(first, int(tokens.starts[-2]))
        ends = tokens.spans[open_start:, 1]
        clear = int(ends.searchsorted(ends.max(initial=0) - _MARGIN_CHARACTERS))
        starts = up_to(open_start + max(0, min(clear, len(ends) - _MARGIN)))
        # A whole stretch with no sentence in it is a few giant tokens, which more text would only grow.
        if starts[-1] > open_start:
            return starts
    return up_to(len(tokens.forms))


def _remainder(passage: Passage, tokens: Tokens, given: int, *, continues: bool) -> Remainder:
    """Of the last passage, whose tokens before `given` are in sentences."""
    text, offset, *_ = passage
    if given < len(tokens.forms):
        starts = tokens.spans[tokens.starts[-2] : given + 1, 0]
        resume = int(starts[-1])
        clear = int(starts.searchsorted(resume - _MARGIN_CHARACTERS))
        kept = int(starts[max(0, min(clear, len(starts) - 1 - _MARGIN))])
    else:  # The last characters may be the first half of a blank line.
        kept, resume = offset + max(len(text.rstrip()), len(text) - LONGEST_PASSAGE // 2), 0
    return Remainder(text[kept - offset :], kept, resume, continues)


def segment_documents(model: AnyModel, documents: Iterable[Iterable[str | Flush]]) -> Iterator[SentenceBatch]:
    """The sentences of texts that each come in chunks, with the segmenter alone.

    A batch may hold several documents: each sentence's origin has the number of its own.
    """
    excerpts = (
        excerpt
        for number, chunks in enumerate(documents)
        for excerpt in cut_text(Document(number=number), chunks, LONGEST_PASSAGE)
    )
    detector, remainder = Detector(model), None
    for share in without_flushes(shares(excerpts, model.engine.words_at_once)):
        batch, remainder = segment_excerpts(model, share.excerpts, remainder, detector)
        yield batch
