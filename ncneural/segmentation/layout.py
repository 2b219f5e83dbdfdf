"""Lists and Markdown headings: an item or a heading starts a sentence, and its marker ends none."""

import re
from collections.abc import Sequence

import numpy as np

from ncneural.features.characters import CERTAIN, SENTENCE_END, TOKEN_END, Characters
from ncneural.features.graphemes import BYTE_ORDER_MARK

#: Hardly any text is wrapped at a greater width.
WIDEST_WRAP = 120
_LINE = re.compile(r"\S[^\r\n]*")
_ITEM = re.compile(r"(?:[-*+•]|\d{1,2}[.)])(?=[ \t])")
_HEADING = re.compile(r"#{1,6}(?= [^\W\d])")


def apply_layout(texts: Sequence[str], characters: Characters, odds: np.ndarray) -> None:
    """Revises the segmenter's log-odds for these passages in place."""
    for index, text in enumerate(texts):
        if "\n" in text or "\r" in text:
            own = slice(*characters.starts[index : index + 2])
            _apply_to_passage(text.replace(BYTE_ORDER_MARK, " "), characters.spans[own, 0], odds[own])


def _apply_to_passage(text: str, offsets: np.ndarray, odds: np.ndarray) -> None:
    lines = list(_LINE.finditer(text))
    if len(lines) < 2:
        return

    def before(offset: int) -> int:
        return int(offsets.searchsorted(offset)) - 1

    items = [_ITEM.match(text, line.start()) for line in lines]
    wide = [len(line[0]) > WIDEST_WRAP for line in lines]
    for index, line in enumerate(lines):
        heading = None if wide[index] else _HEADING.match(text, line.start())
        # A wrapped line may happen to start with a dash or a number, but hardly two in a row.
        near = slice(max(0, index - 1), index + 2)
        listed = items[index] and (sum(map(bool, items[near])) > 1 or any(wide[near.start : index + 1]))
        if marker := heading or (items[index] if listed else None):
            first, last = before(marker.start()) + 1, before(marker.end())
            odds[first : last + 1, SENTENCE_END] = -CERTAIN
            if heading:
                odds[first:last, TOKEN_END] = -CERTAIN
            ends = [first - 1, last, before(line.end())] if heading else [first - 1, last]
            odds[ends, TOKEN_END] = CERTAIN
            odds[ends[::2], SENTENCE_END] = CERTAIN
