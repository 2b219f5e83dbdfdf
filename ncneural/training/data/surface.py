"""A treebank's tokens as they are written, less the typing errors that a segmenter should not imitate."""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from ncneural.features.multiword import concatenates
from ncneural.features.spelling import letter_case
from ncneural.treebank.raw_text import raw_text
from ncneural.treebank.sentence import Row, Sentence

_OPEN_CLASSES = ("ADJ", "NOUN", "PROPN", "VERB")


class SurfaceToken(NamedTuple):
    form: str
    space_after: bool
    #: Where each of its words but the last ends, if they spell the token.
    word_ends: tuple[int, ...] = ()
    #: Whether it stands for other words than it spells.
    expands: bool = False
    #: Tokens of one kind may stand in each other's place. It is empty for all but plain content words.
    kind: str = ""


def _is_mistyped(words: Sequence[Row]) -> bool:
    return any("Typo=Yes" in word.feats or "CorrectForm=" in word.misc for word in words)


def _habits(sentences: Sequence[Sentence]) -> set[str]:
    """The forms that are split again and again and are never one word: `dont`, but not `its`."""
    split, whole = Counter[str](), set[str]()
    for sentence in sentences:
        for token, words in sentence.tokens():
            if len(words) > 1:
                split[token.form.lower()] += 1
            elif not _is_mistyped(words):
                whole.add(token.form.lower())
    return {form for form, count in split.items() if count > 2} - whole


def _surface_token(token: Row, words: list[Row], following: str, habits: set[str]) -> SurfaceToken:
    """`following` is the next character of the text."""
    form, forms = token.form, [word.form for word in words]
    lacks_space = any("CorrectSpaceAfter=Yes" in row.misc for row in (token, words[-1]))
    # A space left out beside punctuation can be seen, and is worth learning; `lastnight` is not.
    space_after = following.isspace() or (lacks_space and (form[-1] + following).isalnum())
    if len(words) == 1:
        is_plain = form.isalpha() and len(form) > 2 and token.upos in _OPEN_CLASSES
        kind = f"{token.upos} {token.xpos} {token.feats} {letter_case(form)}" if is_plain else ""
        return SurfaceToken(form, space_after, kind=kind)
    if form.isalpha() and _is_mistyped(words) and form.lower() not in habits:
        return SurfaceToken(form, space_after)
    if concatenates(form, forms):
        return SurfaceToken(form, space_after, word_ends=tuple(accumulate(map(len, forms[:-1]))))
    return SurfaceToken(form, space_after, expands=True)


def surface_tokens(sentences: Sequence[Sentence]) -> list[list[SurfaceToken]]:
    """The tokens of each sentence."""
    text, habits = raw_text(sentences) + " ", _habits(sentences)
    found: list[list[SurfaceToken]] = []
    end = 0
    for sentence in sentences:
        found.append([])
        for token, words in sentence.tokens():
            end = text.index(token.form, end) + len(token.form)
            found[-1].append(_surface_token(token, words, text[end], habits))
    return found
