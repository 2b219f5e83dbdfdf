"""Passages of raw text to tokens, by the segmenter."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int

from ncneural.features.characters import (
    EXPAND,
    GAP,
    SENTENCE_END,
    TOKEN_END,
    WORD_END,
    Characters,
    read_passages,
)
from ncneural.ragged import (
    Starts,
    Strings,
    cut,
    lengths_of,
    objects,
    owners,
    select,
    side_by_side,
    starts_of,
    true_at,
)
from ncneural.runtime.frozen_model import FrozenModel
from ncneural.runtime.model import Model
from ncneural.segmentation.english.names import settle_by_names
from ncneural.segmentation.english.rules import FOREIGN_QUOTES, apply_english_rules
from ncneural.segmentation.layout import apply_layout
from ncneural.segmentation.markup import MarkedText, find_markup
from ncneural.segmentation.own_tokens import NONE, OwnTokens, mark_own_tokens
from ncneural.segmentation.second_reading import doubtful_characters, lean_to_pieces, read_around, views
from ncneural.segmentation.stops import apply_stop_rules
from ncneural.segmentation.token_rules import apply_rules
from ncneural.treebank.batch import Origin

_SLICE = 2048
_CONTEXT = 2 * GAP


class Passage(NamedTuple):
    """Text that is read by itself: a line, a paragraph, or a stretch of a long paragraph."""

    text: str
    offset: int
    origin: Origin = Origin()
    #: An offset in the input where a token must start, since what precedes it is already given out.
    resume: int = 0
    #: For a model of several languages, the code of the one that it is in.
    language: str | None = None


@dataclass(frozen=True)
class Tokens:
    """The tokens of several passages, end to end."""

    forms: Strings
    #: Where each passage starts.
    starts: Starts
    #: Start and end in the input.
    spans: Int[np.ndarray, "tokens 2"]
    space_after: Bool[np.ndarray, " tokens"]
    #: Log-odds that a sentence ends here, and that this token stands for other words than it spells.
    ends_sentence: Float[np.ndarray, " tokens"]
    expands: Float[np.ndarray, " tokens"]
    #: The words of each token in which the segmenter saw several.
    parts: dict[int, list[str]]
    #: All the text with single spaces, and each token's start and end in it.
    written: str
    written_spans: Int[np.ndarray, "tokens 2"]

    @classmethod
    def merged(cls, groups: Sequence["Tokens"], order: Int[np.ndarray, " passages"]) -> "Tokens":
        """The passages of all the groups, numbered end to end, in this order."""
        starts = starts_of(np.concatenate([lengths_of(group.starts) for group in groups]))
        tokens, starts = select(starts, order)
        firsts, places = starts_of([len(group.forms) for group in groups]), np.argsort(tokens)
        offsets = starts_of([len(group.written) for group in groups])[owners(firsts)[tokens], None]
        names = "forms", "spans", "space_after", "ends_sentence", "expands", "written_spans"
        arrays = {name: np.concatenate([getattr(group, name) for group in groups])[tokens] for name in names}
        arrays["written_spans"] += offsets
        parts = {
            int(places[first + token]): words
            for first, group in zip(firsts, groups, strict=False)
            for token, words in group.parts.items()
        }
        return cls(starts=starts, parts=parts, written="".join(group.written for group in groups), **arrays)


def tag_characters(
    model: Model, characters: Characters, *inputs: np.ndarray
) -> Float[np.ndarray, "characters 4"]:
    """The segmenter's log-odds, from overlapping slices of all the passages with blanks between.

    `inputs` have a row for each character. By default they are the characters' features.
    """
    if not len(characters.features):
        return np.zeros((0, EXPAND + 1), np.float32)
    if len(characters.starts) == 2 and len(characters.features) <= _SLICE:
        return model.segment(*(values[None] for values in inputs or (characters.features,)))[0]
    places = np.arange(len(characters.features)) + GAP * owners(characters.starts)
    count = places[-1] // _SLICE + 1
    width = places[-1] // count + 1

    def sliced(values: np.ndarray) -> np.ndarray:
        spread = np.zeros((count * width + 2 * _CONTEXT, *values.shape[1:]), values.dtype)
        spread[places + _CONTEXT] = values
        return spread[width * np.arange(count)[:, None] + np.arange(width + 2 * _CONTEXT)]

    return model.segment(*map(sliced, inputs or (characters.features,)))[
        places // width, places % width + _CONTEXT
    ]


def _split_words(characters: Characters, lasts: np.ndarray, splits: np.ndarray) -> dict[int, list[str]]:
    """The words of each token that holds one of `splits`, the last characters of words."""
    text, spans = characters.written
    parts, inner = {}, defaultdict[int, list[int]](list)
    for token, place in zip(lasts.searchsorted(splits).tolist(), spans[splits, 1].tolist(), strict=True):
        inner[token].append(place)
    for token, cuts in inner.items():
        start, end = spans[lasts[token - 1] + 1 if token else 0, 0], spans[lasts[token], 1]
        if " " not in text[start:end]:  # CoNLL-U allows no space in a multiword token.
            parts[token] = [
                text[first:stop] for first, stop in zip([start, *cuts], [*cuts, end], strict=True)
            ]
    return parts


def _score(model: Model, characters: Characters, *, sentences: bool) -> Float[np.ndarray, "characters 4"]:
    if model.settings.text_rules == "english":
        characters = characters.respelled(FOREIGN_QUOTES)
    odds = tag_characters(model, characters)
    if isinstance(model, FrozenModel):
        is_doubtful = doubtful_characters(model, characters, odds, sentences=sentences)
        if is_doubtful.any():
            places, vectors = read_around(model, characters, is_doubtful)
            readings = [tag_characters(model, characters, one, places, vectors) for one in views(characters)]
            odds[places > 0] = np.mean(readings, axis=0)[places > 0]
            lean_to_pieces(model, characters, odds, places)
    if model.settings.text_rules == "english":
        settle_by_names(model, apply_english_rules(characters, odds))
    elif model.settings.frozen:
        apply_stop_rules(characters, odds, "".join(model.languages))
    return odds


def find_tokens(
    model: Model, passages: Sequence[Passage], *, sentences: bool = True, own: OwnTokens = NONE
) -> Tokens:
    """Without `sentences`, less work goes into the odds of their ends."""
    texts, buckets = [passage.text for passage in passages], model.settings.segmenter_buckets
    characters, markup = read_passages(texts, buckets), find_markup(texts)
    marked = MarkedText(texts, characters, markup) if markup else None
    if marked:
        visible = read_passages(marked.visible_texts(), buckets)
        odds = marked.spread(visible, _score(model, visible, sentences=sentences))
    else:
        odds = _score(model, characters, sentences=sentences)
    apply_layout(texts, characters, odds)
    held = mark_own_tokens(own, characters, odds)
    is_last, ends_word = odds[:, TOKEN_END] > 0, odds[:, WORD_END] > 0
    apply_rules(characters, model.labels, ends_token=is_last, ends_word=ends_word)
    if marked:
        marked.hold_tokens(ends_token=is_last, ends_word=ends_word)
    is_last[held] = ends_word[held] = False

    owner = owners(characters.starts)
    spans = characters.spans + np.array([passage.offset for passage in passages], np.int64)[owner, None]
    is_last[:-1] |= (spans[:, 0] == np.array([passage.resume for passage in passages])[owner])[1:]
    is_last |= characters.ends_passage
    lasts = true_at(is_last)
    firsts = np.concatenate(([0], lasts + 1))[:-1]

    def of_tokens(of_characters: np.ndarray) -> np.ndarray:
        return side_by_side(of_characters[firsts, 0], of_characters[lasts, 1])

    written, written_spans = characters.written[0], of_tokens(characters.written[1])
    return Tokens(
        forms=objects(cut(written, *written_spans.T)),
        starts=starts_of(is_last)[characters.starts],
        spans=of_tokens(spans),
        space_after=characters.space_after[lasts],
        ends_sentence=odds[lasts, SENTENCE_END],
        expands=odds[lasts, EXPAND],
        parts=_split_words(characters, lasts, true_at(ends_word & ~is_last)),
        written=written,
        written_spans=written_spans,
    )
