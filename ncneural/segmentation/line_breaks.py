"""How much a line break says that a sentence ends: much after a heading or a chat line, nothing in a wrap.

A program that wraps text fills each line, so a line that had room for the next word was ended on purpose.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from jaxtyping import Float

from ncneural.features.characters import CERTAIN
from ncneural.segmentation.english.words import CONTINUING
from ncneural.segmentation.layout import WIDEST_WRAP
from ncneural.segmentation.tokens import Passage, Tokens

# Log-odds to add. The first overrules even the rules; the encoder weighs in on the others.
_SURE, _LIKELY, _POSSIBLE = 2 * CERTAIN, 4.0, 2.0
# Two lines of the usual width may be a wrap. Narrower ones must show a pattern.
_USUAL_WRAP, _NARROWEST_WRAP = 50, 20
# Text that was wrapped by hand or in a proportional font fills at least this share of the width.
_RAGGED = 0.75
_LOOK_AHEAD = 300

# In scripts without spaces, a line may be wrapped after any character.
_WORD = r"[\u0e00-\u0eff\u3001-\u9fff]|\S+"
_LINE = re.compile(rf"(?<![^\r\n])[^\S\r\n]*(?P<text>(?P<word>{_WORD})(?:[^\r\n]*\S)?)")
_FULL_STOP = re.compile(r"[^\s.]\.[\"'”’)]*(?!\S)|。")
_ANY_STOP = re.compile(r"[.?!:][\"'”’)]*(?!\S)")
# A speaker, a time, a date, a level or a colour, as at the start of each line of a chat or a log.
_LABEL = re.compile(r"\w[\w.-]{0,20}(?: [A-Z]\w{0,20})?: |<\w+> |\[[\w: -]+\]|\d\d?:\d\d|\d{4}-\d\d-|\x1b\[")


class _Lines:
    """The lines of a passage. A break has the index of the line before it."""

    def __init__(self, text: str, *, english: bool) -> None:
        self._text, self._english = text, english
        self._lines = list(_LINE.finditer(text))
        self._lengths = [min(len(line[0]), WIDEST_WRAP + 1) for line in self._lines]
        #: For each break, how long its line would be with the next word on it.
        self._needs = [
            length + 1 + len(following["word"])
            for length, following in zip(self._lengths, self._lines[1:], strict=False)
        ]

    def leanings(self) -> Iterator[tuple[int, float]]:
        """The offset of each line's end, and its log-odds."""
        for index, line in enumerate(self._lines[:-1]):
            if leaning := self._leaning(index):
                last_word = line["text"].rpartition(" ")[2]
                goes_on = last_word[-1] in ",-" or (self._english and last_word in CONTINUING)
                yield line.end(), min(leaning, _POSSIBLE) if goes_on else leaning

    def _leaning(self, index: int) -> float:
        line, following = self._lines[index], self._lines[index + 1]
        if _LABEL.match(following["text"]) and _LABEL.match(line["text"]):
            return _SURE
        width = max(_NARROWEST_WRAP, *self._lengths[max(0, index - 2) : index + 4])
        is_short = self._needs[index] <= _RAGGED * width
        is_full = self._needs[index] > width and self._lengths[index] <= WIDEST_WRAP
        near = self._needs[max(0, index - 1) : index + 2]
        is_regular = is_full and len(near) > 1 and min(near) > width

        if not following["word"].lstrip("\"'“‘(")[:1].islower():
            if is_regular or (is_full and width >= _USUAL_WRAP):
                return 0.0
            is_short |= self._needs[index] <= _NARROWEST_WRAP and following["word"][0].isupper()
            is_bare_mark = not any(map(str.isalnum, following["word"]))
            return _SURE if is_short and not is_bare_mark else _LIKELY
        if is_regular and width >= _USUAL_WRAP:
            return 0.0
        if self._is_prose(index):
            return _POSSIBLE if is_short else 0.0
        # Only in English do we know the words after which a chat line must go on.
        return _SURE if self._english else _LIKELY

    def _is_prose(self, index: int) -> bool:
        """Whether the sentence goes on to a full stop, or began with a capital and goes on to any stop."""
        end = self._lines[index].end()
        has_capital = any(line["word"][0].isupper() for line in self._lines[max(0, index - 2) : index + 1])
        stop = _ANY_STOP if has_capital else _FULL_STOP
        return stop.search(self._text, end, end + _LOOK_AHEAD) is not None


def weigh_line_breaks(
    passages: Sequence[Passage], tokens: Tokens, *, english: bool
) -> Float[np.ndarray, " tokens"]:
    """For each token, what a line break after it adds to the log-odds that a sentence ends there."""
    leaning = np.zeros(len(tokens.forms), np.float32)
    for index, passage in enumerate(passages):
        if "\n" in passage.text or "\r" in passage.text:
            first, stop = tokens.starts[index : index + 2]
            for offset, odds in _Lines(passage.text, english=english).leanings():
                leaning[first + tokens.spans[first:stop, 1].searchsorted(passage.offset + offset)] = odds
    return leaning
