"""The encoder settles what the segmenter doubts, reading a few tokens to each side of the place."""

import numpy as np
from jaxtyping import Bool

from ncneural.features.characters import CERTAIN
from ncneural.ragged import owners, ranges, starts_of, true_at
from ncneural.runtime.model import Model
from ncneural.segmentation.tokens import Tokens

#: Tokens read on each side of a doubtful boundary.
REACH = 7
_ENCODER_WEIGHT = 0.7
# An end with no punctuation must be this much likelier than not: a false one cuts a name in two.
_BARE_END = 0.5


def _bare_ends(tokens: Tokens, doubt: float) -> Bool[np.ndarray, " tokens"]:
    """The words that may end a sentence. The segmenter knows few names, and may be sure of `Ann | Kovac`."""
    is_bare = tokens.ends_sentence > -doubt
    is_bare[is_bare] = [form[-1].isalnum() for form in tokens.forms[is_bare]]
    return is_bare & (tokens.ends_sentence < CERTAIN)


def rescore_uncertain_boundaries(
    model: Model, tokens: Tokens, *, sentences: bool, layout_bias: np.ndarray | float = 0.0
) -> None:
    """Revises the tokens' log-odds in place: those of expanding, and if asked, of ending a sentence.

    `layout_bias` is what will be added to the odds of an end, for reasons that neither network can see.
    """
    doubt, passage, ends = model.settings.doubt, owners(tokens.starts), tokens.ends_sentence
    if not doubt or model.settings.frozen:  # That kind of segmenter has asked the encoder itself.
        return
    if not ((ends > -doubt - 2 * np.maximum(layout_bias, 0)) | (np.abs(tokens.expands) < doubt))[:-1].any():
        return
    is_bare = sentences & _bare_ends(tokens, doubt)
    # A bias widens the doubt downwards, though not as far as the decisions of rules.
    doubts_end = (
        sentences & (is_bare | (ends < doubt)) & (ends > -doubt - 2 * layout_bias) & (layout_bias < CERTAIN)
    )
    doubts_expansion = np.abs(tokens.expands) < doubt
    places = true_at((doubts_end | doubts_expansion)[:-1] & (passage[:-1] == passage[1:]))
    if not len(places):
        return
    firsts = np.maximum(places + 1 - REACH, tokens.starts[passage[places]])
    lengths = np.minimum(places + 1 + REACH, tokens.starts[passage[places] + 1]) - firsts

    def read(part: slice) -> np.ndarray:
        starts = starts_of(lengths[part])
        windows = model.embed(tokens.forms[ranges(firsts[part], lengths[part])], starts)
        return windows.boundary_odds(starts[:-1] + places[part] - firsts[part])

    odds = np.concatenate(list(model.engine.in_parts(lengths, read)))
    for own, is_doubted, encoders in zip(
        (ends, tokens.expands), (doubts_end, doubts_expansion), odds.T, strict=True
    ):
        own[places] += _ENCODER_WEIGHT * (encoders - own[places]) * is_doubted[places]
    ends[places] -= _BARE_END * is_bare[places]
