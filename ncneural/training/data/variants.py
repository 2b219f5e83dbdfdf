"""Variants of a treebank's text, so that the segmenter learns patterns and not the sentences by heart.

Nothing here depends on the language: the words that are swapped in come from the same treebank.
"""

from collections import defaultdict
from collections.abc import Sequence
from random import Random

from ncneural.training.data.surface import SurfaceToken

# Neighbouring sentences share a genre, so they are varied together.
_BLOCK = 8
# The chances for a block.
_SHUFFLE, _LOWER_CASE = 0.5, 0.03
# The chance that a sentence loses its last mark, as headings and chat do.
_DROP_LAST_MARK = 0.04
# The chances for a token. The word before the last mark is the one that may be taken for an abbreviation.
_SWAP, _SWAP_LAST = 0.15, 0.4


class Variants:
    def __init__(self, sentences: Sequence[list[SurfaceToken]], *, seed: int) -> None:
        self._sentences = sentences
        self._random = Random(seed)
        forms = defaultdict(set)
        for sentence in sentences:
            for token in sentence:
                forms[token.kind].add(token.form)
        # Each form is listed once, so most that are drawn are rare, like the words that training never saw.
        self._forms = {kind: sorted(found) for kind, found in forms.items()}

    def draw(self) -> list[list[SurfaceToken]]:
        """As many sentences as the treebank has, each near its own place."""
        drawn = []
        for start in range(0, len(self._sentences), _BLOCK):
            block = [self._varied(sentence) for sentence in self._sentences[start : start + _BLOCK]]
            if self._random.random() < _SHUFFLE:
                self._random.shuffle(block)
            if self._random.random() < _LOWER_CASE:
                block = [list(map(_lower_cased, sentence)) for sentence in block]
            drawn += block
        return drawn

    def _varied(self, sentence: list[SurfaceToken]) -> list[SurfaceToken]:
        chance = self._random.random
        tokens = [self._swapped(token) if chance() < _SWAP else token for token in sentence]
        if len(tokens) > 1 and tokens[-2].form[-1].isalnum() and not any(map(str.isalnum, tokens[-1].form)):
            if chance() < _SWAP_LAST:
                tokens[-2] = self._swapped(tokens[-2])
            if tokens[-1].space_after and chance() < _DROP_LAST_MARK:
                tokens[-2:] = [tokens[-2]._replace(space_after=True)]
        return tokens

    def _swapped(self, token: SurfaceToken) -> SurfaceToken:
        if token.kind:
            return token._replace(form=self._random.choice(self._forms[token.kind]))
        return token


def _lower_cased(token: SurfaceToken) -> SurfaceToken:
    form = token.form.lower()
    # The ends of its words are offsets, and İ grows in lower case.
    return token._replace(form=form) if len(form) == len(token.form) else token
