"""A treebank as running text, with the decisions that the segmenter should take on it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from jaxtyping import Bool, Float, Int

from ncneural.features.characters import EXPAND, SENTENCE_END, TOKEN_END, WORD_END, read_characters
from ncneural.features.multiword import concatenates
from ncneural.treebank.raw_text import raw_text, starts_paragraph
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


def _marks(sentences: Sequence[Sentence], text: str) -> Iterator[tuple[int, int]]:
    """(offset in the text, decision) for every decision that is yes."""
    end = 0
    for sentence in sentences:
        for token, words in sentence.tokens():
            start = text.index(token.form, end)
            end = start + len(token.form)
            yield end, TOKEN_END
            forms = [word.form for word in words]
            if not concatenates(token.form, forms):
                yield end, EXPAND
            else:
                yield from ((start + size, WORD_END) for size in accumulate(map(len, forms[:-1])))
        yield end, SENTENCE_END


def read_running_text(sentences: Sequence[Sentence], buckets: int) -> RunningText:
    text = raw_text(sentences)
    characters = read_characters(text, buckets)
    offsets, kinds = np.array(list(_marks(sentences, text))).T
    places = np.asarray(np.searchsorted(characters.spans[:, 0], offsets)) - 1
    decisions = np.zeros((len(characters.text), EXPAND + 1), dtype=np.float32)
    decisions[places, kinds] = 1
    ends_paragraph = np.zeros(len(decisions), dtype=bool)
    ends_paragraph[places[kinds == SENTENCE_END]] = [*map(starts_paragraph, sentences[1:]), True]
    tokens = [token.form for sentence in sentences for token, _ in sentence.tokens()]
    return RunningText(characters.features, decisions, ends_paragraph, tokens, places[kinds == TOKEN_END])
