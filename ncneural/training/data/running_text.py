"""A treebank as running text, with the decisions that the segmenter should take on it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from random import Random

import numpy as np
from jaxtyping import Bool, Float, Int

from ncneural.features.characters import EXPAND, SENTENCE_END, TOKEN_END, WORD_END, Characters, read_passages
from ncneural.ragged import cut, owners, starts_of
from ncneural.training.data.surface import SurfaceToken, surface_tokens
from ncneural.treebank.raw_text import starts_paragraph
from ncneural.treebank.sentence import Sentence


@dataclass(frozen=True)
class RunningText:
    characters: Characters
    decisions: Float[np.ndarray, "characters 4"]
    #: Whether the character is the last of a paragraph.
    ends_paragraph: Bool[np.ndarray, " characters"]
    tokens: list[str]
    #: The last character of each token.
    token_ends: Int[np.ndarray, " tokens"]
    #: What the text was spelled from: the sentences, and whether each is the last of a paragraph.
    sentences: list[list[SurfaceToken]]
    last_in_paragraph: list[bool]

    @property
    def features(self) -> Int[np.ndarray, "characters features"]:
        return self.characters.features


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
    sentences: list[list[SurfaceToken]], last_in_paragraph: list[bool], buckets: int, *, apart: bool = False
) -> RunningText:
    """With `apart`, each paragraph is a passage of its own, and must end in a space."""
    tokens = [token for sentence in sentences for token in sentence]
    texts = ["".join(token.form + " " * token.space_after for token in sentence) for sentence in sentences]
    text, ends = "".join(texts), starts_of(list(map(len, texts)))[1:]
    bounds = np.append(0, ends[last_in_paragraph]) if apart else np.array([0, len(text) + 1])
    characters = read_passages(cut(text, bounds[:-1], bounds[1:] - 1), buckets)
    starts = characters.spans[:, 0] + bounds[owners(characters.starts)]
    offsets, kinds = np.fromiter(_marks(sentences), np.dtype((np.int64, 2))).T
    places = np.asarray(np.searchsorted(starts, offsets)) - 1
    decisions = np.zeros((len(characters.indices), EXPAND + 1), dtype=np.float32)
    decisions[places, kinds] = 1
    ends_paragraph = np.zeros(len(decisions), dtype=bool)
    ends_paragraph[places[kinds == SENTENCE_END]] = last_in_paragraph
    return RunningText(
        characters=characters,
        decisions=decisions,
        ends_paragraph=ends_paragraph,
        tokens=[token.form for token in tokens],
        token_ends=places[kinds == TOKEN_END],
        sentences=sentences,
        last_in_paragraph=last_in_paragraph,
    )


def read_running_text(sentences: Sequence[Sentence], buckets: int) -> RunningText:
    return spell_out(surface_tokens(sentences), [*map(starts_paragraph, sentences[1:]), True], buckets)


def read_paragraphs(sentences: Sequence[Sentence], buckets: int) -> RunningText:
    """The text in passages of a few sentences, since many treebanks mark no paragraphs, and users do."""
    tokens, chance = surface_tokens(sentences), Random(0).random
    is_last = [chance() < (0.5 if starts_paragraph(following) else 0.1) for following in sentences[1:]] + [
        True
    ]
    for sentence in (sentence for sentence, last in zip(tokens, is_last, strict=True) if last):
        sentence[-1] = sentence[-1]._replace(space_after=True)
    return spell_out(tokens, is_last, buckets, apart=True)
