"""The relations that a word's place in its tree rules out."""

import numpy as np
from jaxtyping import Bool, Int

from ncneural.annotation.valid_labels.tables import Ban
from ncneural.decoding.checks import crossed_words
from ncneural.features.ud_rules import misplaced_punctuation
from ncneural.ragged import Starts, owners, previous


def _may_go_with(heads: np.ndarray, spaced: np.ndarray) -> Bool[np.ndarray, " words"]:
    """Whether all words after the head, up to this one, are its dependents and follow a space."""
    words = np.arange(len(heads))
    continues = spaced & (heads == previous(heads))
    # A run of such siblings begins at the last word that does not continue one.
    first = np.maximum.accumulate(np.where(continues, 0, words))
    return (heads >= 0) & (first == heads + 1) & spaced[first]


def no_place_for_punctuation(heads: Int[np.ndarray, " words"], starts: Starts) -> Bool[np.ndarray, " words"]:
    """The words whose arc cannot be `punct`. `heads` count through the batch."""
    crossed, found = crossed_words(heads), np.zeros(len(heads), bool)
    if not len(crossed):
        return found
    for word, sentence in zip(crossed.tolist(), owners(starts)[crossed].tolist(), strict=True):
        start, stop = starts[sentence : sentence + 2].tolist()
        found[word] = misplaced_punctuation(np.maximum(heads[start:stop] - start, -1).tolist(), word - start)
    return found


def bans_by_place(
    heads: Int[np.ndarray, " words"], starts: Starts, spaced: Bool[np.ndarray, " words"]
) -> Int[np.ndarray, " words"]:
    """`heads` count through the batch, with -1 for a root. A `spaced` word has a space before it."""
    bans = (heads > np.arange(len(heads))) * int(Ban.RIGHTWARD)
    bans[~_may_go_with(heads, spaced)] |= int(Ban.GOESWITH)
    bans[no_place_for_punctuation(heads, starts)] |= int(Ban.PUNCT)
    return bans
