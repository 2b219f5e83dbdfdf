"""Running text to sentences, as a stream. The result does not depend on how the text arrives in chunks."""

import re
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ncneural.errors import InputError
from ncneural.ragged import Starts
from ncneural.runtime.engine import CHARACTERS_A_WORD
from ncneural.runtime.polyglot import AnyModel
from ncneural.segmentation.detection import Detector
from ncneural.segmentation.own_tokens import NONE, OwnTokens
from ncneural.segmentation.sentences import build_sentences, read_tokens, sentence_starts, with_detected
from ncneural.segmentation.tokens import Passage, Tokens
from ncneural.treebank.batch import Origin, SentenceBatch

#: A paragraph is read in stretches of this many characters, which also bounds a token. A file is read
#: in chunks of this size too: were they cut again, each would leave a batch too small to run well.
LONGEST_PASSAGE = 1 << 16
# Tokens this near the edge of a stretch lack context: they are read again in the next one.
# The networks look some tokens away, and the rules some characters.
_MARGIN, _MARGIN_CHARACTERS = 64, 640
_PARAGRAPH_BREAK = re.compile(r"(?:\r\n|\r(?!\n)|\n)[^\S\r\n]*[\r\n]|[\f\u2029]")


class _Paragraphs:
    """Holds the text that has arrived and is not yet given out as sentences."""

    def __init__(self, model: AnyModel, own: OwnTokens) -> None:
        self._model, self._detector, self._own = model, Detector(model), own
        self._whole: list[Passage] = []
        self._characters = 0
        #: The paragraph that has not ended yet.
        self._open = Passage("", 0)
        #: Whether the earliest paragraph held has given a sentence already.
        self._continues = False

    @property
    def is_full(self) -> bool:
        enough = CHARACTERS_A_WORD * self._model.engine.words_at_once
        return self._characters >= enough or len(self._open.text) > LONGEST_PASSAGE

    def add(self, chunk: str) -> None:
        _, offset, origin, resume, _ = self._open
        text, start = self._open.text + chunk, 0
        for match in _PARAGRAPH_BREAK.finditer(text):
            self._whole.append(Passage(text[start : match.start()], offset + start, origin, resume))
            start = match.end()
        self._open = Passage(text[start:], offset + start, origin, resume)
        self._characters += start

    def end_document(self) -> None:
        self._whole.append(self._open)
        self._characters += len(self._open.text) + 1
        self._open = Passage("", 0, Origin(document=self._open.origin.document + 1))

    def take(self) -> SentenceBatch:
        """The sentences of the whole paragraphs, and the first ones of a very long open one."""
        with self._model.engine.host_lock():
            return self._take()

    def _take(self) -> SentenceBatch:
        is_long = len(self._open.text) > LONGEST_PASSAGE
        held = self._whole + [self._open] * is_long
        self._whole, self._characters = [], 0
        if not held:
            return SentenceBatch.of([])
        passages = with_detected(self._detector, self._model, held)
        tokens = read_tokens(self._model, passages, sentences=True, own=self._own)
        first = int(np.searchsorted(tokens.spans[: tokens.starts[1], 0], passages[0].resume))
        starts = self._sentence_starts(tokens, first, is_long=is_long)
        batch = build_sentences(passages, tokens, starts)
        for sentence in np.flatnonzero(np.isin(starts[:-1], tokens.starts[self._continues : -1])).tolist():
            batch.comments[sentence].insert(0, "# newpar")
        if is_long:
            self._continues = bool(starts[-1] > tokens.starts[-2]) or (self._continues and len(passages) == 1)
            self._keep_the_rest(tokens, int(starts[-1]))
        else:
            self._continues = False
        return batch

    @staticmethod
    def _sentence_starts(tokens: Tokens, first: int, *, is_long: bool) -> Starts:
        must_end = np.zeros(len(tokens.forms) + 1, bool)
        must_end[tokens.starts] = True

        def up_to(stop: int) -> Starts:
            return first + sentence_starts(tokens.ends_sentence[first:stop], must_end[1:][first:stop])

        if is_long:
            open_start = max(first, int(tokens.starts[-2]))
            ends = tokens.spans[open_start:, 1]
            clear = int(ends.searchsorted(ends.max(initial=0) - _MARGIN_CHARACTERS))
            starts = up_to(open_start + max(0, min(clear, len(ends) - _MARGIN)))
            # A whole stretch with no sentence in it is a few giant tokens, which more text would only grow.
            if starts[-1] > open_start:
                return starts
        return up_to(len(tokens.forms))

    def _keep_the_rest(self, tokens: Tokens, given: int) -> None:
        text, offset, origin, *_ = self._open
        if given < len(tokens.forms):
            starts = tokens.spans[tokens.starts[-2] : given + 1, 0]
            resume = int(starts[-1])
            clear = int(starts.searchsorted(resume - _MARGIN_CHARACTERS))
            kept = int(starts[max(0, min(clear, len(starts) - 1 - _MARGIN))])
        else:  # The last characters may be the first half of a blank line.
            kept, resume = offset + max(len(text.rstrip()), len(text) - LONGEST_PASSAGE // 2), 0
        self._open = Passage(text[kept - offset :], kept, origin, resume)


def segment_documents(
    model: AnyModel,
    documents: Iterable[Iterable[str]],
    would_block: Callable[[], bool] = lambda: False,
    own: OwnTokens = NONE,
) -> Iterator[SentenceBatch]:
    """The sentences of texts that each come in chunks. A blank line always ends a sentence.

    A batch may hold several documents: each sentence's origin has the number of its own, in which its
    offsets count. A batch ends early rather than wait for input, and may be empty.
    """
    paragraphs = _Paragraphs(model, own)
    try:
        for chunks in documents:
            for chunk in chunks:
                for start in range(0, len(chunk), LONGEST_PASSAGE):
                    if paragraphs.is_full:
                        yield paragraphs.take()
                    paragraphs.add(chunk[start : start + LONGEST_PASSAGE])
                if would_block():
                    yield paragraphs.take()
            paragraphs.end_document()
            if paragraphs.is_full or would_block():
                yield paragraphs.take()
    except InputError:  # What precedes a bad byte comes before its error.
        yield paragraphs.take()
        raise
    yield paragraphs.take()
