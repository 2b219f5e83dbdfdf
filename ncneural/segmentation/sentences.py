"""Tokens to a batch of sentences: where each ends, and which tokens are several words."""

from collections.abc import Sequence

import numpy as np
from jaxtyping import Bool, Float

from ncneural.features.multiword import expand
from ncneural.ragged import Starts, cut
from ncneural.runtime.model import Model
from ncneural.segmentation.doubts import settle_doubts
from ncneural.segmentation.tokens import Passage, Tokens, find_tokens
from ncneural.treebank.batch import SentenceBatch

#: Running text with no sentence boundary for this many tokens is cut at its likeliest one.
LONGEST_SENTENCE = 200
_SHORTEST_CUT = 5


def sentence_starts(odds: Float[np.ndarray, " tokens"], must_end: Bool[np.ndarray, " tokens"]) -> Starts:
    """The sentences that these tokens complete, by the log-odds that one ends after each."""
    ends = (odds > 0) | must_end
    bounds = np.concatenate([[0], np.flatnonzero(ends) + 1, [len(ends)]])
    for long in np.flatnonzero(np.diff(bounds) > LONGEST_SENTENCE):
        start, stop = bounds[long : long + 2]
        while stop - start > LONGEST_SENTENCE:
            start += _SHORTEST_CUT + odds[start + _SHORTEST_CUT : start + LONGEST_SENTENCE].argmax() + 1
            ends[start - 1] = True
    return np.append(0, np.flatnonzero(ends) + 1)


def _multiword_tokens(model: Model, tokens: Tokens) -> dict[int, list[str]]:
    found = dict(tokens.parts)
    for token in np.flatnonzero(tokens.expands > 0).tolist():
        form = tokens.forms[token]
        if " " not in form and len(words := expand(form, model.labels.expansions)) > 1:
            found[token] = words
    return found


def build_sentences(
    model: Model, passages: Sequence[Passage], tokens: Tokens, starts: Starts
) -> SentenceBatch:
    """`starts` may leave out some tokens at either end."""
    first, stop = int(starts[0]), int(starts[-1])
    multiword = _multiword_tokens(model, tokens)
    texts = cut(tokens.written, tokens.written_spans[starts[:-1], 0], tokens.written_spans[starts[1:] - 1, 1])
    its_passages = np.searchsorted(tokens.starts, starts[:-1], side="right") - 1
    return SentenceBatch.of_tokens(
        tokens.forms[first:stop],
        starts - first,
        multiword={token - first: words for token, words in multiword.items() if first <= token < stop},
        space_after=tokens.space_after[first:stop],
        spans=tokens.spans[first:stop],
        comments=[[f"# text = {text}"] for text in texts],
        origins=[passages[index].origin for index in its_passages.tolist()],
    )


def segment_lines(model: Model, lines: Sequence[Passage]) -> SentenceBatch:
    """One sentence for each line. No line may be blank."""
    tokens = find_tokens(model, lines)
    settle_doubts(model, tokens, sentences=False)
    return build_sentences(model, lines, tokens, tokens.starts)
