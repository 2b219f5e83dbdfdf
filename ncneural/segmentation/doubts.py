"""The encoder settles what the segmenter doubts, reading a few tokens to each side of the place."""

import numpy as np

from ncneural.ragged import owners, ranges, starts_of
from ncneural.runtime.model import Model
from ncneural.segmentation.tokens import Tokens

#: Tokens read on each side of a doubtful boundary.
REACH = 7
_ENCODER_WEIGHT = 0.7


def settle_doubts(model: Model, tokens: Tokens, *, sentences: bool) -> None:
    """Revises the tokens' log-odds in place: those of expanding, and if asked, of ending a sentence."""
    doubt, passage = model.settings.doubt, owners(tokens.starts)
    is_doubted = (np.abs(tokens.expands) < doubt) | (sentences & (np.abs(tokens.ends_sentence) < doubt))
    places = np.flatnonzero(is_doubted[:-1] & (passage[:-1] == passage[1:]))
    if not len(places):
        return
    firsts = np.maximum(places + 1 - REACH, tokens.starts[passage[places]])
    lengths = np.minimum(places + 1 + REACH, tokens.starts[passage[places] + 1]) - firsts

    def read(part: slice) -> np.ndarray:
        starts = starts_of(lengths[part])
        windows = model.embed(tokens.forms[ranges(firsts[part], lengths[part])], starts)
        return windows.boundary_odds(starts[:-1] + places[part] - firsts[part])

    odds = np.concatenate(list(model.engine.in_parts(lengths, read)))
    for own, encoders in zip((tokens.ends_sentence, tokens.expands), odds.T, strict=True):
        own[places] += _ENCODER_WEIGHT * (encoders - own[places]) * (np.abs(own[places]) < doubt)
