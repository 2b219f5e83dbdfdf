"""A treebank as running text, with the decisions that the segmenter should take on it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from jaxtyping import Bool, Float, Int

from ncneural.features.characters import EXPAND, SENTENCE_END, TOKEN_END, WORD_END, read_characters
from ncneural.training.data.surface import SurfaceToken, surface_tokens
from ncneural.treebank.raw_text import starts_paragraph
from ncneural.treebank.sentence import Sentence


@dataclass(frozen=True)
class RunningText:
    features: Int[np.ndarray, "characters features"]
    decisions: Float[np.ndarray, "characters 4"]
    #: Whether the character is the last of a paragraph.
    ends_paragraph: Bool[np.ndarray, " characters"]
    tokens: list[str]
    #: The last character of each token.
    token_ends: Int[np.ndarray, " tokens"]
    #: What the text was spelled from: the sentences, and whether each is the last of a paragraph.
    sentences: list[list[SurfaceToken]]
    last_in_paragraph: list[bool]


def _marks(sentences: Sequence[list[SurfaceToken]]) -> Iterator[tuple[int, int]]:
    """(offset in the text, decision) for every decision that is yes."""
    start = end = 0
    for sentence in sentences:
        for token in sentence:
            end = start + len(token.form)
            yield end, TOKEN_END
            if token.expands:
                yield end, EXPAND
            for size in token.word_ends:
                yield start + size, WORD_END
            start = end + token.space_after
        yield end, SENTENCE_END


def spell_out(
    sentences: list[list[SurfaceToken]], last_in_paragraph: list[bool], buckets: int
) -> RunningText:
    tokens = [token for sentence in sentences for token in sentence]
    characters = read_characters("".join(token.form + " " * token.space_after for token in tokens), buckets)
    offsets, kinds = np.fromiter(_marks(sentences), np.dtype((np.int64, 2))).T
    places = np.asarray(np.searchsorted(characters.spans[:, 0], offsets)) - 1
    decisions = np.zeros((len(characters.indices), EXPAND + 1), dtype=np.float32)
    decisions[places, kinds] = 1
    ends_paragraph = np.zeros(len(decisions), dtype=bool)
    ends_paragraph[places[kinds == SENTENCE_END]] = last_in_paragraph
    return RunningText(
        features=characters.features,
        decisions=decisions,
        ends_paragraph=ends_paragraph,
        tokens=[token.form for token in tokens],
        token_ends=places[kinds == TOKEN_END],
        sentences=sentences,
        last_in_paragraph=last_in_paragraph,
    )


def read_running_text(sentences: Sequence[Sentence], buckets: int) -> RunningText:
    return spell_out(surface_tokens(sentences), [*map(starts_paragraph, sentences[1:]), True], buckets)
