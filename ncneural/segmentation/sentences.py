"""Tokens to a batch of sentences: where each ends, and which tokens are several words."""

from collections.abc import Sequence

import numpy as np
from jaxtyping import Bool, Float

from ncneural.features.characters import CERTAIN
from ncneural.features.multiword import expand
from ncneural.ragged import Starts, cut, grouped_by, lengths_of, true_at
from ncneural.runtime.model import Model
from ncneural.runtime.polyglot import AnyModel, Polyglot
from ncneural.segmentation.clitics import find_clitics
from ncneural.segmentation.detection import Detector
from ncneural.segmentation.doubts import rescore_uncertain_boundaries
from ncneural.segmentation.line_breaks import weigh_line_breaks
from ncneural.segmentation.own_tokens import NONE, OwnTokens
from ncneural.segmentation.punctuation import weigh_punctuation
from ncneural.segmentation.tokens import Passage, Tokens, find_tokens
from ncneural.treebank.batch import SentenceBatch

#: Running text with no sentence boundary for this many tokens is cut at its likeliest one.
LONGEST_SENTENCE = 200
_SHORTEST_CUT = 5


def sentence_starts(odds: Float[np.ndarray, " tokens"], must_end: Bool[np.ndarray, " tokens"]) -> Starts:
    """The sentences that these tokens complete, by the log-odds that one ends after each."""
    ends = (odds > 0) | must_end
    bounds = np.concatenate([[0], true_at(ends) + 1, [len(ends)]])
    for long in true_at(lengths_of(bounds) > LONGEST_SENTENCE):
        start, stop = bounds[long : long + 2]
        while stop - start > LONGEST_SENTENCE:
            start += _SHORTEST_CUT + odds[start + _SHORTEST_CUT : start + LONGEST_SENTENCE].argmax() + 1
            ends[start - 1] = True
    return np.concatenate(([0], true_at(ends) + 1))


def _settled_tokens(model: Model, passages: Sequence[Passage], *, sentences: bool, own: OwnTokens) -> Tokens:
    tokens = find_tokens(model, passages, sentences=sentences, own=own)
    layout_bias: np.ndarray | float = 0.0
    if sentences:
        weigh_punctuation(tokens)
        layout_bias = weigh_line_breaks(passages, tokens, english=model.settings.text_rules == "english")
    rescore_uncertain_boundaries(model, tokens, sentences=sentences, layout_bias=layout_bias)
    tokens.ends_sentence[:] += layout_bias
    for token in true_at(tokens.expands > 0).tolist():
        form = tokens.forms[token]
        if " " not in form and len(words := expand(form, model.labels.expansions)) > 1:
            tokens.parts[token] = words
    clitics = find_clitics(model, tokens)
    tokens.parts.update({at: words for at, words in clitics.items() if tokens.expands[at] > -CERTAIN})
    return tokens


def with_detected(detector: Detector, model: AnyModel, passages: Sequence[Passage]) -> Sequence[Passage]:
    """For a model of several languages, the passages with theirs."""
    if not isinstance(model, Polyglot):
        return passages
    texts, documents = [one.text for one in passages], [one.origin.document for one in passages]
    codes = detector.languages(texts, documents)
    return [passage._replace(language=code) for passage, code in zip(passages, codes, strict=True)]


def read_tokens(
    model: AnyModel, passages: Sequence[Passage], *, sentences: bool, own: OwnTokens = NONE
) -> Tokens:
    """With all doubts settled, and each multiword token's words. A `Polyglot` needs their languages."""
    if not isinstance(model, Polyglot):
        return _settled_tokens(model, passages, sentences=sentences, own=own)
    groups = grouped_by([passage.language for passage in passages])
    found = [
        _settled_tokens(
            model.of(code), [passages[at] for at in indices.tolist()], sentences=sentences, own=own
        )
        for code, indices in groups.items()
    ]
    return Tokens.merged(found, np.argsort(np.concatenate(list(groups.values()))))


def build_sentences(passages: Sequence[Passage], tokens: Tokens, starts: Starts) -> SentenceBatch:
    """`starts` may leave out some tokens at either end."""
    first, stop = int(starts[0]), int(starts[-1])
    texts = cut(tokens.written, tokens.written_spans[starts[:-1], 0], tokens.written_spans[starts[1:] - 1, 1])
    its_passages = [passages[at] for at in (tokens.starts.searchsorted(starts[:-1], "right") - 1).tolist()]
    return SentenceBatch.of_tokens(
        tokens.forms[first:stop],
        starts - first,
        multiword={token - first: words for token, words in tokens.parts.items() if first <= token < stop},
        space_after=tokens.space_after[first:stop],
        spans=tokens.spans[first:stop],
        comments=[
            [f"# text = {text}", f"# lang = {passage.language}"] if passage.language else [f"# text = {text}"]
            for text, passage in zip(texts, its_passages, strict=True)
        ],
        origins=[passage.origin for passage in its_passages],
    )


def segment_lines(model: AnyModel, lines: Sequence[Passage], own: OwnTokens = NONE) -> SentenceBatch:
    """One sentence for each line. No line may be blank."""
    tokens = read_tokens(model, lines, sentences=False, own=own)
    return build_sentences(lines, tokens, tokens.starts)
