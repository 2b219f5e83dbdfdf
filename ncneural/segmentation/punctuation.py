"""What brackets, quotes and letter case say about the ends of sentences, in every language.

Each rule needs a mark or a capital to be there, so it leaves alone a script without case or spaces, a text in
lower case, and a treebank's way with `;` and `:`.
"""

from collections.abc import Iterator
from enum import IntEnum

import numpy as np
from jaxtyping import Int

from ncneural.features.characters import CERTAIN
from ncneural.ragged import mapped, owners, true_at
from ncneural.segmentation.tokens import Tokens

#: Log-odds against an end. A rule or a sure line break outweighs them, and so does a very sure segmenter.
_IN_BRACKETS, _BEFORE_LOWER_CASE = 12.0, 4.0
#: In tokens. Brackets farther apart are not taken for a pair.
_LONGEST_ASIDE = 40
_PAIRS = {"(": ")", "[": "]", "（": "）"}


class _Kind(IntEnum):
    OTHER, LOWER_CASE, CAPITAL, STOP, OPENING, CLOSING, QUOTE = range(7)


_LAST_MARKS = _Kind.STOP, _Kind.CLOSING, _Kind.QUOTE
_MARKS = {
    **dict.fromkeys(_PAIRS, _Kind.OPENING),
    **dict.fromkeys(_PAIRS.values(), _Kind.CLOSING),
    **dict.fromkeys("\"'“”‘’«»‹›", _Kind.QUOTE),
}


def _kind(form: str) -> int:
    if form.isalpha():  # Georgian's letters count as lower case, but no word starts with another kind.
        return _Kind.CAPITAL if form[0].isupper() else _Kind.LOWER_CASE if form.islower() else _Kind.OTHER
    return _MARKS.get(form, _Kind.STOP if form[-1] in ".?!…" else _Kind.OTHER)


def _bracket_pairs(tokens: Tokens, kinds: Int[np.ndarray, " tokens"]) -> Iterator[tuple[int, int]]:
    passages, unclosed = owners(tokens.starts), list[int]()
    for token in true_at((kinds == _Kind.OPENING) | (kinds == _Kind.CLOSING)).tolist():
        if kinds[token] == _Kind.OPENING:
            unclosed.append(token)
        elif unclosed and _PAIRS[tokens.forms[unclosed[-1]]] == tokens.forms[token]:
            opening = unclosed.pop()
            if token - opening <= _LONGEST_ASIDE and passages[opening] == passages[token]:
                yield opening, token


def _keep_asides_whole(tokens: Tokens, kinds: np.ndarray, is_first: np.ndarray) -> None:
    """`The book (trans. Ann Poe) is long`. Brackets that follow a sentence may hold several more."""
    ends, against = tokens.ends_sentence, np.zeros(len(kinds), bool)
    for opening, closing in _bracket_pairs(tokens, kinds):
        if not (is_first[opening] or ends[opening - 1] > 0 or tokens.forms[opening - 1] in tuple(".?!…:。")):
            goes_on = closing + 1 < len(kinds) and kinds[closing + 1] == _Kind.LOWER_CASE
            against[opening : closing + (goes_on and kinds[closing - 1] == _Kind.STOP)] = True
    ends[against] -= _IN_BRACKETS


def _keep_closing_marks(tokens: Tokens, kinds: np.ndarray, is_first: np.ndarray) -> None:
    """A quote or bracket that touches a stop, with a space after it, is the last token of that sentence."""
    ends, spaced = tokens.ends_sentence, tokens.space_after
    closes = ((kinds == _Kind.CLOSING) | (kinds == _Kind.QUOTE)) & spaced & ~is_first
    marks = true_at(closes[1:] & ~spaced[:-1] & (kinds[:-1] == _Kind.STOP)) + 1
    ends[marks] = np.where(ends[marks] > -CERTAIN / 2, np.maximum(ends[marks], ends[marks - 1]), ends[marks])
    ends[marks - 1] = -CERTAIN


def _doubt_ends_before_lower_case(tokens: Tokens, kinds: np.ndarray, is_first: np.ndarray) -> None:
    """A writer who gives one sentence a capital, and the next a stop, would give that a capital too."""
    ends = tokens.ends_sentence
    if not (ends[:-1] > 0).any():
        return
    is_last = (ends > 0) | np.roll(is_first, -1)
    lasts = true_at(is_last)
    firsts = np.append(0, lasts[:-1] + 1)
    lengths = lasts + 1 - firsts
    is_near = lengths <= _LONGEST_ASIDE  # A long paragraph is read in stretches, with little more context.
    is_cased = is_near & (kinds[firsts] == _Kind.CAPITAL) & np.isin(kinds[lasts], _LAST_MARKS)
    goes_on = is_near & (kinds[firsts] == _Kind.LOWER_CASE) & (kinds[lasts] == _Kind.STOP) & (lengths > 2)
    doubted = lasts[:-1][is_cased[:-1] & goes_on[1:] & ~is_first[firsts[1:]]]
    ends[doubted] -= _BEFORE_LOWER_CASE


def weigh_punctuation(tokens: Tokens) -> None:
    """Revises the log-odds that a sentence ends after each token, in place."""
    if not len(tokens.forms):
        return
    has_marks = not _MARKS.keys().isdisjoint(tokens.forms.tolist())
    if not (has_marks or (tokens.ends_sentence[:-1] > 0).any()):
        return
    kinds, is_first = mapped(_kind, tokens.forms, np.int64), np.zeros(len(tokens.forms) + 1, bool)
    is_first[tokens.starts] = True
    if has_marks:
        _keep_closing_marks(tokens, kinds, is_first[:-1])
        _keep_asides_whole(tokens, kinds, is_first[:-1])
    _doubt_ends_before_lower_case(tokens, kinds, is_first[:-1])
