"""Markup: HTML tags and entities, terminal codes, and the marks of emphasis.

Each is one token. The segmenter and the rules read the text without them, as a reader sees it.
"""

import html
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ncneural.features.characters import CERTAIN, EXPAND, SENTENCE_END, Characters
from ncneural.ragged import owners, starts_of

_ATTRIBUTE = r"""[\w:-]{1,30}=(?:"[^"<>\r\n]{0,300}"|'[^'<>\r\n]{0,300}'|[^\s"'<>]{1,300})"""
_TAG = re.compile(
    rf"<(?<!<<)/?(?P<name>[A-Za-z][A-Za-z0-9]{{0,20}}(?:[:-][A-Za-z]{{1,20}})?)"
    rf"(?=[^<>]{{0,400}}>)(?:[ ]{_ATTRIBUTE}(?:[ ][a-z]{{1,20}})*)*[ ]?/?>"
)
_BLOCK = re.compile(
    r"article|blockquote|body|br|caption|d[dlt]|div|footer|h[1-6r]|head|header|li|[ou]l|p|pre|section|table"
    r"|t[dhr]|title",
    re.IGNORECASE,
)
_TERMINAL_CODE = re.compile(r"\x1b\[[0-9;?]{0,40}[A-Za-z]")
_RESET = re.compile(r"\x1b\[(?:0*m|[34]9m|K)")
ENTITY = re.compile(r"&(?:[A-Za-z][A-Za-z0-9]{1,30}|#[0-9]{1,7}|#[xX][0-9A-Fa-f]{1,6});")
# Marks count only in pairs, and outside words: not in `snake_case` or `2*3*4`.
_EMPHASIS = re.compile(
    r"(?P<open>[_*`](?<![\w*`/\\=^].)[_*]{0,2})(?![\s_*`^])[^_*`]{1,300}(?<![\s^])"
    r"(?P<close>(?P=open))(?![\w*`/]|[.(]\w)"
)


class Markup(NamedTuple):
    """Offsets count in the passages joined by single spaces."""

    start: int
    stop: int
    #: Whether it goes with the text before it, and not with the text after.
    closes: bool
    #: Whether it ends a sentence, as `</p>` does.
    is_block: bool = False


def _is_own_token(entity: re.Match[str]) -> bool:
    """Not so in `caf&eacute;`, `AT&amp;T` or a web address."""
    text, (start, stop) = entity.string, entity.span()
    meaning, before = html.unescape(entity[0]), text[max(0, start - 300) : start]
    if len(meaning) > 1 or meaning.isalpha() or "://" in before.rpartition(" ")[2]:
        return False
    return not (meaning in "&'’" and before[-1:].isalnum() and text[stop : stop + 1].isalnum())


def _markup_in(text: str) -> Iterator[Markup]:
    for tag in _TAG.finditer(text):
        yield Markup(*tag.span(), tag[0][1] == "/", is_block=bool(_BLOCK.fullmatch(tag["name"])))
    for code in _TERMINAL_CODE.finditer(text):
        yield Markup(*code.span(), bool(_RESET.match(code[0])))
    for entity in filter(_is_own_token, ENTITY.finditer(text)):
        yield Markup(*entity.span(), not text[entity.start() - 1].isspace())
    for pair in _EMPHASIS.finditer(text):
        yield Markup(*pair.span("open"), closes=False)
        yield Markup(*pair.span("close"), closes=True)


def find_markup(texts: Sequence[str]) -> list[Markup]:
    """In order, with none inside another."""
    found: list[Markup] = []
    offset = 0
    for text in texts:
        if "<" in text or "&" in text or "_" in text or "*" in text or "`" in text or "\x1b" in text:
            for markup in sorted(_markup_in(text)):
                if not found or offset + markup.start >= found[-1].stop:
                    found.append(markup._replace(start=offset + markup.start, stop=offset + markup.stop))
        offset += len(text) + 1
    return found


class MarkedText:
    """Passages that hold markup, and their characters."""

    def __init__(self, texts: Sequence[str], characters: Characters, markup: Sequence[Markup]) -> None:
        self._texts, self._characters, self._markup = texts, characters, markup
        self._offsets = starts_of([len(text) + 1 for text in texts])
        self._places = self._places_of(characters)
        spans = np.array([(one.start, one.stop - 1) for one in markup])
        #: The first and last character of each piece of markup.
        self._bounds = (self._places.searchsorted(spans, side="right") - 1).tolist()

    def _places_of(self, characters: Characters) -> np.ndarray:
        return characters.spans[:, 0] + self._offsets[owners(characters.starts)]

    def visible_texts(self) -> list[str]:
        """The passages with spaces in place of the markup."""
        joined, end = " ".join(self._texts), 0
        parts: list[str] = []
        for one in self._markup:
            parts += joined[end : one.start], " " * (one.stop - one.start)
            end = one.stop
        blanked = "".join(parts) + joined[end:]
        return [blanked[at : at + len(text)] for at, text in zip(self._offsets, self._texts, strict=False)]

    def spread(self, visible: Characters, visible_odds: np.ndarray) -> np.ndarray:
        """The log-odds for all the characters, from those for the characters of `visible_texts`."""
        nearest = self._places_of(visible).searchsorted(self._places, side="right")
        odds = np.insert(visible_odds, 0, -CERTAIN, axis=0)[nearest]
        ends_passage = self._characters.ends_passage
        # The last character of text, and the one after which the sentence would end.
        text_end = end = previous = -2
        for one, (first, last) in zip(self._markup, self._bounds, strict=True):
            if first != previous + 1 or ends_passage[previous]:
                text_end = end = first - 1
            odds[first : last + 1, [SENTENCE_END, EXPAND]] = -CERTAIN
            previous = last
            if ends_passage[text_end]:  # Nothing but markup precedes it in its passage.
                continue
            chance = CERTAIN if one.is_block else odds[end, SENTENCE_END]
            odds[end, SENTENCE_END] = -CERTAIN
            end = last if one.closes else end
            odds[end, SENTENCE_END] = -CERTAIN if ends_passage[last] else chance
        return odds

    def hold_tokens(self, *, ends_token: np.ndarray, ends_word: np.ndarray) -> None:
        for first, last in self._bounds:
            ends_token[first:last] = ends_word[first:last] = False
            ends_token[[first - 1, last]] = True
