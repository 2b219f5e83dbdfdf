"""A frozen model's segmenter reads the characters alone, and then again with the encoder where it doubts.

The encoder costs many times what the segmenter does, and words between spaces seldom need it.
"""

import numpy as np
from jaxtyping import Bool, Float, Int

from ncneural.features.characters import EXPAND, FIRST_LEXICAL, SENTENCE_END, TOKEN_END, WORD_END, Characters
from ncneural.ragged import owners, ranges
from ncneural.runtime.frozen_model import FrozenModel

# Pieces read on each side of a doubtful character.
_REACH = 12
# A character's place in a piece of several, as `read_around` gives it.
_FIRST, _LAST = 2, 3
# Log-odds of a word's end at the edge of such a piece, in Chinese.
_AT_EDGE = 5.0


def doubtful_characters(
    model: FrozenModel, characters: Characters, odds: Float[np.ndarray, "characters 4"], *, sentences: bool
) -> Bool[np.ndarray, " characters"]:
    """Those with a decision in doubt that the text leaves open."""
    doubt = model.settings.doubt
    is_doubted, may_end = np.abs(odds) < doubt, odds[:, TOKEN_END] > -doubt
    must_end = characters.ends_passage if model.labels.spaced_tokens else characters.space_after
    is_doubted[:, TOKEN_END] &= ~must_end
    is_doubted[:, WORD_END] &= ~characters.space_after
    is_doubted[:, SENTENCE_END] &= sentences & may_end & ~characters.ends_passage
    is_doubted[:, EXPAND] &= may_end
    return is_doubted.any(axis=1)


def read_around(
    model: FrozenModel, characters: Characters, is_doubtful: Bool[np.ndarray, " characters"]
) -> tuple[Int[np.ndarray, " characters"], Float[np.ndarray, "characters size"]]:
    """For each character, its place in its piece and that piece's vector; zeros where none was read."""
    text = model.pieces.read_text(characters)
    centres = np.unique(text.of_characters[is_doubtful])
    passages = owners(text.starts)[centres]
    firsts = np.maximum(centres - _REACH, text.starts[passages])
    stops = np.minimum(centres + 1 + _REACH, text.starts[passages + 1])
    is_apart = (firsts[1:] > stops[:-1]) | (passages[1:] != passages[:-1])
    firsts, stops = firsts[np.append(True, is_apart)], stops[np.append(is_apart, True)]
    vectors = model.encode_text(text.ids, firsts, stops)
    rows = np.full(len(text.ids), -1)
    rows[ranges(firsts, stops - firsts)] = np.arange(len(vectors))
    rows = rows[text.of_characters]
    return (1 + text.places) * (rows >= 0), np.pad(vectors, ((0, 1), (0, 0)))[rows]


def views(characters: Characters) -> list[Int[np.ndarray, "characters features"]]:
    """The features, and the same without n-grams. The mean of the two readings is better than either.

    With n-grams the segmenter half knows its treebank by heart; without, it must trust the encoder.
    """
    single = characters.features.copy()
    single[:, FIRST_LEXICAL + 1 :] = 0
    return [characters.features, single]


def lean_to_pieces(
    model: FrozenModel,
    characters: Characters,
    odds: Float[np.ndarray, "characters 4"],
    places: Int[np.ndarray, " characters"],
) -> None:
    """In Chinese, a word ends at 97% of the edges of longer pieces. Revises the log-odds in place.

    The segmenter learned from an encyclopedia, and joins everyday words that it never saw. The pieces were
    learned from all kinds of text. In Japanese and Thai they are too poor a guide.
    """
    if model.languages == ("zh",):
        is_han = np.array([one[:1].isalpha() and not one.isascii() for one in characters.alphabet])
        is_han = is_han[characters.indices]
        at_edge = (places[:-1] == _LAST) | (places[1:] == _FIRST)
        odds[:-1, TOKEN_END] += _AT_EDGE * (at_edge & is_han[:-1] & is_han[1:])
