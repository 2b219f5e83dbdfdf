"""Raw text to sentences, as a stream. The result does not depend on how the text arrives in chunks."""

import re
from collections.abc import Iterable, Iterator, Sequence

from ncneural.features.multiword import expand
from ncneural.runtime.model import Model
from ncneural.segmentation.doubts import settle_doubts
from ncneural.segmentation.layout import WIDEST_WRAP
from ncneural.segmentation.tokens import Passage, Token, find_tokens
from ncneural.treebank.sentence import Row, Sentence

#: Running text with no sentence boundary for this many tokens is cut at its likeliest one.
LONGEST_SENTENCE = 200
_SHORTEST_CUT = 5
#: A paragraph is read in stretches of this many characters, which also bounds a token. A file is read
#: in chunks of this size too: were they cut again, each would leave a batch too small to run well.
LONGEST_PASSAGE = 1 << 16
# Tokens this near the edge of a stretch lack context: they are read again in the next one.
_MARGIN = WIDEST_WRAP + 16
_PARAGRAPH_BREAK = re.compile(r"(?:\r\n|\r(?!\n)|\n)[^\S\r\n]*[\r\n]|[\f\u2029]")


def _build_sentence(model: Model, tokens: list[Token]) -> Sentence:
    rows: list[Row] = []
    count = 0
    for token in tokens:
        misc = "_" if token.space_after else "SpaceAfter=No"
        expands = token.expands > 0 and " " not in token.form
        forms = expand(token.form, model.labels.expansions) if expands else []
        forms = forms if len(forms) > 1 else token.parts or [token.form]
        if len(forms) == 1:
            rows.append(Row(str(count + 1), token.form, misc=misc))
        else:
            rows.append(Row(f"{count + 1}-{count + len(forms)}", token.form, misc=misc))
            rows += [Row(str(number), form) for number, form in enumerate(forms, count + 1)]
        count += len(forms)
    text = "".join([token.form + " " * token.space_after for token in tokens[:-1]]) + tokens[-1].form
    return Sentence(rows, [f"# text = {text}"], offsets=[(token.start, token.end) for token in tokens])


def _sentence_stops(tokens: list[Token], start: int, stop: int) -> Iterator[int]:
    """The index after each sentence that begins at or after `start` and is known to end by `stop`."""
    index = start
    while index < stop:
        if tokens[index].ends_sentence <= 0 and index + 1 - start == LONGEST_SENTENCE:
            index = max(range(start + _SHORTEST_CUT, index + 1), key=lambda at: tokens[at].ends_sentence)
        elif tokens[index].ends_sentence <= 0:
            index += 1
            continue
        start = index = index + 1
        yield start


class _Stream:
    """Holds the text that has arrived and is not yet given out as sentences."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._held = Passage("", 0)
        self._new_paragraph = True

    def feed(self, chunk: str, *, last: bool) -> list[Sentence]:
        text, offset, resume = self._held.text + chunk, self._held.offset, self._held.resume
        passages, start = [], 0
        for match in _PARAGRAPH_BREAK.finditer(text):
            passages.append(Passage(text[start : match.start()], offset + start, resume))
            start = match.end()
        self._held = Passage(text[start:], offset + start, resume)
        unfinished = not last and len(self._held.text) > LONGEST_PASSAGE
        if last or unfinished:
            passages.append(self._held)
        found = find_tokens(self._model, passages)
        settle_doubts(self._model, found, sentences=True)
        sentences: list[Sentence] = []
        for tokens in found:
            sentences += self._give_out(tokens, finished=not (unfinished and tokens is found[-1]))
        return sentences

    def _give_out(self, tokens: list[Token], *, finished: bool) -> Iterator[Sentence]:
        held = self._held
        start = sum(token.start < held.resume for token in tokens)
        stops = list(_sentence_stops(tokens, start, len(tokens) - (0 if finished else _MARGIN)))
        # A whole stretch with no sentence in it is a few giant tokens, which more text would only grow.
        if (finished or not stops) and max(stops, default=start) < len(tokens):
            stops += [*_sentence_stops(tokens, max(stops, default=start), len(tokens)), len(tokens)]
        for stop in dict.fromkeys(stops):
            sentence = _build_sentence(self._model, tokens[start:stop])
            if self._new_paragraph:
                sentence.comments.insert(0, "# newpar")
            self._new_paragraph, start = False, stop
            yield sentence
        if finished:
            self._new_paragraph = True
        elif start < len(tokens):
            kept = tokens[max(0, start - _MARGIN)].start
            self._held = Passage(held.text[kept - held.offset :], kept, tokens[start].start)
        else:  # The last characters may be the first half of a blank line.
            kept = max(len(held.text.rstrip()), len(held.text) - LONGEST_PASSAGE // 2)
            self._held = Passage(held.text[kept:], held.offset + kept)


def segment_text(model: Model, chunks: Iterable[str]) -> Iterator[list[Sentence]]:
    """The sentences that each chunk of running text completes. A blank line always ends a sentence."""
    stream = _Stream(model)
    for chunk in chunks:
        for start in range(0, len(chunk), LONGEST_PASSAGE):
            yield stream.feed(chunk[start : start + LONGEST_PASSAGE], last=False)
    yield stream.feed("", last=True)


def segment_lines(model: Model, lines: Sequence[Passage]) -> list[Sentence]:
    """One sentence for each line. No line may be blank."""
    found = find_tokens(model, lines)
    settle_doubts(model, found, sentences=False)
    return [_build_sentence(model, tokens) for tokens in found]
