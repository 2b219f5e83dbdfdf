"""How much a line break says that a sentence ends: much after a heading or a chat line, nothing in a wrap.

A program that wraps text fills each line, so a line that had room for the next word was ended on purpose.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from jaxtyping import Float

from ncneural.features.characters import CERTAIN
from ncneural.features.graphemes import BYTE_ORDER_MARK
from ncneural.segmentation.english.words import CONTINUING
from ncneural.segmentation.layout import WIDEST_WRAP
from ncneural.segmentation.tokens import Passage, Tokens

# Log-odds to add. The first overrules even the rules; the encoder weighs in on the others.
_SURE, _VERY_LIKELY, _LIKELY, _POSSIBLE = 2 * CERTAIN, 8.0, 4.0, 2.0
# Two lines of the usual width may be a wrap. Narrower ones must show a pattern.
_USUAL_WRAP, _NARROW_WRAP, _NARROWEST_WRAP = 50, 30, 20
# Text that was wrapped by hand or in a proportional font fills at least this share of the width.
_RAGGED = 0.75
_LOOK_AHEAD = 300

# In scripts without spaces, a line may be wrapped after any character.
_WORD = r"[\u0e00-\u0eff\u3001-\u9fff]|\S+"
_LINE = re.compile(rf"(?<![^\r\n])[^\S\r\n]*(?P<text>(?P<word>{_WORD})(?:[^\r\n]*\S)?)")
_FULL_STOP = re.compile(r"[^\s.]\.[\"'”’»)\]_*]{0,4}(?!\S)|。")
# Also what breaks off a speech, or closes one.
_ANY_STOP = re.compile(r"[.?!:;…—\"”’»\]](?!\w)|--|[。？！]")
_NEW_SENTENCE = re.compile(r"[.?!][\"'”’]?\s[\"'“‘]?[A-Z]")
_PAIRS = ("“", "”"), ("‘", "’"), ("(", ")"), ("[", "]")
_OPENING_MARKS = "\"'“‘„«([_*¿¡—-"
# A speaker, a time, a date, a level or a colour, as at the start of each line of a chat or a log.
_LABEL = re.compile(r"\w[\w.-]{0,20}(?: [A-Z]\w{0,20})?: |<\w+> |\[[\w: -]+\]|\d\d?:\d\d|\d{4}-\d\d-|\x1b\[")


class _Lines:
    """The lines of a passage. A break has the index of the line before it."""

    def __init__(self, text: str, *, english: bool) -> None:
        self._text, self._english = text, english
        self._lines = list(_LINE.finditer(text))
        self._labels = [_LABEL.match(text, line.start("text")) for line in self._lines]
        self._lengths = [min(len(line[0]), WIDEST_WRAP + 1) for line in self._lines]
        #: For each break, how long its line would be with the next word on it.
        self._needs = [
            length + 1 + len(following["word"])
            for length, following in zip(self._lengths, self._lines[1:], strict=False)
        ]

    def biases(self) -> Iterator[tuple[int, float]]:
        """The offset of each line's end and of each label's, with its log-odds."""
        for index, line in enumerate(self._lines[:-1]):
            label, next_label = self._labels[index : index + 2]
            if label and next_label:
                for one, its_line in ((label, line), (next_label, self._lines[index + 1])):
                    if one.end() < its_line.end():
                        yield one.start() + len(one[0].rstrip()), -_SURE
            if bias := _SURE if label and next_label else self._bias(index):
                last_word = line["text"].rpartition(" ")[2]
                goes_on = last_word[-1] in ",-" or (self._english and last_word in CONTINUING)
                yield line.end(), min(bias, _POSSIBLE) if goes_on else bias

    def _bias(self, index: int) -> float:
        width = max(_NARROWEST_WRAP, *self._lengths[max(0, index - 2) : index + 4])
        is_short = self._needs[index] <= _RAGGED * width
        is_full = self._needs[index] > width and self._lengths[index] <= WIDEST_WRAP
        near = self._needs[max(0, index - 1) : index + 2]
        is_regular = is_full and len(near) > 1 and min(near) > width
        following = self._lines[index + 1]["word"]

        if not following.lstrip(_OPENING_MARKS)[:1].islower():
            if is_regular or (is_full and (width >= _USUAL_WRAP or self._is_quoted(index))):
                return 0.0
            is_short |= self._needs[index] <= _NARROWEST_WRAP and following[0].isupper()
            is_bare_mark = not any(map(str.isalnum, following))
            return _SURE if is_short and not is_bare_mark else _LIKELY
        if self._is_prose(index) or (is_full and self._is_quoted(index)):
            return _POSSIBLE if is_short else 0.0
        # A few chat lines may happen to be as even as a wrap, but not many.
        wider = self._needs[max(0, index - 3) : index + 4]
        if len(wider) >= 4 and min(wider) > width >= _NARROW_WRAP and is_full:
            return 0.0
        if is_full and width >= _USUAL_WRAP:
            has_capitals = any(line["text"] != line["text"].lower() for line in self._near(index))
            if has_capitals or not self._english:
                return 0.0 if is_regular else _LIKELY
            # A wrap leaves its last line any length.
            return (
                _VERY_LIKELY if self._lengths[min(index + 3, len(self._needs))] > _RAGGED * width else _LIKELY
            )
        # Only in English do we know the words after which a chat line must go on.
        return _SURE if self._english else _LIKELY

    def _near(self, index: int) -> list[re.Match[str]]:
        """The line before a break, and the two before that."""
        return self._lines[max(0, index - 2) : index + 1]

    def _is_quoted(self, index: int) -> bool:
        """Whether a quotation or a bracket opens in the line, and does not close there."""
        line = self._lines[index]["text"]
        return line.count('"') % 2 == 1 or any(line.rfind(left) > line.rfind(right) for left, right in _PAIRS)

    def _is_prose(self, index: int) -> bool:
        """Whether the sentence goes on to a full stop, or began with a capital and goes on to any stop."""
        end = self._lines[index].end()
        has_capital = any(line["word"].lstrip(_OPENING_MARKS)[:1].isupper() for line in self._near(index))
        follows_stop = _NEW_SENTENCE.search(self._text, max(0, end - _LOOK_AHEAD), end)
        stop = _ANY_STOP if has_capital or follows_stop else _FULL_STOP
        return stop.search(self._text, end, end + _LOOK_AHEAD) is not None


def weigh_line_breaks(
    passages: Sequence[Passage], tokens: Tokens, *, english: bool
) -> Float[np.ndarray, " tokens"]:
    """For each token, what a line break after it adds to the log-odds that a sentence ends there."""
    bias = np.zeros(len(tokens.forms), np.float32)
    for index, passage in enumerate(passages):
        if "\n" in passage.text or "\r" in passage.text:
            first, stop = tokens.starts[index : index + 2]
            for offset, odds in _Lines(passage.text.replace(BYTE_ORDER_MARK, " "), english=english).biases():
                bias[first + tokens.spans[first:stop, 1].searchsorted(passage.offset + offset)] = odds
    return bias
