"""The encoder settles what the segmenter doubts, reading a few tokens to each side of the place."""

from collections.abc import Sequence

import numpy as np

from ncneural.runtime.model import Model
from ncneural.segmentation.tokens import Token

#: Tokens read on each side of a doubtful boundary.
REACH = 7
_ENCODER_WEIGHT = 0.7


def settle_doubts(model: Model, passages: Sequence[list[Token]], *, sentences: bool) -> None:
    """Revises the tokens' log-odds in place: those of expanding, and if asked, of ending a sentence."""
    doubt = model.settings.doubt
    places = [
        (tokens, index)
        for tokens in passages
        for index, token in enumerate(tokens[:-1])
        if abs(token.expands) < doubt or (sentences and abs(token.ends_sentence) < doubt)
    ]
    if not places:
        return
    windows = [tokens[max(0, index + 1 - REACH) : index + 1 + REACH] for tokens, index in places]
    words = model.embed([[token.form for token in window] for window in windows])
    rows = np.array(words.starts[:-1]) + [min(index, REACH - 1) for _, index in places]
    (odds,) = model.engine.run_rows("score_boundaries", words.vectors[rows], words.vectors[rows + 1])
    for (tokens, index), (ends_sentence, expands) in zip(places, odds.tolist(), strict=True):
        token = tokens[index]
        if abs(token.ends_sentence) < doubt:
            token.ends_sentence += _ENCODER_WEIGHT * (ends_sentence - token.ends_sentence)
        if abs(token.expands) < doubt:
            token.expands += _ENCODER_WEIGHT * (expands - token.expands)
