"""Passages of raw text to tokens, by the segmenter."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ncneural.features.characters import (
    EXPAND,
    FEATURES,
    GAP,
    SENTENCE_END,
    TOKEN_END,
    WORD_END,
    Characters,
    read_characters,
)
from ncneural.runtime.model import Model
from ncneural.segmentation.english.rules import apply_english_rules
from ncneural.segmentation.layout import apply_layout
from ncneural.segmentation.token_rules import apply_rules

_SLICE = 2048
_CONTEXT = 2 * GAP


@dataclass(slots=True)
class Token:
    form: str
    #: Its words, if the segmenter saw several that concatenate to it.
    parts: list[str] | None
    start: int
    end: int
    space_after: bool
    #: Log-odds that a sentence ends here, and that this token stands for other words than it spells.
    ends_sentence: float
    expands: float


@dataclass(frozen=True, slots=True)
class Passage:
    """Text that is read by itself: a line, a paragraph, or a stretch of a long paragraph."""

    text: str
    offset: int
    #: An offset in the input where a token must start, since what precedes it is already given out.
    resume: int = 0


def tag_characters(model: Model, passages: Sequence[Characters]) -> list[np.ndarray]:
    """The segmenter's log-odds for each passage, from one run over all of them with blanks between."""
    blank = np.zeros((GAP, FEATURES), dtype=np.int64)
    features = np.concatenate([part for passage in passages for part in (passage.features, blank)])
    starts = range(0, len(features), _SLICE)
    slices = [(features[None, max(0, at - _CONTEXT) : at + _SLICE + _CONTEXT],) for at in starts]
    outputs = model.engine.run_many("segment", slices)
    odds = np.concatenate(
        [output[0, min(at, _CONTEXT) :][:_SLICE] for at, (output,) in zip(starts, outputs, strict=True)]
    )
    ends = np.cumsum([len(passage.text) + GAP for passage in passages])
    return [part[:-GAP] for part in np.split(odds, ends[:-1])]


def _cut(passage: Passage, characters: Characters, odds: np.ndarray, model: Model) -> list[Token]:
    if model.settings.text_rules == "english":
        apply_english_rules(characters, odds)
    apply_layout(passage.text, characters, odds)
    is_last, ends_word = odds[:, TOKEN_END] > 0, odds[:, WORD_END] > 0
    apply_rules(characters, model.labels, ends_token=is_last, ends_word=ends_word)
    is_last[:-1] |= characters.spans[1:, 0] + passage.offset == passage.resume
    is_last[-1:] = True
    text = list(characters.text)
    for index in np.flatnonzero(characters.space_after & ~is_last):
        text[index] += " "
    lasts = np.flatnonzero(is_last)
    firsts = np.concatenate([[0], lasts + 1])[:-1]
    tokens = [
        Token("".join(text[first : last + 1]), None, start, end, space, ends_sentence, expands)
        for first, last, start, end, space, ends_sentence, expands in zip(
            firsts.tolist(),
            lasts.tolist(),
            (characters.spans[firsts, 0] + passage.offset).tolist(),
            (characters.spans[lasts, 1] + passage.offset).tolist(),
            characters.space_after[lasts].tolist(),
            odds[lasts, SENTENCE_END].tolist(),
            odds[lasts, EXPAND].tolist(),
            strict=True,
        )
    ]
    splits = np.flatnonzero(ends_word & ~is_last) + 1
    for index in np.unique(np.searchsorted(lasts, splits)):
        first, stop = firsts[index], lasts[index] + 1
        cuts = splits[np.searchsorted(splits, first) : np.searchsorted(splits, stop)].tolist()
        if " " not in tokens[index].form:  # CoNLL-U allows no space in a multiword token.
            bounds = zip([first, *cuts], [*cuts, stop], strict=True)
            tokens[index].parts = ["".join(text[start:end]) for start, end in bounds]
    return tokens


def find_tokens(model: Model, passages: Sequence[Passage]) -> list[list[Token]]:
    if not passages:
        return []
    characters = [read_characters(passage.text, model.settings.segmenter_buckets) for passage in passages]
    tagged = zip(passages, characters, tag_characters(model, characters), strict=True)
    return [_cut(*passage, model) for passage in tagged]
